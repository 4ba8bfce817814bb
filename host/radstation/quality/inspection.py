"""The working state that the tests share: values, the sun, and the flags and findings so far."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from radstation.physics import solar
from radstation.quality.flags import REJECTING, Finding, Flag
from radstation.series import Measurements
from radstation_protocol import quantities

HOUR = 3600
DAY = 86400
SHORTWAVE = ("sw_in", "sw_out", "sw_dif")
_MINOR = Flag.RARE | Flag.COMPARISON  # sound stations fail these now and then

Wording = str | Callable[[np.ndarray], str]  # a function gets the rows of one period


class Inspection:
    """`values` loses each value as it is rejected, so that no later test is misled by it."""

    def __init__(self, measurements: Measurements) -> None:
        frame = measurements.frame
        self.site = measurements.site
        self.index = frame.index
        self.step = measurements.step.total_seconds()
        self.seconds = frame.index.as_unit("ms").asi8 / 1000
        self.located = self.site.latitude is not None and self.site.longitude is not None
        self.flags = {name: np.zeros(len(frame), np.int32) for name in frame}
        self.values = {
            name: frame[name].to_numpy(float, copy=True)
            for name in quantities.NAMES
            if measurements.has(name)
        }
        self.findings: list[Finding] = []
        self.notes: list[str] = []

    def has(self, *names: str) -> bool:
        return all(name in self.values for name in names)

    @cached_property
    def sun(self) -> pd.DataFrame:
        return solar.sun_at_middle(self.index, pd.Timedelta(seconds=self.step), self.site)

    @cached_property
    def solar_constant(self) -> np.ndarray:
        """At the day's distance from the sun."""
        return solar.SOLAR_CONSTANT / self.sun["distance_au"].to_numpy() ** 2

    @cached_property
    def cos_zenith(self) -> np.ndarray:
        """The mean over each interval, counting 0 while the sun is down."""
        if self.step <= 300:
            return np.maximum(self.sun["cos_zenith"].to_numpy(), 0)
        top = solar.extraterrestrial(self.index, pd.Timedelta(seconds=self.step), self.site)
        return top.to_numpy() / self.solar_constant

    @cached_property
    def dark(self) -> np.ndarray:
        """Rows with the sun below civil twilight throughout. It moves by at most 15° an hour."""
        return self.sun["elevation"].to_numpy() < -6 - 7.5 * self.step / HOUR

    @cached_property
    def solar_days(self) -> np.ndarray:
        """Mean solar time at each interval's middle, in days: whole numbers are midnights."""
        return (self.seconds - self.step / 2) / DAY + (self.site.longitude or 0.0) / 360

    def flag(self, name: str, flag: Flag, failed: np.ndarray) -> np.ndarray:
        """Flag the values present among the failed rows (a mask or positions), and return their positions."""
        rows = np.flatnonzero(failed) if failed.dtype == bool else failed
        rows = rows[~np.isnan(self.values[name][rows])]
        self.flags[name][rows] |= flag
        if flag & REJECTING:
            self.values[name][rows] = np.nan
        return rows

    def report(self, name: str, flag: Flag, failed: np.ndarray, wording: Wording, gap: float = HOUR) -> None:
        """Flag rows and describe them as a few periods. Failures less than `gap` seconds apart are one."""
        rows = np.flatnonzero(failed & ~np.isnan(self.values[name]))
        if not len(rows):
            return
        periods = self.periods(rows, gap)
        most = 3 if flag in _MINOR else 8  # findings; the lesser periods share the last
        if len(periods) > most:
            periods = self.periods(rows, max(gap, 1.5 * DAY))
        if len(periods) > most:
            periods.sort(key=len, reverse=True)
            lesser = periods[most - 1 :]
            del periods[most - 1 :]
            preface = f"On {len(lesser)} other, scattered occasions: "
            self._describe(name, flag, np.sort(np.concatenate(lesser)), wording, preface)
        for period in periods:
            self._describe(name, flag, period, wording)
        self.flag(name, flag, rows)

    def periods(self, rows: np.ndarray, gap: float) -> list[np.ndarray]:
        return split(rows, self.seconds, max(gap, 2 * self.step) + self.step)

    def span(self, name: str, rows: np.ndarray) -> str:
        """The values in some rows, in words."""
        values = self.values[name][rows]
        low, high = (f"{value:.5g}" for value in np.round([values.min(), values.max()], 1) + 0.0)
        return f"{low if low == high else f'{low} to {high}'} {quantities.unit(name)}"

    def _describe(self, name: str, flag: Flag, rows: np.ndarray, wording: Wording, preface: str = "") -> None:
        text = wording if isinstance(wording, str) else wording(rows)
        start = self.index[rows[0]] - pd.Timedelta(seconds=self.step)
        rejected = bool(flag & REJECTING)
        self.findings.append(
            Finding(name, flag.test, start, self.index[rows[-1]], preface + text, len(rows), rejected)
        )


def split(rows: np.ndarray, times: np.ndarray, gap: float) -> list[np.ndarray]:
    """Cut sorted positions wherever their times are more than `gap` apart."""
    return np.split(rows, np.flatnonzero(np.diff(times[rows]) > gap) + 1) if len(rows) else []


def duration(seconds: float) -> str:
    if seconds >= 2 * DAY:
        return f"{seconds / DAY:.0f} days"
    return f"{round(seconds / HOUR, 1):g} h" if seconds >= 1.5 * HOUR else f"{seconds / 60:.0f} min"
