"""`radstation models`."""

import click

from radstation.cli.console import json_option, print_json, print_table, say


@click.command()
@click.argument("wanted", metavar="[ID]", required=False)
@click.option("--sky", type=click.Choice(["clear", "all"]), help="List only clear-sky or all-sky models.")
@click.option(
    "--status", type=click.Choice(["confirmed", "unconfirmed", "repaired"]), help="List only these."
)
@click.option(
    "--corrections", "of_cloud", is_flag=True, help="List the cloud corrections and cloud fractions."
)
@json_option
def command(wanted: str | None, sky: str | None, status: str | None, of_cloud: bool, as_json: bool) -> None:
    """List the models of downwelling longwave, or explain one.

    ID may be CLEAR+ALL_SKY: a clear-sky model under the cloud correction of an all-sky one.
    """
    from radstation.longwave import registry

    if of_cloud:
        _list_corrections(as_json)
        return
    chosen = [registry.find(wanted)] if wanted else registry.models().values()
    rows = [registry.describe(m) for m in chosen if sky in (None, m.sky) and status in (None, m.status)]
    if as_json:
        print_json({"models": rows})
    elif wanted:
        _explain(wanted)
    else:
        columns = ("id", "sky", "status", "citation")
        print_table(
            (*columns, "inputs"), [[*(row[c] for c in columns), " ".join(row["inputs"])] for row in rows]
        )
        say(f"\n{len(rows)} models. `radstation models ID` explains one.")


def _explain(model_id: str) -> None:
    from radstation.longwave import citations, inputs, registry
    from radstation.longwave.model import STATUSES
    from radstation.longwave.symbols import SYMBOLS

    model = registry.find(model_id)
    method = model.cloud_method or inputs.DEFAULT_CLOUD_METHOD
    kin = [
        m.id for m in registry.models().values() if model.family and m.family == model.family and m != model
    ]
    facts = {
        "Formula": [model.formula(with_values=True)],
        "Form": [f"{model.form_name}: {model.formula()}"],
        "Symbols": [f"{key}: {s.meaning} ({s.unit})" for key, s in SYMBOLS.items() if key in model.symbols],
        "Inputs": [", ".join(model.inputs)],
        "Cloud": [f"{inputs.CLOUD_METHODS[method][0]} ({method})"] if "c" in model.symbols else [],
        "Made for": [registry.describe(model)["validity"]],
        "Source": [citations.reference(citation) for citation in model.citation.split(" with ")],
        "Status": [f"{model.status}: {STATUSES[model.status]}"],
        "Same law": [", ".join(kin)],
        "Remark": [model.remark],
    }
    say(f"{model.id}, {'a clear' if model.sky == 'clear' else 'an all'}-sky model")
    for name, lines in facts.items():
        for number, line in enumerate(filter(None, lines)):
            say(f"  {'' if number else name:9} {line}")


def _list_corrections(as_json: bool) -> None:
    from radstation.longwave import inputs, registry

    tables = {
        "corrections": registry.corrections(),
        "cloud_methods": {name: method[0] for name, method in inputs.CLOUD_METHODS.items()},
        "night_methods": inputs.NIGHT_METHODS,
    }
    if as_json:
        print_json(tables)
        return
    headings = (("CLEAR+this", "L0 is the clear-sky Ld"), ("--cloud-method", ""), ("--night-method", ""))
    for heading, table in zip(headings, tables.values(), strict=True):
        print_table(heading, table.items())
        say()
