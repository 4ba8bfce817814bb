"""`radstation netrad`, on a made-up tower with known coefficients and on measured ones."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from radstation.errors import InputError
from radstation.netrad import Coefficients, analyse, balance, sun
from radstation.series import Site
from support import towers
from support.commands import run, run_json
from support.sinusoid_tower import ALBEDO, DE_BRUIN, EMISSIVITY, QUIXERE, as_options, tower


@pytest.fixture(scope="module")
def made_up():
    return analyse(tower())


def changed(measurements, **columns):
    return replace(measurements, frame=measurements.frame.assign(**columns))


def only(measurements, *names):
    return replace(measurements, frame=measurements.frame[list(names)])


def test_recovers_the_coefficients_that_made_the_data(made_up):
    fitted = made_up.coefficients
    assert (fitted.air_emissivity.a, fitted.air_emissivity.b) == pytest.approx(EMISSIVITY, abs=1e-3)
    assert (fitted.de_bruin.a, fitted.de_bruin.c) == pytest.approx(DE_BRUIN, abs=1)
    assert made_up.mean.albedo == pytest.approx(ALBEDO)
    assert made_up.scores.iloc[0].id.startswith("de-bruin-local") and made_up.scores.iloc[0].rmse < 0.5
    assert made_up.closure["slope"] == pytest.approx(1.05) and made_up.closure["independent"]


def test_finds_the_crossings_and_night_share_of_a_true_sinusoid():
    source = tower(step="10min", days=12)
    middles = source.frame.index - source.step / 2
    hours = (
        middles.hour + middles.minute / 60 + sun.solar_offset(middles.day_of_year, QUIXERE.longitude)
    ) % 24
    peak = np.repeat(np.linspace(450, 600, 12), 144)
    netrad = np.maximum(peak * np.sin(np.pi * (hours - 7) / 10), -0.12 * peak)
    netrad = np.where(np.abs(hours - 12) < 6, netrad, -0.12 * peak)
    netrad += np.resize(
        [0.3, -0.3], len(netrad)
    )  # or quality control would take the night for a stuck sensor
    result = analyse(only(changed(source, netrad=netrad), "sw_in", "netrad"), correction_factor=1)
    assert np.allclose(result.days[["rise", "fall"]], [7, 17], atol=0.01)
    assert result.coefficients.sinusoid.night_share == pytest.approx(0.12, abs=0.005)
    assert result.coefficients.sinusoid.factor_scale["araujo"] == pytest.approx(1, abs=0.005)
    assert np.allclose(result.estimates.bisht, peak[::144] * 20 / np.pi / 24, rtol=0.003)


def test_a_held_out_day_does_not_see_its_own_block(made_up):
    source = tower()
    first_block = source.frame.index <= source.frame.index[6 * 48 - 1]
    result = analyse(changed(source, lw_out=source.frame.lw_out + 15 * first_block))
    before, after = made_up.estimates["de-bruin-local"], result.estimates["de-bruin-local"]
    assert np.allclose(before[:6], after[:6]) and (before[6:] - after[6:]).abs().mean() > 1


def test_short_gaps_are_bridged_and_long_ones_cost_the_day(made_up):
    source = tower()
    frame = source.frame.copy()
    frame.iloc[[20, 21], frame.columns.get_loc("lw_out")] = np.nan  # an hour of the first day
    frame = frame.drop(frame.index[48 + 20 : 48 + 26])  # three hours of the second
    frame.loc[frame.sw_in == 0, ["sw_in", "sw_out"]] = np.nan  # as networks that leave the night empty
    days = analyse(replace(source, frame=frame)).days
    assert days.netrad_components.iloc[0] == pytest.approx(made_up.days.netrad_components.iloc[0], abs=1)
    assert days.iloc[1][["netrad_components", "sw_in"]].isna().all()
    assert np.allclose(days.sw_in[2:], made_up.days.sw_in[2:])


def test_an_instant_lies_between_the_middles_of_intervals():
    ends = pd.date_range("2020-01-01 10:00", periods=2, freq="h", tz="UTC")
    instants = pd.DatetimeIndex(["2020-01-01 09:45", "2020-01-01 10:55", "2020-01-01 11:05"], tz="UTC")
    found = balance.at_instants(pd.Series([100.0, 200.0], ends), pd.Timedelta("1h"), instants)
    np.testing.assert_array_equal(found, [125, 200, np.nan])


@pytest.mark.parametrize(
    "site", [Site(-13.8, -171.8, 10, 13), Site(-43.5, 172.6, 10, 0), Site(20.8, -156.3, 9, 0)]
)
def test_overpass_falls_in_the_local_day_around_the_date_line(site):
    result = analyse(tower(site, "2020-01-05", days=12))
    assert np.corrcoef(result.days.overpass_netrad, result.days.sw_in)[0, 1] > 0.99
    assert result.days.rise.between(4, 9).all() and result.days.fall.between(15, 20).all()


AWKWARD = {
    "midnight sun": lambda: tower(Site(79.8, -25.2, 860, 0), "2019-06-10", days=12, step="1h"),
    "polar night": lambda: tower(Site(79.8, -25.2, 860, 0), "2019-12-10", days=12, step="1h"),
    "daily rows": lambda: tower(days=12).averaged(pd.Timedelta("1D")),
    "net radiometer alone": lambda: only(tower(days=12), "netrad"),
    "weather station": lambda: only(tower(days=2), "sw_in", "ta", "rh"),
    "two records": lambda: replace(tower(), frame=tower().frame[20:22]),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sources_still_get_a_report(name, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)
    result = analyse(AWKWARD[name]())
    assert "nan" not in result.write(tmp_path).read_text().split("<body>")[1].replace("isNaN", "").split()
    assert len(pd.read_csv(tmp_path / "records.csv")) == len(result.records)
    assert ("de-bruin" in result.estimates) == (name in ("midnight sun", "daily rows", "weather station"))
    assert ("bisht" in result.estimates) == (name in ("midnight sun", "net radiometer alone"))


def test_command_writes_its_report_and_coefficients(tmp_path):
    source = as_options(tower(days=12), tmp_path / "<b>tower.csv")
    found = run_json("netrad", *source, "--out", tmp_path / "out")
    assert found["days"] == 12 and found["mean"]["albedo"] == pytest.approx(ALBEDO)
    assert Coefficients.read(tmp_path / "out").de_bruin.a == found["coefficients"]["de_bruin"]["a"]
    page = (tmp_path / "out/report.html").read_text()
    assert page.count("<img") == 6 and "<b>tower" not in page
    assert pd.read_csv(tmp_path / "out/days.csv").date[0] == "2006-07-01"
    assert "de-bruin-local" in run("netrad", *source).stdout
    weather = as_options(only(tower(days=2), "sw_in", "ta", "rh"), tmp_path / "weather.csv")
    assert "fao56" in run("netrad", *weather).stdout
    assert "--overpass" in run("netrad", *source, "--overpass", "noon", expect=2).stderr
    assert "--overpass is 23" in run("netrad", *source, "--overpass", "23:00", expect=2).stderr


def test_a_source_without_radiation_is_refused():
    with pytest.raises(InputError, match="neither sw_in nor netrad"):
        analyse(only(tower(days=2), "ta", "rh"))


@pytest.mark.parametrize(
    "content", ["[", {}, {"format": "radstation-netrad", "version": 2}, {"de_bruin": {"a": 1}}]
)
def test_a_foreign_coefficients_file_is_refused(content, tmp_path):
    (tmp_path / "other.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=r"other\.json.*radstation netrad"):
        Coefficients.read(tmp_path / "other.json")


def test_audubon_against_plain_daily_means():
    table = pd.read_csv(towers.files("audubon")[0])
    dates = (pd.to_datetime(table.date) - pd.Timedelta("15min")).dt.normalize()
    plain = (table.rsd.clip(lower=0) - table.rsu.clip(lower=0) + table.rld - table.rlu).groupby(dates).mean()
    result = analyse(towers.read("audubon"))
    assert (result.days.netrad_components - plain).abs().quantile(0.98) < 1.5
    rmse = result.scores[result.scores.sky == "all"].set_index("id").rmse
    assert rmse["de-bruin-local"] < 0.6 * rmse["de-bruin"] and rmse["araujo-local"] < rmse["araujo"]


def test_hours_of_data_make_no_whole_day():
    source = tower(days=1)
    assert analyse(replace(source, frame=source.frame.iloc[:3])).mean["days"] == 0


def test_a_net_radiometer_alone_is_told_what_the_models_lack():
    notes = " ".join(analyse(only(tower(days=2), "netrad")).notes)
    assert "no usable sw_in" in notes and "albedo is taken" not in notes
