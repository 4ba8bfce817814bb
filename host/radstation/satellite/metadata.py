"""Landsat's MTL files, of Collections 1 and 2 and from before them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from radstation.errors import InputError
from radstation.netrad import sun
from radstation.satellite.sensors import SENSORS, Sensor

LOWEST_SUN = 5.0  # degrees; below it the band transmittances fall to nothing

# Keys that USGS renamed in 2012.
_RENAMED = (
    (r"^ACQUISITION_DATE$", "DATE_ACQUIRED"),
    (r"^SCENE_CENTER_SCAN_TIME$", "SCENE_CENTER_TIME"),
    (r"^BAND(\d+)_FILE_NAME$", r"FILE_NAME_BAND_\1"),
    (r"^LMAX_BAND", "RADIANCE_MAXIMUM_BAND_"),
    (r"^LMIN_BAND", "RADIANCE_MINIMUM_BAND_"),
    (r"^QCAL(MAX|MIN)_BAND", r"QUANTIZE_CAL_\1_BAND_"),
    (r"_BAND_6([12])$", r"_BAND_6_VCID_\1"),
)


class Line(NamedTuple):
    """gain · DN + offset."""

    gain: float
    offset: float


@dataclass(frozen=True)
class Metadata:
    """What the chain needs of a scene's MTL file."""

    file_name: str
    id: str
    sensor: Sensor
    level: int
    collection: int  # 0 before the Collections
    time: pd.Timestamp
    sun_elevation: float
    values: _Values

    @property
    def cos_zenith(self) -> float:
        return math.sin(math.radians(self.sun_elevation))

    @property
    def distance_squared(self) -> float:
        if "EARTH_SUN_DISTANCE" in self.values:
            return self.values.number("EARTH_SUN_DISTANCE", 0.97, 1.03) ** 2
        return float(1 / sun.inverse_distance_squared(self.time.day_of_year))

    def band(self, role: str) -> str:
        """The band's name in the metadata's keys."""
        if role not in self.sensor.bands:
            raise InputError(f"{self.sensor.name} has no {role} band. Choose other --albedo-weights.")
        number = self.sensor.bands[role]
        return f"ST_B{number.split('_')[0]}" if role == "thermal" and self.level == 2 else number

    def highest_dn(self, role: str) -> float:
        return self.values.number(f"QUANTIZE_CAL_MAX_BAND_{self.band(role)}") if self.level == 1 else 65535

    def reflectance(self, role: str) -> Line:
        """Above the air at Level 1, at the surface at Level 2."""
        band = self.band(role)
        if self.level == 2:
            return self._line("REFLECTANCE", band)
        if f"REFLECTANCE_MULT_BAND_{band}" in self.values or not self.sensor.solar_irradiance:
            line, scale = self._line("REFLECTANCE", band), 1.0
        else:
            line = self._radiance(band)
            scale = math.pi * self.distance_squared / self.sensor.solar_irradiance[role]
        return Line(line.gain * scale / self.cos_zenith, line.offset * scale / self.cos_zenith)

    def thermal(self) -> Line:
        """Radiance at Level 1, surface temperature in K at Level 2."""
        band = self.band("thermal")
        return self._line("TEMPERATURE", band) if self.level == 2 else self._radiance(band)

    def planck(self) -> tuple[float, float]:
        k1, k2 = (f"K{n}_CONSTANT_BAND_{self.band('thermal')}" for n in (1, 2))
        if k1 not in self.values and self.sensor.planck:
            return self.sensor.planck
        return self.values.number(k1, 100, 2000), self.values.number(k2, 1000, 2000)

    def _line(self, kind: str, band: str) -> Line:
        gain = self.values.number(f"{kind}_MULT_BAND_{band}", low=1e-12)
        return Line(gain, self.values.number(f"{kind}_ADD_BAND_{band}"))

    def _radiance(self, band: str) -> Line:
        # Old TM and ETM+ files round the gain to three decimals, which costs 0.4 K.
        if self.collection or not self.sensor.planck:
            return self._line("RADIANCE", band)
        low = self.values.number(f"RADIANCE_MINIMUM_BAND_{band}")
        high = self.values.number(f"RADIANCE_MAXIMUM_BAND_{band}", low=low + 1e-6)
        first = self.values.number(f"QUANTIZE_CAL_MIN_BAND_{band}")
        last = self.values.number(f"QUANTIZE_CAL_MAX_BAND_{band}", low=first + 1)
        gain = (high - low) / (last - first)
        return Line(gain, low - gain * first)


class _Values(dict[str, str]):
    """The keys that describe the product at hand."""

    def __init__(self, text: str, file_name: str) -> None:
        super().__init__()
        self._file_name = file_name
        groups = _groups(text)
        # A Level-2 file also describes the Level-1 product it came from, under the very same keys.
        level_2 = groups.get("PRODUCT_CONTENTS", {}).get("PROCESSING_LEVEL", "").startswith("L2")
        for name, group in groups.items():
            if not (level_2 and name.startswith("LEVEL1_")):
                self.update(group | self)

    def __missing__(self, key: str) -> str:
        raise InputError(f"{self._file_name} has no {key}. Use the MTL file as USGS delivered it.")

    def number(self, key: str, low: float = -1e9, high: float = 1e9) -> float:
        text = self[key]
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise InputError(
                f"{self._file_name} has {key} = {text}, which cannot be used. Download the scene again."
            )
        return value


def parse(text: str, file_name: str) -> Metadata:
    """Read an MTL file, and refuse a scene that cannot give net radiation."""
    values = _Values(text, file_name)
    spacecraft, instrument = values["SPACECRAFT_ID"], values["SENSOR_ID"]
    number = re.fullmatch(r"LANDSAT_?(\d)", spacecraft.upper())
    sensor = SENSORS.get((int(number[1]) if number else 0, instrument.upper().removesuffix("+")))
    if sensor is None:
        known = ", ".join(sensor.name for sensor in SENSORS.values())
        raise InputError(
            f"{file_name} is from an unknown sensor, {instrument} on {spacecraft}. "
            f"Net radiation needs reflective and thermal bands from one of: {known}."
        )
    stem = re.sub(r"[_.]?MTL\.txt$", "", file_name, flags=re.IGNORECASE)
    named = values.get("LANDSAT_PRODUCT_ID") or values.get("LANDSAT_SCENE_ID") or stem
    scene_id = re.sub(r"[^A-Za-z0-9_-]", "_", named)[:80] or "scene"  # it names a folder
    elevation = values.number("SUN_ELEVATION", -90, 90)
    if elevation < LOWEST_SUN:
        kind = "a night scene" if elevation <= 0 else "nearly a night scene"
        raise InputError(
            f"{scene_id} is {kind}: the sun's elevation is {elevation:.1f}°. "
            f"Albedo needs a daytime scene with the sun above {LOWEST_SUN:g}°."
        )
    stamp = f"{values['DATE_ACQUIRED']}T{values['SCENE_CENTER_TIME'].removesuffix('Z')}"
    time = pd.to_datetime(stamp, format="ISO8601", utc=True, errors="coerce")
    if pd.isna(time):
        raise InputError(f"{file_name} has the time {stamp}, which cannot be read. Download the scene again.")
    level = 2 if values.get("PROCESSING_LEVEL", "").startswith("L2") else 1
    collection = int(values.number("COLLECTION_NUMBER", 1, 2)) if "COLLECTION_NUMBER" in values else 0
    return Metadata(file_name, scene_id, sensor, level, collection, time.floor("s"), elevation, values)


def _groups(text: str) -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = {}
    open_groups = [""]
    for line in text.replace("\0", "").splitlines():
        key, equals, value = (part.strip() for part in line.partition("="))
        if key == "GROUP":
            open_groups.append(value)
        elif key == "END_GROUP":
            open_groups = open_groups[:-1] or [""]
        elif equals:
            for old, new in _RENAMED:
                key = re.sub(old, new, key)
            groups.setdefault(open_groups[-1], {})[key] = value.strip('"')
    return groups
