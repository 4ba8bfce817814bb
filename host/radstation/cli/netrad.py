"""`radstation netrad`: the radiation balance at a tower, and daily net radiation."""

import re
from pathlib import Path
from typing import Any

import click

from radstation.cli.console import json_option, note, print_json, print_table, say
from radstation.cli.source import Source, source_arguments
from radstation.errors import InputError


@click.command()
@source_arguments
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write the report, tables and coefficients here.",
)
@click.option(
    "--overpass",
    default="10:00",
    show_default=True,
    metavar="HH:MM",
    help="True solar time of the one instant.",
)
@click.option("--albedo", type=float, help="The albedo, where sw_out is not measured.  [default: 0.23]")
@click.option("--night-share", type=float, help="Araújo's night loss over the day's peak.  [default: 0.08]")
@click.option("--correction-factor", type=float, help="A fixed Fc, instead of each day's own.")
@json_option
def command(source: Source, out: Path | None, overpass: str, as_json: bool, **parameters: Any) -> None:
    """Work out a tower's radiation balance, score the models of daily net radiation, and fit them locally."""
    from radstation.netrad import analyse, summary

    hour = _solar_hour(overpass)
    given = {name: value for name, value in parameters.items() if value is not None}
    analysis = analyse(source.load(), overpass=hour, **given)
    report = analysis.write(out) if out else None
    for remark in analysis.notes:
        note(remark)
    if as_json:
        print_json(
            {
                "records": len(analysis.records),
                "days": int(analysis.mean["days"]),
                "reference": analysis.reference,
                "mean": analysis.mean.drop("days").to_dict(),
                "closure": analysis.closure or None,
                "estimated_mean": analysis.estimates.mean().to_dict(),
                "models": analysis.scores.to_dict("records"),
                "emissivity_models": analysis.emissivity_scores.to_dict("records"),
                "coefficients": analysis.coefficients.model_dump(),
                "notes": analysis.notes,
                "report": report,
            }
        )
        return
    say("\n".join(summary.answer(analysis)) + "\n")
    if len(table := summary.daily_models(analysis)):
        print_table(table.columns, table.to_numpy(object).tolist(), "Daily net radiation, W/m²")
    for name, value in summary.coefficients(analysis).items():
        say(f"{name}: {value}")
    say(f"Report: {report}" if report else "Add --out DIR for the report, the tables and the coefficients.")


def _solar_hour(text: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,2})(?::([0-5]\d))?", text.strip())):
        raise InputError(f"--overpass {text!r} cannot be read. Write a solar time such as 10:30.")
    return int(match[1]) + int(match[2] or 0) / 60
