"""`radstation optical-depth`."""

from pathlib import Path

import click

from radstation.cli.console import json_option, note, print_json, print_table, say
from radstation.cli.source import Source, source_arguments


@click.command()
@source_arguments
@click.option(
    "--albedo", type=float, help="Albedo of the surrounding kilometres. [default: from sw_out, else 0.2]"
)
@click.option("--water", type=float, metavar="CM", help="Precipitable water. [default: from ta and rh]")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Folder for the report and records."
)
@json_option
def command(
    source: Source, albedo: float | None, water: float | None, out: Path | None, as_json: bool
) -> None:
    """Retrieve cloud optical depth under overcast sky, and aerosol optical depth under clear sky.

    Aerosol needs a diffuse channel. Other records get a flag and no number. The first run at a site takes
    some seconds more, to build look-up tables that are then kept in your cache folder.
    """
    from radstation.atmosphere import optical_depth
    from radstation.atmosphere.extra import require
    from radstation.atmosphere.reports import optical_depth as reporting

    require("PythonicDISORT")
    measurements = source.load()
    result = optical_depth(measurements, albedo=albedo, water_cm=water)
    for text in result.notes:
        note(text)
    if out:
        note(f"Wrote {reporting.write(result, measurements, out)}")
    if as_json:
        print_json(result.summary())
        return
    say("\n".join(reporting.answer(result)) + "\n")
    flags = reporting.flag_table(result)
    print_table(list(flags), flags.itertuples(index=False))
