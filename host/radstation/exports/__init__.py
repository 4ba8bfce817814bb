"""Writing a series in the formats that networks and other programs ask for."""

from radstation.exports.writing import FORMATS, Exported, export

__all__ = ["FORMATS", "Exported", "export"]
