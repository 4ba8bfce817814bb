"""Estimates from a model.json, with a word wherever the record is unlike the one it was fitted on."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from radstation import longwave
from radstation.errors import InputError
from radstation.estimation import published
from radstation.estimation.result import NORMAL_90, Estimate, overall, table_around, table_of
from radstation.physics import solar
from radstation.series import DAY, Measurements, Site, format_step
from radstation.sitemodel import device_estimates, model_file
from radstation.sitemodel.site_model import Inputs, SiteModel

PARTS = {"site": "site_model", "device": "device", "refitted": "refitted", "published": "published"}
_HOUR = pd.Timedelta(hours=1)
_SAME_PLACE_DEGREES = 0.2
_TA_MARGIN = 2.0  # °C beyond the fitted range before it is worth a note
_BASIS = "measured out of sample on the record that it was fitted to"


@dataclass(frozen=True)
class SavedModel:
    """One part of a model.json, and what the file says of the record behind it."""

    part: str
    data: dict[str, Any]
    site_model: SiteModel | None
    rmse: float
    site: Site
    step: pd.Timedelta
    period: tuple[pd.Timestamp, pd.Timestamp]
    days: float
    ta_range: tuple[float, float]
    label: str
    reference: str

    @classmethod
    def read(cls, path: Path, part: str) -> "SavedModel":
        if part not in PARTS:
            raise InputError(f"There is no part {part!r}. Choose from {', '.join(PARTS)}.")
        contents = model_file.read(path)
        if (data := contents.get(PARTS[part])) is None:
            raise InputError(f"{path} has no {part} model. Choose another --part.")
        try:
            record = contents["fitted_on"]
            step = pd.Timedelta(seconds=int(record["step_s"]))
            start, end = (pd.Timestamp(record[key]).tz_convert("UTC") for key in ("start", "end"))
            coldest, warmest = map(float, record["ta_range"])
            if not pd.Timedelta(0) < step <= DAY:
                raise ValueError("its step is not between a second and a day")
            return cls(
                part,
                _formula(data) if part in ("refitted", "published") else data,
                SiteModel.from_data(data) if part == "site" else None,
                float(data["rmse"]),
                Site(**contents["site"]),
                step,
                (start, end),
                int(record["n"]) * (step / DAY),
                (coldest, warmest),
                str(record["label"]),
                str(contents["reference"]),
            )
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise model_file.damaged(path, error) from error

    def prepared(self, measurements: Measurements) -> tuple[Measurements, list[str]]:
        """The record at a place and step that the model can take, and what the user should know."""
        notes = []
        if measurements.site.latitude is None or measurements.site.longitude is None:
            own = measurements.site.utc_offset
            measurements = replace(measurements, site=replace(self.site, utc_offset=own))
            if self.site.latitude is not None:
                notes.append("The source gives no position, so it is taken to be the model's.")
        elif self._is_elsewhere(measurements.site):
            notes.append(
                f"The model was fitted elsewhere, at {self.site.latitude:g}, {self.site.longitude:g}. "
                "It may do worse here than a published model, and its interval is widened to suit."
            )
        elif measurements.site.elevation is None:
            measurements = replace(
                measurements, site=replace(measurements.site, elevation=self.site.elevation)
            )

        fitted, own_step = format_step(self.step), format_step(measurements.step)
        if self.site_model and max(self.step, measurements.step) > _HOUR and self.step != measurements.step:
            if self.step % measurements.step:
                raise InputError(
                    f"The site model was fitted to {fitted} means and cannot take rows of {own_step}. "
                    f"Run `radstation evaluate --step {own_step}`, or give --part refitted."
                )
            measurements = _dark_nights(measurements).averaged(self.step)
            notes.append(f"The site model was fitted to {fitted} means, so the estimates are {fitted} means.")
        elif measurements.step < self.step:
            notes.append(
                f"The error and the interval are those of {fitted} means. Rows of {own_step} stray more."
            )
        return measurements, notes + self._cautions(measurements)

    def estimate(self, measurements: Measurements) -> Estimate:
        result = self._as_at_home(measurements)
        if not self._is_elsewhere(measurements.site):
            return result
        value, method = result.table.lw_in_model, result.table.method
        return published.unproven(measurements, value, result.model, method, list(result.notes))

    def _is_elsewhere(self, site: Site) -> bool:
        if None in (site.latitude, site.longitude, self.site.latitude, self.site.longitude):
            return False
        apart = np.subtract(site.position(), self.site.position())
        return bool(np.abs((apart + 180) % 360 - 180).max() > _SAME_PLACE_DEGREES)

    def _as_at_home(self, measurements: Measurements) -> Estimate:
        if self.part in ("site", "device") and not measurements.has("ta", "rh"):
            raise InputError(
                f"The {self.part} model needs good values of temperature (ta) and humidity (rh)."
            )
        if self.site_model:
            return self._by_site_model(self.site_model, measurements)
        if self.part == "device":
            name = "device_model"
            found = device_estimates(measurements, self.data)
            sighted, blind = (
                published.EXPECTED_RMSE[m][0] for m in (published.DEFAULT, published.WITHOUT_SUNSHINE)
            )
            stand_in = np.where(found.cloud_fraction.notna(), sighted, blind)
            rmse = pd.Series(np.where(found.fallback, stand_in, self.rmse), found.index)
            table = table_around(found.lw_in_model, rmse, found.fallback.map({False: name, True: "fallback"}))
            return Estimate(table, name, overall(rmse, found.lw_in_model), _BASIS)
        options = {key: self.data[key] for key in ("coefficients", "cloud_method", "night_method")}
        name = self.data["id"] if self.part == "published" else f"refit:{self.data['id']}"
        value = longwave.estimate_series(self.data["id"], measurements, **options)
        return Estimate(table_around(value, self.rmse, name), name, self.rmse, _BASIS)

    def _by_site_model(self, model: SiteModel, measurements: Measurements) -> Estimate:
        if self.site.latitude is None:  # it knows the time of day by the clock, not by the sun
            measurements = replace(measurements, site=self.site)
        inputs, index = Inputs(measurements, self.step), measurements.frame.index
        values = pd.DataFrame(model.predict(inputs, np.arange(len(index))), index)
        blind, notes = np.ones(len(index), bool), []
        if "sunshine" in model.members:
            blind = np.isnan(inputs.table(["sw_in.cloud"], inputs.grid.cell_of_row)[:, 0])
            if count := int(values[0][blind].count()):
                notes.append(f"{count} rows have no sunshine to tell cloud by. Their interval is wider.")
        method = pd.Series(np.where(blind, "site_model_air", "site_model"), index)
        table = table_of(values[0], values[1], values[2], method)
        # The saved RMSE is that of the best team. A lesser one's shows in its interval.
        lesser = blind & ("sunshine" in model.members)
        rmse = ((values[2] - values[1]) / (2 * NORMAL_90)).clip(lower=self.rmse).where(lesser, self.rmse)
        return Estimate(table, "site_model", overall(rmse, values[0]), _BASIS, tuple(notes))

    def _cautions(self, measurements: Measurements) -> list[str]:
        notes = []
        if self.label:
            notes.append(f"The model was fitted to {self.label}.")
        if self.reference != "lw_in":
            notes.append("The model was fitted to the radiation balance's residual, and shares its faults.")
        if self.days < model_file.ALL_SEASONS_DAYS:
            notes.append(f"The model saw {self.days:.3g} days of Ld. Expect larger errors in other seasons.")
        if measurements.has("ta"):
            (coldest, warmest), ta = self.ta_range, measurements.frame.ta.dropna()
            if strange := int((~ta.between(coldest - _TA_MARGIN, warmest + _TA_MARGIN)).sum()):
                notes.append(f"{strange} rows lie outside the {coldest:.0f} to {warmest:.0f} °C that it saw.")
        if measurements.has("lw_in"):
            ends = measurements.frame.lw_in.dropna().index
            if ((ends > self.period[0]) & (ends <= self.period[1])).any():
                notes.append(
                    "If this is the Ld that it was fitted to, the agreement with it flatters the model."
                )
        return notes


def _formula(data: dict[str, Any]) -> dict[str, Any]:
    return {
        "id": str(data["id"]),
        "coefficients": {name: float(value) for name, value in data["coefficients"].items()},
        "cloud_method": str(data["cloud_method"]) if data["cloud_method"] else None,
        "night_method": str(data["night_method"]),
    }


def _dark_nights(measurements: Measurements) -> Measurements:
    """Some networks leave shortwave empty at night, which would leave no day complete."""
    if not measurements.has("sw_in") or measurements.site.latitude is None:
        return measurements
    frame = measurements.frame
    dark = solar.extraterrestrial(frame.index, measurements.step, measurements.site) == 0
    return replace(measurements, frame=frame.assign(sw_in=frame.sw_in.mask(dark & frame.sw_in.isna(), 0.0)))
