"""Net radiation at a tower: the balance, daily models from one instant, and their local coefficients."""

from radstation.netrad.analysis import analyse
from radstation.netrad.coefficients import Coefficients

__all__ = ["Coefficients", "analyse"]
