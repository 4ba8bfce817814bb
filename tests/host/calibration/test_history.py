"""The truth is the weather that the records were made from, or a logger that was told the right figures."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from radstation import archive, calibration, sources
from radstation.quality import check
from support.collecting import rows
from support.commands import run, run_json
from support.logged_archive import TRUE, WEATHER, day, log
from support.needs import shared

HIGH = TRUE["sw_in"] * 1.04


@pytest.fixture
def path(tmp_path):
    return tmp_path / "archive.sqlite"


def add(path, *options, expect=0):
    return run("calibrate", "add", path, "--yes", *options, expect=expect)


def frame(path, **options):
    return sources.read(path, **options).frame


def days(first, last):
    return (WEATHER.index > day(first)) & (WEATHER.index <= day(last + 1))


def ratio(path, name="sw_in", **options):
    """The series over the truth, for each day."""
    values = frame(path, **options)[name]
    sums = pd.DataFrame({"ours": values, "true": WEATHER[name]}).dropna()
    sums = sums.groupby(sums.index.ceil("D")).sum()
    return (sums["ours"] / sums["true"]).round(6).tolist()


def test_f25_a_back_dated_calibration_changes_its_period_only_and_can_be_undone(path, tmp_path):
    before = frame(log(path, true={"sw_in": HIGH}))
    bodies = rows(path, "SELECT * FROM records")
    add(path, "--serial", "SIM-1", "--sensitivity", HIGH, "--start", "2021-05-03", "--end", "2021-05-05")

    after, inside = frame(path), days(3, 4)
    assert np.allclose(after["sw_in"][inside], WEATHER["sw_in"][inside])
    pd.testing.assert_frame_equal(after[~inside], before[~inside], check_exact=True)
    untouched = ["sw_out", "lw_in", "netrad", "ta", "rh", "t_surface"]
    pd.testing.assert_frame_equal(after[untouched], before[untouched], check_exact=True)
    run("export", path, "--format", "netcdf", "--out", tmp_path / "out.nc")
    assert b"calibration 1 of sw_in (serial SIM-1): sensitivity 9.7968" in (tmp_path / "out.nc").read_bytes()

    run("calibrate", "undo", path, 1, "--yes")
    pd.testing.assert_frame_equal(frame(path), before, check_exact=True)
    assert rows(path, "SELECT * FROM records") == bodies
    assert run_json("calibrate", "list", path)["entries"] == []
    assert run_json("calibrate", "list", path, "--all")["entries"][0]["undone"]


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [
        ("sw_in", {"sensitivity": 8.0}, f"sensitivity={TRUE['sw_in']}"),
        ("lw_in", {"sensitivity": 8.0}, f"sensitivity={TRUE['lw_in']}"),
        ("netrad", {"sensitivity": 8.0}, f"sensitivity={TRUE['netrad']}"),
        ("ta", {"offset": 2.0}, "offset=0"),
    ],
)
def test_every_derived_value_is_what_a_rightly_set_logger_gives(path, tmp_path, name, wrong, right):
    expected = frame(log(tmp_path / "right.sqlite"))
    assert not np.allclose(frame(log(path, told={name: wrong})), expected)
    add(path, "--quantity", name, "--set", right, "--start", "2021-05-01")
    pd.testing.assert_frame_equal(frame(path), expected, atol=1e-3, rtol=0)
    # A night's estimate needs the corrected day before it, although that is not being read.
    late = frame(path, start="2021-05-04T02:00Z")
    pd.testing.assert_frame_equal(late, expected.loc[late.index], atol=1e-3, rtol=0)


def test_a_long_series_is_corrected_in_pieces_with_the_same_result(path, monkeypatch):
    log(log(path, 1, 3), 4, 6, interval=1800)
    add(path, "--serial", "SIM-5", "--quantity", "ta", "--set", "offset=1", "--start", "2021-05-02")
    whole = frame(path)
    monkeypatch.setattr("radstation.calibration.overlay._PIECE_ROWS", 37)
    pd.testing.assert_frame_equal(frame(path), whole)


def test_extremes_follow_a_pyranometer_and_are_withheld_for_a_pyrgeometer(path):
    add(log(path), "--serial", "SIM-1", "--sensitivity", HIGH, "--start", "2021-05-01")
    add(path, "--serial", "SIM-3", "--sensitivity", 12, "--start", "2021-05-01")
    series = sources.read(path, extras=True)
    assert np.allclose(series.extras["sw_in_max"], 1.1 * series.frame["sw_in"])
    assert series.extras["lw_in_max"].isna().all()


def test_each_calibration_holds_until_the_next_and_keeps_what_that_does_not_name(path):
    log(path)
    add(path, "--serial", "SIM-1", "--sensitivity", TRUE["sw_in"] / 1.25, "--start", "2021-05-05")
    add(path, "--serial", "SIM-1", "--sensitivity", TRUE["sw_in"] * 2, "--start", "2021-05-02")
    add(path, "--serial", "SIM-1", "--set", "zero_uv=0", "--start", "2021-05-03")
    assert ratio(path) == [1, 0.5, 0.5, 0.5, 1.25, 1.25]


@pytest.mark.parametrize("earlier", [True, False])
def test_drift_is_interpolated_from_the_calibration_or_the_certificate_before(path, earlier):
    log(path)
    if earlier:
        add(path, "--serial", "SIM-1", "--sensitivity", 10, "--start", "2021-05-02")
    add(path, "--serial", "SIM-1", "--sensitivity", 11, "--start", "2021-05-06", "--interpolate")
    first, value = (day(2), 10) if earlier else (WEATHER.index[0], TRUE["sw_in"])
    noon = day(4) + pd.Timedelta("15h")
    used = WEATHER["sw_in"] * TRUE["sw_in"] / frame(path)["sw_in"]
    assert used[noon] == pytest.approx(value + (11 - value) * ((noon - first) / (day(6) - first)))
    assert np.allclose(used[days(6, 6)], 11)


def test_a_new_certificate_in_the_logger_ends_an_open_calibration(path):
    log(path, 1, 2, true={"sw_in": HIGH})
    add(path, "--serial", "SIM-1", "--sensitivity", HIGH, "--start", "2021-05-01")
    log(path, 3, 4, true={"sw_in": HIGH}, told={"ta": {"offset": 1}})  # nothing to do with it
    log(path, 5, 6, true={"sw_in": 12}, told={"sw_in": {"sensitivity": 12}})
    assert ratio(path) == [1] * 6


def test_a_calibration_follows_its_serial_number_and_not_the_channel(path):
    log(path, 1, 3, true={"sw_in": HIGH})
    log(path, 4, 6, told={"sw_in": {"serial": "OTHER"}})
    log(path, 4, 6, name="tower2", true={"sw_in": HIGH})
    add(path, "--serial", "SIM-1", "--sensitivity", HIGH, "--start", "2021-05-01")
    assert ratio(path, station="tower1") == [1] * 6
    assert ratio(path, station="tower2") == [1] * 3


def test_one_serial_at_two_stations_at_once_needs_the_station(path):
    log(log(path), name="tower2")
    options = ("--serial", "SIM-1", "--sensitivity", 2 * TRUE["sw_in"], "--start", "2021-05-01")
    assert "--station" in add(path, *options, expect=2).output
    add(path, *options, "--station", "tower2")
    assert (ratio(path, station="tower1")[0], ratio(path, station="tower2")[0]) == (1, 0.5)


def test_a_swap_that_the_logger_was_not_told_of(path):
    log(path, 1, 2, true={"sw_in": HIGH})
    log(path, 3, 4, true={"sw_in": 15})
    log(path, 5, 6, true={"sw_in": 16}, told={"sw_in": {"serial": "THIRD", "sensitivity": 16}})
    add(path, "--serial", "SIM-1", "--sensitivity", HIGH, "--start", "2021-05-01")
    swap = ("--swap", "--quantity", "sw_in", "--serial", "SPARE", "--start", "2021-05-03")
    assert "--sensitivity" in add(path, *swap, expect=2).output
    add(path, *swap, "--sensitivity", 30)
    assert ratio(path) == [1, 1, 0.5, 0.5, 1, 1]
    add(path, "--serial", "SPARE", "--sensitivity", 15, "--start", "2021-05-03")
    assert ratio(path) == [1] * 6


def test_records_of_two_intervals_are_corrected_before_they_are_averaged(path, tmp_path):
    for target, true in ((path, {"sw_in": HIGH}), (tmp_path / "right.sqlite", None)):
        log(log(target, 1, 3, true=true), 4, 6, true=true, interval=1800)
    add(path, "--serial", "SIM-1", "--sensitivity", HIGH, "--start", "2021-05-01")
    names = ["sw_in", "lw_in_residual"]
    pd.testing.assert_frame_equal(frame(path)[names], frame(tmp_path / "right.sqlite")[names])


def test_quality_control_sees_maintenance(path):
    add(log(path), "--maintenance", "cleaning", "--start", "2021-05-03T09:00-03:00", "--note", "dust")
    (finding,) = check(sources.read(path)).findings
    assert (finding.start, finding.end) == (day(3) + pd.Timedelta("12h"), day(3) + pd.Timedelta("12h10min"))
    assert finding.message == "Excluded: maintenance: cleaning; dust"


def test_nothing_changes_on_a_dry_run_or_without_consent(path):
    command = (
        "calibrate",
        "add",
        log(path),
        "--serial",
        "SIM-1",
        "--sensitivity",
        10,
        "--start",
        "2021-05-06",
    )
    preview = run_json(*command, "--dry-run")
    assert not preview["added"]
    assert (preview["effects"][0]["quantity"], preview["effects"][0]["values"]) == ("sw_in", 144)
    assert "--yes" in run(*command, expect=2).output
    run(*command, input="n\n")
    assert run_json("calibrate", "list", path)["entries"] == []
    run(*command, input="y\n")
    run("calibrate", "undo", path, 1, "--dry-run")
    run("calibrate", "undo", path, 1, input="\n")
    assert len(run_json("calibrate", "list", path)["entries"]) == 1


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ("--serial NOBODY --sensitivity 9", "sw_in (SIM-1)"),
        ("--serial SIM-1 --sensitivity 0.00000942", "µV per W/m²"),
        ("--serial SIM-1 --sensitivity nan", "a number"),
        ("--serial SIM-1 --set offset=1", "It takes: sensitivity, zero_uv"),
        ("--serial SIM-1 --set sensitivity", "NAME=NUMBER"),
        ("--serial SIM-1 --set sensitivity=9,4", "a number"),
        ("--serial SIM-5 --set offset=1", "--quantity: rh, ta"),
        ("--serial SIM-1", "--sensitivity"),
        ("--sensitivity 9", "--serial"),
        ("--serial SIM-1 --sensitivity 9 --end 2021-05-01", "not after"),
        ("--serial SIM-1 --sensitivity 9 --end 2021-05-04T10:00", "time zone"),
        ("--serial SIM-1 --sensitivity 9 --end 04/05/2021", "2024-03-01"),
        ("--serial SIM-1 --sensitivity 9 --station nowhere", "tower1"),
        ("--maintenance cleaning --sensitivity 9", "of their own"),
    ],
)
def test_mistakes_are_refused_with_their_mend(path, options, mend):
    assert mend in add(log(path, 2, 2), "--start", "2021-05-02", *options.split(), expect=2).output


def test_when_sensors_are_due(path):
    add(log(path), "--serial", "SIM-1", "--sensitivity", 10, "--start", "2021-05-01", "--dated", "2022-01-01")

    def due(year, month):
        with archive.opened(path) as connection:
            return {
                one.channel
                for one in calibration.due(connection, by=dt.datetime(year, month, 15, tzinfo=dt.UTC))
            }

    assert due(2022, 4) == set()
    assert due(2022, 5) == {"ta", "rh"}
    assert due(2023, 5) == {"ta", "rh", "sw_out", "lw_in", "netrad", "t_surface"}
    assert due(2024, 1) - due(2023, 12) == {"sw_in"}


def test_promice_raw_signals_give_the_published_longwave(path):
    """The mean and range are those of the reference data's notes, which take σ as 5.67e-8."""
    source = shared("data/formats/toa5/promice_kpc_u_SlimTableMem.dat")
    run("import", source, "--archive", path, "--station", "kpc", "--utc-offset", 0)
    options = ("--quantity", "lw_in", "--start", "2019-01-01", "--sensitivity", 13.73, "--signal")
    assert "--body" in add(path, *options, "LongwaveRadiationIn_Avg:10uV", expect=2).output
    body = ("--body", "TemperatureRadSensor_Avg")
    assert "no known unit" in add(path, *options, "LongwaveRadiationIn_Avg:counts", *body, expect=2).output
    add(path, *options, "LongwaveRadiationIn_Avg:10uV", *body)
    longwave = frame(path)["lw_in"]
    assert longwave.agg(["mean", "min", "max"]).tolist() == pytest.approx([248.56, 195.33, 325.72], abs=0.03)
    add(path, *options[:-1], "--set", f"k2={5.67 / 5.670374419}")
    assert frame(path)["lw_in"].mean().round(2) == 248.56
    for number in (1, 2):
        run("calibrate", "undo", path, number, "--yes")
    assert "lw_in" not in frame(path)


@pytest.fixture
def imported(path, tmp_path):
    table = pd.DataFrame({"sw_in": WEATHER["sw_in"] * 1.04, "pyr": WEATHER["sw_in"] * 0.01})
    table.iloc[100, 1] = np.nan
    table.to_csv(tmp_path / "old.csv")
    run("import", tmp_path / "old.csv", "--archive", path, "--station", "old", "--stamp", "end")
    return path


def test_imported_values_can_be_scaled_until_a_swap(imported):
    assert (
        "--signal"
        in add(imported, "--quantity", "sw_in", "--sensitivity", 9, "--start", "2021-05-02", expect=2).output
    )
    add(imported, "--quantity", "sw_in", "--set", f"multiplier={1 / 1.04}", "--start", "2021-05-02")
    add(imported, "--swap", "--quantity", "sw_in", "--serial", "NEW", "--start", "2021-05-05")
    assert ratio(imported) == [1.04, 1, 1, 1, 1.04, 1.04]


def test_an_imported_value_without_its_raw_signal_is_not_passed_as_calibrated(imported):
    add(
        imported,
        "--quantity",
        "sw_in",
        "--serial",
        "7",
        "--sensitivity",
        10,
        "--signal",
        "pyr:mV",
        "--start",
        "2021-05-01",
    )
    add(imported, "--serial", "7", "--sensitivity", 20, "--start", "2021-05-06")
    series = sources.read(imported)
    assert np.isnan(series.frame["sw_in"].iloc[100])
    assert "1 values of sw_in lack the raw signal" in series.notes[-1]
    assert ratio(imported) == [1, 1, 1, 1, 1, 0.5]
