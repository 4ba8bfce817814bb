"""Store what this version writes, for later ones to open. The weather is made up.

    PYTHONPATH=tests:firmware .venv/bin/python tests/stored_formats/make.py tests/stored_formats/v2

Run it once when a format's version changes. A folder that is there is never made again.
"""

import gzip
import sys
import tempfile
from pathlib import Path

from radstation import archive
from radstation.collector.files import archive_frames
from radstation.device import settings_file, wizard
from radstation.exports import export
from radstation_protocol import frames
from support.commands import run
from support.models import fitted_model, model_weather
from support.station import SERIAL, Station, settings

SITE = ("--lat", -15.6, "--lon", -56.1, "--elevation", 180)


def make(scratch):
    (scratch / "station.toml").write_text(wizard.as_toml(settings()), encoding="utf-8")
    with Station(scratch, settings_file.load(scratch / "station.toml"), blocks=40) as station:
        station.boot(0)
        station.run(20 * 60)
        station.execute("station.bench.remove_chip('t_surface')")
        station.boot()
        station.run(20 * 60)
        config = station.evaluate("logger.store.layout.config")
        station.tell(SERIAL, frames.encode("tower1", "describe", {"id": config}).decode())
        (scratch / "frames.txt").write_text("".join(station.heard(SERIAL)), encoding="utf-8")

    working = scratch / "working.sqlite"
    archive_frames(working, [scratch / "frames.txt"])
    export(model_weather(), scratch / "weather.csv", "csv")
    run("import", scratch / "weather.csv", "--archive", working, "--station", "imported", *SITE)
    tower = (working, "--station", "tower1")
    run(
        "calibrate",
        "add",
        *tower,
        "--serial",
        "SIM-1",
        "--sensitivity",
        9.891,
        "--start",
        "2025-06-21T12:30Z",
        "--yes",
    )
    run(
        "exclude",
        "add",
        *tower,
        "--start",
        "2025-06-21T12:00Z",
        "--end",
        "2025-06-21T12:05Z",
        "--reason",
        "cleaning",
    )
    archive.backup(working, scratch / "archive.sqlite")
    run(
        "estimate",
        scratch / "weather.csv",
        *SITE,
        "--model",
        fitted_model(scratch),
        "--out",
        scratch / "estimates.csv",
    )
    return (
        "station.toml",
        "flash.img",
        "frames.txt",
        "archive.sqlite",
        "model.json",
        "weather.csv",
        "estimates.csv",
    )


if __name__ == "__main__":
    out = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        names = make(Path(folder))
        out.mkdir()
        for name in names:
            (out / f"{name}.gz").write_bytes(gzip.compress((Path(folder) / name).read_bytes(), mtime=0))
