"""Whatever an earlier version stored still opens, whole. Each folder v* was written by make.py.

The logger saw 800 W/m² of sunshine and 25 °C for 40 minutes, and lost its IR thermometer half way.
"""

import gzip
from pathlib import Path

import pandas as pd
import pytest

from radstation import sources
from radstation.collector.files import archive_frames
from radstation.device import settings_file
from radstation.sitemodel import device_part
from radstation_protocol import frames
from radstation_protocol.estimator import Estimator
from support.commands import run
from support.station import START, Station

SITE = ("--lat", -15.6, "--lon", -56.1, "--elevation", 180)


@pytest.fixture(params=sorted(Path(__file__).parent.glob("v*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    for packed in request.param.glob("*.gz"):
        (tmp_path / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def test_the_archive(stored):
    tower = sources.read([stored / "archive.sqlite"], station="tower1")
    assert len(tower.frame) == 40 and tower.frame["t_surface"].count() == 20
    # From 12:30 a calibration raises the sensitivity by 5 %.
    assert tower.frame["sw_in"].iloc[[0, -1]].tolist() == pytest.approx([800, 800 / 1.05], abs=0.2)
    assert [exclusion.reason for exclusion in tower.exclusions] == ["cleaning"]
    imported = sources.read([stored / "archive.sqlite"], station="imported").frame
    assert imported["lw_in"].tolist() == pytest.approx(
        pd.read_csv(stored / "weather.csv", comment="#")["lw_in"].tolist()
    )


def test_the_frames(stored):
    assert archive_frames(stored / "new.sqlite", [stored / "frames.txt"]) == {
        "added": 40,
        "already_present": 0,
        "rejected": 0,
    }


def test_the_flash_log_and_the_settings(stored):
    sent = [frames.decode(line) for line in (stored / "frames.txt").read_bytes().splitlines()]
    with Station(stored, settings_file.load(stored / "station.toml"), start=START + 3600) as station:
        station.boot(0)
        station.run(60)
        *old, new = station.stored()
    assert old == [frame.body for frame in sent if frame.kind == "record"]
    assert (new["log"], new["seq"]) == (old[0]["log"], 41) and new["values"]["sw_in"] == pytest.approx(
        800, abs=0.2
    )


def test_the_model(stored):
    run(
        "estimate",
        stored / "weather.csv",
        *SITE,
        "--model",
        stored / "model.json",
        "--out",
        stored / "now.csv",
    )
    then, now = (
        pd.read_csv(stored / name, comment="#")["lw_in_model"] for name in ("estimates.csv", "now.csv")
    )
    assert now.tolist() == pytest.approx(then.tolist(), abs=0.01) and now.count() > 100
    part = device_part(stored / "model.json")
    assert Estimator(-15.6, -56.1, 180, 60, part).update(START, 25, 60, 500)[1] > 300
