"""Models of the 24-hour mean of net radiation, in W/m². Equation numbers are Araújo's (2010)."""

import numpy as np

from radstation.netrad import instant, sun
from radstation.physics.air import Values

SINUSOIDS = ("bisht", "araujo", "araujo-day")
NIGHT_SHARE = 0.08  # night-time loss as a share of the day's peak, from four days at Quixeré (31)
GRASS_ALBEDO = 0.23  # FAO-56's reference crop

# id: a and c of `de_bruin`, W/m²
DE_BRUIN_SETS = {
    "de-bruin": (110.0, 0.0),
    "de-bruin-quixere-origin": (98.208, 0.0),
    "de-bruin-quixere": (183.05, 50.581),
}
# An instant this near a zero crossing says next to nothing of the peak: its error would grow fivefold.
_LOWEST_PHASE_SINE = 0.2


def peak(netrad: Values, hour: Values, rise: Values, fall: Values) -> Values:
    """The sinusoid's maximum (27), from Rn at an hour between the hours at which Rn crosses zero."""
    inside = (rise < hour) & (hour < fall)
    sine = np.sin(np.pi * (hour - rise) / np.where(inside, fall - rise, np.nan))
    return netrad / np.where(sine >= _LOWEST_PHASE_SINE, sine, np.nan)


def daytime_mean(peak_netrad: Values) -> Values:
    """The mean over the hours of positive Rn alone (28)."""
    return 2 * peak_netrad / np.pi


def correction_factor(emissivity: Values, transmissivity: Values) -> Values:
    """Araújo's Fc (30), from the day's air emissivity and transmissivity."""
    return (emissivity + transmissivity) / 2


def sinusoid(
    variant: str, peak_netrad: Values, hours: Values, factor: Values, night_share: float = NIGHT_SHARE
) -> Values:
    """The 24-hour mean of a sinusoid that is positive for `hours`.

    `bisht` (Bisht et al. 2005) has no night and no factor. `araujo` multiplies the whole day by the
    factor, and `araujo-day` the daytime alone.
    """
    day = daytime_mean(peak_netrad) * hours / 24
    night = night_share * peak_netrad * (24 - hours) / 24
    if variant == "bisht":
        return day
    return {"araujo": factor * (day - night), "araujo-day": factor * day - night}[variant]


def fit_night_share(peak_netrad: Values, night_netrad: Values) -> float:
    """The share of (31), by least squares of the night's mean Rn on the day's peak."""
    return float(-np.sum(peak_netrad * night_netrad) / np.sum(peak_netrad**2))


def fit_factor_scale(
    variant: str, peak_netrad: Values, hours: Values, factor: Values, night_share: float, measured: Values
) -> float:
    """What to multiply Fc by for the least squared error in the 24-hour mean, which is linear in Fc."""
    fixed = sinusoid(variant, peak_netrad, hours, 0.0, night_share)
    scaled = sinusoid(variant, peak_netrad, hours, factor, night_share) - fixed
    return float(np.sum(scaled * (measured - fixed)) / np.sum(scaled**2))


def usual_crossings(day_of_year: Values, latitude: float) -> tuple[Values, Values]:
    """Solar hours at which Rn crosses zero where none is measured: an hour inside sunrise and sunset."""
    half = sun.day_length(day_of_year, latitude) / 2 - 1
    return 12 - half, 12 + half


def de_bruin(albedo: Values, sw_in: Values, transmissivity: Values, a: float, c: float = 0.0) -> Values:
    """Slob's equation (De Bruin 1987), from the day's shortwave and transmissivity (32)."""
    return (1 - albedo) * sw_in + (c - a * transmissivity)


def fit_de_bruin(transmissivity: Values, net_longwave: Values, intercept: bool) -> tuple[float, float]:
    """a and c by least squares (45), or with the line through the origin (44)."""
    if not intercept:
        return float(-np.sum(transmissivity * net_longwave) / np.sum(transmissivity**2)), 0.0
    slope, c = np.polyfit(transmissivity, net_longwave, 1)
    return float(-slope), float(c)


def fao56(
    sw_in: Values,
    clear_sw_in: Values,
    ta_max: Values,
    ta_min: Values,
    vapour_kpa: Values,
    albedo: Values = GRASS_ALBEDO,
) -> Values:
    """FAO-56's equations 38 to 40, with Rs/Rso kept within 0.3 to 1 as ASCE-EWRI (2005) keeps it."""
    emitted = (instant.emission(1, ta_max) + instant.emission(1, ta_min)) / 2
    cloudiness = 1.35 * np.clip(sw_in / clear_sw_in, 0.3, 1) - 0.35
    return (1 - albedo) * sw_in - emitted * (0.34 - 0.14 * np.sqrt(vapour_kpa)) * cloudiness
