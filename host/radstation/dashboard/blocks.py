"""Cutting a station's calibrated, flagged series into blocks of some weeks, which can be kept."""

import hashlib
import sqlite3
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from radstation import __version__
from radstation.archive import history, latest, side_files
from radstation.dashboard.buckets import Rows, pack
from radstation.health.review import WINDOW_S, checked
from radstation_protocol.quantities import NAMES

HOUR_S, DAY_S = 3600, 86400
LENGTH_S = 32 * DAY_S  # block n holds the rows that end in (n, n + 1] times this
_BEFORE_S, _AFTER_S = 2 * DAY_S, DAY_S  # how far beyond a block a row can change its values or flags


class Block(NamedTuple):
    signature: str
    hours: bytes  # packed Buckets
    rows: bytes  # packed Rows


def number_of(time: int) -> int:
    return (time - 1) // LENGTH_S


def touched_by(first: int, last: int) -> tuple[int, int]:
    return number_of(first - _AFTER_S), number_of(last + _BEFORE_S)


def is_over(number: int, now: float) -> bool:
    return number < number_of(int(now) - _AFTER_S)


def numbers(connection: sqlite3.Connection, station: str, start: int, end: int) -> list[int]:
    """The blocks that overlap (start, end] and have a row."""
    found: list[int] = []
    after = number_of(start + 1) * LENGTH_S
    while after < end and (time := latest.first_time(connection, station, after)) is not None:
        if number_of(time) <= number_of(end):
            found.append(number_of(time))
        after = (number_of(time) + 1) * LENGTH_S
    return found


def signatures(connection: sqlite3.Connection, station: str) -> Callable[[int], str]:
    """For a block's number, a digest of all but the rows that it depends on."""
    entries = [one for one in history.entries(connection) if one.station in (None, station)]
    sensors = [one for one in entries if one.kind != "maintenance"]
    periods: list[history.Entry | history.ExclusionEntry] = [
        *history.exclusions(connection, station),
        *(one for one in entries if one.kind == "maintenance"),
    ]
    configurations = side_files.configuration_count(connection, station)  # one may come after its records
    common = repr((__version__, latest.stations(connection, station), sensors, configurations))

    def signature(number: int) -> str:
        start, end = number * LENGTH_S - WINDOW_S, (number + 1) * LENGTH_S + _AFTER_S
        near = [one for one in periods if one.start <= end and (one.end or one.start) >= start]
        return hashlib.sha256(ascii((common, near)).encode()).hexdigest()

    return signature


def build(connection: sqlite3.Connection, station: str, number: int) -> Block:
    signature = signatures(connection, station)(number)
    start, end = number * LENGTH_S, (number + 1) * LENGTH_S
    last = min(latest.last_time(connection, station, end) or end, end + _AFTER_S)
    first = min(start - _BEFORE_S, last - WINDOW_S)
    cuts = _interval_changes(latest.spans_by_interval(connection, station, first, last))
    parts = [
        _rows(connection, station, after, through, start, end)
        for after, through in pairwise([first, *cuts, last + HOUR_S])
        if through > start and after < end
    ]
    rows = Rows(*map(np.concatenate, zip(Rows.none(), *parts, strict=True)))
    return Block(signature, pack(rows.as_buckets(start, end).merged(HOUR_S)), pack(rows))


def _interval_changes(spans: list[tuple[int, int]]) -> list[int]:
    """Reading across a change of interval would average the finer rows away, and their peaks with them."""
    reached = accumulate((last for _, last in spans), max)
    return [last for last, (first, _) in zip(reached, spans[1:], strict=False) if last < first]


def _rows(
    connection: sqlite3.Connection, station: str, after: int, through: int, start: int, end: int
) -> Rows:
    """The rows in (start, end], as checked among those in (after, through]."""
    quality = checked(connection, station, after, through)
    if quality is None:
        return Rows.none()
    ends = quality.flags.index.as_unit("s").asi8
    inside = (ends > max(start, after)) & (ends <= min(end, through))
    return Rows(
        ends[inside],
        np.full(inside.sum(), quality.measurements.step.total_seconds(), np.int32),
        quality.measurements.frame.reindex(columns=NAMES)
        .to_numpy(float)[inside]
        .clip(-1e30, 1e30)
        .astype("f4"),
        quality.flags.reindex(columns=NAMES, fill_value=0).to_numpy(np.uint32)[inside],
    )
