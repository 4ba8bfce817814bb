"""The weather and the sky at an overpass, from a tower or from given values."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from radstation.errors import InputError
from radstation.netrad import balance, daily, instant, sun
from radstation.netrad.coefficients import Coefficients
from radstation.netrad.limits import require_within
from radstation.netrad.published import DEFAULT_EMISSIVITY_SET, emissivity_sets
from radstation.physics.air import Values
from radstation.satellite.metadata import Metadata
from radstation.satellite.method import Method
from radstation.series import Measurements, format_step

_LONGEST_TOWER_STEP = pd.Timedelta(hours=3)
_SUSPECT_SHORTWAVE = 0.15  # a tower this far from the clear-sky model is under cloud, or mistimed


@dataclass(frozen=True)
class Weather:
    """What the user gave: °C, %, m, and the day's mean shortwave in W/m²."""

    ta: float | None = None
    rh: float | None = None
    elevation: float | None = None
    sw_in_daily: float | None = None

    def __post_init__(self) -> None:
        for option, value, low, high, unit in (
            ("--ta", self.ta, -70, 60, " °C"),
            ("--rh", self.rh, 1, 105, " %"),
            ("--elevation", self.elevation, -500, 9000, " m"),
            ("--sw-in-daily", self.sw_in_daily, 1, 560, " W/m²"),
        ):
            if value is not None:
                require_within(option, value, low, high, unit)


@dataclass(frozen=True)
class Observed:
    """A tower's values at the overpass and over its day. What it lacks is NaN."""

    now: dict[str, float] = field(default_factory=dict)
    day: dict[str, float] = field(default_factory=dict)

    def at_overpass(self, name: str) -> float:
        return float(self.now.get(name, math.nan))

    def over_day(self, name: str) -> float:
        return float(self.day.get(name, math.nan))


@dataclass(frozen=True)
class Overpass:
    """The values that hold for the whole scene. Fluxes are W/m²."""

    ta: float
    rh: float
    elevation: float
    water_mm: float
    clear_transmissivity: float  # modelled, whatever the tower saw
    transmissivity: float
    sw_in: float
    air_emissivity: float
    lw_in: float
    sw_in_daily: float
    transmissivity_daily: float
    de_bruin: tuple[float, float]
    sinusoid_ratio: float | None  # daily over instantaneous Rn, if a sinusoid is the daily model
    sources: dict[str, str]  # where the choices came from, in words
    notes: tuple[str, ...]

    def daily_netrad(self, albedo: Values, netrad: Values) -> Values:
        if self.sinusoid_ratio is not None:
            return self.sinusoid_ratio * netrad
        return daily.de_bruin(albedo, self.sw_in_daily, self.transmissivity_daily, *self.de_bruin)


def observe(tower: Measurements, metadata: Metadata) -> Observed:
    """Read a tower at a scene's time. `tower` is screened and holds the days around it."""
    if tower.step > _LONGEST_TOWER_STEP:
        raise InputError(
            f"The tower's step of {format_step(tower.step)} is too long to tell the weather at an overpass. "
            "Give --ta, --rh and --elevation instead."
        )
    records = balance.per_record(tower)
    moment = pd.DatetimeIndex([metadata.time])
    now = {name: balance.at_instants(records[name], tower.step, moment)[0] for name in records}
    days = balance.per_day(tower, records)
    date = (metadata.time.tz_convert(None) + tower.site.day_offset()).normalize()
    day = days.reindex([date]).iloc[0].to_dict()
    for values in (now, day):
        if math.isfinite(values["netrad_components"]):
            values["netrad"] = values["netrad_components"]
    return Observed(now, day)


def work_out(
    metadata: Metadata,
    position: tuple[float, float],
    weather: Weather,
    observed: Observed,
    method: Method,
    coefficients: Coefficients,
) -> Overpass:
    """The sky over a scene. Given values come before the tower's."""
    ta, rh, elevation = _weather(metadata, weather, observed)
    vapour = instant.vapour_pressure_kpa(ta, min(rh, 100))
    notes: list[str] = []

    def clear_sky(cos_zenith: Values) -> Values:
        if method.transmissivity == "fao":
            return instant.transmissivity_fao(elevation)
        return instant.transmissivity_metric(cos_zenith, vapour, elevation, method.turbidity)

    top = instant.shortwave(metadata.cos_zenith, 1.0, metadata.distance_squared)
    clear = transmissivity = float(clear_sky(metadata.cos_zenith))
    measured = observed.at_overpass("sw_in")
    if method.transmissivity == "observed":
        if not 0 < (transmissivity := measured / top) < 1:
            raise InputError(
                f"--transmissivity observed needs a --tower with usable sw_in at {_when(metadata)}."
            )
    elif abs(measured / (clear * top) - 1) > _SUSPECT_SHORTWAVE:
        notes.append(
            f"The tower measured {measured:.0f} W/m² of shortwave where the maps use a clear sky's "
            f"{clear * top:.0f}. Look for cloud or haze, a wrong --utc-offset or a faulty pyranometer."
        )
    a, b, emissivity_source = _emissivity_coefficients(method, coefficients)
    emissivity = float(instant.air_emissivity(transmissivity, a, b))
    require_within(f"The air's emissivity from the {emissivity_source} coefficients", emissivity, 0.3, 1.5)

    date, hour = sun.solar_time(metadata.time, position[1])
    top_daily = float(sun.daily_extraterrestrial(date.day_of_year, position[0]))
    sw_in_daily, daily_source = weather.sw_in_daily or math.nan, "given"
    if math.isnan(sw_in_daily):
        sw_in_daily, daily_source = observed.over_day("sw_in"), "measured by the tower"
    if math.isnan(sw_in_daily):
        cosines = sun.cos_zenith(date.day_of_year, position[0], (np.arange(288) + 0.5) / 12).clip(1e-9)
        sw_in_daily = float(
            np.mean(instant.shortwave(cosines, clear_sky(cosines), metadata.distance_squared))
        )
        daily_source = "modelled for a cloudless day"
        notes.append("Daily net radiation assumes a cloudless day: no whole day of shortwave was given.")
    if not sw_in_daily < top_daily:
        raise InputError(
            f"The day's mean shortwave, {sw_in_daily:.0f} W/m², exceeds the {top_daily:.0f} above the "
            "atmosphere. Give --sw-in-daily as a 24-hour mean."
        )
    transmissivity_daily = sw_in_daily / top_daily

    de_bruin, ratio = daily.DE_BRUIN_SETS["de-bruin"], None
    if method.daily == "de-bruin":
        if local := coefficients.de_bruin:
            de_bruin, (low, high) = (local.a, local.c), local.transmissivity_range
            if not low <= transmissivity_daily <= high:
                notes.append(
                    f"The day's transmissivity, {transmissivity_daily:.2f}, is outside the {low:.2f} to "
                    f"{high:.2f} on which De Bruin's line was fitted."
                )
        model = (
            f"De Bruin, a = {de_bruin[0]:.1f}, c = {de_bruin[1]:.1f} ({'local' if local else 'published'})"
        )
    else:
        day_emissivity = observed.over_day("emissivity")
        factor = daily.correction_factor(
            emissivity if math.isnan(day_emissivity) else day_emissivity, transmissivity_daily
        )
        crossings = observed.over_day("rise"), observed.over_day("fall")
        if math.isnan(crossings[0]):
            crossings = daily.usual_crossings(date.day_of_year, position[0])
        ratio, model = _sinusoid(method.daily, hour, crossings, factor, coefficients)

    return Overpass(
        ta=ta,
        rh=rh,
        elevation=elevation,
        water_mm=float(instant.precipitable_water_mm(vapour, elevation)),
        clear_transmissivity=clear,
        transmissivity=transmissivity,
        sw_in=top * transmissivity,
        air_emissivity=emissivity,
        lw_in=float(instant.emission(emissivity, ta)),
        sw_in_daily=sw_in_daily,
        transmissivity_daily=transmissivity_daily,
        de_bruin=de_bruin,
        sinusoid_ratio=ratio,
        sources={
            "air_emissivity": f"a = {a:.4g}, b = {b:.4g} ({emissivity_source})",
            "sw_in_daily": daily_source,
            "daily": model,
        },
        notes=tuple(notes),
    )


def _when(metadata: Metadata) -> str:
    return f"{metadata.time:%Y-%m-%d %H:%M} UTC, the time of {metadata.id}"


def _weather(metadata: Metadata, weather: Weather, observed: Observed) -> tuple[float, float, float]:
    values = {
        "ta": observed.at_overpass("ta") if weather.ta is None else weather.ta,
        "rh": observed.at_overpass("rh") if weather.rh is None else weather.rh,
        "elevation": math.nan if weather.elevation is None else weather.elevation,
    }
    if missing := [name for name, value in values.items() if math.isnan(value)]:
        *others, last = (f"--{name}" for name in missing)
        options = f"{', '.join(others)} and {last}" if others else last
        if observed.now:
            raise InputError(
                f"The tower gives no usable {' or '.join(missing)} at {_when(metadata)}. Give {options}."
            )
        raise InputError(f"The weather at {_when(metadata)}, is needed. Give {options}, or --tower SOURCE.")
    return float(values["ta"]), float(values["rh"]), float(values["elevation"])


def _emissivity_coefficients(method: Method, coefficients: Coefficients) -> tuple[float, float, str]:
    if method.air_emissivity is None and (local := coefficients.air_emissivity):
        return local.a, local.b, "local"
    name, sets = method.air_emissivity or DEFAULT_EMISSIVITY_SET, emissivity_sets()
    if name not in sets:
        raise InputError(f"--air-emissivity {name!r} is not known. Use one of: {', '.join(sets)}.")
    return *sets[name], name


def _sinusoid(
    variant: str, hour: float, crossings: tuple[float, float], factor: float, coefficients: Coefficients
) -> tuple[float, str]:
    rise, fall = crossings
    share = daily.NIGHT_SHARE
    if (local := coefficients.sinusoid) and variant in local.factor_scale:
        share, factor = local.night_share, factor * local.factor_scale[variant]
    ratio = float(daily.sinusoid(variant, daily.peak(1.0, hour, rise, fall), fall - rise, factor, share))
    if math.isnan(ratio):
        raise InputError(
            f"The overpass, at {hour:.1f} h solar time, is not well inside the hours of positive net "
            f"radiation ({rise:.1f} to {fall:.1f} h), as a sinusoid needs. Use --daily de-bruin."
        )
    details = "" if variant == "bisht" else f", Fc = {factor:.2f}, night share {share:.3f}"
    return ratio, f"{variant} sinusoid from {rise:.1f} to {fall:.1f} h solar time{details}"
