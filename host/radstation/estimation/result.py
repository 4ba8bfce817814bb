"""What every way of estimating hands back."""

from dataclasses import dataclass

import pandas as pd

NORMAL_90 = 1.645  # standard deviations each way that hold 90 %


@dataclass(frozen=True)
class Estimate:
    """`table` has lw_in_model, its 90 % interval (lw_in_model_low and _high) and each row's `method`.

    After filling it also has lw_in, lw_in_filled and the flag `filled`.
    """

    table: pd.DataFrame
    model: str
    expected_rmse: float  # W/m²
    basis: str  # where that figure comes from
    notes: tuple[str, ...] = ()
    against_measured: dict[str, float] | None = None  # n, bias, rmse and coverage, if the record has Ld


def table_of(value: pd.Series, low: pd.Series, high: pd.Series, method: pd.Series | str) -> pd.DataFrame:
    columns = {"lw_in_model": value, "lw_in_model_low": low.clip(lower=0), "lw_in_model_high": high}
    table = pd.DataFrame(columns).assign(method=method)
    return table.assign(method=table.method.where(value.notna(), ""))


def table_around(value: pd.Series, rmse: pd.Series | float, method: pd.Series | str) -> pd.DataFrame:
    return table_of(value, value - NORMAL_90 * rmse, value + NORMAL_90 * rmse, method)


def overall(rmse: pd.Series, value: pd.Series) -> float:
    """One RMSE from that of each row with a value."""
    return float((rmse[value.notna()] ** 2).mean() ** 0.5)
