import logging
from pathlib import Path
from typing import TYPE_CHECKING

import click

from radstation.cli.console import json_option, note, print_json, print_table, progress, say
from radstation.cli.source import Source, source_options

if TYPE_CHECKING:
    from radstation.demo.flow import Outcome

_BEST_SHOWN = 5


@click.command()
@click.option(
    "--days", type=click.FloatRange(0.05, 366), help="Simulated days.  [default: 3, or up to 7 of a replay]"
)
@source_options("--replay")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="radstation-demo",
    show_default=True,
    help="Folder for the archive and the report.",
)
@json_option
def command(source: Source, days: float | None, out: Path, as_json: bool) -> None:
    """Run the whole flow on simulated hardware.

    The real firmware reads simulated chips, logs to flash and sends over serial and MQTT to the real
    collector, through a link outage and a power cut. The weather is synthetic, or with --replay a
    station's real measurements.
    """
    from radstation.demo import run

    # The demo breaks its own links, so the collector's warnings would only alarm.
    logging.getLogger("radstation").addHandler(logging.NullHandler())
    replay = source.load() if source.paths else None
    with progress("Logging, collecting and evaluating") as advance:
        outcome = run(out, days, replay, advance)
    _show(outcome, as_json)
    if outcome.records_archived != outcome.records_taken:
        raise click.ClickException("The archive does not hold every record that was taken.")


def _show(outcome: "Outcome", as_json: bool) -> None:
    for line in outcome.notes:
        note(line)
    ranking = outcome.ranking
    best = (
        []
        if ranking is None
        else ranking.head(_BEST_SHOWN)[["id", "kind", "rmse", "bias"]].to_dict("records")
    )
    if as_json:
        print_json(
            {name: value for name, value in vars(outcome).items() if name != "ranking"} | {"models": best}
        )
        return
    say(f"\n{outcome.label}.")
    say(f"Firmware ran on {outcome.interpreter} and sent over {' and '.join(outcome.links)}.")
    say(f"Records taken: {outcome.records_taken}. Records archived: {outcome.records_archived}.\n")
    if best:
        print_table(
            ("Best models", "kind", "RMSE, W/m²", "bias, W/m²"), [tuple(row.values()) for row in best]
        )
    say(f"\nArchive: {outcome.archive}")
    if outcome.report:
        say(f"Report:  {outcome.report}")
