"""The whole chain. Expected means are those of the source files (../shared/data/SOURCES.md)."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from radstation import sources
from radstation.demo import flow
from radstation.demo.simulated_logger import find_micropython
from radstation.sitemodel import device_estimates
from support import needs
from support.commands import run, run_json


@pytest.fixture(scope="module")
def alamosa(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alamosa")
    return folder, run_json(
        "demo", "--replay", needs.shared("data/formats/surfrad/slv16001.dat"), "--out", folder
    )


def test_a_real_day_arrives_whole_through_an_outage_and_a_power_cut(alamosa):
    folder, result = alamosa
    assert result["records_taken"] == result["records_archived"] == 1440
    assert result["interpreter"].startswith("MicroPython" if find_micropython() else "CPython")
    run("export", folder / "archive.sqlite", "--format", "csv", "--out", folder / "series.csv")
    series = pd.read_csv(folder / "series.csv", comment="#")
    assert series["time"].iloc[[0, -1]].tolist() == ["2016-01-01T00:00:00Z", "2016-01-01T23:59:00Z"]
    assert series["lw_in"].mean() == pytest.approx(179.12, abs=0.3)
    assert series["lw_in_residual"].mean() == pytest.approx(179.12, abs=0.5)
    assert "simulated sensors" in (folder / "report.html").read_text()


def test_the_devices_estimates_equal_the_hosts(alamosa):
    archived = sources.read([alamosa[0] / "archive.sqlite"])
    names = ["lw_in_clear", "lw_in_model"]
    difference = device_estimates(archived)[names] - archived.frame[names]
    assert difference.notna().all().all() and difference.abs().max().max() < 0.1


def test_without_micropython_it_says_so_and_still_works(tmp_path, monkeypatch):
    monkeypatch.setattr(flow, "find_micropython", lambda: None)
    result = run("demo", "--days", "0.2", "--out", tmp_path)
    assert "No MicroPython here" in result.stderr
    assert "CPython" in result.stdout and "Synthetic weather" in result.stdout
    assert "Records taken: 278. Records archived: 278." in result.stdout  # 288 minutes, 10 without power


def test_a_real_archive_is_never_replaced(alamosa, tmp_path):
    run("backup", alamosa[0] / "archive.sqlite", "--out", tmp_path / "archive.sqlite")
    with closing(sqlite3.connect(tmp_path / "archive.sqlite")) as connection, connection:
        connection.execute("UPDATE stations SET label = ''")
    before = (tmp_path / "archive.sqlite").read_bytes()
    assert "another --out" in run("demo", "--out", tmp_path, expect=2).stderr
    assert (tmp_path / "archive.sqlite").read_bytes() == before
