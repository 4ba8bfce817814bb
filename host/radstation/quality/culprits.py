"""Which instrument most likely spoils the radiation balance."""

from __future__ import annotations

import numpy as np
import pandas as pd

from radstation.physics.air import blackbody
from radstation.quality.blocks import Blocks

# What one W/m² too much in each term adds to the pyrgeometer's excess over the balance's Ld.
SIGNS = {"lw_in": 1, "netrad": -1, "lw_out": -1, "t_surface": -1, "sw_in": 1, "sw_out": -1}
INSTRUMENTS = {
    "lw_in": "the pyrgeometer",
    "netrad": "the net radiometer",
    "lw_out": "the downward-facing pyrgeometer",
    "t_surface": "the infrared thermometer",
    "sw_in": "the pyranometer",
    "sw_out": "the downward-facing pyranometer",
}
_LEAST_CHANGE = 5.0  # W/m²: less cannot be seen against a model
_MODEL_ERROR = 15.0  # W/m²: by how much the clear-sky model is usually off at a site


def of_episode(blocks: Blocks, run: np.ndarray, excess: pd.Series) -> str | None:
    """The term that jumped when the balance broke and when it mended: without the excess it is smoother."""
    near = slice(max(run[0] - 2, 0), run[-1] + 3)
    change = excess.iloc[near].diff()
    gains = pd.Series(dtype=float)
    for name, term in _terms(blocks.frame.iloc[near]).items():
        measured = term.diff()
        mended = measured - SIGNS[name] * change
        gains[name] = (measured.abs() - mended.abs()).sum() / max(change.abs().sum(), 1.0)
    gains = gains.sort_values(ascending=False)
    return str(gains.index[0]) if len(gains) > 1 and gains.iloc[0] > max(0.15, gains.iloc[1] + 0.15) else None


def of_period(blocks: Blocks, run: np.ndarray, excess: pd.Series) -> tuple[str | None, float | None]:
    """The culprit of a lasting disagreement, and its relative error if that is one of sensitivity.

    A wrong sensitivity gives an excess in proportion to that instrument's signal. Where this singles out
    nobody, the model and the air temperature arbitrate between the longwave instruments.
    """
    frame, inside = blocks.frame.iloc[run], excess.iloc[run]
    terms = _terms(frame)
    signals = {name: term - frame["black"] if "lw" in name else term for name, term in terms.items()}
    signals.pop("t_surface", None)
    misfits = {name: _misfit(inside, signal, frame["day"]) for name, signal in signals.items()}
    offset = _misfit(inside, pd.Series(1.0, frame.index), frame["day"])
    best, second = (*sorted(misfits, key=misfits.__getitem__), None, None)[:2]
    if best and misfits[best] < 0.8 * min(offset, misfits.get(second or "", np.inf)):
        signal, error = signals[best], SIGNS[best] * inside
        return best, float((error * signal).sum() / ((signal - error) * signal).sum())
    return _arbitrate(blocks, run, excess), None


def _terms(frame: pd.DataFrame) -> dict[str, pd.Series]:
    terms = {name: frame[name] for name in SIGNS if frame[name].notna().any()}
    if (surface := terms.pop("t_surface", None)) is not None and "lw_out" not in terms:
        terms["t_surface"] = blackbody(surface)
    return terms


def _misfit(excess: pd.Series, signal: pd.Series, day: pd.Series) -> float:
    """What is left of the excess, on average, after the best multiple of the signal for each day."""
    sums = pd.DataFrame({"both": excess * signal, "square": signal.where(excess.notna()) ** 2})
    sums = sums.groupby(day).transform("sum")
    left = (excess - signal * (sums["both"] / sums["square"].where(sums["square"] > 0))).abs()
    return float(left.mean()) if left.notna().any() else np.inf


def _arbitrate(blocks: Blocks, run: np.ndarray, excess: pd.Series) -> str | None:
    """Whose departure from the model or the air follows the excess from day to day? If nobody's, netrad's."""
    day = blocks.frame["day"]
    frame = blocks.frame[day.between(day.iloc[run[0]] - 45, day.iloc[run[-1]] + 45)]
    excess = excess[frame.index]
    departures = {"lw_in": (frame["lw_in"] - frame["clear"]).where(frame["sunny"])}
    for name, term in _terms(frame).items():
        if name in ("lw_out", "t_surface"):
            departures[name] = (term - frame["black"]).where(frame["dim"])
    level = excess.where(frame["dim"]).groupby(frame["day"]).median()
    shares = {}
    for name, departure in departures.items():
        pairs = pd.DataFrame(
            {"x": SIGNS[name] * level, "y": departure.groupby(frame["day"]).median()}
        ).dropna()
        if len(pairs) >= 3 and np.ptp(pairs["x"]) > _LEAST_CHANGE:
            shares[name] = pairs["x"].cov(pairs["y"]) / pairs["x"].var()
        elif len(pairs) and abs(pairs["x"].median()) > _MODEL_ERROR:
            shares[name] = pairs["y"].median() / pairs["x"].median()
    if shares and (name := max(shares, key=shares.__getitem__)) and shares[name] > 0.55:
        return name
    cleared = len(shares) == len(departures) and max(shares.values()) < 0.35
    return "netrad" if cleared and frame["netrad"].notna().any() else None
