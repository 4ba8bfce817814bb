"""Quality control of a station's latest weeks, boiled down to what is wrong now."""

import sqlite3
from typing import Any

import pandas as pd

from radstation import calibration, quality
from radstation.archive import series
from radstation.health.conditions import CLEAR, UNDECIDED, Review, Verdict
from radstation.health.wording import iso, one_line
from radstation.quality import Flag, Quality
from radstation.quality.flags import REJECTING, Finding
from radstation_protocol.quantities import MEASURED

WINDOW_S = 32 * 86400  # drift shows only against the weeks before

_HOUR = pd.Timedelta(hours=1)
_OPEN_FOR = 24 * _HOUR
_DISAGREEING = Flag.CLOSURE | Flag.DRIFT | Flag.SENSITIVITY
_ANY = _DISAGREEING | Flag.WET_DOME
_DISAGREEING_FOR, _WET_FOR, _AGREEING_FOR = 2 * _HOUR, 18 * _HOUR, 3 * _HOUR
_MOSTLY = 0.8
_AGREEMENT, _MODEL_ERROR, _DRYING_SUN = 10.0, 20.0, 400.0  # W/m²


def checked(connection: sqlite3.Connection, station: str, start: int, end: int) -> Quality | None:
    """The calibrated series in (start, end] with its flags, or None if there is no row."""
    stored = series.read(connection, station, *(pd.Timestamp(t, unit="s", tz="UTC") for t in (start, end)))
    if not len(stored.frame):
        return None
    return quality.check(calibration.apply_history(connection, station, stored))


def review(connection: sqlite3.Connection, station: str, last: int | None) -> Review:
    """`last` is the time of its last record."""
    result = None if last is None else checked(connection, station, last - WINDOW_S, last)
    if result is None:
        return Review(sensor=CLEAR)
    end = result.flags.index[-1]
    still_open = [one for one in result.findings if one.end > end - _OPEN_FOR and one.test != "excluded"]
    return Review([_plain(one) for one in still_open], _sensor(result), _pyrgeometer(result))


def calibrations_due(connection: sqlite3.Connection, station: str) -> list[dict[str, Any]]:
    return [
        {
            "channel": one_line(one.channel),
            "serial": one_line(str(one.serial)),
            "date": iso(one.date.timestamp()),
            "message": one_line(one.message),
        }
        for one in calibration.due(connection, station)
    ]


def _plain(finding: Finding) -> dict[str, Any]:
    return {
        "quantity": finding.quantity,
        "test": finding.test,
        "start": iso(finding.start.timestamp()),
        "end": iso(finding.end.timestamp()),
        "rejected": finding.rejected,
        "message": one_line(finding.message, 1000),
    }


def _latest(result: Quality, span: pd.Timedelta) -> slice:
    index = result.flags.index
    return slice(index.searchsorted(index[-1] - span, side="right"), None)


def _share(result: Quality, name: str, flags: int, span: pd.Timedelta) -> float:
    """How much of the latest span has values with any of these flags."""
    count = (result.flags[name].iloc[_latest(result, span)] & int(flags) != 0).sum()
    return min(count * result.measurements.step / span, 1.0)


def _last_finding(result: Quality, name: str, flags: Flag) -> str:
    own = [one for one in result.findings if one.quantity == name and Flag[one.test.upper()] & flags]
    return one_line(max(own, key=lambda one: one.end).message, 1000) if own else ""


def _sensor(result: Quality) -> Verdict:
    faults = REJECTING & ~Flag.EXCLUDED
    shares = {name: _share(result, name, faults, _HOUR) for name in MEASURED if name in result.flags}
    failed = [
        f"Quality control rejects the last hour of {name}. {_last_finding(result, name, faults)}"
        for name, share in shares.items()
        if share >= _MOSTLY
    ]
    return " ".join(failed) or (UNDECIDED if max(shares.values(), default=0) > 1 - _MOSTLY else CLEAR)


def _pyrgeometer(result: Quality) -> Verdict:
    """Quality control finds the disagreement. The latest values say whether it lasts, and who is outvoted."""
    if "lw_in" not in result.flags:
        return CLEAR
    names = ["lw_in", "lw_in_residual", "lw_in_model", "sw_in"]
    latest = result.screened().frame.iloc[_latest(result, _DISAGREEING_FOR)].reindex(columns=names)
    if latest["lw_in"].isna().all():
        return UNDECIDED
    residual, model = ((latest["lw_in"] - latest[name]).dropna().median() for name in names[1:3])
    outvoted = residual * model > 0 and min(abs(residual), abs(model)) > max(_MODEL_ERROR, abs(residual) / 2)
    is_doubted = abs(residual) > _AGREEMENT or _share(result, "lw_in", _ANY, _AGREEING_FOR) > 0
    # It has an ally: the balance agrees, or the model is far nearer to it than to the balance.
    if abs(residual) < _AGREEMENT / 2 or 2 * abs(model) < abs(model - residual):
        return UNDECIDED if is_doubted else CLEAR
    # Quality control flags netrad where it cannot name the culprit.
    suspects = ["lw_in", "netrad"] if outvoted and "netrad" in result.flags else ["lw_in"]
    # Its limits are wide in sunshine, but what it found at night and the sun has not dried is no dew.
    outlasts_dew = outvoted and (latest["sw_in"] > _DRYING_SUN).all()
    for name in suspects:
        if _share(result, name, _DISAGREEING, _DISAGREEING_FOR) >= _MOSTLY:
            return _differences(residual, model) + _last_finding(result, name, _DISAGREEING)
        is_wet = min(_share(result, name, _ANY, span) for span in (_WET_FOR, _DISAGREEING_FOR)) >= _MOSTLY
        if is_wet or (outlasts_dew and _share(result, name, _ANY, _OPEN_FOR)):
            return _differences(residual, model) + "It lasts longer than dew does: inspect the pyrgeometer."
    return UNDECIDED if is_doubted else CLEAR


def _differences(residual: float, model: float) -> str:
    parts = [
        f"{difference:+.0f} W/m² from the {other}'s"
        for other, difference in (("radiation balance", residual), ("model", model))
        if pd.notna(difference)
    ]
    return f"Measured Ld is now {' and '.join(parts)}. " if parts else ""
