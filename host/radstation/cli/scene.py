"""`radstation scene`: maps of net radiation from Landsat."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from radstation.cli.console import json_option, note, print_json, print_table, progress, say
from radstation.cli.source import Source, source_options

if TYPE_CHECKING:
    from radstation.satellite.mapping import Maps

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("scenes", nargs=-1, required=True, type=_PATH, metavar="DIR...")
@click.option("--out", required=True, type=_PATH, metavar="DIR", help="Where the maps and the report go.")
@click.option("--ta", type=float, metavar="C", help="Air temperature at the overpass, °C.")
@click.option("--rh", type=float, metavar="PCT", help="Relative humidity at the overpass, %.")
@click.option("--sw-in-daily", type=float, metavar="W/M2", help="The day's 24-hour mean of global shortwave.")
@source_options("--tower")
@click.option("--coefficients", type=_PATH, help="Local coefficients, from `netrad --out` or `scene --out`.")
@click.option("--albedo", metavar="metric|sebal|calibrated", help="The albedo's method.  [default: metric]")
@click.option("--albedo-weights", metavar="tasumi|esun|silva|olmedo|ke|liang", help="Its band weights.")
@click.option(
    "--ground-albedo", multiple=True, metavar="LAT,LON,ALBEDO", help="Calibrate on this site; repeatable."
)
@click.option("--transmissivity", metavar="metric|fao|observed", help="For shortwave.  [default: metric]")
@click.option("--turbidity", type=float, help="1 for clean air, 0.5 for polluted.  [default: 1]")
@click.option("--soil-factor", type=float, help="SAVI's L.  [default: 0.1]")
@click.option("--thermal-correction", metavar="none|metric|RP,TAU,RSKY", help="At Level 1.  [default: none]")
@click.option("--air-emissivity", metavar="ID", help="A published set.  [default: local, or allen_2000]")
@click.option("--daily", metavar="de-bruin|araujo|araujo-day|bisht", help="Daily model.  [default: de-bruin]")
@click.option(
    "--sharpen", metavar="map|fluxes|off", help="What sharpened temperature is for.  [default: map]"
)
@click.option("--mask", type=_PATH, help="A GeoTIFF that is above 0 where pixels are to be left out.")
@click.option("--layers", metavar="NAME,...", help="The maps to write; `all` adds the reflectances.")
@json_option
def command(
    scenes: tuple[Path, ...],
    out: Path,
    source: Source,
    ta: float | None,
    rh: float | None,
    sw_in_daily: float | None,
    coefficients: Path | None,
    ground_albedo: tuple[str, ...],
    mask: Path | None,
    layers: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Map net radiation on Landsat scenes, each a folder or a tar file.

    The weather at the overpass comes from --tower SOURCE, or from --ta, --rh and --elevation.
    """
    from radstation import satellite  # first, so that a missing extra is named at once
    from radstation.netrad import Coefficients
    from radstation.satellite.method import three_numbers

    method = satellite.Method(**{name: value for name, value in choices.items() if value is not None})
    tower = source.load() if source.paths else None
    with progress("Mapping") as advance:
        maps = satellite.map_scenes(
            scenes,
            out,
            tower=tower,
            ta=ta,
            rh=rh,
            elevation=source.options.elevation,
            sw_in_daily=sw_in_daily,
            coefficients=Coefficients.read(coefficients) if coefficients else None,
            method=method,
            ground_albedo=[
                three_numbers(site, "--ground-albedo", "LAT,LON,ALBEDO") for site in ground_albedo
            ],
            mask=mask,
            layers=None if layers is None else [name.strip() for name in layers.split(",")],
            progress=advance,
        )
    for scene in maps.scenes:
        for remark in scene.notes:
            note(f"{scene.metadata.id}: {remark}" if len(maps.scenes) > 1 else remark)
    for remark in maps.notes:
        note(remark)
    if as_json:
        print_json(_as_json(maps))
    else:
        _print(maps)


def _as_json(maps: Maps) -> dict[str, Any]:
    sky = ("ta", "rh", "elevation", "transmissivity", "sw_in", "air_emissivity", "lw_in", "sw_in_daily")
    return {
        "mean": maps.mean.to_dict(),
        "scenes": [
            {
                "id": scene.metadata.id,
                "sensor": scene.metadata.sensor.name,
                "level": scene.metadata.level,
                "time": scene.metadata.time,
                "pixels": scene.pixels,
                "overpass": {name: getattr(scene.overpass, name) for name in sky},
                "mean": scene.statistics["mean"].to_dict(),
                "files": [folder / name for name in scene.files],
                "notes": scene.notes,
            }
            for scene, folder in zip(maps.scenes, maps.folders, strict=True)
        ],
        "tower": maps.comparison.to_dict("records"),
        "notes": maps.notes,
        "report": maps.report,
    }


def _print(maps: Maps) -> None:
    from radstation.satellite.report import headline

    for scene, folder in zip(maps.scenes, maps.folders, strict=True):
        say(f"{scene.metadata.id}: {scene.pixels['valid']:,} valid pixels, mapped in {folder}")
        say(headline(scene))
    if len(table := maps.comparison.drop(columns="time")):
        print_table(table.columns, table.to_numpy(object).tolist(), "Beside the tower")
    say(f"Report: {maps.report}")
