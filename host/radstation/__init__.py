"""radstation's host side. The public functions are listed in docs/python.md; the rest may change."""

from radstation_protocol import __version__

__all__ = ["__version__"]
