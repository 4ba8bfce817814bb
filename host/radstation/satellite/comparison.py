"""Each component in the tower's pixel beside the tower's own."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd

from radstation.netrad import instant
from radstation.netrad.scoring import errors
from radstation.satellite.scene import SceneMaps

IN_SAMPLE = (
    "The albedo is calibrated on these very dates, so its agreement with the tower, and that of sw_out and "
    "netrad, is no test. With two or more dates, albedo_calibrated_held_out uses the other dates alone."
)


def beside_tower(scenes: Sequence[SceneMaps], held_out_albedos: Sequence[float]) -> pd.DataFrame:
    """A row for each scene and quantity. The tower's value is NaN where it does not measure it."""
    rows = []
    for scene, held_out in zip(scenes, held_out_albedos, strict=True):
        pixel, tower = scene.at_tower, scene.observed.at_overpass
        if not pixel or pixel["mask"]:
            continue
        sw_in = scene.overpass.sw_in
        pairs = {
            "sw_in": (sw_in, tower("sw_in")),
            "sw_out": (pixel["albedo"] * sw_in, tower("sw_out")),
            **{name: (pixel[name], tower(name)) for name in ("lw_in", "lw_out", "netrad", "albedo")},
            "albedo_calibrated_held_out": (held_out, tower("albedo")),
            "t_surface": (pixel["t_surface"], _tower_temperature(scene)),
            "t_surface_sharpened": (pixel.get("t_surface_sharpened", math.nan), _tower_temperature(scene)),
            "netrad_daily": (pixel["netrad_daily"], scene.observed.over_day("netrad")),
        }
        rows += [
            (scene.metadata.id, scene.metadata.time, name, satellite, measured, satellite - measured)
            for name, (satellite, measured) in pairs.items()
            if math.isfinite(satellite)
        ]
    return pd.DataFrame(rows, columns=["scene", "time", "quantity", "satellite", "tower", "difference"])


def over_dates(comparison: pd.DataFrame) -> pd.DataFrame:
    """Each quantity's errors over the dates on which the tower measured it."""
    measured = comparison.dropna(subset="tower").groupby("quantity", sort=False)
    table = pd.DataFrame([{"quantity": name} | errors(rows.satellite, rows.tower) for name, rows in measured])
    table.loc[table.quantity.str.startswith("t_"), ["mape", "mape_of_estimate"]] = math.nan  # no % of a °C
    return table


def _tower_temperature(scene: SceneMaps) -> float:
    """From the pyrgeometers with the pixel's own emissivity, or else from an infrared thermometer."""
    tower = scene.observed.at_overpass
    if math.isnan(tower("lw_out") + tower("lw_in")):
        return tower("t_surface")
    return instant.radiometric_temperature(tower("lw_out"), tower("lw_in"), scene.at_tower["emissivity"])
