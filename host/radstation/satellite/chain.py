"""The SEBAL and METRIC chain on one window of digital numbers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from radstation.errors import InputError
from radstation.netrad import instant
from radstation.netrad.limits import require_within
from radstation.satellite import masks, sharpening, surface
from radstation.satellite.masks import Mask
from radstation.satellite.metadata import Metadata
from radstation.satellite.method import Method, three_numbers
from radstation.satellite.overpass import Overpass
from radstation.satellite.sensors import ALBEDO_WEIGHTS, REFLECTIVE
from radstation_protocol.quantities import ZERO_CELSIUS_K

Arrays = dict[str, np.ndarray]

_DARKEST = 1e-4  # over dark water reflectance can come out negative, and an index of it means nothing
_COLDEST_C = -120.0  # below it the thermal band holds no signal


class AlbedoLine(NamedTuple):
    """Albedo = (weighted sum of the bands − offset) / slope."""

    offset: float
    slope: float


@dataclass(frozen=True)
class Albedo:
    """A recipe for the albedo. `corrected` first takes each band down to the surface."""

    weights: str
    corrected: bool
    line: AlbedoLine
    description: str
    fitted_here: bool = False  # on the tower that it is then compared with


def roles(weights: str) -> list[str]:
    """The bands that the chain reads."""
    return [*REFLECTIVE, "thermal", *(["coastal"] if "coastal" in ALBEDO_WEIGHTS[weights] else [])]


class Chain:
    """One scene's constants. Maps are float32, and NaN wherever the mask is not VALID."""

    def __init__(
        self, metadata: Metadata, overpass: Overpass, method: Method, weights: str, nodata: float | None
    ) -> None:
        self._metadata, self._overpass, self._method, self._nodata = metadata, overpass, method, nodata
        self._highest = {role: metadata.highest_dn(role) for role in roles(weights)}
        self._lines = {role: metadata.reflectance(role) for role in self._highest if role != "thermal"}
        self._thermal = metadata.thermal()
        self._planck = metadata.planck() if metadata.level == 1 else None
        self._air = _thermal_correction(method.thermal_correction)

    def fill(self, dn: Arrays) -> np.ndarray:
        """Pixels that some band lacks. DN 0 is fill, whatever a file's nodata tag says."""
        # A reflective band may really reach a tag such as 255; the thermal band does not.
        present = dn["thermal"] != (self._nodata or 0)
        for role, highest in self._highest.items():
            present &= dn[role] >= 1
            if dn[role].dtype.kind != "u" or np.iinfo(dn[role].dtype).max > highest:
                present &= dn[role] <= highest
        return ~present

    def saturated(self, dn: Arrays) -> np.ndarray:
        return np.logical_or.reduce([dn[role] == int(self._highest[role]) for role in REFLECTIVE])

    @np.errstate(all="ignore")
    def surface(self, dn: Arrays) -> Arrays:
        """The mask, the indices, the emissivities and the temperature."""
        red, nir = (np.maximum(self.reflectance(dn, role), _DARKEST) for role in ("red", "nir"))
        ndvi, savi = surface.ndvi(red, nir), surface.savi(red, nir, self._method.soil_factor)
        lai = surface.leaf_area_index(savi)
        narrow, broad = surface.emissivities(ndvi, lai)
        kelvin = dn["thermal"].astype(np.float32) * self._thermal.gain + self._thermal.offset
        if self._planck:
            kelvin = surface.temperature_k(kelvin, narrow, self._planck, self._air)
        temperature = kelvin - ZERO_CELSIUS_K

        if "quality" in dn:
            mask = masks.from_quality(dn["quality"], self._metadata.collection)
        else:
            green, swir1 = self.reflectance(dn, "green"), self.reflectance(dn, "swir1")
            mask = masks.thick_cloud(green, red, swir1, temperature, self._overpass.ta) * np.uint8(Mask.CLOUD)
        if "user" in dn:
            mask[(dn["user"] > 0) & (mask == 0)] = Mask.USER
        mask[self.fill(dn) | ~(temperature > _COLDEST_C)] = Mask.FILL

        maps = {"ndvi": ndvi, "savi": savi, "lai": lai, "t_surface": temperature}
        maps |= {"emissivity": broad, "emissivity_thermal": narrow}
        blank = np.where(mask, np.float32("nan"), np.float32(0))
        return {name: values + blank for name, values in maps.items()} | {"mask": mask, "blank": blank}

    @np.errstate(all="ignore")
    def maps(
        self, dn: Arrays, albedo: Albedo, sharpen: tuple[float, int] | None, wanted: Collection[str]
    ) -> Arrays:
        """Everything. `sharpen` is the slope of temperature on NDVI and the thermal block's size."""
        maps, sky = self.surface(dn), self._overpass
        blank, temperature = maps.pop("blank"), maps["t_surface"]
        if sharpen:
            maps["t_surface_sharpened"] = sharpening.sharpen(temperature, maps["ndvi"], *sharpen)
            if self._method.sharpen == "fluxes":
                temperature = maps["t_surface_sharpened"]
        weighted = self.weighted_sum(dn, albedo.weights, albedo.corrected) + blank
        maps["albedo"] = surface.albedo_from_top(weighted, *albedo.line).clip(0, 1)
        maps["lw_in"] = blank + sky.lw_in
        maps["lw_emitted"] = instant.emission(maps["emissivity"], temperature)
        maps["lw_out"] = instant.upwelling_longwave(maps["lw_emitted"], sky.lw_in, maps["emissivity"])
        maps["netrad"] = instant.net_radiation(
            sky.sw_in, maps["albedo"] * sky.sw_in, sky.lw_in, maps["lw_out"]
        )
        maps["netrad_daily"] = sky.daily_netrad(maps["albedo"], maps["netrad"])
        for role in REFLECTIVE:
            if f"reflectance_{role}" in wanted:
                maps[f"reflectance_{role}"] = self.reflectance(dn, role) + blank
        return maps

    def reflectance(self, dn: Arrays, role: str) -> np.ndarray:
        gain, offset = self._lines[role]
        return dn[role].astype(np.float32) * gain + offset

    def weighted_sum(self, dn: Arrays, weights: str, corrected: bool) -> np.ndarray:
        """(14) or (15). Every step is linear in DN, so the constants are gathered first."""
        shares = dict(ALBEDO_WEIGHTS[weights])
        constant = shares.pop("constant", 0.0)
        total = np.zeros(dn["red"].shape, np.float32)
        for role, share in shares.items():
            path, transmittance = self._correction(role) if corrected else (0.0, 1.0)
            gain, offset = self._lines[role]
            total += dn[role].astype(np.float32) * (share * gain / transmittance)
            constant += share * (offset - path) / transmittance
        return total + constant

    def _correction(self, role: str) -> tuple[float, float]:
        metadata, sky = self._metadata, self._overpass
        if role not in REFLECTIVE:
            raise InputError(
                "The ke weights need Level-2 reflectance: METRIC cannot correct the coastal band."
            )
        path, transmittance = surface.atmospheric_correction(
            metadata.sensor, role, metadata.cos_zenith, sky.water_mm, sky.elevation, self._method.turbidity
        )
        if transmittance < 0.1:
            raise InputError(
                f"The sun of {metadata.id}, at {metadata.sun_elevation:.1f}°, is too low for METRIC's band "
                "correction. Use the Level-2 product, or --albedo sebal."
            )
        return path, transmittance


def _thermal_correction(choice: str) -> surface.ThermalCorrection:
    if choice in ("none", "metric"):
        return surface.METRIC_CORRECTION if choice == "metric" else surface.ThermalCorrection()
    form = "none, metric, or PATH_RADIANCE,TRANSMITTANCE,SKY_RADIANCE such as 0.91,0.866,1.32"
    air = surface.ThermalCorrection(*three_numbers(choice, "--thermal-correction", form))
    require_within("The thermal transmittance", air.transmittance, 0.1, 1)
    require_within("The path radiance", air.path_radiance, 0, 10)
    require_within("The sky radiance", air.sky_radiance, 0, 12)
    return air
