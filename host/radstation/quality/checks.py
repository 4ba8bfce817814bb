"""Running every test on a series."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from radstation.quality import balance, clear_sky, limits, signals, sunshine
from radstation.quality.blocks import Blocks
from radstation.quality.flags import REJECTING, Finding, Flag
from radstation.quality.inspection import Inspection
from radstation.series import Measurements

# What a logger's estimates are made from.
_INPUTS = {
    "lw_in_residual": ("netrad", "sw_in", "sw_out", "lw_out", "t_surface"),
    "lw_in_clear": ("ta", "rh"),
    "lw_in_model": ("ta", "rh", "sw_in"),
}


@dataclass(frozen=True)
class Quality:
    """A series, unchanged, with what the tests made of it."""

    measurements: Measurements
    flags: pd.DataFrame  # shaped like the series: sums of `Flag`, 0 where nothing was found
    findings: tuple[Finding, ...]  # in order of time
    notes: tuple[str, ...]  # tests that could not be run, and why

    def rejected(self) -> pd.DataFrame:
        """True where a value should not be used. Warnings do not count."""
        return (self.flags & int(REJECTING)) != 0

    def screened(self) -> Measurements:
        """The series with its rejected values missing."""
        return replace(self.measurements, frame=self.measurements.frame.mask(self.rejected()))

    def counts(self) -> pd.DataFrame:
        """For each quantity, how many `values` it has, how many are `rejected` and how many only `warned` of."""
        rejected = self.rejected().sum()
        counts = {"values": self.measurements.frame.count(), "rejected": rejected}
        return pd.DataFrame(counts | {"warned": (self.flags != 0).sum() - rejected}, dtype=int)


def check(measurements: Measurements) -> Quality:
    """Test a series of any step and any quantities. docs/quality.md describes each test."""
    data = Inspection(measurements)
    if not data.located:
        data.notes.append(
            "Without the station's position the tests that need the sun were not run: shortwave limits, "
            "night offset, clock shift and Ld under clear sky. Give --lat and --lon."
        )
    _exclude(data, measurements)
    limits.check_ranges(data)
    signals.check_stuck(data)
    signals.check_spikes(data)
    if data.located and data.values:
        sunshine.check_clock(data)  # before the ceilings reject the light that comes too early
        sunshine.check_night_offset(data)
    limits.check_ceilings(data)
    limits.check_comparisons(data)
    _pass_on_rejections(data)
    if data.has("lw_in"):
        blocks = Blocks(data)
        balance.check_balance(data, blocks)
        clear_sky.check_clear_sky(data, blocks)
    findings = sorted(data.findings, key=lambda finding: (finding.start, finding.quantity))
    flags = pd.DataFrame(data.flags, measurements.frame.index)
    return Quality(measurements, flags, tuple(findings), tuple(data.notes))


def _exclude(data: Inspection, measurements: Measurements) -> None:
    for exclusion in measurements.exclusions:
        # An interval that overlaps the period at all is spoilt by it.
        first = data.index.searchsorted(exclusion.start, side="right")
        last = data.index.searchsorted(exclusion.end + measurements.step, side="left")
        names = [name for name in data.values if exclusion.quantity in (None, name)]
        if count := sum(len(data.flag(name, Flag.EXCLUDED, np.arange(first, last))) for name in names):
            period = (exclusion.start, exclusion.end)
            text = f"Excluded: {exclusion.reason}"
            data.findings.append(
                Finding(exclusion.quantity or "all", Flag.EXCLUDED.test, *period, text, count, True)
            )


def _pass_on_rejections(data: Inspection) -> None:
    """An estimate is no better than what it was made from, whose own findings explain it."""
    for name in filter(data.has, _INPUTS):
        for source in filter(data.has, _INPUTS[name]):
            data.flag(name, Flag.BAD_INPUT, (data.flags[source] & int(REJECTING)) != 0)
