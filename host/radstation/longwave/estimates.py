"""Applying a model: to numbers that the caller has, or to a station's series."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from radstation.errors import InputError
from radstation.longwave.inputs import DEFAULT_CLOUD_METHOD, DEFAULT_NIGHT_METHOD, cloud_fraction, prepare
from radstation.longwave.model import Model
from radstation.longwave.registry import find
from radstation.longwave.symbols import Weather
from radstation.physics.air import Values, pressure_at
from radstation.series import Measurements

# input: (lowest, highest, unit), wide enough for any station and narrow enough to catch another unit
_RANGES = {
    "ta": (-100, 70, "°C"),
    "rh": (0, 110, "%"),
    "pa": (250, 1100, "hPa"),
    "elevation": (-500, 9000, "m"),
    "month": (1, 12, "a month's number"),
    "cloud_fraction": (0, 1, "a fraction, not oktas or %"),
    "clearness_index": (0, 2, "a fraction"),
    "clear_sky_index": (0, 2, "a fraction"),
    "sw_in": (-50, 2500, "W/m²"),
    "cloud_base_km": (0, 20, "km"),
}
_FROM_SUNSHINE = "sw_in by day and the station's position (--lat, --lon)"
_SOURCES = {
    "ta": "air temperature (--map ta=COLUMN)",
    "rh": "relative humidity (--map rh=COLUMN)",
    "cloud_base_km": "relative humidity (--map rh=COLUMN)",
    "pa": "pressure or --elevation",
    "elevation": "--elevation",
    "sw_in": "global shortwave (--map sw_in=COLUMN)",
}


def estimate(
    model_id: str,
    *,
    ta: Values = None,
    rh: Values = None,
    pa: Values = None,
    elevation: Values = None,
    month: Values = None,
    cloud_fraction: Values = None,
    clearness_index: Values = None,
    clear_sky_index: Values = None,
    sw_in: Values = None,
    cloud_base_km: Values = None,
    coefficients: Mapping[str, float] | None = None,
) -> Values:
    """Downwelling longwave in W/m² by one model, as a float, an array or a Series like the inputs.

    `model_id` is an id of the catalogue, or CLEAR+ALL_SKY for a clear-sky model under the cloud correction
    of an all-sky one. Give the inputs that the model uses: `ta` in °C, `rh` in %, `pa` in hPa (or the
    standard pressure at `elevation`, in m, is taken), `sw_in` in W/m², and the fraction and indices from
    0 to 1. `coefficients` replace published ones, by name. The result is never clipped, and is NaN where
    the formula is undefined or an input is impossible.
    """
    model = find(model_id).with_coefficients(coefficients or {})
    if pa is None and elevation is not None and "pa" in model.inputs:
        pa = pressure_at(elevation if isinstance(elevation, pd.Series) else _checked("elevation", elevation))
    given = {
        "ta": ta, "rh": rh, "pa": pa, "elevation": elevation, "month": month,
        "cloud_fraction": cloud_fraction, "clearness_index": clearness_index,
        "clear_sky_index": clear_sky_index, "sw_in": sw_in, "cloud_base_km": cloud_base_km,
    }  # fmt: skip
    if missing := [name for name in model.inputs if given[name] is None]:
        raise InputError(f"{model.id} also needs {' and '.join(missing)}.")
    indexes = [given[name].index for name in model.inputs if isinstance(given[name], pd.Series)]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise InputError("The input Series have different indexes. Align them first.")
    arrays = [_checked(name, given[name]) for name in model.inputs]
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError as error:
        raise InputError("The inputs have different lengths. Give scalars or arrays of one shape.") from error
    result = _defined(model.longwave(Weather(zip(model.inputs, arrays, strict=True))))
    if indexes:
        return pd.Series(result, indexes[0], name=model.id)
    return result if result.ndim else float(result)


def estimate_series(
    model_id: str,
    measurements: Measurements,
    *,
    coefficients: Mapping[str, float] | None = None,
    cloud_method: str | None = None,
    night_method: str = DEFAULT_NIGHT_METHOD,
) -> pd.Series:
    """Downwelling longwave in W/m² for each row of a station's series, with cloud from its shortwave.

    Unless `cloud_method` names one, the model takes the cloud fraction that its authors used.
    """
    model = find(model_id).with_coefficients(coefficients or {})
    inputs = prepare(measurements, cloud_method_of(model, cloud_method), night_method)
    if lack := lacking(model, inputs):
        raise InputError(f"{model.id} needs {lack}, which the source does not give.")
    return pd.Series(_defined(model.longwave(weather_of(inputs))), inputs.index, name=model.id)


def cloud_method_of(model: Model, chosen: str | None) -> str:
    return chosen or model.cloud_method or DEFAULT_CLOUD_METHOD


def weather_of(inputs: pd.DataFrame) -> Weather:
    return Weather({name: inputs[name].to_numpy() for name in inputs})


def with_own_cloud(model: Model, weather: Weather) -> Weather:
    """Prepared weather with the cloud fraction that this model's authors used."""
    if not model.cloud_method or "c" not in model.symbols:
        return weather
    return weather.replacing({"cloud_fraction": cloud_fraction(weather, model.cloud_method)})


def lacking(model: Model, inputs: pd.DataFrame) -> str:
    """In words, what a source must add before the model can run on it; empty if nothing."""
    missing = (_SOURCES.get(name, _FROM_SUNSHINE) for name in model.inputs if name not in inputs)
    return " and ".join(dict.fromkeys(missing))


def _defined(values: Values) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def _checked(name: str, values: Values) -> np.ndarray:
    """Stray impossible values become NaN; so many that the unit must be wrong are refused."""
    low, high, unit = _RANGES[name]
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({unit}).") from error
    outside = (array < low) | (array > high)
    allowed = 0 if name == "cloud_fraction" else np.count_nonzero(~np.isnan(array)) / 2
    if np.count_nonzero(outside) > allowed:
        raise InputError(f"{name} is {array[outside].flat[0]:g}, outside {low} to {high}. Its unit: {unit}.")
    return np.where(outside, np.nan, array)
