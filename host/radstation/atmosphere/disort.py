"""Plane-parallel scattering by discrete ordinates, on PythonicDISORT. Layers run from the top down."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from radstation.atmosphere.extra import require

STREAMS = 16
_ORDERS = np.arange(129)  # many more moments than streams: the radiance corrections use them
_MOST_SCATTERING = 1 - 1e-8  # the solver rejects 1, and 1 - 1e-6 loses light in thick cloud


class Medium(NamedTuple):
    """One constituent of a layer: optical depth, single-scattering albedo and Legendre moments."""

    depth: float
    scattering: float
    moments: np.ndarray


class Fluxes(NamedTuple):
    """Fractions of the beam's flux on a level surface at the top."""

    diffuse: float
    direct: float
    reflected: float


Layers = Sequence[Sequence[Medium]]


def molecules(depth: float) -> Medium:
    return Medium(depth, 1.0, (_ORDERS == 0) + 0.1 * (_ORDERS == 2))


def absorber(depth: float) -> Medium:
    return Medium(depth, 0.0, 1.0 * (_ORDERS == 0))


def particles(depth: float, scattering: float, asymmetry: float) -> Medium:
    """Cloud or aerosol with the Henyey-Greenstein phase function."""
    return Medium(depth, scattering, asymmetry**_ORDERS)


def fluxes(layers: Layers, cos_zenith: float, albedo: float) -> Fluxes:
    """Light at the ground and leaving the top, over a Lambertian ground."""
    bottom, (_, up, down, *_) = _solve(layers, cos_zenith, only_flux=True, BDRF_Fourier_modes=[albedo])
    diffuse, direct = down(bottom)
    return Fluxes(float(diffuse) / cos_zenith, float(direct) / cos_zenith, float(up(0.0)) / cos_zenith)


def radiance(
    layers: Layers, cos_zenith: float, albedo: float, cos_view: float, azimuth_rad: float | None
) -> float:
    """Radiance leaving the top per unit of beam flux, 1/sr. No azimuth gives the mean over all azimuths."""
    interpolate = require("PythonicDISORT").subroutines.interpolate
    _, (*_, mean, full) = _solve(
        layers, cos_zenith, BDRF_Fourier_modes=[albedo], NFourier=1 if azimuth_rad is None else STREAMS
    )
    if azimuth_rad is None:
        return float(interpolate(mean)(cos_view, 0.0))
    with warnings.catch_warnings(action="ignore"):  # air alone has no forward peak to correct for
        return float(interpolate(full, NT_cor="eval")(cos_view, 0.0, azimuth_rad))


def response(layers: Layers, cos_zenith: np.ndarray) -> tuple[np.ndarray, float]:
    """Total transmittance over black ground for each sun, and the sky's albedo seen from below.

    By reciprocity, a ground that glows evenly with radiance 1 looks from above, in the sun's direction,
    as bright as that sun's transmittance. So one solution serves every sun and every ground albedo.
    """
    bottom, (nodes, _, down, mean, *_) = _solve(layers, None, only_flux=True, b_pos=1.0)
    upward = slice(STREAMS // 2)
    # Against air mass the logarithm is nearly straight, even in the strongest vapour bands.
    logarithm = np.log(np.maximum(mean(0.0)[upward], 1e-30))
    curve = _spline(tuple(nodes[upward][1:]), tuple(cos_zenith)) @ (nodes[upward] * logarithm)[1:]
    return np.exp(curve / cos_zenith), float(down(bottom)[0]) / np.pi


@lru_cache(maxsize=1)
def _spline(nodes: tuple[float, ...], points: tuple[float, ...]) -> np.ndarray:
    """The matrix that takes values at the nodes to their cubic spline at the points."""
    from scipy.interpolate import CubicSpline

    return CubicSpline(nodes, np.eye(len(nodes)))(points)


def _solve(layers: Layers, cos_zenith: float | None, **options: Any) -> tuple[float, Any]:
    depth = np.array([sum(medium.depth for medium in layer) for layer in layers])
    weighted = np.array([sum(m.depth * m.scattering * m.moments for m in layer) for layer in layers])
    bottoms, moments = np.cumsum(depth), weighted / weighted[:, :1]
    pydisort = require("PythonicDISORT").pydisort
    with warnings.catch_warnings(action="ignore"):  # it warns of every layer that hardly absorbs
        return bottoms[-1], pydisort(
            bottoms,
            np.minimum(weighted[:, 0] / depth, _MOST_SCATTERING),
            STREAMS,
            moments,
            cos_zenith or 0.0,
            0.0 if cos_zenith is None else 1.0,
            0.0,
            f_arr=moments[:, STREAMS],
            cache_asso_leg="no_mu0",
            **options,
        )
