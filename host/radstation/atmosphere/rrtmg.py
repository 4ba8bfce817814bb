"""RRTMG through climt, on batches of columns. Arrays are (level or layer, column), from the ground up.

The Fortran ends the whole process on input it dislikes, so it gets only checked values, fixed particle
sizes and layers that are either clear or full of cloud.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from radstation.atmosphere.extra import check_range, require
from radstation.errors import InputError

SOLAR_CONSTANT = 1361.0  # W/m²
HIGH_CLOUD_HPA = 400.0  # cloud above this level is ice
# Shortwave bands in RRTMG's order: the wavelength that stands for each, and its share in 0.4-0.7 µm.
BAND_UM = np.array([3.46, 2.79, 2.33, 2.05, 1.78, 1.46, 1.27, 1.0, 0.70, 0.53, 0.39, 0.31, 0.23, 5.0])
BAND_VISIBLE_SHARE = np.array([0, 0, 0, 0, 0, 0, 0, 0, 0.54, 1, 0.53, 0, 0, 0])

_DROP_UM, _CRYSTAL_UM = 10.0, 85.0
_DROP_M2_PER_G = 1.5 / _DROP_UM * 1.05  # geometric optics, and Mie's 5 % more at this size
_CRYSTAL_M2_PER_G = 1.5 / _CRYSTAL_UM / 0.917  # spheres of ice
_WATER_TO_AIR = 18.02 / 28.964
_BATCH = 100  # the Fortran keeps its work arrays on the stack
_FIXED_GASES = {"oxygen": 0.209, "cfc11": 3e-10, "cfc12": 5e-10, "cfc22": 2e-10}


@dataclass(frozen=True)
class Air:
    """The state of the air. Gases are in moles per mole of dry air."""

    level_hpa: np.ndarray
    level_k: np.ndarray
    layer_k: np.ndarray
    vapour: np.ndarray
    ozone: np.ndarray

    @property
    def layer_hpa(self) -> np.ndarray:
        return (self.level_hpa[1:] + self.level_hpa[:-1]) / 2

    def water_mm(self) -> np.ndarray:
        ratio = self.vapour * _WATER_TO_AIR
        return (ratio / (1 + ratio) * -np.diff(self.level_hpa, axis=0)).sum(axis=0) * 100 / 9.80665

    def spread(self, base_hpa: Any, top_hpa: Any) -> np.ndarray:
        """Each layer's share of the air between two pressures."""
        inside = -np.diff(np.clip(self.level_hpa, top_hpa, base_hpa), axis=0)
        return inside / np.maximum(inside.sum(axis=0), 1e-12)


class Streams(NamedTuple):
    """Fluxes at each level, W/m², with the cloud and without it."""

    down: np.ndarray
    up: np.ndarray
    clear_down: np.ndarray
    clear_up: np.ndarray

    def under(self, cover: Any) -> tuple[np.ndarray, np.ndarray]:
        """Down and up where the cloud covers this share of the sky."""
        return (
            cover * self.down + (1 - cover) * self.clear_down,
            cover * self.up + (1 - cover) * self.clear_up,
        )


def longwave(air: Air, gases: dict[str, Any], cloud: Any, skin_k: Any, emissivity: Any) -> Streams:
    """`gases` are mole fractions under climt's names; `cloud` is each layer's visible optical depth."""
    check_range("The surface's temperature", skin_k, 160, 360, "K")
    check_range("The emissivity", emissivity, 0.5, 1)
    state = _common(air, gases, cloud) | {
        "air_temperature_on_interface_levels": air.level_k,
        "surface_temperature": skin_k,
        "surface_longwave_emissivity": emissivity,
    }
    return _run(_components()[0], state, "longwave")


def shortwave(
    air: Air,
    gases: dict[str, Any],
    cloud: Any,
    cos_zenith: Any,
    sunlight: Any,
    albedo: tuple[Any, Any],
    aerosol: tuple[Any, Any, Any] = (0.0, 1.0, 0.0),
) -> Streams:
    """`sunlight` is the flux on a level surface at the top, and `albedo` is below and above 0.7 µm.

    `aerosol` is optical depth, single-scattering albedo and asymmetry, each by (band, layer, column).
    """
    check_range("The cosine of the zenith angle", cos_zenith, -1, 1)
    for part in albedo:
        check_range("The albedo", part, 0, 1)
    # RRTMG's near infrared begins at 0.625 µm, so a sixth of its light at the ground is still visible.
    infrared = (albedo[0] + 5 * albedo[1]) / 6
    state = _common(air, gases, cloud) | {
        "surface_temperature": air.level_k[0],
        "zenith_angle": np.arccos(np.maximum(cos_zenith, 1e-3)),
        "surface_albedo_for_direct_shortwave": albedo[0],
        "surface_albedo_for_diffuse_shortwave": albedo[0],
        "surface_albedo_for_direct_near_infrared": infrared,
        "surface_albedo_for_diffuse_near_infrared": infrared,
        "shortwave_optical_thickness_due_to_aerosol": aerosol[0],
        "single_scattering_albedo_due_to_aerosol": aerosol[1],
        "aerosol_asymmetry_parameter": aerosol[2],
        "flux_adjustment_for_earth_sun_distance": 1.0,
    }
    streams = _run(_components()[1], state, "shortwave")
    return Streams(*(flux * sunlight / streams.down[-1] for flux in streams))


def require_rrtmg() -> None:
    if not require("climt").has_fortran_extensions():
        raise InputError(
            "RRTMG has no build for this platform: climt ships it only for Linux on x86-64 and for macOS 15 "
            "or later on Apple silicon. Run this on one of those; optical-depth works everywhere."
        )


def _common(air: Air, gases: dict[str, Any], cloud: Any) -> dict[str, Any]:
    require_rrtmg()
    check_range("The surface pressure", air.level_hpa[0], 300, 1100, "hPa")
    check_range("A layer's thickness", -np.diff(air.level_hpa, axis=0), 1e-6, 300, "hPa")
    check_range("The pressure at the top", air.level_hpa[-1], 0, 10, "hPa")
    for temperature in (air.level_k, air.layer_k):
        check_range("The air's temperature", temperature, 140, 345, "K")
    for name, amount in (gases | {"water vapour": air.vapour, "ozone": air.ozone}).items():
        check_range(f"The mole fraction of {name.replace('_', ' ')}", amount, 0, 0.3)
    check_range("The cloud's optical depth", cloud, 0, 1000)
    ice = air.layer_hpa < HIGH_CLOUD_HPA
    gases = _FIXED_GASES | {"ozone": air.ozone} | gases
    return {f"mole_fraction_of_{name}_in_air": amount for name, amount in gases.items()} | {
        "air_pressure": air.layer_hpa,
        "air_pressure_on_interface_levels": air.level_hpa,
        "air_temperature": air.layer_k,
        # climt only rescales this by the molar masses, so it must be per mass of dry air.
        "specific_humidity": np.maximum(air.vapour, 1e-9) * _WATER_TO_AIR,
        "cloud_area_fraction_in_atmosphere_layer": np.asarray(cloud) > 0,
        "mass_content_of_cloud_liquid_water_in_atmosphere_layer": ~ice * cloud / _DROP_M2_PER_G,
        "mass_content_of_cloud_ice_in_atmosphere_layer": ice * cloud / _CRYSTAL_M2_PER_G,
        "cloud_water_droplet_radius": _DROP_UM,
        "cloud_ice_particle_size": _CRYSTAL_UM,
    }


@cache
def _components() -> tuple[Any, Any]:
    climt = require("climt")
    ice = {"cloud_ice_properties": "key_streamer_manual"}
    return climt.RRTMGLongwave(calculate_interface_temperature=False, **ice), climt.RRTMGShortwave(
        ignore_day_of_year=True,
        use_solar_constant_from_fortran=True,
        aerosol_type="all_aerosol_properties",
        **ice,
    )


def _run(component: Any, state: dict[str, Any], band: str) -> Streams:
    layers, columns = state["air_temperature"].shape
    sizes = {"mid_levels": layers, "interface_levels": layers + 1, "*": columns}
    sizes |= {"num_longwave_bands": 16, "num_shortwave_bands": len(BAND_UM), "num_ecmwf_aerosols": 6}
    results = []
    for start in range(0, columns, _BATCH):
        batch: dict[str, Any] = {"time": None}
        for name, properties in component.input_properties.items():
            dimensions = properties["dims"]
            whole = np.broadcast_to(state.get(name, 0.0), [sizes[d] for d in dimensions])
            part = tuple(slice(start, start + _BATCH) if d == "*" else slice(None) for d in dimensions)
            batch[name] = np.array(whole[part], float, order="C")
        results.append(component.array_call(batch)[1])
    names = [
        f"{way}welling_{band}_flux_in_air{sky}"
        for sky in ("", "_assuming_clear_sky")
        for way in ("down", "up")
    ]
    streams = Streams(*(np.hstack([result[name] for result in results]) for name in names))
    if not np.isfinite(streams).all():
        raise InputError(f"RRTMG found no {band} solution for this atmosphere. Check the profile and gases.")
    return streams
