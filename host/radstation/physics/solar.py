"""Sun position and reference shortwave for intervals stamped at their end."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from radstation.physics.air import Values, pressure_at
from radstation.series import Site

SOLAR_CONSTANT = 1367.0  # W/m², the value that the ASCE-EWRI and FAO-56 formulas assume
_NODE_S = 86400


def sun_position(times: pd.DatetimeIndex, site: Site) -> pd.DataFrame:
    """`elevation` (degrees, unrefracted), `cos_zenith` (negative at night) and `distance_au` at instants.

    NREL's SPA gives the sun's slow coordinates once a day and they are interpolated. That stays within
    0.01° of the full algorithm and costs a small part of it.
    """
    cos_zenith, distance = _Orbit(seconds := _seconds(times), site).at(seconds)
    elevation = np.degrees(np.arcsin(cos_zenith))
    return pd.DataFrame({"elevation": elevation, "cos_zenith": cos_zenith, "distance_au": distance}, times)


def sun_at_middle(ends: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> pd.DataFrame:
    """`sun_position` at the middle of each interval, indexed by its end."""
    return sun_position(ends - step / 2, site).set_axis(ends)


def extraterrestrial(ends: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> pd.Series:
    """Mean shortwave on a level surface above the atmosphere over each interval, W/m²."""
    parts = _parts(step)
    return pd.Series(sum(top for _, top in _sunshine(ends, step, site, parts)) / parts, ends)


def clear_sky_shortwave(
    ends: pd.DatetimeIndex, step: pd.Timedelta, site: Site, vapour_hpa: Values
) -> pd.Series:
    """Mean clear-sky global shortwave over each interval, W/m² (ASCE-EWRI 2005, appendix D, clean air)."""
    pressure_kpa = pressure_at(site.elevation or 0.0) / 10
    water_mm = 0.014 * np.asarray(vapour_hpa, float) * pressure_kpa + 2.1
    parts = _parts(step)
    total = np.zeros(len(ends))
    for sine, top in _sunshine(ends, step, site, parts):
        sine = np.maximum(sine, 1e-6)
        beam = 0.98 * np.exp(-0.00146 * pressure_kpa / sine - 0.075 * (water_mm / sine) ** 0.4)
        diffuse = np.where(beam >= 0.15, 0.35 - 0.36 * beam, 0.18 + 0.82 * beam)
        total += np.where(top > 0, (beam + diffuse) * top, 0.0)
    return pd.Series(total / parts, ends)


def _parts(step: pd.Timedelta) -> int:
    minutes = step.total_seconds() / 60
    return 1 if minutes <= 5 else max(6, round(minutes / 10))


def _sunshine(
    ends: pd.DatetimeIndex, step: pd.Timedelta, site: Site, parts: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The sine of the sun's elevation and the irradiance above the air, at the centre of each part."""
    seconds, length = _seconds(ends), step.total_seconds()
    orbit = _Orbit(seconds, site)
    for part in range(parts):
        sine, distance = orbit.at(seconds - length * (part + 0.5) / parts)
        yield sine, SOLAR_CONSTANT / distance**2 * np.maximum(sine, 0)


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return times.tz_convert(None).to_numpy().astype("datetime64[ms]").astype(float) / 1000


class _Orbit:
    """The sun's declination, hour angle and distance on the days around some times."""

    def __init__(self, seconds: np.ndarray, site: Site) -> None:
        from pvlib import spa  # pvlib takes a second to import

        latitude, longitude = site.position()
        days = np.unique(seconds // _NODE_S) if len(seconds) else np.zeros(1)
        self._nodes = np.unique(days[:, None] + np.arange(-1, 2)) * _NODE_S
        arguments = (self._nodes, latitude, longitude, 0, 1013, 12, 69.0, 0.5667, 1)
        sidereal, ascension, declination = spa.solar_position(*arguments, sst=True)
        # At 00:00 UTC the Greenwich hour angle is 180° plus the equation of time.
        self._midnight_angle = np.radians((sidereal - ascension) % 360 + longitude)
        self._declination = np.radians(declination)
        self._distance = spa.solar_position(*arguments, esd=True)[0]
        self._latitude = np.radians(latitude)

    def at(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        declination = np.interp(seconds, self._nodes, self._declination)
        angle = np.interp(seconds, self._nodes, self._midnight_angle) + seconds % 86400 * (np.pi / 43200)
        cos_zenith = np.sin(self._latitude) * np.sin(declination)
        cos_zenith += np.cos(self._latitude) * np.cos(declination) * np.cos(angle)
        return np.clip(cos_zenith, -1, 1), np.interp(seconds, self._nodes, self._distance)
