"""The series and the calendar as plain data. docs/dashboard.md describes the members."""

import datetime as dt
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np

from radstation.archive import history
from radstation.dashboard.blocks import DAY_S, HOUR_S
from radstation.dashboard.buckets import Buckets
from radstation.dashboard.cache import SeriesCache
from radstation.health.wording import iso, one_line
from radstation.quality.flags import REJECTING, Flag
from radstation_protocol import quantities

_BUCKETS_S = (
    *(1, 2, 5, 10, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 30)),
    *(HOUR_S * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY_S * 2**power for power in range(24)),
)


def series(
    cache: SeriesCache,
    connection: sqlite3.Connection,
    station: str,
    period: tuple[int, int],
    names: Sequence[str],
    points: int,
    wait_s: float,
) -> dict[str, Any]:
    length = next(size for size in _BUCKETS_S if size * points >= period[1] - period[0])
    start, end = _whole(period, length)
    found, pending = cache.read(connection, station, start, end, length >= HOUR_S, wait_s)
    if (step := int(found.steps.max(initial=0))) > length:
        length = step
        start, end = _whole((start, end), length)
    found = found.merged(length)
    ends = np.arange(start + length, end + 1, length)

    def column(table: np.ndarray, name: str) -> list[float | None]:
        return _spread(found, table[:, quantities.NAMES.index(name)], ends, np.nan)

    def plain(name: str) -> dict[str, Any]:
        return {
            "unit": quantities.unit(name),
            "mean": column(found.mean, name),
            "min": column(found.low, name),
            "max": column(found.high, name),
            "rejected_min": column(found.rejected_low, name),
            "rejected_max": column(found.rejected_high, name),
            "flags": _spread(found, found.flags[:, quantities.NAMES.index(name)], ends, 0),
        }

    return {
        "pending": pending,
        "bucket_s": length,
        "time": np.datetime_as_string(ends.astype("datetime64[s]"), timezone="UTC").tolist(),
        "quantities": {name: plain(name) for name in _present(found) if name in names},
        "flags": {flag.test: {"bit": int(flag), "rejects": flag in REJECTING} for flag in Flag},
        "history": _history(connection, station, start, end),
    }


def calendar(
    cache: SeriesCache, connection: sqlite3.Connection, station: str, year: int, wait_s: float
) -> dict[str, Any]:
    start, end = (int(dt.datetime(one, 1, 1, tzinfo=dt.UTC).timestamp()) for one in (year, year + 1))
    found, pending = cache.read(connection, station, start, end, True, wait_s)
    found = found.merged(DAY_S)
    ends = np.arange(start + DAY_S, end + 1, DAY_S)

    def share(seconds: np.ndarray) -> list[float]:
        return _spread(found, np.minimum(seconds / DAY_S, 1), ends, 0.0)

    return {
        "pending": pending,
        "days": np.datetime_as_string((ends - DAY_S).astype("datetime64[s]"), unit="D").tolist(),
        "recorded": share(found.recorded),
        "usable": {name: share(found.usable[:, quantities.NAMES.index(name)]) for name in _present(found)},
    }


def _whole(period: tuple[int, int], length: int) -> tuple[int, int]:
    return period[0] // length * length, -(-period[1] // length) * length


def _present(found: Buckets) -> list[str]:
    has_value = (found.usable > 0).any(axis=0) | (found.flags > 0).any(axis=0)
    return [quantities.NAMES[column] for column in np.flatnonzero(has_value)]


def _spread(found: Buckets, values: np.ndarray, ends: np.ndarray, blank: float) -> list[Any]:
    """Values on the whole grid of buckets, with None for NaN."""
    full = np.full(len(ends), blank)
    full[np.searchsorted(ends, found.ends)] = values
    return [None if value != value else value for value in full.round(4 if blank == 0 else 3).tolist()]


def _history(connection: sqlite3.Connection, station: str, start: int, end: int) -> list[dict[str, Any]]:
    """What people recorded that bears on these values."""
    listed: list[tuple[str, str | None, int, int | None, str]] = [
        ("exclusion", one.quantity, one.start, one.end, one.reason)
        for one in history.exclusions(connection, station)
    ]
    for one in history.entries(connection):
        if one.station == station:
            lasts = one.end or (one.start if one.kind == "maintenance" else None)
            listed.append((one.kind, one.channel, one.start, lasts, one.note))
    return [
        {"kind": kind, "quantity": name, "start": iso(first), "end": iso(last), "note": one_line(note, 1000)}
        for kind, name, first, last, note in sorted(listed, key=lambda one: one[2])
        if first <= end and (last is None or last > start)
    ]
