"""What a flag means, and what a finding says."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntFlag

import pandas as pd


class Flag(IntFlag):
    """One bit for each test. Exports carry these numbers, so they never change."""

    RANGE = 1
    AIR_COMPARISON = 2
    SPIKE = 4
    STUCK = 8
    ERRATIC = 16
    EXCLUDED = 32
    BAD_INPUT = 64
    RARE = 128
    COMPARISON = 256
    NIGHT_OFFSET = 512
    CLOCK_SHIFT = 1024
    CLOSURE = 2048
    WET_DOME = 4096
    DRIFT = 8192
    SENSITIVITY = 16384

    @property
    def test(self) -> str:
        """The test's name in findings."""
        return str(self.name).lower()


# The rest only warn. Every test that uses an Ld model is among them, because removing the values that a
# model dislikes would favour that model in an evaluation.
REJECTING = (
    Flag.RANGE | Flag.AIR_COMPARISON | Flag.SPIKE | Flag.STUCK | Flag.ERRATIC | Flag.EXCLUDED | Flag.BAD_INPUT
)


@dataclass(frozen=True)
class Finding:
    """A period in which one test failed, from the start of its first interval to the end of its last."""

    quantity: str
    test: str
    start: pd.Timestamp
    end: pd.Timestamp
    message: str
    count: int  # values flagged
    rejected: bool  # False for a warning
