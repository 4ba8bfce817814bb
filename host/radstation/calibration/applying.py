"""Applying the history to a series as it is read. The archive's values are never rewritten."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from radstation.archive import history, series
from radstation.archive.history import Configuration, Entry
from radstation.calibration import recompute, wording
from radstation.calibration.timeline import Stretch, Timeline
from radstation.errors import InputError
from radstation.readers.intervals import COVERAGE, differs, utc_index
from radstation.series import Exclusion, Measurements
from radstation_protocol import quantities
from radstation_protocol.instruments import COEFFICIENTS

_WARM_UP_S = 27 * 3600  # the logger's estimates look back a day
_BATCH_ROWS = 50_000

Changes = list[tuple[Configuration, list[Stretch]]]


def apply_history(connection: sqlite3.Connection, station: str, measurements: Measurements) -> Measurements:
    """A series as `archive.series.read` gave it, with the station's calibrations and exclusions applied."""
    entries = history.entries(connection)
    periods = [
        (one.start, one.end, one.reason, one.quantity) for one in history.exclusions(connection, station)
    ]
    periods += [
        (one.start, one.end or one.start, f"maintenance: {one.note}", one.channel)
        for one in entries
        if one.kind == "maintenance" and one.station == station
    ]
    exclusions = tuple(
        Exclusion(as_time(start), as_time(end), why, name) for start, end, why, name in periods
    )
    measurements = replace(measurements, exclusions=measurements.exclusions + exclusions)
    return calibrated(connection, station, measurements, entries)


def calibrated(
    connection: sqlite3.Connection, station: str, measurements: Measurements, entries: Sequence[Entry]
) -> Measurements:
    """The stored series under these entries, which need not be in the archive."""
    if not len(measurements.frame.index) or not any(one.coefficients for one in entries):
        return measurements
    result = _Result(measurements)
    timeline = Timeline(station, entries, history.configurations(connection, station))
    for name in quantities.MEASURED:
        for stretch in timeline.imported(name):
            _apply_to_imports(connection, station, result, stretch)
    changes = [
        (one, [stretch for channel in one.channels.values() for stretch in timeline.logged(one, channel)])
        for one in timeline.configurations
    ]
    _apply_to_records(connection, station, result, [change for change in changes if change[1]])
    return result.finished()


def logger_sensor(
    connection: sqlite3.Connection, station: str, measurements: Measurements, column: str
) -> tuple[Measurements, dict[str, Any] | None]:
    """The sensor behind a logger's column during a series, with the coefficients last in force.

    A column of readings, rather than of volts, is put back as it was before any multiplier and offset,
    since a new pair replaces the old one and is not applied on top of it.
    """
    result, name = _Result(measurements), column.removesuffix("_uv")
    timeline = Timeline(station, history.entries(connection), history.configurations(connection, station))
    used = [
        (one, one.channels[name])
        for one in sorted(timeline.configurations, key=lambda one: one.last)
        if name in one.channels and one.first <= result.end and one.last > result.start
    ]
    if not used:
        return measurements, None
    moments = [
        (channel, time)
        for one, channel in used
        for time in (max(one.first, result.start + 1), min(one.last, result.end))
    ]
    if len(serials := {timeline.serial(*moment) for moment in moments}) > 1:
        raise InputError(
            f"{name} had several sensors in that time ({', '.join(sorted(serials))}). "
            "Pick one's with --start and --end."
        )
    (configuration, channel), end = used[-1], moments[-1][1]
    sensor = {"multiplier": 1, "offset": 0} | channel | {"serial": serials.pop()}
    for stretch in timeline.logged(configuration, channel):
        if stretch.start < end <= stretch.end:
            sensor |= stretch.coefficients(np.array(end))
    if "multiplier" in COEFFICIENTS[channel["equation"]]:
        stored = series.read(connection, station, as_time(result.start), as_time(result.end), extras=True)
        result, neutral = _Result(stored), {"multiplier": 1, "offset": 0}
        changes = [(one, [Stretch(name, one.first - 1, one.last, fixed=neutral)]) for one, _ in used]
        _apply_to_records(connection, station, result, changes)
        # An infrared thermometer is corrected before its emissivity is allowed for.
        plain = result.frame.join(result.extras).filter([f"{name}_brightness", name]).iloc[:, 0]
        measurements = replace(
            measurements, extras=pd.DataFrame(measurements.extras).assign(**{column: plain})
        )
    return measurements, sensor


class _Result:
    """The series being corrected. Its rows may be means of several stored ones."""

    def __init__(self, measurements: Measurements) -> None:
        self._measurements = measurements
        self.frame = measurements.frame.copy()
        self.extras = None if measurements.extras is None else measurements.extras.copy()
        self.step = int(measurements.step.total_seconds())
        self.ends = measurements.frame.index.as_unit("s").asi8
        self.start, self.end = int(self.ends[0]) - self.step, int(self.ends[-1])
        self._applied: dict[tuple[str, int | None], tuple[Entry, int, int]] = {}
        self._lost: dict[str, int] = {}

    def cite(self, stretch: Stretch) -> None:
        start, end = max(stretch.start, self.start), min(stretch.end, self.end)
        for entry in stretch.entries if start < end else ():
            _, first, last = self._applied.get(key := (stretch.channel, entry.id), (entry, start, end))
            self._applied[key] = entry, min(first, start), max(last, end)

    def overlay(self, old: pd.DataFrame, new: pd.DataFrame, intervals: np.ndarray) -> None:
        """Put in the values that changed. Both tables have one row for each stored time, in seconds."""
        times = old.index.to_numpy()
        rows = np.minimum(np.searchsorted(self.ends, times), len(self.ends) - 1)
        inside = (times <= self.ends[rows]) & (times - intervals >= self.ends[rows] - self.step)
        rows, weights = rows[inside], intervals[inside] / self.step
        averaged = np.bincount(rows, weights < 1, len(self.ends)) > 0

        def mean(values: np.ndarray) -> np.ndarray:
            cover = np.bincount(rows, weights * ~np.isnan(values), len(self.ends))
            total = np.bincount(rows, weights * np.nan_to_num(values), len(self.ends))
            return total / np.where(cover >= COVERAGE - 1e-9, cover, np.nan)

        for name in new:
            table = self.frame if name in quantities.NAMES else self.extras
            before, after = (part.reindex(columns=[name])[name].to_numpy()[inside] for part in (old, new))
            changed = (before != after) & ~(np.isnan(before) & np.isnan(after))
            if table is None or not changed.any():
                continue
            before, after = mean(before), mean(after)
            shown = table[name].to_numpy() if name in table else np.full(len(self.ends), np.nan)
            # Where the series shows another row for that time, the change is not its own.
            theirs = differs(shown, before) | (np.isnan(before) & ~np.isnan(shown))
            wanted = (np.bincount(rows, changed, len(self.ends)) > 0) & (averaged | ~theirs)
            table[name] = np.where(wanted, np.where(theirs, shown + after - before, after), shown)
            if table is self.frame and name in quantities.MEASURED:
                lost = wanted & ~np.isnan(shown) & table[name].isna().to_numpy()
                self._lost[name] = self._lost.get(name, 0) + int(lost.sum())

    def finished(self) -> Measurements:
        measurements = self._measurements
        applied = sorted(self._applied.items(), key=lambda item: item[1][1])
        cited = tuple(wording.applied(name, *use) for (name, _), use in applied)
        notes = [f"Applied: {text}" for text in cited] + [
            f"{count} values of {name} lack the raw signal for their calibration, and are left missing."
            for name, count in self._lost.items()
            if count
        ]
        frame = self.frame[[name for name in quantities.NAMES if name in self.frame]]
        return replace(
            measurements,
            frame=frame,
            extras=self.extras,
            mapping=dict.fromkeys(frame, "its raw signal") | measurements.mapping,
            notes=(*measurements.notes, *notes),
            calibrations=measurements.calibrations + cited,
        )


def _apply_to_imports(
    connection: sqlite3.Connection, station: str, result: _Result, stretch: Stretch
) -> None:
    name = stretch.channel
    # Whole steps of the series, so that each mean is made of all its rows.
    start, end = max(stretch.start - result.step, result.start), min(stretch.end + result.step, result.end)
    parts = list(_tables(history.imported_values(connection, station, start, end, name), name))
    if not parts:
        return
    stored, others = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
    others = others.reindex(columns=sorted({text.rpartition(":")[0] for text in stretch.signals.values()}))
    old = stored.set_index("time")[[name]].astype(float)
    index = utc_index(stored["time"].to_numpy())
    rows = Measurements(old.set_axis(index), pd.Timedelta(seconds=result.step), extras=others.set_axis(index))
    inside = (old.index > stretch.start) & (old.index <= stretch.end)
    new = old.assign(**{name: np.where(inside, recompute.imported(rows, stretch), old[name])})
    finest = ~old.index.duplicated()
    result.overlay(old[finest], new[finest], stored["interval"].to_numpy()[finest])
    if inside.any():
        result.cite(
            replace(stretch, start=max(stretch.start, int(old.index[0] - stored["interval"].iloc[0])))
        )


def _apply_to_records(
    connection: sqlite3.Connection, station: str, result: _Result, changes: Changes
) -> None:
    stretches = [
        one for _, some in changes for one in some if one.start < result.end and one.end > result.start
    ]
    if not stretches:
        return
    start = max(min(one.start for one in stretches), result.start) - _WARM_UP_S
    end = min(max(one.end for one in stretches), result.end) + result.step
    parts = list(_tables(history.record_values(connection, station, start, end), "config"))
    if not parts:
        return
    records, old = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
    old.index = pd.Index(times := records["time"].to_numpy())
    new = recompute.logged(old, records["config"].to_numpy(), changes)
    # As in the series, a repaired time goes to the nearest interval's end unless a trusted one is there.
    intervals = records["interval"].to_numpy()
    ends = (times + intervals // 2) // intervals * intervals
    order = np.lexsort((ends != times, intervals, ends))
    order = order[~pd.Index(ends[order]).duplicated()]
    result.overlay(
        old.iloc[order].set_axis(ends[order]), new.iloc[order].set_axis(ends[order]), intervals[order]
    )
    for stretch in stretches:
        result.cite(stretch)


def _tables(cursor: sqlite3.Cursor, third: str) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """A query's plain columns, and its last column's JSON objects, a batch at a time."""
    while batch := list(islice(cursor, _BATCH_ROWS)):
        plain = pd.DataFrame([row[:3] for row in batch], columns=["time", "interval", third])
        yield plain, series.parse_objects(row[3] for row in batch)


def as_time(seconds: int | None) -> pd.Timestamp | None:
    return None if seconds is None else pd.Timestamp(seconds, unit="s", tz="UTC")
