"""Sky temperature, and the net longwave formulas collected by Santos et al. (1984)."""

from collections.abc import Callable

import numpy as np

from radstation.errors import InputError
from radstation.physics.air import Values, vapour_pressure
from radstation_protocol.quantities import SIGMA, ZERO_CELSIUS_K

# id: (formula, function of air K, surface K and hPa). Each gives the loss as a share of ε σ Ts⁴.
NET_FORMULAS: dict[str, tuple[str, Callable[[Values, Values, Values], Values]]] = {
    "net_anderson_1954": (
        "1 - (T/Ts)^4*(0.74 + 0.0049*e)",
        lambda air, surface, e: 1 - (air / surface) ** 4 * (0.74 + 0.0049 * e),
    ),
    "net_berliand_1952": (
        "0.39 - 0.05*sqrt(e) + 4*(Ts - T)/Ts",
        lambda air, surface, e: 0.39 - 0.05 * np.sqrt(e) + 4 * (surface - air) / surface,
    ),
    "net_brunt_1932": ("0.39 - 0.05*sqrt(e)", lambda air, surface, e: 0.39 - 0.05 * np.sqrt(e)),
    "net_efimova_1961": ("0.254 - 0.00495*e", lambda air, surface, e: 0.254 - 0.00495 * e),
    "net_swinbank_1963": ("1 - 9.35e-6*Ts^2", lambda air, surface, e: 1 - 9.35e-6 * surface**2),
}
# Laevastu and Ayres (1966): the share of the loss that each tenth of cloud stops.
_PER_TENTH = {"low": 0.085, "middle": 0.065, "high": 0.030}


def sky_temperature(lw_in: Values) -> Values:
    """The temperature in °C of a black body that emits `lw_in` W/m²."""
    return np.power(np.divide(lw_in, SIGMA), 0.25) - ZERO_CELSIUS_K


def net_longwave(
    formula_id: str,
    *,
    ta: Values,
    rh: Values,
    t_surface: Values = None,
    emissivity: Values = 0.97,
    cloud_fraction: Values = 0.0,
    cloud_level: str = "low",
) -> Values:
    """The surface's longwave loss in W/m², positive upward. The surface is at `ta` unless given (°C)."""
    if formula_id not in NET_FORMULAS:
        raise InputError(f"There is no net formula {formula_id!r}. Choose from {', '.join(NET_FORMULAS)}.")
    if cloud_level not in _PER_TENTH:
        raise InputError(f"There is no cloud level {cloud_level!r}. Choose from {', '.join(_PER_TENTH)}.")
    surface = (ta if t_surface is None else t_surface) + ZERO_CELSIUS_K
    share = NET_FORMULAS[formula_id][1](ta + ZERO_CELSIUS_K, surface, vapour_pressure(ta, rh))
    return emissivity * SIGMA * surface**4 * share * (1 - 10 * cloud_fraction * _PER_TENTH[cloud_level])
