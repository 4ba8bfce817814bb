"""From a station's series to the inputs that the models take."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from radstation.errors import InputError
from radstation.physics import air, solar
from radstation.physics.air import Values
from radstation.series import DAY, Measurements

DEFAULT_CLOUD_METHOD = "crawford_duchon_1999"
DEFAULT_NIGHT_METHOD = "interpolate"
DAYTIME_ELEVATION = 10.0  # degrees; under a lower sun the ratio to a clear sky says little of cloud

# name: (formula, function of the clear-sky index and the clearness index)
CLOUD_METHODS: dict[str, tuple[str, Callable[[Values, Values], Values]]] = {
    "crawford_duchon_1999": ("c = 1 - s", lambda s, kt: 1 - s),
    "kasten_czeplak_1980": ("c = ((1 - s)/0.75)^(1/3.4)", lambda s, kt: ((1 - s) / 0.75) ** (1 / 3.4)),
    "campbell_1985": ("c = 2.33 - 3.33*Kt", lambda s, kt: 2.33 - 3.33 * kt),
    "flerchinger_2009": ("c = (0.80 - Kt)/0.65", lambda s, kt: (0.80 - kt) / 0.65),
    "carrilho_2011": (
        "c = 0.3122*Kt^3.249 - 0.88*Kt + 0.18*(1 - s)^0.294 - 0.415*s + 1.001",
        lambda s, kt: 0.3122 * kt**3.249 - 0.88 * kt + 0.18 * (1 - s) ** 0.294 - 0.415 * s + 1.001,
    ),
}
NIGHT_METHODS = {
    "interpolate": "a straight line from the last daytime value to the next",
    "window": "the ratio of sums over the 24 hours centred on the row",
    "day-mean": "the ratio of sums over that local day",
    "hold": "the last daytime value, for up to 24 hours",
}
_DAY_S = DAY.total_seconds()
_HOUR = pd.Timedelta(hours=1)


def prepare(
    measurements: Measurements,
    cloud_method: str = DEFAULT_CLOUD_METHOD,
    night_method: str = DEFAULT_NIGHT_METHOD,
    hold_edges: bool = True,
) -> pd.DataFrame:
    """The inputs of `estimate` on the series' index, with daytime, latitude, sw_clear and sw_top.

    An input that the series cannot give has no column. With `hold_edges`, rows that the night method cannot
    reach, at the ends of the record or of a long gap, take the nearest value within 24 hours.
    """
    _require(cloud_method, CLOUD_METHODS, "cloud-fraction")
    _require(night_method, NIGHT_METHODS, "night")
    frame, site = measurements.frame, measurements.site
    columns = {name: frame[name].to_numpy(float) for name in ("ta", "rh") if measurements.has(name)}
    columns["month"] = measurements.local_days().month.to_numpy(float)
    vapour: Values = 10.0  # hPa; the clear-sky shortwave hardly depends on it
    with np.errstate(all="ignore"):
        if "rh" in columns:
            columns["rh"] = np.where(columns["rh"] > 0, np.minimum(columns["rh"], 100), np.nan)
        if {"ta", "rh"} <= columns.keys():
            measured = air.vapour_pressure(columns["ta"], columns["rh"])
            # The lifting condensation level, by Espy's rule.
            columns["cloud_base_km"] = np.clip(0.125 * (columns["ta"] - air.dew_point(measured)), 0, 3)
            if np.isfinite(measured).any():
                vapour = _bridged(measured)
    if site.elevation is not None:
        columns["elevation"] = np.full(len(frame), float(site.elevation))
    if measurements.has("pa"):
        columns["pa"] = frame["pa"].fillna(frame["pa"].median()).to_numpy(float)
    elif site.elevation is not None:
        columns["pa"] = air.pressure_at(columns["elevation"])
    if measurements.has("sw_in"):
        columns["sw_in"] = np.maximum(frame["sw_in"].to_numpy(float), 0)
    if site.latitude is not None and site.longitude is not None and len(frame):
        columns |= _sun(measurements, vapour)
        if "sw_in" in columns:
            columns |= _sunshine(measurements, columns, night_method, hold_edges)
    if "clear_sky_index" in columns:
        columns["cloud_fraction"] = cloud_fraction(columns, cloud_method)
    return pd.DataFrame(columns, frame.index, copy=False)


def cloud_fraction(inputs: Mapping[str, Values] | pd.DataFrame, method: str) -> Values:
    """Cloud fraction, 0 to 1, from the clear-sky and clearness indices among `inputs`."""
    _require(method, CLOUD_METHODS, "cloud-fraction")
    return np.clip(CLOUD_METHODS[method][1](inputs["clear_sky_index"], inputs["clearness_index"]), 0, 1)


def _require(name: str, methods: Mapping[str, object], kind: str) -> None:
    if name not in methods:
        raise InputError(f"There is no {kind} method {name!r}. Choose from {', '.join(methods)}.")


def _bridged(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(values))
    return values if len(known) == len(values) else np.interp(np.arange(len(values)), known, values[known])


def _sun(measurements: Measurements, vapour: Values) -> dict[str, np.ndarray]:
    ends, step, site = measurements.frame.index, measurements.step, measurements.site
    top = solar.extraterrestrial(ends, step, site).to_numpy()
    if step <= 2 * _HOUR:
        daytime = solar.sun_at_middle(ends, step, site)["elevation"].to_numpy() > DAYTIME_ELEVATION
    else:  # a long interval counts if it holds as much sun as two hours at that elevation
        daytime = top * (step / _HOUR) > 2 * solar.SOLAR_CONSTANT * np.sin(np.radians(DAYTIME_ELEVATION))
    return {
        "daytime": daytime,
        "latitude": np.full(len(ends), site.position()[0]),
        "sw_top": top,
        "sw_clear": solar.clear_sky_shortwave(ends, step, site, vapour).to_numpy(),
    }


def _sunshine(
    measurements: Measurements, columns: Mapping[str, np.ndarray], night_method: str, hold_edges: bool
) -> dict[str, np.ndarray]:
    """Both indices by day and night, and shortwave with its gaps filled from them."""
    shortwave = columns["sw_in"]
    seen = columns["daytime"] & np.isfinite(shortwave)
    if not seen.any():
        return {"sw_in": np.where(np.isnan(shortwave) & (columns["sw_top"] == 0), 0.0, shortwave)}
    index = measurements.frame.index
    seconds = (index - index[0]).total_seconds().to_numpy()
    before = np.maximum.accumulate(np.where(seen, seconds, -np.inf))
    after = np.minimum.accumulate(np.where(seen, seconds, np.inf)[::-1])[::-1]
    nearest = np.where(seconds - before <= after - seconds, before, after)
    result = {}
    # Several formulas take the logarithm of Kt or of 1 - Kt.
    for name, reference, limits in (
        ("clear_sky_index", columns["sw_clear"], (0, 1)),
        ("clearness_index", columns["sw_top"], (0.01, 0.99)),
    ):
        by_day = np.clip(shortwave[seen] / reference[seen], *limits)
        if night_method == "interpolate":
            values = np.where(after - before <= _DAY_S, np.interp(seconds, seconds[seen], by_day), np.nan)
        elif night_method == "hold":
            values = np.where(seconds - before <= _DAY_S, np.interp(before, seconds[seen], by_day), np.nan)
        else:
            pairs = pd.DataFrame({"measured": shortwave, "reference": reference}, index).mul(seen, axis=0)
            if night_method == "window":
                sums = pairs.fillna(0).rolling(DAY, center=True).sum()
            else:
                sums = pairs.groupby(measurements.local_days()).transform("sum")
            ratio = sums["measured"] / sums["reference"].where(sums["reference"] > 1)
            values = np.clip(ratio.to_numpy(), *limits)
            values[seen] = by_day
        if hold_edges:
            edge = np.isnan(values) & (np.abs(nearest - seconds) < _DAY_S)
            values[edge] = np.interp(nearest[edge], seconds[seen], by_day)
        result[name] = values
    implied = np.where(columns["sw_top"] > 0, result["clear_sky_index"] * columns["sw_clear"], 0.0)
    return result | {"sw_in": np.where(np.isnan(shortwave), implied, shortwave)}
