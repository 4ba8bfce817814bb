"""`radstation climate`."""

from pathlib import Path
from typing import Any

import click

from radstation.cli.console import json_option, note, print_json, print_table, say


@click.command()
@click.argument("name", metavar="SCENARIO")
@click.option("--co2", type=float, metavar="PPMV", help="The control has 360.")
@click.option("--ch4", type=float, metavar="PPMV", help="The control has 1.76.")
@click.option("--n2o", type=float, metavar="PPMV", help="The control has 0.316.")
@click.option("--ozone", type=float, metavar="FACTOR", help="Multiply the troposphere's ozone.")
@click.option("--surface", metavar="TYPE", help="Replace the Amazon forest with short-grass, crops...")
@click.option("--albedo", type=float, help="The Amazon's new albedo.")
@click.option(
    "--smoke", type=float, metavar="DEPTH", help="Smoke's optical depth over land from 20°S to 10°N."
)
@click.option(
    "--smoke-angstrom",
    type=float,
    metavar="EXPONENT",
    help="Let the smoke act at all wavelengths. [default: on visible light only, as in the study]",
)
@click.option(
    "--amazon-share",
    type=float,
    help="The forest's share of the land from 20°S to 10°N. [default: its real area]",
)
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Folder for a report and tables."
)
@json_option
def command(name: str, amazon_share: float | None, out: Path | None, as_json: bool, **options: Any) -> None:
    """Run one of Moraes's (2002) experiments, or your own, on an 18-belt energy-balance model.

    It is a sensitivity tool: neither that study's dynamical model nor a projection. Join scenarios with +,
    as in deforestation+2xco2. Options change the scenario; start from 'control' to build your own.

    \b
    SCENARIO:
      control
      2xco2, 4xco2, 2100-two-gases, 2100-four-gases
      deforestation
      burning, and its factors burning-smoke, burning-albedo, burning-surface,
        burning-co2, burning-ch4
    """
    from radstation.atmosphere import climate, scenarios
    from radstation.atmosphere.reports import climate as reporting
    from radstation.atmosphere.zonal import CAVEAT

    given = {option: value for option, value in options.items() if value is not None}
    scenario = scenarios.adjusted(scenarios.preset(name), **given)
    runs = {
        "free": climate(scenario, "free", amazon_share=amazon_share),
        "damped": climate(scenario, "damped", amazon_share=amazon_share),
    }
    comparison = runs["damped"].comparison
    if out:
        shown = given | ({} if amazon_share is None else {"amazon_share": amazon_share})
        title = ", ".join([name, *(f"{option.replace('_', ' ')} {value}" for option, value in shown.items())])
        note(f"Wrote {reporting.write(runs, title, out)}")
    if as_json:
        modes = {
            mode: run.summary()
            | {"belts": run.belts.reset_index().to_dict("list"), "land": run.land.to_dict("index")}
            for mode, run in runs.items()
        }
        print_json(
            {"scenario": name} | modes | {"comparison": comparison.to_dict("records"), "caveat": CAVEAT}
        )
        return
    say("\n".join(reporting.answer(runs)))
    for table, title in (
        (reporting.land_table(runs["damped"]), reporting.LAND),
        (comparison, reporting.VERDICTS),
    ):
        if len(table):
            say(f"\n{title}")
            print_table(list(table), table.itertuples(index=False))
    say(f"\n{CAVEAT}")
