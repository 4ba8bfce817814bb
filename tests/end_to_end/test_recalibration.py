"""Two radiometers are 4 % off their certificates. Real weather goes through the firmware into an archive."""

import shutil
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest

from radstation import archive, sources
from radstation.archive import tally
from radstation.collector import Service, load_settings
from radstation.demo import scenario as scenarios
from radstation.demo.simulated_logger import SimulatedLogger, find_micropython
from support import towers
from support.commands import run, run_json
from support.waiting import wait_until

TRUE = {"sw_in": 9.42 * 1.04, "lw_in": 11.06 * 0.96}  # the certificates are the reference build's
REFERENCES = [
    {"model": "CMP10", "measures": "sw_in", "suffix": "ref", "sensitivity": 8.8, "input": "adc4:0-1"},
    {"model": "CGR4", "measures": "lw_in", "suffix": "ref", "sensitivity": 9.9, "input": "adc4:2-3",
     "body_input": "adc3:1"},
]  # fmt: skip


def logged(folder, true_coefficients):
    """Payerne from 21 to 23 June 2016: a wet day and two fine ones."""
    payerne = towers.read("payerne").averaged(pd.Timedelta("5min"))
    frame = payerne.frame.loc["2016-06-21":"2016-06-23"]
    frame = frame.assign(netrad=frame["sw_in"] - frame["sw_out"] + frame["lw_in"] - frame["lw_out"])
    scenario = scenarios.replayed(replace(payerne, frame=frame), None)
    settings = scenario.settings()
    settings["sensors"] += REFERENCES
    path = folder / "archive.sqlite"
    with (
        closing(SimulatedLogger(folder, settings, scenario.weather, find_micropython())) as logger,
        Service(load_settings(None, archive=path, serial=[logger.port], set_clocks=False)),
    ):
        logger.power_on(scenario.time_at(0), scenario.time_at(1), true_coefficients=true_coefficients)
        wait_until(logger.has_stopped, "the logger's last record", 400)
        with archive.opened(path, read_only=True) as connection:
            wait_until(
                lambda: tally.complete_through(connection, "demo", logger.log) == logger.records,
                "the archive",
                150,
            )
    shutil.rmtree(folder / "lib")
    return path


def test_sensitivities_are_recovered_and_the_archive_is_mended(tmp_path_factory):
    path = logged(tmp_path_factory.mktemp("off"), {name: {"sensitivity": TRUE[name]} for name in TRUE})
    sound = sources.read(logged(tmp_path_factory.mktemp("sound"), None)).frame
    before = sources.read(path).frame

    for name, serial, change in (("sw_in", "SIM-1", 4), ("lw_in", "SIM-3", -4)):
        columns = ("--signal", f"{name}_uv:uV", "--reference", f"{name}_ref")
        result = run_json("calibrate", "compare", path, "--quantity", name, *columns)
        assert result["sensitivity"] == pytest.approx(TRUE[name], rel=0.005)
        assert result["change"]["sensitivity"] == pytest.approx(change, abs=0.5)
        entry = ("--serial", serial, "--sensitivity", result["sensitivity"], "--start", "2016-06-01")
        run("calibrate", "add", path, *entry, "--yes")

    mended = sources.read(path).frame
    for name in ("sw_in", "lw_in", "lw_in_residual", "lw_in_model"):
        assert (before[name] - sound[name]).abs().max() > 2
        assert (mended[name] - sound[name]).abs().max() < 0.5

    for number in (1, 2):
        run("calibrate", "undo", path, number, "--yes")
    pd.testing.assert_frame_equal(sources.read(path).frame, before, check_exact=True)
