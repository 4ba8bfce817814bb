"""Every model's statistics in every group, in one pass over pieces small enough to stay in the cache."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from radstation.evaluation import statistics
from radstation.evaluation.sample import Sample
from radstation.longwave.estimates import with_own_cloud
from radstation.longwave.model import Model
from radstation.longwave.symbols import Weather

Predictor = Callable[[Weather], np.ndarray]  # Ld on some rows of a sample
_PIECE_ROWS = 16384
_PIECE_VALUES = 32768


@dataclass(frozen=True)
class Scores:
    by_group: pd.DataFrame  # group, id and the statistics, where the model is defined on all the group's rows
    undefined: pd.Series  # by id, the rows without a value
    above_blackbody: pd.Series  # by id, the share of rows with an emissivity above 1
    period_squares: pd.DataFrame  # squared errors summed by period (rows) and id (columns)


def model_predictor(model: Model) -> Predictor:
    return lambda weather: model.longwave(with_own_cloud(model, weather))


def values_predictor(values: np.ndarray) -> Predictor:
    """For values computed elsewhere, one for each row of the sample."""
    return lambda weather: values[weather["row"]]


def score(sample: Sample, predictors: Mapping[str, Predictor], periods: np.ndarray) -> Scores:
    """`periods` numbers each row's block for the bootstrap, rising with time."""
    ids, functions = list(predictors), list(predictors.values())
    observed = sample.observed.to_numpy()
    means = np.array([observed[rows].mean() for rows in sample.groups.values()])
    sums = np.zeros((len(means), len(ids), statistics.SUMS))
    squares = np.zeros((len(ids), periods[-1] + 1))
    undefined, above = np.zeros(len(ids), int), np.zeros(len(ids))
    for groups, rows in _pieces(sample):
        weather, truth = sample.weather.rows(rows), observed[rows]
        present, starts = np.unique(periods[rows], return_index=True)
        summing, ceiling = statistics.ErrorSums(truth, means[groups]), weather["B"] * (1 + 1e-9)
        size = _PIECE_VALUES // len(rows)
        for first in range(0, len(ids), size):
            batch = slice(first, first + size)
            predicted = np.empty((len(functions[batch]), len(rows)))
            for target, function in zip(predicted, functions[batch], strict=True):
                target[:] = function(weather)
            piece = summing.of(predicted)
            sums[groups, batch] += piece
            if not np.isfinite(piece).all():
                undefined[batch] += (~np.isfinite(predicted)).sum(axis=1)
            above[batch] += [np.count_nonzero(row) for row in predicted > ceiling]
            predicted -= truth
            with np.errstate(all="ignore"):
                squares[batch, present] += np.add.reduceat(np.square(predicted, out=predicted), starts, 1)
    tables = []
    for (name, rows), group_sums, mean in zip(sample.groups.items(), sums, means, strict=True):
        found = statistics.from_sums(group_sums, int(rows.sum()), mean, observed[rows].var())
        table = pd.DataFrame({"group": name, "id": ids, **found})
        tables.append(table[np.isfinite(table["rmse"])])
    by_group = pd.concat(tables, ignore_index=True)
    by_group["ci_class"] = by_group["ci"].map(statistics.confidence_class)
    shares = pd.Series(above / len(sample), ids)
    return Scores(by_group, pd.Series(undefined, ids), shares, pd.DataFrame(squares.T, columns=ids))


def _pieces(sample: Sample) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows, in time order, that all belong to the same groups, with the numbers of those groups."""
    membership = np.zeros(len(sample), np.uint16)
    for bit, rows in enumerate(sample.groups.values()):
        membership[rows] |= 1 << bit
    for code in np.flatnonzero(np.bincount(membership)):
        rows = np.flatnonzero(membership == code)
        groups = np.flatnonzero(code >> np.arange(len(sample.groups)) & 1)
        for first in range(0, len(rows), _PIECE_ROWS):
            yield groups, rows[first : first + _PIECE_ROWS]
