"""Which of a table's columns could be each quantity, the likeliest first."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from radstation.readers.names import Meaning, meaning
from radstation.readers.table import Table, listed
from radstation_protocol import quantities

_NOT_A_MEAN = {"Min", "Max", "Std", "TMx", "TMn", "SMM", "Cov"}
# The modelled columns of NREL's National Solar Radiation Database
_SATELLITE_COLUMNS = {"GHI", "DHI", "Temperature", "Dew Point", "Relative Humidity", "Pressure", "Wind Speed"}
_FILLED = re.compile(r"(.+?)(_PI)?_F(_MDS)?((_\d+)*)")
# A column with a name like `t` or `p` counts only if its median is in one of these ranges.
_PLAUSIBLE = {"pa": ((50, 110), (500, 1100), (50_000, 110_000)), "specific_humidity": ((1e-5, 0.04),)}


def candidates(table: Table, taken: set[str], notes: list[str]) -> dict[str, list[tuple[str, str, bool]]]:
    """Our name: [(column, stated unit, whether the name is only a hint)], in the order of our names."""
    if table.roles is not None:
        return {
            quantity: [(column, table.units.get(column, ""), False)]
            for quantity, column in table.roles.items()
            if column in table.numbers and column not in taken
        }
    meanings = {}
    unflagged = []
    satellite = "Clearsky GHI" in table.names
    for column in table.numbers:
        if (
            column in taken
            or table.processing.get(column) in _NOT_A_MEAN
            or re.search(r"_WVc\([2-9]\)", column)
        ):
            continue
        found = meaning(column)
        if found and satellite and column in _SATELLITE_COLUMNS:
            notes.append(
                "GHI, DHI and the like stand beside clear-sky columns, as in a satellite product, so are "
                "not read."
            )
            continue
        if not found and (filled := _FILLED.fullmatch(column)) and (found := meaning(filled[1] + filled[4])):
            if f"{column}_QC" not in table.numbers:
                unflagged.append((found.quantity, column))
                continue
            found = replace(found, rank=(0, 0, 2, bool(filled[3])))
        if found and (not found.weak or _plausible(found.quantity, table.numbers[column])):
            meanings[column] = found
    _settle_directions(table, meanings, notes)

    def order(column: str) -> tuple[object, ...]:
        return not np.isfinite(table.numbers[column]).any(), meanings[column].rank

    ranked: dict[str, list[tuple[str, str, bool]]] = {}
    for column in sorted(meanings, key=order) if len(meanings) > 1 else meanings:
        found = meanings[column]
        ranked.setdefault(found.quantity, []).append(
            (column, table.units.get(column) or found.unit, found.weak)
        )
    for column in table.names:
        found = None if column in table.numbers or column in table.time_columns else meaning(column)
        if found and not found.weak and found.quantity not in ranked and table.format != "tob1":
            notes.append(f"{table.name}: {column} is not read, because most of it is not numbers.")
    if left := [column for quantity, column in unflagged if quantity not in ranked]:
        notes.append(f"{listed(left)}: gap-filled with no flag to tell the measured values, so not read.")
    known = [name for name in quantities.NAMES if name in ranked]
    return {name: ranked[name] for name in known + [name for name in ranked if name not in known]}


def _plausible(quantity: str, values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    if not len(values):
        return False
    if quantity == "ws":
        return bool(values.min() >= 0)
    median = np.median(values)
    return any(low <= median <= high for low, high in _PLAUSIBLE.get(quantity, ((-np.inf, np.inf),)))


def _settle_directions(table: Table, meanings: dict[str, Meaning], notes: list[str]) -> None:
    """Turn up and down into in and out: the sky gives more shortwave than the ground, and less longwave."""
    up_is_in = None
    for band in ("sw", "lw"):
        sides = {
            side: sorted(
                (c for c, m in meanings.items() if m.quantity == f"{band}_{side}"),
                key=lambda c: meanings[c].rank,
            )
            for side in ("up", "down")
        }
        columns = sides["up"] + sides["down"]
        if not columns:
            continue
        by_name = meanings[columns[0]].facing
        if all(sides.values()) and not meanings[columns[0]].total:
            excess = table.numbers[sides["up"][0]] - table.numbers[sides["down"][0]]
            excess = excess[np.isfinite(excess)]
            if len(excess) and abs(excess.mean()) > 5:
                up_is_in = bool(excess.mean() > 0) == (band == "sw")
        chosen = by_name if up_is_in is None else up_is_in
        if chosen != by_name:
            notes.append(
                f"Going by the values, {columns[0]} is named for the way that "
                f"{'its sensor faces' if chosen else 'the radiation goes'}."
            )
        for side, names in sides.items():
            for column in names:
                direction = "in" if (side == "up") == chosen else "out"
                meanings[column] = replace(meanings[column], quantity=f"{band}_{direction}")
