"""Coefficients from a sensor and a reference that stood side by side. Series in, an `Estimate` out."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from radstation.errors import InputError
from radstation.series import format_step

HOUR = pd.Timedelta(hours=1)
_COVERAGE = 2.0  # standard deviations in an uncertainty: about 95 %
_OUTLIER = 0.02  # ISO 9847: a reading this far from its series is dropped
_LEAST_SERIES = 15
_CLOUDY_DAYS = 10
_STRAYS = "Readings over 2 % and five robust standard deviations from the median ratio are dropped."


@dataclass
class Estimate:
    """`uncertainty` is of the sensitivity if there is one, else of a corrected reading."""

    coefficients: dict[str, float]
    uncertainty: float
    readings: pd.DataFrame  # those used: `x` from the reference and `y` from the sensor
    series: pd.Series  # the result of each series, by its start
    method: str
    warnings: list[str] = field(default_factory=list)
    details: dict[str, float] = field(default_factory=dict)


def pyranometer(
    uv: pd.Series, reference: pd.Series, step: pd.Timedelta, sun: pd.DataFrame | None
) -> Estimate:
    """After ISO 9847, outdoors. `sun` has the `elevation` and the irradiance at the `top` of the air."""
    readings = _pairs(reference, uv)
    high = sun["elevation"] > 20 if sun is not None else reference > 300
    readings = readings[high[readings.index] & (readings["x"] > 100)]
    if readings.empty:
        raise InputError("No reading has the sun above 20° and the reference above 100 W/m². Compare by day.")
    _check_polarity(readings)
    length = max(pd.Timedelta(minutes=20), min(4 * step, HOUR), 2 * step)
    clearness = readings["x"] / (sun["top"][readings.index] if sun is not None else 1000)
    groups = clearness.groupby(_starts(readings, step, length))
    steady = (groups.transform("mean") > 0.55) & (groups.transform("std") < 0.05 * groups.transform("mean"))
    estimate = _from_series(readings[steady], step, length, _OUTLIER)
    sunny = len(estimate.series)
    estimate.method = "series in steady sunshine"
    if sunny < _LEAST_SERIES:
        estimate = _from_series(readings, step, max(HOUR, 3 * step), _OUTLIER)
        estimate.method = "long series under changing cloud"
        if (days := _days(estimate.series)) < _CLOUDY_DAYS or len(estimate.series) < _LEAST_SERIES:
            offered = _starts(readings[steady], step, length).nunique()
            if offered >= 2 * _LEAST_SERIES or _days(readings) >= 2 * _CLOUDY_DAYS:
                raise _disagreement()
            raise InputError(
                f"Too little to go on: {sunny} good series of {format_step(length)} in steady "
                f"sunshine, where {_LEAST_SERIES} are needed; or else {_CLOUDY_DAYS} days under any sky, of "
                f"which there are {days}. Leave both instruments out for two more clear days."
            )
    elif _days(estimate.series) < 2:
        estimate.warnings.append("All series are from one day. Two or three days give a safer result.")
    if sun is None:
        estimate.warnings.append("Without --lat and --lon, readings were chosen by irradiance alone.")
    estimate.method = (
        f"After ISO 9847, outdoors: {estimate.method}, sun above 20°, reference above 100 W/m². "
        "Readings over 2 % from their series are dropped. The result is the mean of the series' ΣU/ΣE."
    )
    return estimate


def pyrgeometer(uv: pd.Series, net: pd.Series, step: pd.Timedelta, night: pd.Series) -> Estimate:
    """`net` is the longwave that the sensor's thermopile should see: the reference less its own emission."""
    readings = _pairs(net.where(night & (net < -40)), uv)
    if (hours := len(readings) * step / HOUR) < 6:
        raise InputError(
            f"Too little clear night: {hours:.1f} h with a net loss above 40 W/m², where 6 h are needed. "
            "Leave both instruments out for another clear, dry night."
        )
    _check_polarity(readings)
    estimate = _from_series(_without_strays(readings), step, max(HOUR, step), None)
    if len(estimate.series) < 4:
        raise InputError(
            "The clear spells are too broken: 4 nearly whole hours are needed. Add a clear night."
        )
    estimate.method = (
        "Beside a reference at night, with a net loss above 40 W/m². The sensitivity is the mean of each "
        "hour's ΣU/Σ(reference − the sensor's own emission). " + _STRAYS
    )
    return estimate


def net_radiometer(uv: pd.Series, reference: pd.Series, step: pd.Timedelta) -> Estimate:
    readings, length = _pairs(reference, uv), max(HOUR, step)
    day, night = (_without_strays(readings[part]) for part in (readings["x"] > 100, readings["x"] < -40))
    _check_polarity(day)
    estimate = _from_series(day, step, length, None)
    if len(estimate.series) < _LEAST_SERIES:
        raise InputError(
            f"Too little to go on: {len(estimate.series)} hours with net radiation above 100 W/m² and wind "
            f"under 5 m/s, where {_LEAST_SERIES} are needed. Leave both out for two more fair days."
        )
    estimate.method = (
        "Against the reference's net radiation, above 100 W/m² and in wind under 5 m/s where that is known. "
        "The sensitivity is the mean of each hour's ΣU/ΣRn; that at night is from Rn below −40 W/m². "
        + _STRAYS
    )
    if len(night) * step >= 6 * HOUR:
        at_night = estimate.details["night_sensitivity"] = night["y"].sum() / night["x"].sum()
        if abs(difference := at_night / estimate.coefficients["sensitivity"] - 1) > 0.05:
            estimate.warnings.append(f"At night the sensitivity differs by {difference:+.0%}.")
    return estimate


def linear(values: pd.Series, reference: pd.Series, least_span: float, least_readings: int) -> Estimate:
    """reference = multiplier × value + offset; the offset alone if the reference spans under `least_span`."""
    readings = _pairs(reference, values)
    if len(readings) < least_readings:
        raise InputError(f"Too few readings of both: {len(readings)}, where {least_readings} are needed.")
    span = np.ptp(readings["x"].quantile([0.02, 0.98]))
    sloped = span >= least_span
    error = readings["y"] - readings["x"]
    for _ in range(4):
        kept = readings[~_far_out(error, least_span / 100)]
        # The reference is the better known, so the sensor is regressed on it and the line turned round.
        slope = kept["x"].cov(kept["y"]) / kept["x"].var() if sloped else 1.0
        intercept = (kept["y"] - slope * kept["x"]).mean()
        error = readings["y"] - slope * readings["x"] - intercept
    if sloped and not kept["x"].corr(kept["y"]) > 0.9:
        raise _disagreement()
    error = error[kept.index] / slope
    hourly = error.groupby(error.index.floor("h")).mean()
    method = "A straight line by least squares" if sloped else "The mean difference"
    estimate = Estimate(
        {"multiplier": 1 / slope, "offset": -intercept / slope},
        _COVERAGE * error.std(),
        kept,
        hourly,
        f"{method}, without readings more than five robust standard deviations from it.",
    )
    if not sloped:
        estimate.warnings.append(
            f"The reference spans {span:.1f}, and a slope needs {least_span:g}: offset only."
        )
    return estimate


def zero(uv: pd.Series, step: pd.Timedelta) -> Estimate:
    readings = _pairs(uv * 0, uv)
    if len(readings) < 10 or len(readings) * step < pd.Timedelta(minutes=10):
        raise InputError(f"Too few readings: {len(readings)}, where 10 or more over 10 minutes are needed.")
    glitches = _far_out(readings["y"], 10)
    if glitches.mean() < 0.05:  # more would be a live sensor, whose nights look like a zero
        readings = readings[~glitches]
    level, spread = readings["y"].mean(), readings["y"].std()
    if spread > 10 or abs(level) > 200:
        raise InputError(
            f"The signal is {level:.0f} ± {spread:.0f} µV, which is no zero. Put a resistor in place of the "
            "sensor, and pick that time with --start and --end."
        )
    method = "The mean signal with a resistor in place of the sensor."
    return Estimate({"zero_uv": level}, _COVERAGE * spread, readings, readings["y"], method)


def _pairs(x: pd.Series, y: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"x": x, "y": y}).replace([np.inf, -np.inf], np.nan).dropna()


def _starts(readings: pd.DataFrame, step: pd.Timedelta, length: pd.Timedelta) -> pd.DatetimeIndex:
    return (readings.index - step / 2).floor(length)


def _days(values: pd.Series | pd.DataFrame) -> int:
    """Daylight spells, wherever the UTC day may be cut."""
    return int((values.index.to_series().diff() > 9 * HOUR).sum()) + 1 if len(values) else 0


def _from_series(
    readings: pd.DataFrame, step: pd.Timedelta, length: pd.Timedelta, outlier: float | None
) -> Estimate:
    """The mean of the series that keep over half their readings. Their spread gives the uncertainty.

    It is not divided by √n: most of it follows the sun's height and the weather, and does not average out.
    """
    starts = _starts(readings, step, length)
    if outlier and len(readings):
        x, y = readings["x"].to_numpy(), readings["y"].to_numpy()
        groups = np.split(np.arange(len(x)), np.flatnonzero(starts[1:] != starts[:-1]) + 1)
        rows = np.concatenate([group[_within(x[group], y[group], outlier)] for group in groups])
        readings, starts = readings.iloc[rows], starts[rows]
    sums = readings.assign(n=1).groupby(starts).sum()
    series = (sums["y"] / sums["x"])[sums["n"] > length / step / 2]
    series = series[~_far_out(series, _OUTLIER * abs(series.median()))]  # a shadow, or a wet dome
    used = readings[starts.isin(series.index)]
    if len(series) >= 4:
        # A sound signal varies by about as large a share as the reference does, and a stuck one by none.
        variation = used.std() / used.mean().abs()
        if series.std() > 0.15 * abs(series.mean()) or variation["y"] < variation["x"] / 2:
            raise _disagreement()
    return Estimate({"sensitivity": series.mean()}, _COVERAGE * series.std(), used, series, "")


def _within(x: np.ndarray, y: np.ndarray, outlier: float) -> np.ndarray:
    """Positions of the readings near their series' Σy/Σx, which is worked out again as others go.

    The worst go first, so that one wild reading cannot drag the ratio away from all the good ones.
    """
    kept = np.arange(len(x))
    while len(kept):
        ratio = y[kept].sum() / x[kept].sum()
        distance = np.abs(y[kept] / x[kept] - ratio)
        if ratio > 0 and distance.max() <= outlier * ratio:
            break
        kept = kept[(distance < distance.max()) & (distance <= max(0.8 * distance.max(), outlier * ratio))]
    return kept


def _without_strays(readings: pd.DataFrame) -> pd.DataFrame:
    """For signals too small or too uneven for the 2 % rule. Strays would bias every series alike."""
    if readings.empty:
        return readings
    ratio = readings["y"] / readings["x"]
    return readings[~_far_out(ratio, _OUTLIER * abs(ratio.median()))]


def _far_out(values: pd.Series, least: float) -> pd.Series:
    distance = (values - values.median()).abs()
    return distance > max(5 * 1.48 * distance.median(), least)


def _check_polarity(readings: pd.DataFrame) -> None:
    if len(readings) and (readings["y"] / readings["x"]).median() <= 0:
        raise InputError(
            "The signal is zero or has the wrong sign. Check that its leads are not open or reversed."
        )


def _disagreement() -> InputError:
    return InputError(
        "The sensor and the reference do not follow each other. Check the two columns, and that the "
        "instruments stand side by side, level, clean and unshaded, on one clock."
    )
