"""The control climate of 18 belts of latitude, and the energy budget of the sea and land in each."""

from __future__ import annotations

from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from radstation.atmosphere import rrtmg
from radstation.atmosphere.constituents import Aerosol, aerosol_optics
from radstation.atmosphere.profiles import (
    Profile,
    lapse,
    layered,
    mixing_ratio,
    sample_pressures,
    saturated,
    standard,
)
from radstation.atmosphere.scenarios import CONTROL_GASES, Scenario
from radstation.atmosphere.surfaces import SURFACES, Surface
from radstation.physics.air import saturation_vapour_pressure
from radstation_protocol.quantities import SIGMA, ZERO_CELSIUS_K

LATITUDES = np.arange(-85, 90, 10)
EDGES = np.radians(np.arange(-90, 91, 10))
AREAS = np.diff(np.sin(EDGES)) / 2  # shares of the globe
AMAZON_KM2 = {-15: 0.7e6, -5: 3.6e6, 5: 1.2e6}  # a round split of the forest's 5.5 million km²
LATENT_HEAT = 2.45e6  # J/kg

_EARTH_KM2 = 510.1e6
_SINE_SQUARED = np.sin(np.radians(LATITUDES)) ** 2
CONTROL_K = 300.5 - 34 * _SINE_SQUARED - 14 * _SINE_SQUARED**3
_TROPOPAUSE_HPA = 100 + 200 * _SINE_SQUARED
_SURFACE_HPA, _SURFACE_HUMIDITY = 1013.0, 0.8
# Moraes's background aerosol from south to north: optical depth, and single-scattering albedo.
_HAZE = (
    (0.08, 0.08, 0.09, 0.14, 0.12, 0.14, 0.16, 0.17, 0.16,
     0.22, 0.23, 0.24, 0.25, 0.20, 0.12, 0.10, 0.10, 0.06),
    (0.98, 0.99, 0.99, 0.98, 0.97, 0.96, 0.95, 0.94, 0.95,
     0.93, 0.92, 0.90, 0.90, 0.90, 0.93, 0.95, 0.96, 0.97),
)  # fmt: skip
# Share of the sky, base and top in hPa, and optical depth. The other 40 % is clear.
_CLOUDS = ((0.4, 900.0, 800.0, 6.0), (0.2, 400.0, 300.0, 3.0))
_WIND_M_PER_S, _WIND_HEIGHT_M = 4.0, 50.0
_SOIL_S_PER_M = 1000.0


def tiles(amazon_share: float | None = None) -> pd.DataFrame:
    """A row for the sea, the land and any Amazon forest in each belt, with its `share` of the belt."""
    rows = []
    for belt, (latitude, land) in enumerate(zip(LATITUDES.tolist(), _land_shares(), strict=True)):
        forest = AMAZON_KM2.get(latitude, 0) / (_EARTH_KM2 * AREAS[belt])
        forest = land * amazon_share if forest and amazon_share is not None else forest
        rows += [
            (belt, "sea", 1 - land, SURFACES["ice" if abs(latitude) > 70 else "water"]),
            (belt, "land", land - forest, SURFACES[_land_cover(latitude)]),
            (belt, "amazon", forest, SURFACES["rainforest"]),
        ]
    table = pd.DataFrame(rows, columns=["belt", "kind", "share", "surface"])
    return table[table.share > 0].reset_index(drop=True)


def budget(
    tiles: pd.DataFrame, scenario: Scenario, warming: np.ndarray, skin_excess: np.ndarray
) -> pd.DataFrame:
    """Each tile's fluxes in W/m², given its belt's warming and how much warmer its ground is than the air.

    `tropopause` is the net flux down through it. `imbalance` is what the land's surface has left over,
    and `stiffness` how fast that falls as the surface warms, W/m²/K.
    """
    belt, land = tiles.belt.to_numpy(), (tiles.kind != "sea").to_numpy()
    regional = np.isin(LATITUDES[belt], list(AMAZON_KM2))
    surfaces = [scenario.amazon(t.surface) if t.kind == "amazon" else t.surface for t in tiles.itertuples()]
    air = _air(belt, warming[belt], 1.0 if scenario.ozone_factor is None else scenario.ozone_factor)
    skin_k = air.level_k[0] + skin_excess
    everywhere, local = (
        (scenario.gases or CONTROL_GASES).mole_fractions(),
        scenario.regional_gases or CONTROL_GASES,
    )
    gases = {
        name: everywhere[name] + regional * (local.mole_fractions()[name] - control)
        for name, control in CONTROL_GASES.mole_fractions().items()
    }
    haze = [[Aerosol(_HAZE[0][b], _HAZE[1][b], 0.83, angstrom=0)] for b in belt]
    if scenario.smoke:
        for tile in np.flatnonzero(regional & land):
            haze[tile].append(scenario.smoke)
    albedo = np.array([surface.albedo for surface in surfaces]).T
    emissivity = np.array([surface.band_emissivity() for surface in surfaces]).T
    sunlight, cos_zenith = (values[belt] for values in _annual_sun())

    solar = thermal = np.zeros_like(air.level_k)
    cloudy = sum(cloud[0] for cloud in _CLOUDS)
    for share, base, top, depth in _CLOUDS:
        cloud = depth * air.spread(base, top)
        shortwave = rrtmg.shortwave(
            air, gases, cloud, cos_zenith, sunlight, (albedo[0], albedo[1]), aerosol_optics(air, haze)
        )
        longwave = rrtmg.longwave(air, gases, cloud, skin_k, emissivity)
        solar = solar + share / cloudy * np.subtract(*shortwave.under(cloudy))
        thermal = thermal + share / cloudy * np.subtract(*longwave.under(cloudy))
    tropopause = [
        np.interp(-_TROPOPAUSE_HPA[b], -air.level_hpa[:, 0], net)
        for b, net in zip(belt, (solar + thermal).T, strict=True)
    ]
    (sensible, latent), warmer = (
        np.array([_turbulence(*tile) for tile in zip(surfaces, air.level_k[0], skin, strict=True)]).T
        for skin in (skin_k, skin_k + 0.1)
    )
    netrad = solar[0] + thermal[0]
    return pd.DataFrame(
        {
            "net_solar": solar[0],
            "net_thermal": thermal[0],
            "netrad": netrad,
            "sensible": sensible,
            "latent": latent,
        }
    ).assign(
        t_surface=skin_k,
        tropopause=tropopause,
        imbalance=land * (netrad - sensible - latent),
        stiffness=(warmer.sum(axis=0) - sensible - latent) / 0.1 + 4 * SIGMA * skin_k**3,
    )


def _turbulence(surface: Surface, air_k: float, skin_k: float) -> tuple[float, float]:
    """Sensible and latent heat by bulk transfer in neutral air, from leaves and bare soil side by side."""
    height = np.log(_WIND_HEIGHT_M / surface.roughness_m)
    aerodynamic = height * (height + np.log(10)) / (0.4**2 * _WIND_M_PER_S)  # heat's roughness is a tenth
    conductance = (1 - surface.plant_cover) / (aerodynamic + _SOIL_S_PER_M)
    if surface.leaf_area:
        canopy = 2 * surface.stomatal_s_per_m / surface.leaf_area  # stomata are shut half the time
        conductance += surface.plant_cover / (aerodynamic + canopy)
    density = 100 * _SURFACE_HPA / (287.05 * air_k)
    deficit = 0.622 * (saturated(skin_k, _SURFACE_HPA) - _SURFACE_HUMIDITY * saturated(air_k, _SURFACE_HPA))
    return density * 1005 * (skin_k - air_k) / aerodynamic, density * LATENT_HEAT * deficit * conductance


def _air(belt: np.ndarray, warming: np.ndarray, ozone_factor: float) -> rrtmg.Air:
    """6.5 K/km and fixed relative humidity up to the tropopause, under a stratosphere that never changes."""
    hpa = sample_pressures(np.full(len(belt), _SURFACE_HPA))
    sigma, below = hpa / _SURFACE_HPA, hpa >= _TROPOPAUSE_HPA[belt]
    tropics, poles = standard("tropical").at(hpa), standard("subarctic-winter").at(hpa)
    above = Profile(
        *(low + _SINE_SQUARED[belt] * (high - low) for low, high in zip(tropics, poles, strict=True))
    )
    kelvin = np.where(below, lapse(CONTROL_K[belt] + warming, sigma, 6.5), above.kelvin)
    vapour_hpa = _SURFACE_HUMIDITY * sigma * saturation_vapour_pressure(kelvin - ZERO_CELSIUS_K)
    vapour = np.where(below, mixing_ratio(vapour_hpa, hpa), 4e-6)
    return layered(Profile(hpa, kelvin, vapour, above.ozone * np.where(below, ozone_factor, 1)))


@cache
def _annual_sun() -> tuple[np.ndarray, np.ndarray]:
    """Mean sunlight at the top of each belt, and the cosine of the zenith angle weighted by it."""
    turn = (np.arange(96) + 0.5) * 2 * np.pi / 96
    declination = np.arcsin(np.sin(np.radians(23.44)) * np.sin(turn))[:, None]
    latitude = np.radians(LATITUDES)[:, None, None]
    cosine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(turn)
    mean, mean_square = ((np.maximum(cosine, 0) ** power).mean(axis=(1, 2)) for power in (1, 2))
    return rrtmg.SOLAR_CONSTANT * mean, mean_square / mean


@cache
def _land_shares() -> np.ndarray:
    """From the 2° land mask that climt ships."""
    import xarray as xr

    with xr.open_dataset(str(resources.files("climt") / "_data/land_mask/earth_landmask_2deg.nc")) as mask:
        return (mask.area_type_code.to_numpy() > 0).reshape(len(LATITUDES), -1).mean(axis=1)


def _land_cover(latitude: float) -> str:
    if latitude < -60 or latitude > 80:
        return "ice"
    return "tundra" if latitude > 60 else "tall-grass" if 20 < abs(latitude) < 40 else "woodland"
