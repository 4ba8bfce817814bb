"""The atmosphere above the tower: optical depth, a column model and climate experiments.

The solvers come with the `atmosphere` extra, and are imported only when a function needs them.
"""

from radstation.atmosphere.clear_sky import clear_sky_longwave
from radstation.atmosphere.constituents import Aerosol, Cloud, Gases
from radstation.atmosphere.profiles import Sounding, station_sounding
from radstation.atmosphere.retrieval import optical_depth
from radstation.atmosphere.scenarios import Scenario
from radstation.atmosphere.soundings import read_soundings
from radstation.atmosphere.tower import compare_tower
from radstation.atmosphere.transfer import column
from radstation.atmosphere.visible import VisibleBand
from radstation.atmosphere.zonal import climate

__all__ = [
    "Aerosol",
    "Cloud",
    "Gases",
    "Scenario",
    "Sounding",
    "VisibleBand",
    "clear_sky_longwave",
    "climate",
    "column",
    "compare_tower",
    "optical_depth",
    "read_soundings",
    "station_sounding",
]
