"""Records that lack samples. A mean of a few seconds must not pass for the interval's."""

import json
import sqlite3
from collections import defaultdict
from functools import cache, partial
from typing import Any

import numpy as np

from radstation.archive.schema import INCOMPLETE

Values = dict[str, float]

_LEAST_SHARE = 0.5  # of the samples due, for a mean to stand
_REDUCTIONS: dict[str, Any] = {"n": np.sum, "min": np.min, "max": np.max}
_INPUTS = {
    "lw_in_clear": ("ta", "rh"),
    "lw_in_model": ("ta", "rh"),
    "lw_in_residual": ("netrad", "sw_in", "sw_out", "lw_out", "t_surface"),
}


def mended(
    connection: sqlite3.Connection,
    station: str,
    first: int,
    last: int,
    ids: np.ndarray,
    ends: np.ndarray,
    notes: list[str],
) -> dict[int, Values]:
    """Values to use instead of the stored ones, by position among the records `ids`, which end at `ends`.

    Partial records of one interval, from before and after a restart, are joined. Then each channel with
    under half its samples is left out, with its raw signals and what was derived from it.
    """
    query = f"""SELECT id, config, body FROM records INDEXED BY records_incomplete
        WHERE station = ? AND time BETWEEN ? AND ? AND {INCOMPLETE} ORDER BY id"""
    order = np.argsort(ids)
    by_end: dict[float, list[tuple[int, str, str]]] = defaultdict(list)
    for record, config, text in connection.execute(query, (station, first, last)):
        position = int(order[np.searchsorted(ids, record, sorter=order)])
        by_end[ends[position]].append((position, config, text))
    samples_due = cache(partial(_samples_due, connection, station))
    replacements: dict[int, Values] = {}
    thinned = 0
    for group in by_end.values():
        due = samples_due(group[-1][1])
        values = _joined([json.loads(text)["values"] for _, _, text in group], list(due))
        kept = _without_thin(values, due)
        thinned += len(kept) < len(values)
        if len(group) > 1 or len(kept) < len(values):
            replacements.update({position: kept for position, _, _ in group})
    if thinned:
        notes.append(
            f"In {thinned} intervals, means of under half the samples are left out. The archive keeps them."
        )
    return replacements


def _samples_due(connection: sqlite3.Connection, station: str, config: str) -> dict[str, float]:
    query = "SELECT content FROM configurations WHERE station = ? AND id = ?"
    try:
        content: dict[str, Any] = json.loads(connection.execute(query, (station, config)).fetchone()[0])
        scan_s = content["scan_s"]
        # A polled sensor takes a scan to be asked and another to answer.
        periods = {
            c["name"]: c["poll_seconds"] + 2 * scan_s if "poll_seconds" in c else scan_s
            for c in content["sensors"]
        }
        return {name: content["interval_s"] / period for name, period in periods.items()}
    except (TypeError, KeyError, ZeroDivisionError):  # not yet received, or not from our firmware
        return {}


def _channel_of(name: str, channels: list[str]) -> str | None:
    owners = [channel for channel in channels if f"{name}_".startswith(f"{channel}_")]
    return None if name in _INPUTS else max(owners, key=len, default=None)


def _joined(parts: list[Values], channels: list[str]) -> Values:
    if len(parts) == 1:
        return parts[0]
    scans = [max((part.get(f"{channel}_n", 0) for channel in channels), default=0) for part in parts]
    joined = {}
    for name in {name for part in parts for name in part}:
        channel = _channel_of(name, channels)
        found = [
            (part[name], part.get(f"{channel}_n", n), part.get(channel or "", 0))
            for part, n in zip(parts, scans, strict=True)
            if name in part
        ]
        values, counts, means = np.array(found).T
        weights = counts if counts.any() else None
        statistic = name.removeprefix(f"{channel}_")
        if statistic == "sd":
            joined[name] = np.sqrt(
                np.average(values**2 + (means - np.average(means, weights=weights)) ** 2, weights=weights)
            )
        else:
            reduce = _REDUCTIONS.get(statistic)
            joined[name] = reduce(values) if reduce else np.average(values, weights=weights)
    return joined


def _without_thin(values: Values, due: dict[str, float]) -> Values:
    thin = {name for name, count in due.items() if 0 < values.get(f"{name}_n", 0) < _LEAST_SHARE * count}
    if not thin:
        return values
    return {
        name: value
        for name, value in values.items()
        if not thin & set(_INPUTS.get(name, ()))
        and (name.endswith("_n") or _channel_of(name, list(due)) not in thin)
    }
