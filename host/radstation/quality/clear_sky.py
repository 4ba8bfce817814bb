"""The pyrgeometer against a clear-sky model, at times when the pyranometer vouches for the sky.

A model is good to some 20 W/m² at a site that it was not fitted to, so these tests see large faults only.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from radstation.quality.blocks import Blocks
from radstation.quality.flags import Flag
from radstation.quality.inspection import DAY, HOUR, Inspection

_BIAS = 30.0  # W/m², more than the model's error at a site
# The change in that error which the weather of a few weeks, and the seasons, do not bring.
_DRIFT_IN_WEEKS, _DRIFT_IN_SEASONS = 14.0, 20.0
_FALL = 25.0  # W/m² below the clearest sky, more than dry air aloft takes away
_LEAST_DAYS = 3


def check_clear_sky(data: Inspection, blocks: Blocks) -> None:
    frame = blocks.frame
    departure = frame["lw_in"] - frame["clear"]
    date = frame["date"]
    sunny = departure.where(frame["sunny"]).groupby(date)
    days = sunny.median()[sunny.count() * blocks.length >= 1.5 * HOUR]
    if days.empty:
        if data.located:
            data.notes.append(
                "Ld was not compared with a clear-sky model: that needs ta, rh and steady sunshine."
            )
        return
    _report_wet(blocks, blocks.flagged("lw_in", Flag.WET_DOME), float(np.clip(days.median(), -_BIAS, _BIAS)))
    if not blocks.flagged("lw_in", Flag.DRIFT | Flag.SENSITIVITY).any():  # else the balance has told more
        _report_lasting(blocks, days, date)
    if not blocks.flagged("lw_in", Flag.DRIFT | Flag.SENSITIVITY).any():
        _report_below_clear_sky(blocks, departure, date)


def _report_lasting(blocks: Blocks, days: pd.Series, date: pd.Series) -> None:
    outset = days.iloc[: max(_LEAST_DAYS, len(days) // 5)].median()
    level = days.rolling(5 if len(days) < 40 else 11, center=True, min_periods=_LEAST_DAYS).median()
    bias = days.median()
    most = _BIAS * (1 if len(days) >= _LEAST_DAYS else 1.5)
    if bias < 0 and _under_low_cloud(blocks) < -20:  # a second witness, and one that needs no model
        most /= 2
    if abs(bias) > most and abs(outset) > _BIAS / 2:
        blocks.report("lw_in", Flag.SENSITIVITY, np.ones(len(date), bool), _bias_text(blocks, bias), np.inf)
        return
    limit = _DRIFT_IN_WEEKS if date.max() - date.min() < 45 else _DRIFT_IN_SEASONS
    # A record that starts far off and then mends was faulty at first. One that stays so has not moved.
    usual = 0.0 if abs(outset) >= _BIAS and abs(outset - bias) > limit else outset
    change = level - usual
    # A change towards the model is more often the season's doing.
    beyond = change.abs() > np.where(level.abs() > abs(usual), limit, 1.6 * limit)
    side = np.sign(change).where(change.abs() > limit / 2, 0)
    for _, period in change[side != 0].groupby((side != side.shift()).cumsum()):
        if beyond[period.index].sum() >= 2:
            worst = period[period.abs().idxmax()]
            text = (
                f"Under clear sky, Ld has moved by up to {worst:+.0f} W/m² against a model of it. "
                "Suspect the pyrgeometer's dome, sensitivity or body temperature, or else ta and rh."
            )
            marked = date.between(period.index[0], period.index[-1]).to_numpy()
            blocks.report("lw_in", Flag.DRIFT, marked, text, np.inf)


def _report_below_clear_sky(blocks: Blocks, departure: pd.Series, date: pd.Series) -> None:
    """Cloud only adds to Ld, so a fall below the clearest sky of those weeks shows under any weather."""
    lowest = departure.groupby(date).quantile(0.05)
    floor = date.map(lowest.rolling(41, center=True, min_periods=10).quantile(0.4))
    fall = departure - floor
    marked = np.zeros(len(date), bool)
    for run in blocks.runs(fall < -_FALL, gap=DAY):
        marked[run[0] : run[-1] + 1] = len(run) * blocks.length >= 6 * HOUR
    text = (
        f"Ld falls over {_FALL:.0f} W/m² below what the clearest skies of those weeks give in such air. "
        "Suspect an offset in the pyrgeometer or its body temperature, or else ta and rh."
    )
    blocks.report("lw_in", Flag.DRIFT, marked, text, DAY)


def _under_low_cloud(blocks: Blocks) -> float:
    """Ld minus a black body at air temperature on the dullest, dampest days: nearly 0 if it is sound."""
    frame = blocks.frame
    dull = (frame["lw_in"] - frame["black"])[(frame["sunshine"] < 0.2) & (frame["rh"] > 90)]
    return float(dull.quantile(0.9)) if dull.count() * blocks.length >= 6 * HOUR else np.nan


def _bias_text(blocks: Blocks, bias: float) -> str:
    frame = blocks.frame
    text = (
        f"Under clear sky, Ld is {abs(bias):.0f} W/m² {'higher' if bias > 0 else 'lower'} than a model of it"
    )
    if abs(_under_low_cloud(blocks)) < 15:
        signal = (frame["clear"] - frame["black"])[frame["sunny"]].median()
        text += (
            f", yet sound under low cloud. A thermopile signal {abs(bias / signal):.0%} too "
            f"{'weak' if bias > 0 else 'strong'} would do this: check the pyrgeometer's sensitivity."
        )
    else:
        text += ". Check the pyrgeometer's sensitivity and body temperature, and ta."
    if frame["excess"].where(frame["dim"]).abs().median() < 10:
        text += " The radiation balance agrees with it: if netrad has a sensor of its own, blame the model."
    return text


def _report_wet(blocks: Blocks, known: np.ndarray, bias: float) -> None:
    """Spells in which Ld says low cloud while the sun, or the ground cooling in the dark, says clear sky."""
    frame = blocks.frame
    room = frame["black"] - frame["clear"] - bias
    cloud = (1 - (frame["black"] - frame["lw_in"]) / room).where(room > 30)
    damp = (frame["rh"] > 70) | (frame["ta"] < 1)
    # Real cloud stops the ground cooling, and brings it to the air's temperature.
    cold_ground = (
        frame["dim"] & damp & (frame["lw_in"] > frame["lw_out"] + 3) & (frame["lw_out"] < frame["black"] - 6)
    )
    marked = np.zeros(len(frame), bool)
    for run in blocks.runs(cloud > 0.75):
        sunny, cold = (seen.to_numpy()[run].sum() * blocks.length for seen in (frame["sunny"], cold_ground))
        after_clear_sky = cloud.iloc[max(run[0] - round(3 * HOUR / blocks.length), 0) : run[0]].min() < 0.4
        if sunny >= HOUR or (after_clear_sky and cold >= max(2 * HOUR, blocks.span(run) / 2)):
            marked[run] = not known[run].any()
    text = (
        "Ld is that of low cloud, while sunshine or cold ground shows a clear sky. "
        "Dew, frost, snow or rain is likely on the pyrgeometer."
    )
    blocks.report("lw_in", Flag.WET_DOME, marked, text)
