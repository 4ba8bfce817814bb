"""What a pyranometer sees under a uniform sky: nine bands, three layers.

Sunlight and gas absorption are band means of Bird and Riordan's SPECTRL2, scaled to 1361 W/m². Cloud
optics are Mie results for water drops of 10 µm effective radius. Optical depths are at 550 nm.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from radstation.atmosphere import disort
from radstation.atmosphere.disort import absorber, molecules, particles

SEA_LEVEL_HPA = 1013.25
BACKGROUND_AEROSOL = 0.1
_OZONE_ATM_CM = 0.3
_VAPOUR_PER_CM = (0.0, 0.03, 0.3, 3.0, 30.0)
_ICE_ASYMMETRY_DROP = 0.06  # a rough stand-in for crystals


class _Band(NamedTuple):
    sunlight: float  # W/m²
    wavelength_um: float
    rayleigh: float
    ozone: float  # absorption per atm-cm
    mixed_gases: float
    cloud_extinction: float  # relative to 550 nm
    cloud_absorption: float  # 1 - single-scattering albedo
    cloud_asymmetry: float
    vapour_shares: tuple[float, ...]  # of the band, at each of _VAPOUR_PER_CM


_BANDS = (
    _Band(36.8, 0.332, 0.797, 0.664, 0, 0.99, 1e-6, 0.861, (1,)),
    _Band(81.1, 0.385, 0.436, 0.001, 0, 0.99, 5.8e-7, 0.862, (1,)),
    _Band(188.8, 0.466, 0.199, 0.013, 0, 1.00, 2.3e-7, 0.864, (1,)),
    _Band(283.0, 0.593, 0.0763, 0.089, 0, 1.00, 1.5e-6, 0.863, (0.985, 0.015)),
    _Band(229.9, 0.769, 0.0263, 0.008, 0.020, 1.01, 2e-5, 0.860, (0.814, 0.149, 0.028, 0.009)),
    _Band(222.7, 1.005, 0.00914, 0, 0, 1.02, 2.4e-4, 0.856, (0.432, 0.287, 0.184, 0.074, 0.023)),
    _Band(127.8, 1.286, 0.00327, 0, 0.023, 1.04, 0.0024, 0.852, (0.360, 0.154, 0.195, 0.195, 0.096)),
    _Band(80.3, 1.632, 0.00124, 0, 0.013, 1.05, 0.0077, 0.847, (0.665, 0.078, 0.087, 0.108, 0.062)),
    _Band(83.0, 2.438, 0.000333, 0, 0.072, 1.08, 0.05, 0.846, (0.267, 0.180, 0.185, 0.173, 0.195)),
)


@dataclass(frozen=True)
class Sky:
    cloud_depth: float = 0.0
    aerosol_depth: float = BACKGROUND_AEROSOL
    water_cm: float = 2.0
    pressure_hpa: float = SEA_LEVEL_HPA
    ice: bool = False


def irradiance(sky: Sky, cos_zenith: float, albedo: float) -> tuple[float, float]:
    """Global and diffuse irradiance in W/m², at the sun's mean distance."""
    total = diffuse = 0.0
    for sunlight, band, vapour in _spectrum(sky, cos_zenith):
        light = disort.fluxes(_layers(sky, band, vapour), cos_zenith, albedo)
        total += sunlight * (light.diffuse + light.direct)
        diffuse += sunlight * light.diffuse
    return total, diffuse


def irradiance_grid(sky: Sky, cos_zenith: np.ndarray, albedo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Global and direct irradiance for every sun (rows) and albedo (columns), at the cost of one."""
    total, direct = np.zeros((2, len(cos_zenith), len(albedo)))
    dry, suns = replace(sky, water_cm=0.0), tuple(cos_zenith)
    for sunlight, band, vapour in _spectrum(sky, cos_zenith):
        transmittance, sky_albedo, depth = _response(dry, band, vapour, suns)
        total += np.outer(sunlight * transmittance, 1 / (1 - albedo * sky_albedo))
        direct += (sunlight * np.exp(-depth / cos_zenith))[:, None]
    return total, direct


@lru_cache(maxsize=512)  # each band has a term that vapour does not touch, which serves a whole table
def _response(
    sky: Sky, band: _Band, vapour: float, suns: tuple[float, ...]
) -> tuple[np.ndarray, float, float]:
    layers = _layers(sky, band, vapour)
    depth = sum(medium.depth for layer in layers for medium in layer)
    return *disort.response(layers, np.array(suns)), depth


def _spectrum(sky: Sky, cos_zenith: Any) -> Iterator[tuple[Any, _Band, float]]:
    """Each spectral term's sunlight on a level surface, less ozone and mixed gases; its band and vapour."""
    pressure = sky.pressure_hpa / SEA_LEVEL_HPA
    for band in _BANDS:
        gases = band.ozone * _OZONE_ATM_CM / cos_zenith + band.mixed_gases * np.sqrt(pressure / cos_zenith)
        for share, absorption in zip(band.vapour_shares, _VAPOUR_PER_CM, strict=False):
            yield band.sunlight * share * cos_zenith * np.exp(-gases), band, absorption * sky.water_cm


def _layers(sky: Sky, band: _Band, vapour: float) -> disort.Layers:
    """`vapour` is the optical depth of the whole column's water."""
    air = band.rayleigh * (sky.pressure_hpa / SEA_LEVEL_HPA)
    asymmetry = band.cloud_asymmetry - _ICE_ASYMMETRY_DROP * sky.ice
    cloud = particles(band.cloud_extinction * sky.cloud_depth, 1 - band.cloud_absorption, asymmetry)
    aerosol = particles(sky.aerosol_depth * (band.wavelength_um / 0.55) ** -1.3, 0.92, 0.70)
    return (
        (molecules(0.79 * air), absorber(0.37 * vapour)),  # above 2 km
        (molecules(0.10 * air), absorber(0.24 * vapour), cloud),
        (molecules(0.11 * air), absorber(0.39 * vapour), aerosol),  # below 1 km
    )
