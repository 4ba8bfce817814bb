"""The choices that an evaluation was made with."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

CARRILHO = "carrilho-2011"


@dataclass(frozen=True)
class Options:
    step: pd.Timedelta
    reference: str  # the column scored against
    cloud_method: str | None  # None: each model takes its authors' own
    night_method: str
    wet_months: tuple[int, ...]
    protocol: str | None
    models: tuple[str, ...]
    extra_models: tuple[str, ...]
