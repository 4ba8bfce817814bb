"""The series that every reader produces and every analysis takes."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace

import pandas as pd

from radstation.errors import InputError

DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Site:
    """Where a station stands: degrees north and east, metres, and hours of standard time ahead of UTC."""

    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    utc_offset: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        limits = {"latitude": (-90, 90), "longitude": (-180, 180), "elevation": (-500, 9000)}
        for name, (low, high) in (limits | {"utc_offset": (-12, 14)}).items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} {value:g} is outside {low} to {high}.")

    def position(self) -> tuple[float, float]:
        """Latitude and longitude, for work that cannot do without them."""
        if self.latitude is None or self.longitude is None:
            raise InputError("The source does not say where the station is. Give --lat and --lon, or --site.")
        return self.latitude, self.longitude

    def day_offset(self) -> pd.Timedelta:
        """How far the local day runs ahead of the UTC day.

        A logger kept on UTC says nothing of the local day, so a zone far from the sun's gives way to
        the whole hour nearest to solar time.
        """
        hours = self.utc_offset or 0.0
        if self.longitude is not None:
            solar = math.floor(self.longitude / 15 + 0.5)
            if self.utc_offset is None or abs((hours - solar + 12) % 24 - 12) > 2:
                hours = solar
        return pd.Timedelta(hours=hours)


@dataclass(frozen=True)
class Exclusion:
    """A period that a person ruled out: intervals ending in (start, end]. No quantity means all of them."""

    start: pd.Timestamp
    end: pd.Timestamp
    reason: str
    quantity: str | None = None


@dataclass(frozen=True)
class Measurements:
    """One station's series.

    `frame` has a sorted, unique, zone-aware UTC index named `time` that marks the END of each interval,
    and float columns under the names and units of `radstation_protocol.quantities`. Gaps are NaN or
    absent rows. Measured names hold measured values only.
    """

    frame: pd.DataFrame
    step: pd.Timedelta
    site: Site = field(default_factory=Site)
    extras: pd.DataFrame | None = None  # other numeric columns, on the same index, as the source has them
    extra_units: dict[str, str] = field(default_factory=dict)
    origin: tuple[str, ...] = ()  # file names, without folders
    mapping: dict[str, str] = field(default_factory=dict)  # our name: the column and unit it came from
    notes: tuple[str, ...] = ()  # what the user should know about the reading
    calibrations: tuple[str, ...] = ()  # those applied, in words
    exclusions: tuple[Exclusion, ...] = ()
    label: str = ""  # such as "synthetic weather": shown wherever the data are

    def __post_init__(self) -> None:
        if not isinstance(self.frame.index, pd.DatetimeIndex) or self.frame.index.tz is None:
            raise InputError("Times need a zone: index the frame by zone-aware ends of intervals.")

    def has(self, *names: str) -> bool:
        """Whether each of these quantities has at least one value."""
        return all(name in self.frame and self.frame[name].notna().any() for name in names)

    def local_days(self) -> pd.DatetimeIndex:
        """For each row, the local date on which the middle of its interval falls."""
        return (self.frame.index.tz_convert(None) - self.step / 2 + self.site.day_offset()).normalize()

    def averaged(self, step: pd.Timedelta, coverage: float = 0.8) -> Measurements:
        """Means over a longer step, each where at least `coverage` of its rows have a value.

        Steps of up to an hour follow the UTC clock; longer ones follow the local day.
        """
        if step == self.step:
            return self
        if step < self.step or step % self.step:
            raise InputError(
                f"--step {format_step(step)} is not a multiple of the source's {format_step(self.step)}."
            )
        shift = self.site.day_offset() if step > pd.Timedelta(hours=1) else pd.Timedelta(0)
        ends = (self.frame.index - self.step / 2 + shift).floor(step) + step - shift
        groups = self.frame.groupby(ends.rename("time"))
        enough = groups.count() >= coverage * (step // self.step) - 1e-9
        return replace(self, frame=groups.mean().where(enough), step=step, extras=None, extra_units={})


def parse_step(text: str) -> pd.Timedelta:
    """Read a step such as 10s, 30min, 1h or 1d."""
    match = re.fullmatch(r"\s*(\d{1,5})?\s*(s|min|h|d|day)\s*", text.lower())
    if match:
        seconds = int(match[1] or 1) * {"s": 1, "min": 60, "h": 3600}.get(match[2], 86400)
        if seconds and 86400 % seconds == 0:
            return pd.Timedelta(seconds=seconds)
    raise InputError(f"{text!r} is not a step that divides a day. Write it like 1min, 30min, 1h or 1d.")


def format_step(step: pd.Timedelta) -> str:
    seconds = int(step.total_seconds())
    size, name = next(u for u in ((86400, "d"), (3600, "h"), (60, "min"), (1, "s")) if seconds % u[0] == 0)
    return f"{seconds // size}{name}"
