"""`radstation column`."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from radstation.cli.console import json_option, note, print_json, print_table, say
from radstation.cli.source import Source, source_options
from radstation.errors import InputError

if TYPE_CHECKING:
    from radstation.atmosphere import Sounding

_STATION = "station"
_FOR_ONE_COLUMN = ("zenith", "t_surface", "ta", "rh", "pa", "launch", "moraes_clouds", "cloud", "cover")


class _Request(NamedTuple):
    names: tuple[str, ...]
    source: Source
    given: dict[str, Any]  # the options that the user set
    physics: dict[str, Any]  # those common to one column and to a tower, as arguments
    settings: dict[str, str]  # in words, for the report


@click.command()
@click.argument("names", metavar="SOUNDING...", nargs=-1, required=True)
@click.option(
    "--zenith", type=float, metavar="DEG", help="Solar zenith angle. [default: at the launch, else 30]"
)
@click.option(
    "--albedo", type=float, help="The ground's albedo. [default: the surface's or tower's, else 0.2]"
)
@click.option("--surface", metavar="TYPE", help="Albedo and emissivity of rainforest, short-grass, water...")
@click.option("--t-surface", type=float, metavar="C", help="The ground's temperature. [default: the air's]")
@click.option("--co2", type=float, metavar="PPMV", help="[default: 420]")
@click.option("--ch4", type=float, metavar="PPMV", help="[default: 1.92]")
@click.option("--n2o", type=float, metavar="PPMV", help="[default: 0.336]")
@click.option("--aerosol", type=float, metavar="DEPTH", help="Aerosol optical depth at 550 nm. [default: 0]")
@click.option(
    "--aerosol-optics",
    type=(float, float, float),
    metavar="SSA G ANGSTROM",
    help="Its single-scattering albedo, asymmetry and Ångström exponent. [default: 0.92 0.7 1.3]",
)
@click.option("--moraes-clouds", is_flag=True, help="Put cloud wherever humidity reaches 85 %.")
@click.option(
    "--cloud",
    type=(float, float, float),
    multiple=True,
    metavar="BASE TOP DEPTH",
    help="A deck between two pressures in hPa, with its optical depth. Repeatable.",
)
@click.option("--cover", type=float, help="Share of the sky that the cloud covers. [default: 1]")
@click.option("--launch", type=int, metavar="N", help="Which sounding of a file with several. [default: 1]")
@click.option("--ta", type=float, metavar="C", help="For 'station': air temperature.")
@click.option("--rh", type=float, metavar="PCT", help="For 'station': relative humidity.")
@click.option("--pa", type=float, metavar="HPA", help="For 'station': pressure, unless you give --elevation.")
@source_options("--tower")
@click.option("--step", help="With --tower: the intervals to compare. [default: 1h]")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Folder for a report and tables."
)
@json_option
def command(names: tuple[str, ...], source: Source, out: Path | None, as_json: bool, **options: Any) -> None:
    """Compute longwave and shortwave fluxes and heating rates with RRTMG. The sky is clear unless asked.

    SOUNDING is a file (Wyoming text or CSV, IGRA 2); a standard atmosphere (tropical, midlatitude-summer,
    midlatitude-winter, subarctic-summer, subarctic-winter, us-standard); or 'station', a profile built from
    --ta and --rh or from each of the tower's records. With --tower, the model is scored against the tower.
    """
    from radstation.atmosphere import Aerosol, Gases
    from radstation.atmosphere.rrtmg import require_rrtmg

    require_rrtmg()
    given = {
        name: value
        for name, value in options.items()
        if value is not None and value is not False and value != ()
    }
    _refuse_unused(given, names, bool(source.paths))
    physics: dict[str, Any] = {
        "albedo": given.get("albedo"),
        "surface": given.get("surface"),
        "gases": Gases(**{gas: given[gas] for gas in ("co2", "ch4", "n2o") if gas in given}),
        "aerosol": Aerosol(given.get("aerosol", 0.0), *given.get("aerosol_optics", ())),
    }
    settings = {
        "Gases": ", ".join(f"{gas.upper()} {ppmv:g} ppmv" for gas, ppmv in asdict(physics["gases"]).items()),
        "Options": ", ".join(f"{_flag(name)} {value}" for name, value in given.items()) or "none",
    }
    (_beside_tower if source.paths else _one_column)(
        _Request(names, source, given, physics, settings), out, as_json
    )


def _one_column(request: _Request, out: Path | None, as_json: bool) -> None:
    from radstation.atmosphere import Cloud, column
    from radstation.atmosphere.reports import column as reporting

    names, source, given, physics, settings = request
    soundings = [_station(given, source)] if names == (_STATION,) else _soundings(names)
    launch = given.get("launch", 1)
    if not 1 <= launch <= len(soundings):
        raise InputError(f"--launch must be from 1 to {len(soundings)}, the number of whole soundings given.")
    if len(soundings) > 1:
        note(f"Using sounding {launch} of {len(soundings)}. --launch picks another.")
    sounding, site = soundings[launch - 1], source.options
    if site.latitude is not None and site.longitude is not None:
        sounding = replace(sounding, latitude=site.latitude, longitude=site.longitude)
    if site.elevation is not None and names != (_STATION,):
        note("The elevation is not used: the ground is at the sounding's lowest level.")
    result = column(
        sounding,
        clouds="moraes" if "moraes_clouds" in given else [Cloud(*deck) for deck in given.get("cloud", ())],
        **{name: given[name] for name in ("zenith", "t_surface", "cover") if name in given},
        **physics,
    )
    for text in result.notes:
        note(text)
    title = sounding.name + (f", {sounding.time:%Y-%m-%d %H:%M} UTC" if sounding.time else "")
    if out:
        note(f"Wrote {reporting.write(result, title, settings, out)}")
    if as_json:
        facts = {
            "sounding": sounding.name,
            "time": sounding.time,
            "zenith": result.zenith,
            "water_mm": result.water_mm,
            "notes": result.notes,
        }
        profiles = {"fluxes": result.fluxes.to_dict("list"), "heating": result.heating.to_dict("list")}
        print_json(
            result.summary() | facts | {"clouds": [asdict(cloud) for cloud in result.clouds]} | profiles
        )
        return
    say(f"{title}\n{reporting.conditions(result)}\n")
    table = reporting.flux_table(result)
    print_table(list(table), table.itertuples(index=False))


def _beside_tower(request: _Request, out: Path | None, as_json: bool) -> None:
    from radstation.atmosphere import compare_tower
    from radstation.atmosphere.reports import column as reporting
    from radstation.series import parse_step

    names, source, given, physics, settings = request
    soundings = [] if names == (_STATION,) else _soundings(names)
    step = parse_step(given["step"]) if "step" in given else None
    tower = source.load()
    comparison = compare_tower(tower, soundings, step=step, **physics)
    for text in comparison.notes:
        note(text)
    if out:
        profiles = {
            "Profiles": "radiosondes" if soundings else "built from the tower's temperature and humidity"
        }
        note(f"Wrote {reporting.write_comparison(comparison, tower, profiles | settings, out)}")
    if as_json:
        means = {name: comparison.cases[f"{name}_model"].mean() for name in ("lw_in", "sw_in")}
        scores = {"n": len(comparison.cases), "statistics": comparison.statistics.to_dict("records")}
        print_json(means | scores | {"notes": comparison.notes})
        return
    table = reporting.score_table(comparison)
    print_table(
        list(table), table.itertuples(index=False), "Model minus tower in W/m², and joint 95 % intervals"
    )


def _soundings(names: tuple[str, ...]) -> list[Sounding]:
    from radstation.atmosphere import read_soundings
    from radstation.atmosphere.profiles import STANDARD_ATMOSPHERES, standard_sounding

    if _STATION in names:
        raise InputError(
            f"'{_STATION}' must be the only sounding. For several tower files, put --tower before each."
        )
    soundings = []
    for name in names:
        if (standard := name.lower().replace("_", "-")) in STANDARD_ATMOSPHERES:
            soundings.append(standard_sounding(standard))
        elif Path(name).exists():
            soundings += read_soundings(name, on_skip=lambda reason: note(f"Skipped {reason}"))
        else:
            raise InputError(
                f"There is no file {name}. Give a sounding's file, '{_STATION}', or one of "
                f"{', '.join(STANDARD_ATMOSPHERES)}."
            )
    return soundings


def _station(given: dict[str, Any], source: Source) -> Sounding:
    from radstation.atmosphere import station_sounding
    from radstation.physics.air import pressure_at
    from radstation.series import Site

    site = Site(source.options.latitude, elevation=source.options.elevation)
    if not {"ta", "rh"} <= set(given) or ("pa" not in given and site.elevation is None):
        raise InputError(f"'{_STATION}' needs --ta, --rh and either --pa or --elevation; or else --tower.")
    pressure = given["pa"] if "pa" in given else pressure_at(site.elevation)
    return station_sounding(given["ta"], given["rh"], pressure, site.latitude)


def _refuse_unused(given: dict[str, Any], names: tuple[str, ...], tower: bool) -> None:
    """An option that would be ignored must not pass as if it had counted."""
    cloudy = "moraes_clouds" in given or "cloud" in given
    rules = (
        (_FOR_ONE_COLUMN, tower, "with --tower, which sets the sun, the air and the cloud"),
        (("step",), not tower, "without --tower"),
        (("ta", "rh", "pa"), names != (_STATION,), f"unless the sounding is '{_STATION}'"),
        (("cloud",), "moraes_clouds" in given, "with --moraes-clouds"),
        (("cover",), not cloudy, "without --cloud or --moraes-clouds"),
        (("aerosol_optics",), "aerosol" not in given, "without --aerosol"),
    )
    for options, idle, reason in rules:
        if idle and (name := next((name for name in options if name in given), None)):
            raise InputError(f"{_flag(name)} has no effect {reason}. Leave it out.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
