"""Sun position and clear-sky shortwave, safe in 32-bit floats. Time is integer UTC seconds since 1970.

Nothing here branches on a value, so the host runs the same lines on arrays by passing numpy as `xp`.
"""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RADIAN = math.pi / 180
_J2000_DAY = 10957  # 1 January 2000, whose noon is the almanac's epoch
_SOLAR_CONSTANT = 1367.0  # W/m², as ASCE-EWRI assumes


def clip(value: "Any", low: float, high: float) -> "Any":
    """Limit a number or an array."""
    return (value < low) * low + (value > high) * high + ((value >= low) & (value <= high)) * value


def position(time: "Any", latitude: float, longitude: float, xp: "Any" = math) -> "tuple[Any, Any, Any]":
    """The sine of the sun's unrefracted elevation, its hour angle in radians and its distance in AU.

    The Astronomical Almanac's low-precision formulas, good to about 0.01°.
    """
    day_part = time % 86400 / 86400
    # Four years are almost whole turns. Taking them out as integers keeps the angles small.
    days = time // 86400 - _J2000_DAY
    cycles, days = days // 1461, days % 1461 + day_part - 0.5
    mean_longitude = (280.460 + 0.030793 * cycles + 0.98564736 * days) % 360 * _RADIAN
    anomaly = (357.528 - 0.037991 * cycles + 0.98560028 * days) % 360 * _RADIAN
    ecliptic = mean_longitude + (1.915 * xp.sin(anomaly) + 0.020 * xp.sin(2 * anomaly)) * _RADIAN
    obliquity = (23.439 - 0.00052 * cycles) * _RADIAN
    ascension = xp.atan2(xp.cos(obliquity) * xp.sin(ecliptic), xp.cos(ecliptic))
    declination = xp.asin(xp.sin(obliquity) * xp.sin(ecliptic))
    hour_angle = (360 * day_part - 180 + longitude) * _RADIAN + mean_longitude - ascension
    sine = math.sin(latitude * _RADIAN) * xp.sin(declination)
    sine += math.cos(latitude * _RADIAN) * xp.cos(declination) * xp.cos(hour_angle)
    return sine, hour_angle, 1.00014 - 0.01671 * xp.cos(anomaly) - 0.00014 * xp.cos(2 * anomaly)


def clear_sky_shortwave(
    end: "Any", interval_s: int, site: "tuple[float, float, float]", vapour_hpa: "Any", xp: "Any" = math
) -> "Any":
    """Mean clear-sky global shortwave over an interval, W/m² (ASCE-EWRI 2005, appendix D, clean air).

    `site` is latitude, longitude and elevation in metres.
    """
    pressure_kpa = 101.3 * ((293 - 0.0065 * site[2]) / 293) ** 5.26
    water_mm = 0.014 * vapour_hpa * pressure_kpa + 2.1
    parts = (interval_s + 599) // 600
    total = 0.0
    for part in range(parts):
        sine, _, distance = position(end - interval_s * (2 * part + 1) // (2 * parts), site[0], site[1], xp)
        air_mass = 1 / clip(sine, 0.005, 1)
        beam = 0.98 * xp.exp(-0.00146 * pressure_kpa * air_mass - 0.075 * (water_mm * air_mass) ** 0.4)
        # The standard's two lines for diffuse light, joined where they cross so that there is no jump.
        diffuse = 0.18 + 0.82 * beam - 1.18 * clip(beam - 0.17 / 1.18, 0, 1)
        total += (beam + diffuse) * _SOLAR_CONSTANT * clip(sine, 0, 1) / (distance * distance)
    return total / parts
