"""From reflectance and radiance to the surface's properties. Equation numbers are Araújo's (2010)."""

import math
from typing import NamedTuple

import numpy as np

from radstation.netrad import instant
from radstation.physics.air import Values
from radstation.satellite.sensors import PATH_REFLECTANCE, REFLECTIVE, Sensor

PATH_ALBEDO = 0.03  # SEBAL's A


class ThermalCorrection(NamedTuple):
    """The air in the thermal band. Radiances are W m⁻² sr⁻¹ µm⁻¹."""

    path_radiance: Values = 0.0
    transmittance: Values = 1.0
    sky_radiance: Values = 0.0


METRIC_CORRECTION = ThermalCorrection(0.91, 0.866, 1.32)


def atmospheric_correction(
    sensor: Sensor, role: str, cos_zenith: float, water_mm: float, elevation_m: float, turbidity: float
) -> tuple[float, float]:
    """A band's path reflectance and two-way transmittance (10-13): ρs = (ρt − path) / transmittance."""
    c1, c2, c3, c4, c5 = sensor.transmittance[REFLECTIVE.index(role)]
    optical_depth = c3 * water_mm + c4 - c2 * instant.pressure_kpa(elevation_m) / turbidity
    inward, outward = (c1 * math.exp(-optical_depth / cosine) + c5 for cosine in (cos_zenith, 1))
    return PATH_REFLECTANCE[role] * (1 - inward), inward * outward


def albedo_from_top(top_albedo: Values, offset: Values, slope: Values) -> Values:
    """(16). The slope is τ², unless it was fitted."""
    return (top_albedo - offset) / slope


def albedo_offset(top_albedo: Values, measured: Values, slope: Values) -> Values:
    """The A of (16) that gives the measured albedo."""
    return top_albedo - measured * slope


def ndvi(red: Values, nir: Values) -> Values:
    """(17)."""
    return (nir - red) / (nir + red)


def savi(red: Values, nir: Values, soil_factor: float) -> Values:
    """(18)."""
    return (1 + soil_factor) * (nir - red) / (soil_factor + nir + red)


def leaf_area_index(savi: Values) -> Values:
    """(19), held within 0 and 6."""
    lai = np.log(0.59 / (0.69 - np.clip(savi, 0.1, 0.687))) / 0.91
    return np.where(savi > 0.687, 6, np.maximum(lai, 0))


def emissivities(ndvi: Values, lai: Values) -> tuple[Values, Values]:
    """In the thermal band and broadband (20, 21). NDVI ≤ 0 is water or snow."""
    water, closed = ndvi <= 0, lai > 3
    thermal = np.where(water, 0.985, np.where(closed, 0.98, 0.97 + 0.0033 * lai))
    return thermal, np.where(water, 0.985, np.where(closed, 0.98, 0.95 + 0.01 * lai))


def temperature_k(
    radiance: Values, emissivity: Values, planck: tuple[float, float], air: ThermalCorrection
) -> Values:
    """(22). With an emissivity of 1 and no correction, this is the brightness temperature."""
    k1, k2 = planck
    corrected = (radiance - air.path_radiance) / air.transmittance - (1 - emissivity) * air.sky_radiance
    return k2 / np.log(emissivity * k1 / corrected + 1)
