"""Choosing the albedo's recipe, and calibrating it against the ground (Araújo 2010, equation 16)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from radstation.errors import InputError
from radstation.netrad.coefficients import AlbedoOffset
from radstation.satellite import surface
from radstation.satellite.chain import Albedo, AlbedoLine
from radstation.satellite.metadata import Metadata
from radstation.satellite.method import Method

_LEAST_CONTRAST = 0.05  # of albedo between ground sites, for a slope to mean anything


@dataclass(frozen=True)
class Basis:
    """What an offset belongs to. At Level 2 the air is gone already, so τ plays no part."""

    weights: str
    transmissivity: str
    slope: float

    def matches(self, other: Basis | AlbedoOffset) -> bool:
        return (self.weights, self.transmissivity) == (other.weights, other.transmissivity)


@dataclass(frozen=True)
class Sample:
    """A scene's weighted sum of bands where the albedo was measured. Either may be NaN."""

    basis: Basis
    weighted: float
    measured: float

    @property
    def offset(self) -> float:
        return surface.albedo_offset(self.weighted, self.measured, self.basis.slope)


def weights_for(metadata: Metadata, method: Method, albedo: str) -> str:
    from_top = metadata.level == 1 and albedo != "metric"
    return method.albedo_weights or (metadata.sensor.top_weights if from_top else "tasumi")


def basis_for(metadata: Metadata, method: Method, clear_transmissivity: float) -> Basis:
    weights = weights_for(metadata, method, "calibrated")
    if metadata.level == 2:
        return Basis(weights, "none", 1.0)
    return Basis(weights, "fao" if method.transmissivity == "fao" else "metric", clear_transmissivity**2)


def fit_offset(basis: Basis, samples: Sequence[Sample]) -> AlbedoOffset | None:
    """The mean offset of the dates that share this basis."""
    offsets = [s.offset for s in samples if basis.matches(s.basis) and math.isfinite(s.offset)]
    if not offsets:
        return None
    fields = {"weights": basis.weights, "transmissivity": basis.transmissivity, "dates": len(offsets)}
    return AlbedoOffset.model_validate(fields | {"offset": float(np.mean(offsets))})


def held_out(sample: Sample, samples: Sequence[Sample]) -> float:
    """The calibrated albedo at the tower on one date, with the offset of the other dates."""
    others = fit_offset(sample.basis, [other for other in samples if other is not sample])
    return surface.albedo_from_top(sample.weighted, others.offset, sample.basis.slope) if others else math.nan


def from_ground(basis: Basis, sites: Sequence[Sample]) -> Albedo:
    """One site gives the offset; two or more contrasting ones give the slope as well."""
    measured, weighted = np.array([(site.measured, site.weighted) for site in sites]).T
    slope = basis.slope
    if np.ptp(measured) >= _LEAST_CONTRAST:
        slope = float(np.polyfit(measured, weighted, 1)[0])
        if slope < 0.1:
            raise InputError(
                "The scene is not brighter where --ground-albedo is higher. Check the positions."
            )
    offset = float(np.mean(surface.albedo_offset(weighted, measured, slope)))
    return _calibrated(basis, AlbedoLine(offset, slope), f"{len(sites)} ground site(s)")


def recipe(
    metadata: Metadata, method: Method, basis: Basis, saved: Sequence[AlbedoOffset], samples: Sequence[Sample]
) -> Albedo:
    """The recipe that the method asks for. A saved offset comes before one from the tower at hand."""
    weights = weights_for(metadata, method, method.albedo)
    if method.albedo == "metric":
        origin = "METRIC's" if metadata.level == 1 else "Level-2"
        description = f"{origin} surface reflectance, {weights} weights"
        return Albedo(weights, metadata.level == 1, AlbedoLine(0.0, 1.0), description)
    if method.albedo == "sebal":
        if metadata.level == 2:
            raise InputError(f"--albedo sebal needs a Level-1 product, and {metadata.id} is Level 2.")
        line = AlbedoLine(surface.PATH_ALBEDO, basis.slope)
        return Albedo(weights, False, line, f"SEBAL, {weights} weights, A = {line.offset}")
    found = next((offset for offset in saved if basis.matches(offset)), None) or fit_offset(basis, samples)
    if found is None:
        raise InputError(
            f"--albedo calibrated has no offset for {metadata.id} ({weights} weights, transmissivity "
            f"{basis.transmissivity}). Give a --tower with sw_in and sw_out in a clear pixel, "
            "--ground-albedo, or the --coefficients of a run that had the same weights."
        )
    from_tower = found not in saved
    origin = f"{found.dates} {'tower' if from_tower else 'saved'} date(s)"
    return replace(_calibrated(basis, AlbedoLine(found.offset, basis.slope), origin), fitted_here=from_tower)


def _calibrated(basis: Basis, line: AlbedoLine, origin: str) -> Albedo:
    numbers = f"A = {line.offset:.4f}, B = {line.slope:.4f}"
    return Albedo(basis.weights, False, line, f"calibrated on {origin}, {basis.weights} weights, {numbers}")
