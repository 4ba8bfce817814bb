"""A block bootstrap. Errors last for days, so whole periods are redrawn and not single rows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from radstation.series import DAY

DRAWS = 2000
FEWEST_DAYS = 10


def periods_of(times: pd.DatetimeIndex) -> tuple[np.ndarray, str]:
    """Each row's period, numbered from 0, and the periods in words.

    A period is as many days as the cube root of their number (Hall, Horowitz and Jing 1995).
    """
    days = np.asarray((times - times[0]) // DAY)
    count = np.count_nonzero(np.diff(days)) + 1
    if count < FEWEST_DAYS:
        parts = min(FEWEST_DAYS, len(times))
        return np.arange(len(times)) * parts // len(times), f"{parts} equal parts of the record"
    length = round(count ** (1 / 3))
    periods = np.concatenate([[0], np.cumsum(np.diff(days // length) > 0)])
    return periods, f"{periods[-1] + 1} blocks of {length} days"


def redrawn_rmse(period_squares: pd.DataFrame, periods: np.ndarray) -> pd.DataFrame:
    """Each model's RMSE (columns) in each draw (rows). All models share the draws, which are seeded."""
    rows = np.bincount(periods)
    weights = np.random.default_rng(0).multinomial(len(rows), np.full(len(rows), 1 / len(rows)), DRAWS)
    squares = weights @ period_squares.to_numpy() / (weights @ rows)[:, None]
    return pd.DataFrame(np.sqrt(squares), columns=period_squares.columns)


def ties(redrawn: pd.DataFrame, leader: str) -> pd.Series:
    """Whether the 95 % interval of each model's RMSE minus the leader's reaches zero."""
    behind = redrawn.to_numpy() - redrawn[[leader]].to_numpy()
    return pd.Series(np.quantile(behind, 0.025, axis=0) <= 1e-9, redrawn.columns)
