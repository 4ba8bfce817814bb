import pandas as pd
import pytest

from radstation import sources
from support.commands import run, run_json
from support.fair_weather import between, station
from support.logged_archive import log

SITE = ("--lat", -15.6, "--lon", -47.7, "--stamp", "end")
PERIOD = ("--start", "2021-05-02", "--end", "2021-05-04")


@pytest.fixture
def file(tmp_path):
    data = station(days=6)
    data.frame.loc[between(data, "2021-05-04 02:00", "2021-05-04 08:00"), "lw_in"] = 350
    data.frame.drop(columns="netrad").to_csv(tmp_path / "tower.csv")
    return tmp_path / "tower.csv"


def test_qc_lists_findings_and_writes_a_report(file, tmp_path):
    (finding,) = run_json("qc", file, *SITE, "--out", tmp_path / "qc")["findings"]
    period = {"start": "2021-05-04T02:00:00Z", "end": "2021-05-04T08:00:00Z"}
    assert finding.items() >= {"quantity": "lw_in", "test": "stuck", **period}.items()
    assert "Stays at 350 W/m² for 6 h" in (tmp_path / "qc" / "report.html").read_text()
    assert (tmp_path / "qc" / "figures" / "summary.png").exists()
    assert pd.read_csv(tmp_path / "qc" / "flags.csv")["lw_in"].value_counts()[8] == 36
    assert "36 rejected" in run("qc", file, *SITE).stdout


def test_a_wrong_time_zone_is_a_finding_and_no_refusal(tmp_path):
    station(days=6).frame.tz_convert(None).to_csv(tmp_path / "tower.csv")
    findings = run_json("qc", tmp_path / "tower.csv", *SITE, "--utc-offset", -3)["findings"]
    assert any(one["test"] == "clock_shift" and "3 h late" in one["message"] for one in findings)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('[[exclude]]\nstart = 2021-05-02\nend = 2021-05-03\nreason = "mast down"\nquantity = "ta"', None),
        ("[[exclude]]\nstart = 2021-05-02\nend = 2021-05-02", "exclusion 1: It takes start, end, reason"),
        ('[[exclude]]\nstart = 2021-05-02T10:00:00\nend = 2021-05-03\nreason = "x"', "no time zone"),
        ("[exclude]\nstart = 2021-05-02", "double brackets"),
    ],
)
def test_exclusions_in_a_site_file(file, tmp_path, table, message):
    (tmp_path / "site.toml").write_text(table)
    command = ("qc", file, *SITE, "--site", tmp_path / "site.toml")
    if message:
        assert message in run(*command, expect=2).output
    else:
        assert run_json(*command)["quantities"]["ta"]["rejected"] == 144


def test_exclude_add_list_and_undo(tmp_path):
    path = log(tmp_path / "archive.sqlite")
    stored = sources.read(path).frame
    added = run_json("exclude", "add", path, *PERIOD, "--quantity", "sw_in", "--reason", "<b>nest</b>")
    assert (added["start"], added["end"]) == ("2021-05-02T00:00:00Z", "2021-05-04T00:00:00Z")
    assert run_json("exclude", "list", path)["exclusions"] == [added]
    counts = run_json("qc", path, "--out", tmp_path)["quantities"]
    assert [counts[name]["rejected"] for name in ("sw_in", "lw_in_residual", "lw_in")] == [288, 288, 0]
    assert "&lt;b&gt;nest" in (tmp_path / "report.html").read_text()
    pd.testing.assert_frame_equal(sources.read(path).frame, stored)

    run("exclude", "undo", path, added["id"], "--dry-run")
    assert "nest" in run("exclude", "list", path).stdout
    run("exclude", "undo", path, added["id"], input="y\n")
    assert run_json("qc", path)["findings"] == []
    assert "was undone" in run("exclude", "undo", path, added["id"], expect=2).output
    assert "no entry 9" in run("exclude", "undo", path, 9, expect=2).output


@pytest.mark.parametrize(
    ("options", "mend"),
    [(("--reason", " "), "needs a reason"), (("--reason", "x", "--quantity", "Ld"), "lw_in")],
)
def test_exclude_refuses_mistakes(tmp_path, options, mend):
    assert mend in run("exclude", "add", log(tmp_path / "a.sqlite", 1, 1), *PERIOD, *options, expect=2).output
