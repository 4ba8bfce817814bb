"""How well predictions agree with observations, from sums that can be gathered piece by piece."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from radstation.physics.air import Values

# Camargo and Sentelhas (1997): the least confidence index, rounded to two decimals, of each class.
CONFIDENCE_CLASSES = {
    "excellent": 0.86,
    "very good": 0.76,
    "good": 0.66,
    "fair": 0.61,
    "poor": 0.51,
    "bad": 0.41,
    "very bad": -1.0,
}
SUMS = 7  # how many `ErrorSums` gives for each model


def agreement(predicted: Values, observed: Values) -> dict[str, float]:
    """The statistics of `from_sums` for one model, over the pairs that have both values."""
    predicted, observed = np.asarray(predicted, float), np.asarray(observed, float)
    both = np.isfinite(predicted) & np.isfinite(observed)
    predicted, observed = predicted[both], observed[both]
    mean, variance = (observed.mean(), observed.var()) if both.any() else (np.nan, np.nan)
    sums = ErrorSums(observed, [mean]).of(predicted[None])[0]
    result = {name: float(v[0]) for name, v in from_sums(sums, len(observed), mean, variance).items()}
    return result | {"n": len(observed)}


class ErrorSums:
    """Sums over some rows, for the groups that they belong to, which have these mean observations.

    Sums of separate rows of one group can be added.
    """

    def __init__(self, observed: np.ndarray, means: Iterable[float]) -> None:
        self._observed = observed
        with np.errstate(divide="ignore"):
            self._weights = (np.ones_like(observed), 1 / observed, observed)
        self._spreads = [(mean, np.abs(observed - mean)) for mean in means]

    def of(self, predicted: np.ndarray) -> np.ndarray:
        """From a row of predictions for each model, sums shaped (group, model, sum)."""
        sums = np.empty((len(self._spreads), len(predicted), SUMS))
        with np.errstate(all="ignore"):
            error = predicted - self._observed
            for column, weight in enumerate((*self._weights, error)):
                sums[..., column] = np.vecdot(error, weight)
            np.abs(error, out=error)
            for column, weight in enumerate(self._weights[:2], 4):
                sums[..., column] = np.vecdot(error, weight)
            for group, (mean, spread) in enumerate(self._spreads):
                potential = np.abs(np.subtract(predicted, mean, out=error), out=error)
                potential += spread
                sums[group, :, 6] = np.vecdot(potential, potential)
        return sums


def from_sums(sums: np.ndarray, count: int, mean: float, variance: float) -> dict[str, np.ndarray]:
    """Errors are model minus observation; rrmse, mape and mre are in %; ci is r times Willmott's d.

    The line is the least-squares fit of predictions on observations, and r2 is the square of Pearson's r.
    """
    with np.errstate(all="ignore"):
        bias, relative, product, squared, absolute, absolute_relative, potential = sums.T / count
        error_covariance = product - bias * mean
        covariance = variance + error_covariance
        predicted_variance = np.maximum(variance + squared - bias**2 + 2 * error_covariance, 0)
        # What is left of a constant's variance is rounding, and has no correlation.
        varies = (predicted_variance > 1e-12 * mean**2) & (variance > 0)
        r = np.where(varies, np.clip(covariance / np.sqrt(predicted_variance * variance), -1, 1), np.nan)
        slope = covariance / variance if variance > 0 else np.full_like(bias, np.nan)
        d = 1 - squared / potential
        return {
            "n": np.full(len(bias), count),
            "bias": bias,
            "mae": absolute,
            "rmse": np.sqrt(squared),
            "rrmse": 100 * np.sqrt(squared) / mean,
            "mape": 100 * absolute_relative,
            "mre": 100 * relative,
            "r": r,
            "r2": r**2,
            "d": d,
            "ci": r * d,
            "slope": slope,
            "intercept": mean + bias - slope * mean,
            "sd_ratio": np.sqrt(predicted_variance / variance),
        }


def confidence_class(index: float) -> str:
    rounded = np.floor(100 * index + 0.5 + 1e-9) / 100
    return next((name for name, least in CONFIDENCE_CLASSES.items() if rounded >= least), "")


def thinned(count: int, most: int) -> np.ndarray:
    """At most `most` positions, in order. They are drawn, as a stride could beat with the daily cycle."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
