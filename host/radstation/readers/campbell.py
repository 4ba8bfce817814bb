"""Campbell's binary TOB1 tables and the CR10X's mixed arrays. TOA5 is delimited text, in dialects.py."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from radstation.errors import InputError
from radstation.readers import dates, limits, unpack
from radstation.readers.delimited import text_tables
from radstation.readers.encoding import decode_narrow
from radstation.readers.layout import split_line
from radstation.readers.numbers import blank_missing_codes, loose_numbers, parse_numbers
from radstation.readers.table import Table, listed
from radstation.readers.times import find_times
from radstation.series import Site

_EPOCH_1990_S = 631_152_000
# Types named for PCs are little-endian; the logger's own are big-endian.
_TYPES = {
    "IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "IEEE8": "<f8", "IEEE8L": "<f8", "IEEE8B": ">f8",
    "FP2": ">u2", "FP4": ">u4", "ULONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2",
    "UINT2": ">u2", "INT2": ">i2", "UINT4": ">u4", "INT4": ">i4", "UINT1": "u1", "INT1": "i1", "BYTE": "u1",
    "BOOL": "u1", "BOOL2": ">u2", "BOOL4": ">u4", "BOOL8": "u1", "SECNANO": "V8", "NSEC": "V8",
}  # fmt: skip


def read_tob1(name: str, pieces: Iterator[bytes]) -> Iterator[Table]:
    """Its "lines" are record numbers, counted from 1."""
    content = b""
    for piece in pieces:
        content += piece
        if content.count(b"\n") >= 5 or len(content) > 5 * limits.LINE_BYTES:
            break
    *header, content = content.split(b"\n", 5)
    rows = [split_line(decode_narrow(line).strip(), ",") for line in header]
    if len(rows) < 5 or len({len(row) for row in rows[1:]}) != 1 or len(set(rows[1])) != len(rows[1]):
        raise InputError(f"{name}: the five header lines of this TOB1 file are damaged. Collect it again.")
    limits.check_columns(name, len(rows[1]))
    record = np.dtype([(f"f{place}", _field_type(name, kind)) for place, kind in enumerate(rows[4])])
    buffer, done = bytearray(), 0
    for piece in chain([content], pieces):
        buffer += piece
        if len(buffer) >= unpack.BLOCK_BYTES:
            size = (
                max(1, len(buffer) // record.itemsize // 2) * record.itemsize
            )  # so that the last part is not tiny
            yield _tob1_table(name, rows, np.frombuffer(bytes(buffer[:size]), record), done)
            del buffer[:size]
            done += size // record.itemsize
    count, left = divmod(len(buffer), record.itemsize)
    table = _tob1_table(name, rows, np.frombuffer(buffer, record, count), done)
    table.reject([done + count + 1] if left else [], "the file ends in the middle of this record")
    yield table


def _field_type(name: str, kind: str) -> str:
    if text := re.fullmatch(r"ASCII\(([1-9]\d{0,3})\)", kind.upper()):
        return f"V{text[1]}"
    if kind.upper() not in _TYPES:
        raise InputError(
            f"{name} has a field of the unknown type {kind[:20]!r}. Convert it to TOA5 with CardConvert."
        )
    return _TYPES[kind.upper()]


def _tob1_table(name: str, header: list[list[str]], records: np.ndarray, done: int) -> Table:
    environment, names, units, processing, kinds = header
    table = Table(name, "tob1", done + 1 + np.arange(len(records)), list(names), usual_stamp="end")
    table.site = Site(name=environment[1] if len(environment) > 1 else "")
    table.units = {column: unit for column, unit in zip(names, units, strict=True) if unit}
    table.processing = dict(zip(names, processing, strict=True))
    for place, (column, kind) in enumerate(zip(names, kinds, strict=True)):
        if records.dtype[place].kind != "V":
            table.numbers[column] = _decoded(records[f"f{place}"], kind.upper())
    if "SECONDS" not in table.numbers:
        raise InputError(f"{name} was saved without time stamps. Convert it again with time stamps included.")
    table.time_columns = [column for column in ("SECONDS", "NANOSECONDS") if column in table.numbers]
    seconds = table.numbers.pop("SECONDS") + _EPOCH_1990_S
    table.times = dates.as_datetimes(seconds * 1000 + table.numbers.pop("NANOSECONDS", 0.0) / 1e6)
    erased = np.isnat(table.times) | np.isin(seconds - _EPOCH_1990_S, (0, 0xFFFFFFFF))
    table.reject(table.lines[erased], "no readable time")
    table.keep(~erased)
    blank_missing_codes(table)
    return table


def _decoded(raw: np.ndarray, kind: str) -> np.ndarray:
    if kind == "FP2":  # sign, two bits of decimal places, 13 bits of digits; over 7999 is NAN or INF
        digits = raw & 0x1FFF
        values = np.where(raw & 0x8000, -1.0, 1.0) * digits / 10.0 ** ((raw >> 13) & 3)
        return np.where(digits > 7999, np.nan, values)
    if kind == "FP4":  # sign, seven bits of binary exponent biased by 64, 24 bits of fraction
        exponent = ((raw >> 24) & 0x7F).astype(int) - 64
        return np.where(raw >> 31, -1.0, 1.0) * np.ldexp((raw & 0xFFFFFF) / 2.0**24, exponent)
    if kind in ("BOOL", "BOOL2", "BOOL4"):
        return np.where(raw, -1.0, 0.0)  # true is -1, as in TOA5
    with np.errstate(invalid="ignore"):
        values = raw.astype(float)
    if raw.dtype.kind == "f" and raw.dtype.itemsize == 4:
        return seven_digits(values)
    return np.where(raw == 0xFFFF, np.nan, values) if kind == "UINT2" else values


def seven_digits(values: np.ndarray) -> np.ndarray:
    """Round single precision as the logger does for TOA5, so that a table is the same in both formats."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(6 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.round(values * scale) / scale


def is_mixed_array(head: str) -> bool:
    """Lines of numbers only, each starting with an array's id and going on with the day and time."""
    rows = [line.strip().rstrip(",").split(",") for line in head.splitlines()[:-1] or [head] if line.strip()][
        :40
    ]
    rows = [row for row in rows if re.fullmatch(r"\d{1,3}", row[0].strip()) and len(row) >= 4]
    if not rows or len(rows) * 2 < min(40, len(head.split()) - 1) or re.search("[A-DF-Za-df-z:;/]", head):
        return False
    try:
        fields = np.array([[float(cell) for cell in row[:4]] for row in rows])
    except ValueError:
        return False
    sonda = {len(row) for row in rows} == {16} and (fields[:, 3] % 100 >= 60).any()
    counter = len(rows) > 3 and len(set(fields[:, 0])) == len(rows)
    return not sonda and not counter and bool((fields[:, 1:3] % 1 == 0).all(axis=1).mean() > 0.7)


def read_mixed_array(
    name: str, blocks: Iterable[bytes], time: str | None, wanted: int | None
) -> Iterator[Table]:
    """One array of the file: the one asked for, or else the one with most lines."""
    first_line = 0
    for block in blocks:
        lines = block.split(b"\n")
        ids = [line.partition(b",")[0].strip().lstrip(b"0") for line in lines]
        counts = Counter(int(key) for key in ids if key.isdigit() and len(key) <= 3)
        if wanted is None and counts:
            wanted = counts.most_common(1)[0][0]
        if wanted not in counts:
            raise InputError(
                f"{name} has no array {wanted}. Give --array with one of {listed(sorted(counts))}."
            )
        key = str(wanted).encode()
        places = np.flatnonzero([found == key or not (found.isdigit() or found == b"") for found in ids])
        text = b"\n".join(lines[place] for place in places) + (b"\n" if places[-1] < len(lines) - 1 else b"")
        table, _ = next(text_tables(name, [text]))
        table.format, table.usual_stamp = "mixed-array", "end"
        table.lines = first_line + places[table.lines - 1] + 1
        damaged, table.rejected = table.rejected, []
        for entry in damaged:
            table.reject(first_line + places[np.array(entry.lines) - 1] + 1, entry.reason)
        if others := [f"{other} ({count} lines)" for other, count in counts.items() if other != wanted]:
            table.notes.append(
                f"{name}: array {wanted} is read, not {listed(others)}. Choose with --array ID."
            )
        _mixed_array_times(table, time)
        parse_numbers(table, ",")
        table.cells = {}
        blank_missing_codes(table)
        yield table
        first_line += len(lines) - 1


def _mixed_array_times(table: Table, time: str | None) -> None:
    fields = [loose_numbers(cells) for cells in list(table.cells.values())[1:4]]
    table.time_columns = table.names[:1]
    if time and not re.fullmatch(r"\d{4}", time):
        find_times(table, time)
        table.time_columns.append(table.names[0])
    else:
        if (fields[0] > 366).mean() > 0.5:
            year, fields = fields[0], fields[1:]
            table.time_columns = table.names[:2]
        elif time:  # the day of the year falls back when a new one begins
            year = int(time) + np.cumsum(np.diff(fields[0], prepend=fields[0][:1]) < -300).astype(float)
        else:
            table.notes.append(
                f"{table.name} has days but no year. Give the first row's year with --map time=YEAR."
            )
            return
        ms = dates.from_parts(year, None, fields[0])
        clock = dates.from_hhmm(np.where(fields[1] % 1 == 0, fields[1], np.nan))
        daily = (
            len(np.unique(ms)) == len(ms) > 1
            and len(np.unique(fields[1])) > 1
            or np.isnan(clock).mean() > 0.5
        )
        table.time_columns = table.names[: len(table.time_columns) + (1 if daily else 2)]
        table.times = dates.as_datetimes(ms + (dates.DAY_MS if daily else clock))
        if daily:
            table.notes.append(
                f"{table.name}: this array has no time of day, so each row is taken to end at 24:00."
            )
    table.drop_undated()
