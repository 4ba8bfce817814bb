"""The symbols that formulas are written in, and how each follows from the inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from radstation.errors import InputError
from radstation.physics import air
from radstation.physics.air import Values
from radstation_protocol.quantities import ZERO_CELSIUS_K


class Symbol(NamedTuple):
    meaning: str
    unit: str
    inputs: tuple[str, ...]
    derive: Callable[[Weather], Values] | None = None  # None: the one input itself


_HUMIDITY = ("ta", "rh")
SYMBOLS = {
    "t": Symbol("air temperature", "°C", ("ta",)),
    "T": Symbol("air temperature", "K", ("ta",), lambda x: x["t"] + ZERO_CELSIUS_K),
    "B": Symbol("σT⁴", "W/m²", ("ta",), lambda x: air.blackbody(x["t"])),
    "RH": Symbol("relative humidity over water", "%", ("rh",)),
    "e": Symbol("vapour pressure", "hPa", _HUMIDITY, lambda x: air.vapour_pressure(x["t"], x["RH"])),
    "td": Symbol("dew point", "°C", _HUMIDITY, lambda x: air.dew_point(x["e"])),
    "w": Symbol("precipitable water (46.5 e/T)", "cm", _HUMIDITY, lambda x: 46.5 * x["e"] / x["T"]),
    "q": Symbol(
        "specific humidity", "kg/kg", (*_HUMIDITY, "pa"), lambda x: 0.622 * x["e"] / (x["P"] - 0.378 * x["e"])
    ),
    "P": Symbol("station pressure", "hPa", ("pa",)),
    "z": Symbol("elevation", "m", ("elevation",)),
    "m": Symbol("month", "1 to 12", ("month",)),
    "c": Symbol("cloud fraction", "0 to 1", ("cloud_fraction",)),
    "Kt": Symbol("clearness index, shortwave over that above the air", "0 to 1", ("clearness_index",)),
    "s": Symbol("clear-sky index, shortwave over that of a clear sky", "0 to 1", ("clear_sky_index",)),
    "Rs": Symbol("global shortwave", "W/m²", ("sw_in",)),
    "h": Symbol("cloud-base height", "km", ("cloud_base_km",)),
}
INPUTS = tuple(dict.fromkeys(name for symbol in SYMBOLS.values() for name in symbol.inputs))


def inputs_behind(symbols: Iterable[str]) -> tuple[str, ...]:
    """The inputs that these symbols are made from."""
    needed = {name for symbol in symbols for name in SYMBOLS[symbol].inputs}
    return tuple(name for name in INPUTS if name in needed)


class Weather(dict[str, Values]):
    """Inputs by name and symbols by letter. A symbol is worked out once, when first asked for."""

    def __missing__(self, key: str) -> Values:
        if key not in SYMBOLS:
            raise InputError(f"The input {key} is missing.")
        symbol = SYMBOLS[key]
        with np.errstate(all="ignore"):
            self[key] = symbol.derive(self) if symbol.derive else self[symbol.inputs[0]]
        return self[key]

    def can_give(self, key: str) -> bool:
        return key in self or (key in SYMBOLS and all(name in self for name in SYMBOLS[key].inputs))

    def rows(self, chosen: np.ndarray | slice) -> Weather:
        return Weather({name: values[chosen] for name, values in self.items()})

    def replacing(self, inputs: Mapping[str, Values]) -> Weather:
        """A copy with other inputs, less the symbols made from the old ones."""
        stale = {key for key, symbol in SYMBOLS.items() if inputs.keys() & symbol.inputs}
        return Weather({key: values for key, values in self.items() if key not in stale} | dict(inputs))
