"""Signals are made from a known truth with known coefficients, which the comparison must give back."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from radstation.calibration import compare
from radstation.errors import InputError
from radstation.series import Site
from support import towers
from support.commands import run, run_json
from support.fair_weather import between, black, station
from support.logged_archive import TRUE, log

SITE_OPTIONS = ("--lat", -15.6, "--lon", -47.7, "--stamp", "end")


def beside(measurements, **columns):
    return replace(measurements, extras=pd.DataFrame(columns, measurements.frame.index))


def noise(measurements, size):
    return np.random.default_rng(3).normal(0, size, len(measurements.frame))


def pyranometers(step="1min", days=3, **weather):
    data = station(step, days, **weather)
    return beside(data, mv=data.frame["sw_in"] * 8.5e-3 * (1 + noise(data, 0.004)))


@pytest.mark.parametrize(("step", "days"), [("1min", 3), ("10min", 3), ("30min", 3), ("1h", 9)])
def test_a_pyranometer(step, days):
    result = compare(pyranometers(step, days), "sw_in", "mv:mV", "sw_in", certificate=8.0)
    assert result.sensitivity == pytest.approx(8.5, rel=1e-3)
    assert abs(result.sensitivity - 8.5) < result.uncertainty < 0.07
    assert result.change == {"sensitivity": pytest.approx(6.25, abs=0.1)}


def test_birds_shadows_and_wild_readings_are_dropped():
    data = pyranometers()
    data.extras.iloc[::17] *= 0.9
    data.extras.iloc[::101] = 7999
    data.extras[between(data, "2021-05-01 14:00", "2021-05-01 15:00")] *= 0.5
    result = compare(data, "sw_in", "mv:mV", "sw_in")
    readings = result.estimate.readings
    assert result.sensitivity == pytest.approx(8.5, rel=1e-3)
    assert (readings["y"] / readings["x"] / 8.5 - 1).abs().max() < 0.022


def test_the_uncertainty_of_the_reference_is_added_in_quadrature():
    alone, both = (
        compare(pyranometers(), "sw_in", "mv:mV", "sw_in", reference_uncertainty=u) for u in (None, 2)
    )
    assert both.uncertainty == pytest.approx(np.hypot(alone.uncertainty, 0.02 * alone.sensitivity))
    assert any("leaves out" in warning for warning in alone.warnings)


def test_cloud_needs_ten_days():
    with pytest.raises(InputError, match=r"15 are needed; or else 10 days .* there are 4"):
        compare(pyranometers("10min", 4, cloudy_every=1), "sw_in", "mv:mV", "sw_in")
    result = compare(pyranometers("10min", 12, cloudy_every=1), "sw_in", "mv:mV", "sw_in")
    assert result.sensitivity == pytest.approx(8.5, rel=2e-3)


def test_without_a_position_it_says_so():
    result = compare(replace(pyranometers(), site=Site()), "sw_in", "mv:mV", "sw_in")
    assert result.sensitivity == pytest.approx(8.5, rel=1e-3)
    assert "--lat" in result.warnings[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda mv: -mv, "reversed"),
        (lambda mv: mv.where(mv.index.hour < 9), "by day"),
        (lambda mv: mv.iloc[:900], "Too little"),
        (lambda mv: mv.shift(120), "do not follow"),
        (lambda mv: mv * 0 + 5, "do not follow"),
    ],
)
def test_unfit_data_are_refused(spoil, message):
    data = pyranometers()
    with pytest.raises(InputError, match=message):
        compare(beside(data, mv=spoil(data.extras["mv"])), "sw_in", "mv:mV", "sw_in")


@pytest.mark.parametrize(
    ("signal", "reference", "message"),
    [
        ("mv", "sw_in", "unit of mv is needed"),
        ("mv:furlongs", "sw_in", "no known unit of voltage"),
        ("mv:W/m2", "sw_in", "no known unit of voltage"),
        ("other:mV", "sw_in", "There are: sw_in"),
        ("mv:mV", "mv", "its own reference"),
        ("mv:mV", None, "--reference"),
    ],
)
def test_columns_and_units_are_checked(signal, reference, message):
    with pytest.raises(InputError, match=message):
        compare(pyranometers(), "sw_in", signal, reference)


def pyrgeometers(data, dome_term=0):
    body = data.frame["ta"] - 0.8
    net = data.frame["lw_in"] - black(body) + dome_term * (black(body - 0.3) - black(body))
    # By day the sun warms the dome, which is why only nights count.
    uv = 12.3 * (net + 0.02 * data.frame["sw_in"].fillna(0)) + noise(data, 3)
    return beside(data, pg_uv=uv, case=body + 273.15, pg_dome=body - 0.3)


@pytest.mark.parametrize("k3", [0, 3.5])
def test_a_pyrgeometer(k3):
    data = pyrgeometers(station("1min", 3), k3)
    result = compare(data, "lw_in", "pg_uv", "lw_in", body="case:K", certificate={"k3": k3})
    assert result.sensitivity == pytest.approx(12.3, rel=2e-3)


def test_stray_readings_bias_no_method():
    data = pyrgeometers(station("1min", 4))
    frame = data.frame
    extras = data.extras
    extras["nr"] = 11 * (frame["sw_in"] - frame["sw_out"] + frame["lw_in"] - frame["lw_out"])
    extras["short"] = 3 + noise(data, 0.2)
    extras.loc[extras.index[::17], ["pg_uv", "nr"]] *= 0.4
    extras.loc[extras.index[::101], ["pg_uv", "nr", "short"]] = 7999
    assert compare(data, "lw_in", "pg_uv", "lw_in", body="case:K").sensitivity == pytest.approx(
        12.3, rel=2e-3
    )
    net = compare(data, "netrad", "nr:uV")
    assert (net.sensitivity, net.estimate.details["night_sensitivity"]) == pytest.approx((11, 11))
    assert compare(data, "zero", "short:uV").coefficients == {"zero_uv": pytest.approx(3, abs=0.02)}


def test_a_sensor_is_not_compared_with_itself_under_another_name():
    data = station("10min", 3)
    with pytest.raises(InputError, match="its own reference"):
        compare(beside(data, AirT=data.frame["ta"]), "ta", "AirT", "ta")


def test_a_pyrgeometer_needs_clear_nights_and_its_temperature():
    with pytest.raises(InputError, match="6 h are needed"):
        compare(pyrgeometers(station("10min", 1, cloudy_every=1)), "lw_in", "pg_uv", "lw_in", body="case:K")
    data = pyrgeometers(station("1min", 3))
    with pytest.raises(InputError, match="case:K"):
        compare(data, "lw_in", "pg_uv", "lw_in", body="case")
    assert "--body" in compare(data, "lw_in", "pg_uv", "lw_in").warnings[0]


def test_real_weather_at_payerne():
    data = towers.read("payerne")
    assert compare(pyrgeometers(data), "lw_in", "pg_uv", "lw_in", body="case:K").sensitivity == pytest.approx(
        12.3, rel=5e-3
    )
    # A slower sensor, which disagrees with the reference whenever a cloud passes.
    slow = data.frame["sw_in"].ewm(alpha=0.8).mean() * 8.5
    assert compare(beside(data, uv=slow), "sw_in", "uv:µV", "sw_in").sensitivity == pytest.approx(
        8.5, rel=2e-3
    )


def test_a_net_radiometer_against_four_components():
    data = station("10min", 6)
    frame = data.frame
    net = frame["sw_in"] - frame["sw_out"] + frame["lw_in"] - frame["lw_out"]
    data = beside(data, nr=net * np.where(net > 0, 0.1, 0.08))
    result = compare(data, "netrad", "nr:mV")
    assert (result.sensitivity, result.estimate.details["night_sensitivity"]) == pytest.approx((100, 80))
    q7 = compare(data, "netrad", "nr:mV", certificate={"equation": "q7", "positive_factor": 9.6})
    assert q7.coefficients == pytest.approx({"positive_factor": 10, "negative_factor": 12.5})


@pytest.mark.parametrize(("quantity", "offset"), [("ta", -0.7), ("rh", 3.0), ("t_surface", 1.2)])
def test_thermometers_and_hygrometers(quantity, offset):
    data = station("10min", 6)
    truth = data.frame["rh" if quantity == "rh" else "ta"]
    reading = (truth - offset) / 1.03 + noise(data, 0.05)
    reading.iloc[::50] = -40
    result = compare(beside(data, probe=reading, truth=truth), quantity, "probe", "truth")
    assert result.coefficients["multiplier"] == pytest.approx(1.03, abs=0.002)
    assert result.coefficients["offset"] == pytest.approx(offset, abs=0.05)
    assert result.uncertainty == pytest.approx(2 * 0.05 * 1.03, rel=0.1)


def test_a_narrow_range_gives_an_offset_alone():
    data = station("10min", 6)
    result = compare(beside(data, probe=(data.frame["pa"] - 2) / 10), "pa", "probe:kPa", "pa")
    assert result.coefficients == pytest.approx({"multiplier": 1, "offset": 2})
    assert "offset only" in result.warnings[0]


def test_the_loggers_zero():
    data = pyranometers()
    result = compare(beside(data, uv=3 + noise(data, 0.2)), "zero", "uv:uV")
    assert result.coefficients == {"zero_uv": pytest.approx(3, abs=0.02)}
    with pytest.raises(InputError, match="resistor"):
        compare(data, "zero", "mv:mV")


@pytest.mark.parametrize(
    ("options", "key", "expected"),
    [
        ("sw_in --signal Test_Avg:mV --reference Ref_Avg", "sensitivity", 8.5),
        ("sw_in --signal Test_Avg:mV --reference Ref_kW:kW/m2", "sensitivity", 8.5),
        ("ta --signal Probe:K --reference ta", "offset", -0.5),
        ("ta --signal ta --reference Probe:K", "offset", 0.5),
        ("zero --signal Short:uV", "zero_uv", 2),
    ],
)
def test_the_command_on_a_file(tmp_path, options, key, expected):
    data = pyranometers("10min")
    sunshine, ta = data.frame["sw_in"], data.frame["ta"]
    columns = {"Ref_Avg": sunshine, "Ref_kW": sunshine / 1000, "Test_Avg": data.extras["mv"]}
    pd.DataFrame(columns | {"ta": ta, "Probe": ta + 273.65, "Short": 2.0}).to_csv(tmp_path / "roof.csv")
    command = ("calibrate", "compare", tmp_path / "roof.csv", *SITE_OPTIONS, "--quantity", *options.split())
    result = run_json(*command, *(() if "kW" in options else ("--out", tmp_path)))
    assert result["coefficients"][key] == pytest.approx(expected, rel=1e-3)
    assert {"sensitivity", "uncertainty", "n"} <= set(result)
    assert "kW" in options or "Calibration record" in (tmp_path / "report.html").read_text()


def test_in_an_archive_the_certificate_is_known_and_the_suggested_command_works(tmp_path):
    path = log(tmp_path / "archive.sqlite", true={"lw_in": TRUE["lw_in"] * 1.04})
    command = ("calibrate", "compare", path, "--quantity", "lw_in", "--signal", "lw_in_uv", "--reference")
    assert "own reference" in run(*command, "lw_in", expect=2).output
    output = run(*command, "lw_in_residual").stdout
    assert float(re.search(r"changes by (\S+) %", output)[1]) == pytest.approx(4, abs=1.5)
    assert run_json("calibrate", "list", path)["entries"] == []
    run(*output.splitlines()[-1].replace("DATE", "2021-05-01").split()[1:], "--yes")
    assert run_json(*command, "lw_in_residual")["change"]["sensitivity"] == pytest.approx(0, abs=0.001)


def test_a_new_offset_replaces_the_one_in_force_and_is_not_relative_to_it(tmp_path):
    path = log(tmp_path / "archive.sqlite", told={"ta": {"offset": 2.0}})
    command = (
        "calibrate",
        "compare",
        path,
        "--quantity",
        "ta",
        "--signal",
        "ta",
        "--reference",
        "lw_in_body",
    )
    result = run_json(*command)  # that body is 0.5 K above the true air temperature
    assert result["coefficients"] == pytest.approx({"multiplier": 1, "offset": 0.5})
    assert result["change"]["offset"] == pytest.approx(-1.5)
