"""Times and stations' own text, fit to be shown."""

import datetime as dt


def iso(seconds: float | None) -> str | None:
    return None if seconds is None else f"{dt.datetime.fromtimestamp(seconds, dt.UTC):%Y-%m-%dT%H:%M:%SZ}"


def minute(seconds: float) -> str:
    return f"{dt.datetime.fromtimestamp(seconds, dt.UTC):%Y-%m-%d %H:%M}"


def duration(seconds: float) -> str:
    for size, unit in ((365.25 * 86400, "years"), (86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def one_line(text: str, longest: int = 300) -> str:
    """A station can send line ends, control characters, and halves of surrogates that UTF-8 cannot spell."""
    return "".join(c if c.isprintable() else " " for c in text[:longest])
