"""The history in words."""

from __future__ import annotations

from radstation.archive.history import Entry, when


def contents(entry: Entry) -> str:
    """The coefficients, and where their raw signals are."""
    parts = [
        f"{key} {value:.8g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in entry.coefficients.items()
    ]
    if entry.signals:
        parts.append(f"from {' and '.join(entry.signals.values())}")
    if entry.interpolate:
        parts.append("reached by steady drift")
    return ", ".join(parts)


def applied(channel: str, entry: Entry, start: int, end: int) -> str:
    sensor = f" (serial {entry.serial})" if entry.serial else ""
    return f"calibration {entry.id} of {channel}{sensor}: {contents(entry)}; {when(start)} to {when(end)} UTC"
