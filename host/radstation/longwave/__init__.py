"""The catalogue of published models of downwelling longwave radiation (Ld)."""

from radstation.longwave.estimates import estimate, estimate_series
from radstation.longwave.layered import layered_longwave
from radstation.longwave.net import net_longwave, sky_temperature
from radstation.longwave.registry import catalogue, register

__all__ = [
    "catalogue",
    "estimate",
    "estimate_series",
    "layered_longwave",
    "net_longwave",
    "register",
    "sky_temperature",
]
