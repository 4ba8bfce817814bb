"""Sharpening surface temperature with NDVI: TsHARP on class means (Araújo 2010, equations 37-39)."""

from dataclasses import dataclass

import numpy as np

_CLASSES = 8  # NDVI in (0, 0.1], (0.1, 0.2] … (0.7, 1]


@dataclass(frozen=True)
class Fit:
    """Temperature = intercept + slope · NDVI, through the class means."""

    ndvi: np.ndarray
    temperature: np.ndarray
    intercept: float
    slope: float
    r_squared: float


def fit(ndvi: np.ndarray, temperature: np.ndarray) -> Fit | None:
    """The unweighted line through class means, if there are two."""
    if len(ndvi) < 2:
        return None
    slope, intercept = np.polyfit(ndvi, temperature, 1)
    r_squared = np.corrcoef(ndvi, temperature)[0, 1] ** 2 if np.ptp(temperature) else 0.0
    return Fit(ndvi, temperature, float(intercept), float(slope), float(r_squared))


class ClassMeans:
    """Mean NDVI and temperature by class, gathered window by window."""

    def __init__(self) -> None:
        self._sums = np.zeros((3, _CLASSES))

    def add(self, ndvi: np.ndarray, temperature: np.ndarray) -> None:
        land = ndvi > 0
        ndvi, temperature = ndvi[land], temperature[land]
        classes = np.minimum(np.ceil(ndvi * 10), _CLASSES).astype(np.intp) - 1
        self._sums += [np.bincount(classes, weights, _CLASSES) for weights in (None, ndvi, temperature)]

    def fit(self) -> Fit | None:
        count, ndvi, temperature = self._sums[:, self._sums[0] > 0]
        return fit(ndvi / count, temperature / count)


def sharpen(temperature: np.ndarray, ndvi: np.ndarray, slope: float, block: int) -> np.ndarray:
    """Spread each block's mean temperature over its land pixels by their NDVI.

    Water keeps its own temperature and masked pixels (NaN) stay out, so every block keeps its mean.
    """
    land = ndvi > 0
    trend = slope * ndvi
    sums = _block_sums(np.where(land, temperature - trend, 0), block)
    residual = sums / np.maximum(_block_sums(land.astype(temperature.dtype), block), 1)
    rows, columns = temperature.shape
    return np.where(land, trend + residual.repeat(block, 1).repeat(block, 0)[:rows, :columns], temperature)


def _block_sums(values: np.ndarray, block: int) -> np.ndarray:
    if any(size % block for size in values.shape):
        values = np.pad(values, [(0, -size % block) for size in values.shape])
    by_rows = np.add.reduce([values[start::block] for start in range(block)])
    return np.add.reduce([by_rows[:, start::block] for start in range(block)])
