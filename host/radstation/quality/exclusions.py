"""Periods that a person rules out, checked as they are entered."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

import pandas as pd

from radstation.errors import InputError
from radstation.series import Exclusion
from radstation_protocol import quantities

Moment = str | dt.date  # a datetime and a Timestamp are dates too


def moment(value: Moment, what: str) -> pd.Timestamp:
    """A time that a person gave, in UTC. A bare date is its 00:00 UTC; a time of day needs its zone."""
    text = value.isoformat() if isinstance(value, dt.date) else str(value).strip()
    try:
        parsed = dt.datetime.fromisoformat(text)
        if not 1900 <= parsed.year < 2200:
            raise ValueError
    except ValueError:
        raise InputError(
            f"{what} {text!r} is not a time. Write a day as 2024-03-01, or a time as 2024-03-01T14:30Z."
        ) from None
    if re.fullmatch(r"\d{4}-?\d\d-?\d\d", text):
        return pd.Timestamp(parsed, tz="UTC")
    if parsed.tzinfo is None:
        raise InputError(
            f"{what} {text} has no time zone. End it with Z for UTC, or an offset such as -03:00."
        )
    return pd.Timestamp(parsed).tz_convert("UTC").floor("s")


def period(start: Moment, end: Moment) -> tuple[pd.Timestamp, pd.Timestamp]:
    first, last = moment(start, "The start"), moment(end, "The end")
    if last <= first:
        raise InputError(
            f"The end, {end}, is not after the start, {start}. For a whole day, end on the next."
        )
    return first, last


def exclusion(start: Moment, end: Moment, reason: str, quantity: str | None = None) -> Exclusion:
    if quantity is not None and quantity not in quantities.NAMES:
        raise InputError(f"{quantity!r} is not a quantity. Choose from {', '.join(quantities.NAMES)}.")
    if not isinstance(reason, str) or not reason.strip():
        raise InputError("An exclusion needs a reason, for whoever uses the data later.")
    return Exclusion(*period(start, end), reason.strip(), quantity)


def from_tables(tables: Any, where: str) -> tuple[Exclusion, ...]:
    """The `[[exclude]]` tables of a site file."""
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{where}: begin each exclusion with [[exclude]], in double brackets.")
    found = []
    for number, table in enumerate(tables, 1):
        try:
            if set(table) - {"quantity"} != {"start", "end", "reason"}:
                raise InputError(
                    f"It takes start, end, reason and perhaps quantity, but has {', '.join(table)}."
                )
            found.append(exclusion(**table))
        except InputError as error:
            raise InputError(f"{where}, exclusion {number}: {error}") from None
    return tuple(found)
