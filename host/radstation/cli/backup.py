from pathlib import Path

import click

from radstation.archive import backup
from radstation.cli.console import json_option, print_json, say


@click.command()
@click.argument("archive", type=click.Path(path_type=Path))
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="FILE", help="The copy.")
@click.option("--replace", is_flag=True, help="Replace an earlier backup, once the new one is whole.")
@json_option
def command(archive: Path, out: Path, replace: bool, as_json: bool) -> None:
    """Copy ARCHIVE to one file and check it, even while collecting.

    To restore, stop the collector, move the old archive aside and copy the other way.
    """
    copied = backup(archive, out, replace=replace)
    if as_json:
        print_json({"out": out, **copied})
    else:
        say(
            f"Wrote and checked {out} ({copied['bytes'] / 1e6:,.1f} MB). Stations: {copied['stations']:,}, "
            f"records: {copied['records']:,}, imported rows: {copied['imported_rows']:,}."
        )
