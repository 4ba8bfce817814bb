"""Estimates from the catalogue, and the error to expect of them where nobody has measured Ld."""

import numpy as np
import pandas as pd

from radstation import longwave
from radstation.errors import InputError
from radstation.estimation.result import Estimate, overall, table_around
from radstation.longwave.registry import describe, find
from radstation.series import DAY, Measurements

# The confirmed models with the least mean RMSE at the reference towers, with and without sunshine to go by.
DEFAULT, WITHOUT_SUNSHINE = "flerchinger_2009_crawford", "abramowitz_2012_gapfill"
# Their RMSE there in W/m², on (hourly or half-hourly, daily) means. tests/bench/bench_sites.py measures both
# the choice and these figures again.
EXPECTED_RMSE = {DEFAULT: (23.0, 16.0), WITHOUT_SUNSHINE: (30.0, 23.0)}
_BASIS = "the mean at five reference towers, among which it varies by up to half"


def by_default(measurements: Measurements) -> Estimate:
    if not measurements.has("ta", "rh"):
        raise InputError(
            "There are no good values of air temperature (ta) and humidity (rh) to estimate from. "
            "`radstation inspect` shows what a file holds, and --map names its columns."
        )
    value, rmse, method = _default(measurements)
    notes = []
    if blind := int((method[value.notna()] == WITHOUT_SUNSHINE).sum()):
        lack = (
            "sunshine within a day" if measurements.site.latitude is not None else "position (--lat, --lon)"
        )
        notes.append(f"{blind} rows have no {lack} to tell cloud by. They use {WITHOUT_SUNSHINE}.")
    model = DEFAULT if blind < value.count() else WITHOUT_SUNSHINE
    return Estimate(table_around(value, rmse, method), model, overall(rmse, value), _BASIS, tuple(notes))


def by_id(measurements: Measurements, model_id: str) -> Estimate:
    model, value = find(model_id), longwave.estimate_series(model_id, measurements)
    notes = []
    if model.sky == "clear":
        notes.append(f"{model.id} is a clear-sky model: under cloud, Ld is higher than it says.")
    if model.status in ("unconfirmed", "repaired"):
        notes.append(
            f"The coefficients of {model.id} are {model.status}: see `radstation models {model.id}`."
        )
    if model.limits:
        notes.append(f"{model.id} holds only for: {describe(model)['validity']}.")
    return unproven(measurements, value, model.id, model.id, notes)


def unproven(
    measurements: Measurements, value: pd.Series, model: str, method: pd.Series | str, notes: list[str]
) -> Estimate:
    """For a model untried here: the default's error, plus in quadrature its distance from the default."""
    rmse = pd.Series(np.nan, value.index)
    if measurements.has("ta", "rh"):
        default, default_rmse, _ = _default(measurements)
        rmse = np.hypot(default_rmse, value - default)
    if unbounded := int((rmse.isna() & value.notna()).sum()):
        notes = [*notes, f"{unbounded} rows have no interval: that needs both temperature and humidity."]
    basis = _BASIS if model == DEFAULT else f"that of {DEFAULT} at five towers, and the distance from it"
    return Estimate(table_around(value, rmse, method), model, overall(rmse, value), basis, tuple(notes))


def _default(measurements: Measurements) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Ld, its expected RMSE and the model that gave it."""
    blind = longwave.estimate_series(WITHOUT_SUNSHINE, measurements)
    try:
        sighted = longwave.estimate_series(DEFAULT, measurements)
    except InputError:  # no sunshine, or no position
        sighted = blind * np.nan
    method = pd.Series(np.where(sighted.notna(), DEFAULT, WITHOUT_SUNSHINE), blind.index)
    rmse = method.map({name: pair[measurements.step >= DAY] for name, pair in EXPECTED_RMSE.items()})
    return sighted.fillna(blind), rmse, method
