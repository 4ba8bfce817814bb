"""A tower's radiation balance: per record, per day, and at chosen instants."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from radstation.netrad import daily, instant, sun
from radstation.physics import solar
from radstation.physics.air import vapour_pressure
from radstation.series import DAY, Measurements, Site

COMPONENTS = ("sw_in", "sw_out", "lw_in", "lw_out")
SURFACE_EMISSIVITY = 0.98  # for the radiometric temperature alone
HOUR = pd.Timedelta(hours=1)
LONGEST_GAP = HOUR  # bridged by a straight line
LEAST_COVERAGE = 0.8  # of a day's records

_FLUXES = (*COMPONENTS, "netrad", "netrad_components")
_LOWEST_TOP = 120.0  # W/m² above the air: a sun at 5°, below which ratios are mostly cosine error
_LOWEST_SW_IN = 50.0
_LONGEST_HOLD_S = 600  # so that a few minutes lost at a series' edge do not cost its day
_FINEST_SLOT = pd.Timedelta(minutes=1)


def per_record(measurements: Measurements) -> pd.DataFrame:
    """The components and what follows from them. A quantity that the tower lacks is a column of NaN."""
    records = measurements.frame.reindex(columns=[*COMPONENTS, "netrad", "ta", "rh", "t_surface"]).astype(
        float
    )
    top = solar.extraterrestrial(records.index, measurements.step, measurements.site)
    night = top <= 0
    # Pyranometers read a little below zero at night, and some networks leave the night empty.
    sw_in, sw_out = (_dark_at_night(records[name], night) for name in ("sw_in", "sw_out"))
    high_sun = top > _LOWEST_TOP
    records["netrad_components"] = instant.net_radiation(sw_in, sw_out, records.lw_in, records.lw_out)
    records["closure"] = records.netrad - records.netrad_components
    albedo = (sw_out / sw_in).where(high_sun & (sw_in > _LOWEST_SW_IN))
    records["albedo"] = albedo.where(albedo.between(0, 1))
    records["sw_top"] = top
    records["transmissivity"] = (sw_in / top).where(high_sun)
    records["emissivity"] = records.lw_in / instant.emission(1, records.ta)
    records["t_radiometric"] = instant.radiometric_temperature(
        records.lw_out, records.lw_in, SURFACE_EMISSIVITY
    )
    return records


def reference_name(records: pd.DataFrame) -> str:
    """The column that stands for true Rn: the sum of the components, unless the radiometer has far more."""
    enough = records.netrad_components.count() >= max(records.netrad.count() / 2, 1)
    return "netrad_components" if enough else "netrad"


def at_instants(values: pd.Series, step: pd.Timedelta, instants: pd.DatetimeIndex) -> np.ndarray:
    """Interval means read at instants: linear between the intervals' middles, NaN in a longer gap."""
    return _interpolate(values, step, _seconds(instants))


def per_day(measurements: Measurements, records: pd.DataFrame) -> pd.DataFrame:
    """24-hour means by local date, each only where its quantity covers the day, and their ratios.

    `rise` and `fall` are the solar hours at which measured Rn turns positive and negative.
    """
    latitude, _ = measurements.site.position()
    grid = _Grid(measurements, records)
    day_of_year = grid.dates.day_of_year.to_numpy()
    slots = {name: grid.slots(name) for name in (*_FLUXES, "ta", "rh")}
    days = pd.DataFrame({name: values.mean(axis=1) for name, values in slots.items()}, grid.dates)
    days["closure"] = days.netrad - days.netrad_components
    days["ta_min"], days["ta_max"] = slots["ta"].min(axis=1), slots["ta"].max(axis=1)
    days["vapour_kpa"] = instant.vapour_pressure_kpa(slots["ta"], slots["rh"].clip(0, 100)).mean(axis=1)
    days["sw_top"] = sun.daily_extraterrestrial(day_of_year, latitude)
    days["transmissivity"] = days.sw_in / days.sw_top.where(days.sw_top > 10)
    albedo = days.sw_out / days.sw_in.where(days.sw_in > 5)
    days["albedo"] = albedo.where(albedo.between(0, 1))
    days["emissivity"] = days.lw_in / instant.emission(1, slots["ta"]).mean(axis=1)

    hours = grid.hours + solar_lead(grid.dates, measurements.site)[:, None]
    daylight = np.abs(hours - 12) <= sun.day_length(day_of_year, latitude)[:, None] / 2
    netrad = slots[reference_name(records)]
    days["rise"], days["fall"] = _crossings(netrad, hours, daylight)
    dark = (hours < days.rise.to_numpy()[:, None]) | (hours > days.fall.to_numpy()[:, None])
    days["netrad_night"] = (netrad * dark).sum(axis=1) / np.where(dark.any(axis=1), dark.sum(axis=1), np.nan)
    return days


def solar_lead(dates: pd.DatetimeIndex, site: Site) -> np.ndarray:
    """Hours by which true solar time is ahead of the local day's clock."""
    lead = sun.solar_offset(dates.day_of_year.to_numpy(), site.position()[1]) - site.day_offset() / HOUR
    return (lead + 12) % 24 - 12  # beside the date line the two calendars are a whole day apart


def crossings(days: pd.DataFrame, latitude: float) -> tuple[pd.Series, pd.Series]:
    """The measured zero crossings, or the usual ones on days without them."""
    rise, fall = daily.usual_crossings(days.index.day_of_year.to_numpy(), latitude)
    return days.rise.where(days.rise.notna(), rise), days.fall.where(days.fall.notna(), fall)


def clear_sky_index(measurements: Measurements, records: pd.DataFrame) -> pd.Series:
    """Measured over clear-sky shortwave. Without humidity, the air is taken as middling moist."""
    vapour = vapour_pressure(records.ta, records.rh.clip(1, 100)).fillna(12.0)
    clear = solar.clear_sky_shortwave(records.index, measurements.step, measurements.site, vapour)
    return records.sw_in / clear.where(records.sw_top > _LOWEST_TOP)


def around(measurements: Measurements, moment: pd.Timestamp) -> Measurements:
    """The days on either side of a moment."""
    return replace(measurements, frame=measurements.frame[moment - 2 * DAY : moment + 2 * DAY], extras=None)


class _Grid:
    """Each local day as a row of equal slots, placed on the middles of the source's own intervals."""

    def __init__(self, measurements: Measurements, records: pd.DataFrame) -> None:
        self._records, self._step = records, measurements.step
        self._local_days = measurements.local_days()
        self.dates = self._local_days.unique().rename("date")
        count = max(round(DAY / max(self._step, _FINEST_SLOT)), 1)
        width = 86400 / count
        midnights = _seconds(self.dates) - measurements.site.day_offset().total_seconds()
        phases = (_seconds(records.index) - self._step.total_seconds() / 2 - midnights[0]) % width
        seconds = np.sort(phases)[len(phases) // 2] + width * np.arange(count)
        self.hours = seconds / 3600
        self._instants = midnights[:, None] + seconds
        ends = pd.to_datetime(self._instants.ravel() + width / 2, unit="s", utc=True)
        top = solar.extraterrestrial(ends, pd.Timedelta(seconds=width), measurements.site)
        self._night = top.to_numpy().reshape(self._instants.shape) <= 0

    def slots(self, name: str) -> np.ndarray:
        """A quantity by day and slot. A day that it does not cover has NaN."""
        values = self._records[name]
        shortwave = name in ("sw_in", "sw_out")
        if shortwave:
            values = _dark_at_night(values, self._records.sw_top <= 0)
        slots = _interpolate(values, self._step, self._instants)
        needed = np.ones(slots.shape, bool)
        if shortwave and values.notna().any():
            slots[self._night] = 0.0
            needed = ~self._night
            values = values.where(self._records.sw_top > 0)
        present = values.groupby(self._local_days).count().to_numpy() * (self._step / DAY)
        slots[present < LEAST_COVERAGE * needed.mean(axis=1) - 1e-9] = np.nan
        return slots


def _dark_at_night(values: pd.Series, night: pd.Series) -> pd.Series:
    return values.clip(lower=0).mask(night, 0.0) if values.notna().any() else values


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return times.as_unit("ms").asi8 / 1000


def _interpolate(values: pd.Series, step: pd.Timedelta, seconds: np.ndarray) -> np.ndarray:
    present = values.dropna()
    if present.empty:
        return np.full(seconds.shape, np.nan)
    length = step.total_seconds()
    middles = _seconds(present.index) - length / 2
    after = np.searchsorted(middles, seconds)
    edges = np.concatenate([[-np.inf], middles, [np.inf]])
    since, until = seconds - edges[after], edges[after + 1] - seconds
    bridged = since + until <= length + LONGEST_GAP.total_seconds()
    inside = np.minimum(since, until) <= max(length / 2, _LONGEST_HOLD_S)
    # Beside a long gap the interval's own mean stands, since its neighbour is too far to draw a line to.
    nearest = present.to_numpy()[np.clip(after - (since < until), 0, len(middles) - 1)]
    return np.where(bridged, np.interp(seconds, middles, present), np.where(inside, nearest, np.nan))


def _crossings(netrad: np.ndarray, hours: np.ndarray, daylight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last hour of positive Rn in daylight, for the days that are whole and have any."""
    positive = (netrad > 0) & daylight
    usable = positive.any(axis=1) & np.isfinite(netrad).all(axis=1) & (netrad.shape[1] >= 24)
    rows, last_slot = np.arange(len(netrad)), netrad.shape[1] - 1

    def crossing(slot: np.ndarray, direction: int) -> np.ndarray:
        outer = np.clip(slot + direction, 0, last_slot)
        within, beyond = netrad[rows, slot], np.minimum(netrad[rows, outer], 0)
        share = within / np.where(usable, within - beyond, np.nan)
        return hours[rows, slot] + share * (hours[rows, outer] - hours[rows, slot])

    return crossing(positive.argmax(axis=1), -1), crossing(last_slot - positive[:, ::-1].argmax(axis=1), 1)
