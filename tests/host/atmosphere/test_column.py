import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python
from scipy.io import netcdf_file

from radstation.atmosphere import (
    Aerosol,
    Cloud,
    Gases,
    Sounding,
    clear_sky_longwave,
    column,
    compare_tower,
    read_soundings,
    station_sounding,
)
from radstation.atmosphere import rrtmg as solver
from radstation.atmosphere.profiles import standard_sounding
from radstation.atmosphere.tower import regression
from radstation.errors import InputError
from radstation.series import Measurements, Site
from support import towers
from support.commands import run, run_json
from support.needs import shared

pytestmark = pytest.mark.usefixtures("rrtmg")
THESIS_GASES = Gases(360, 1.76, 0.316)
PETROLINA, SANTAREM = "wyoming_82983_petrolina_2005030112.txt", "wyoming_82244_santarem_2012010100.csv"


def sample(name):
    return shared(f"data/soundings/{name}")


def ckdmip(part):
    path = shared(f"data/ckdmip/ckdmip_evaluation1_{part}_present_reduced.nc")
    with netcdf_file(path, mmap=False) as file:
        return {name: np.array(v[:], float)[..., ::-1].T for name, v in file.variables.items()}


def test_against_line_by_line():
    """CKDMIP's 50 profiles (Hogan and Matricardi 2020)."""
    given, longwave, shortwave = ckdmip("concentrations"), ckdmip("lw_fluxes"), ckdmip("sw_fluxes")
    hpa, kelvin = given["pressure_hl"] / 100, given["temperature_hl"]
    layer_k = (kelvin[1:] * hpa[1:] + kelvin[:-1] * hpa[:-1]) / (hpa[1:] + hpa[:-1])
    air = solver.Air(hpa, kelvin, layer_k, given["h2o_mole_fraction_fl"], given["o3_mole_fraction_fl"])
    names = {
        "carbon_dioxide": "co2",
        "methane": "ch4",
        "nitrous_oxide": "n2o",
        "cfc11": "cfc11",
        "cfc12": "cfc12",
    }
    gases = {name: given[f"{short}_mole_fraction_fl"] for name, short in names.items()} | {"cfc22": 0}

    def rms(ours, theirs):
        return np.sqrt(np.mean((np.array(ours) - theirs) ** 2))

    ours = solver.longwave(air, gases, 0, kelvin[0], 1)
    assert rms(ours.down[0], longwave["flux_dn_lw"][0]) < 1.5
    assert rms(ours.up[-1], longwave["flux_up_lw"][-1]) < 1.5
    suns = [
        solver.shortwave(air, gases, 0, sun, 1361 * sun, (0.15, 0.15)) for sun in (0.1, 0.3, 0.5, 0.7, 0.9)
    ]
    assert rms([sun.down[0] for sun in suns], shortwave["flux_dn_sw"][0]) < 2.6
    assert rms([sun.up[-1] for sun in suns], shortwave["flux_up_sw"][-1]) < 2.6


@pytest.mark.parametrize(
    ("name", "expected"),  # Ld, outgoing longwave, and sunlight at 30° and 60°, from a separate run of RRTMG
    [("tropical", [393.8, 289.2, 900.1, 480.0]), ("midlatitude-summer", [348.2, 281.8, 915.7, 489.2])],
)
def test_standard_atmospheres(name, expected):
    high, low = (column(name, zenith=zenith, gases=THESIS_GASES).summary() for zenith in (30, 60))
    assert [high["lw_in"], high["lw_out_top"], high["sw_in"], low["sw_in"]] == pytest.approx(expected, abs=2)
    from_file = run_json("column", sample(f"afgl1986_{name.replace('-', '_')}.csv"))
    assert from_file["lw_in"] == pytest.approx(run_json("column", name)["lw_in"], abs=0.1)


def test_doubled_carbon_dioxide():
    before, after = (column("tropical", gases=replace(THESIS_GASES, co2=co2)).summary() for co2 in (360, 720))
    change = before["lw_out_top"] - after["lw_out_top"], after["lw_in"] - before["lw_in"]
    assert change == pytest.approx((3.23, 1.45), abs=0.2)  # a separate run of RRTMG


@pytest.mark.parametrize(
    ("name", "lw_in", "sw_in", "water"), [(PETROLINA, 390.0, 915.7, 30.2), (SANTAREM, 420.8, 888.1, 51.2)]
)
def test_real_soundings(name, lw_in, sw_in, water):
    result = run_json("column", sample(name), "--zenith", 30, "--albedo", 0.2)
    expected = [lw_in, sw_in, water]  # a separate run of RRTMG
    assert [result["lw_in"], result["sw_in"], result["water_mm"]] == pytest.approx(expected, abs=1)


def test_profiles_from_the_surface_alone():
    # The two sondes' lowest levels. Expected values are from the ecCKD scheme.
    for ta, rh, pa, expected in ((28.6, 66, 971, 398.2), (29.0, 75, 1002, 413.6)):
        result = run_json("column", "station", "--ta", ta, "--rh", rh, "--pa", pa)
        assert result["lw_in"] == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(
    ("clouds", "sw_in", "lw_in"),  # from the ecCKD scheme, which has other cloud optics
    [
        ([], 891, 394),
        ([Cloud(904, 805, 8)], 562, 442),
        ([Cloud(633, 559, 7)], 586, 427),
        ([Cloud(329, 247, 5)], 653, 408),
        ([Cloud(904, 559, 5.5)], 637, 435),
        ([Cloud(904, 247, 21)], 326, 441),
    ],
)
def test_thesis_recipe(clouds, sw_in, lw_in):
    haze = Aerosol(0.05, 0.989, 0.743, 0)
    ours = column(
        "tropical", surface="short-grass", gases=THESIS_GASES, aerosol=haze, clouds=clouds
    ).summary()
    assert ours["sw_in"] == pytest.approx(sw_in, rel=0.05 if clouds else 0.003)
    assert ours["lw_in"] == pytest.approx(lw_in, rel=0.01)
    assert clouds or ours["sw_out"] == pytest.approx(172, abs=2)


def test_smoke():
    clean, smoky = (column("tropical", aerosol=Aerosol(depth, 0.866, 0.623, 0)) for depth in (0, 0.336))
    assert clean.summary()["sw_in"] - smoky.summary()["sw_in"] == pytest.approx(84.5, abs=2)  # a separate run


def test_moraes_recipe_finds_the_moist_layer():
    (deck,) = column(read_soundings(sample(SANTAREM))[0], clouds="moraes").clouds
    assert (deck.base_hpa, deck.top_hpa, deck.depth) == pytest.approx((850, 828, 8), abs=24)  # one layer
    assert column(read_soundings(sample(PETROLINA))[0], clouds="moraes").clouds == ()


def test_heating_adds_up_to_what_the_air_absorbs():
    result = column("tropical", clouds=[Cloud(900, 800, 10)], cover=0.4)
    joules_per_kelvin = -np.diff(result.fluxes.pressure) * 100 / 9.80665 * 1004.64
    heating = result.heating.longwave + result.heating.shortwave
    ends = result.summary()
    absorbed = ends["sw_in_top"] - ends["sw_out_top"] - ends["lw_out_top"] - ends["netrad"]
    assert (heating * joules_per_kelvin).sum() / 86400 == pytest.approx(absorbed)
    assert -3 < column("tropical").heating.query("300 < pressure < 700").longwave.mean() < -1.5


def test_the_sun_stands_as_at_the_launch():
    result = column(read_soundings(sample(PETROLINA))[0])
    sun = spa_python(pd.DatetimeIndex(["2005-03-01 12:00Z"]), -9.38, -40.48)
    assert result.zenith == pytest.approx(sun.zenith.iloc[0], abs=0.02)
    assert result.sun_distance_au == pytest.approx(0.991, abs=0.001)
    assert column("tropical", zenith=120).summary()["sw_in"] == 0


def test_no_input_ends_the_process():
    """In a process of its own, because the Fortran stops with status 0."""
    script = """
import itertools, random
from radstation.atmosphere import *
from radstation.errors import InputError
random.seed(0)
pick, solved = random.choice, 0
for _ in range(100):
    try:
        result = column(
            station_sounding(pick([-80, -30, 35, 60]), pick([0, 30, 105]), pick([400, 700, 1100])),
            zenith=pick([0, 89.999, 90, 180]), albedo=pick([0, 1]), t_surface=pick([None, -110, 85]),
            gases=Gases(pick([0, 1e4]), pick([0, 50]), pick([0, 10])),
            aerosol=Aerosol(pick([0, 10]), pick([0.1, 1]), pick([0, 0.95]), pick([-0.5, 3, None])),
            clouds=pick(["moraes", [Cloud(1100, 50, 300)], [Cloud(390, 389.8, 300)], [Cloud(390, 50, 1e-9)]]),
            cover=pick([0, 0.3, 1]),
        )
    except InputError:
        continue
    assert result.fluxes.iloc[:, 2:].ge(-0.01).all(axis=None), result
    solved += 1
print("solved", solved)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stdout.startswith("solved"), done.stderr
    assert int(done.stdout.split()[1]) > 60


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("tropical --zenith nan", "zenith"),
        ("tropical --albedo 20", "albedo"),
        ("tropical --co2 -1", "CO2"),
        ("tropical --t-surface 300", "temperature is 300"),
        ("tropical --surface lava", "short-grass"),
        ("tropical --cloud 800 900 5", "base first"),
        ("tropical --cloud 1090 1050 5", "under the ground"),
        ("tropical --moraes-clouds --cover 2", "cover"),
        ("tropical --cover 0.5", "no effect"),
        ("tropical --ta 0", "no effect"),
        ("tropical --launch 2", "--launch"),
        ("tropicl", "no file"),
        ("station --ta 20 --rh 50", "--elevation"),
        ("station --ta 293 --rh 50 --elevation 0", "ta is 293"),
        ("station --tower x --zenith 0", "no effect"),
    ],
)
def test_mistakes_are_named(arguments, complaint):
    assert complaint in run("column", *arguments.split(), expect=2).stderr


def test_report(tmp_path):
    assert "lw_in" in run("column", "us-standard", "--cloud", 900, 800, 8, "--out", tmp_path).stdout
    assert "900 to 800 hPa" in (tmp_path / "report.html").read_text()
    assert pd.read_csv(tmp_path / "tables/heating.csv").cloud_depth.sum() == pytest.approx(8)


def test_clear_sky_series_equals_a_run_for_each_row():
    weather = {
        "ta": [-12.3, 8.8, 31.1, np.nan, 20],
        "rh": [88, 4, 61, 50, 999],
        "pa": [931, 944, 928, 930, 930],
    }
    frame = pd.DataFrame(weather, pd.date_range("2020-01-01", periods=5, freq="h", tz="UTC"))
    series = clear_sky_longwave(Measurements(frame, pd.Timedelta(hours=1), Site(45)))
    each = [column(station_sounding(*row, 45)).summary()["lw_in"] for row in frame[:3].to_numpy()]
    assert series[:3].tolist() == pytest.approx(each, abs=0.5)
    assert series[3:].isna().all()


def test_bonferroni_intervals():
    # By hand: slope 0.6 ± 0.2828, intercept 2.2 ± 0.9381, and Student's t(0.9875, 3) = 4.1765.
    found = regression(np.array([2.0, 4, 5, 4, 5]), np.array([1.0, 2, 3, 4, 5]))
    names = ["slope_low", "slope_high", "intercept_low", "intercept_high", "bias"]
    assert [found[name] for name in names] == pytest.approx([-0.5813, 1.7813, -1.7179, 6.1179, 1], abs=1e-3)
    assert found["one_to_one"] is False  # the slope might be zero


def test_payerne_from_its_own_weather(tmp_path):
    (path,) = towers.files("payerne")
    result = run_json("column", "station", "--tower", path, "--out", tmp_path)
    scores = pd.DataFrame(result["statistics"]).set_index(["component", "sky"])
    clear = scores.xs("clear", level="sky")
    assert clear.n["lw_in"] > 80
    assert clear.rmse["lw_in"] < 0.03 * clear.measured["lw_in"]
    assert abs(clear.bias["sw_in"]) < 0.03 * clear.measured["sw_in"]
    assert scores.n["lw_in"].drop("all").sum() == scores.n["lw_in", "all"]
    assert "Bonferroni" in (tmp_path / "report.html").read_text()


def test_sondes_meet_the_interval_of_their_launch():
    tower, levels = towers.read("payerne"), standard_sounding("midlatitude-summer").levels
    launches = ["2016-06-23 11:10Z", "2016-06-23 23:00Z", "2016-06-02 07:30Z", "2016-08-01 12:00Z"]
    sondes = [Sounding(levels, time=pd.Timestamp(time)) for time in launches]
    comparison = compare_tower(tower, sondes)
    assert comparison.cases.index.hour.tolist() == [12, 0, 8]
    assert comparison.cases.sky.tolist() == ["clear", "night", "overcast"]
    clear = column(sondes[0]).summary()["lw_in"]
    assert comparison.cases.lw_in_model.iloc[:2].tolist() == pytest.approx([clear, clear])
    assert comparison.cases.lw_in_model.iloc[2] > clear + 30
    assert "1 of 4 launches" in comparison.notes[0]
    with pytest.raises(InputError, match="no data at any launch"):
        compare_tower(tower, sondes[3:])


def test_a_platform_without_rrtmg_is_told_so(monkeypatch):
    monkeypatch.setattr("climt.has_fortran_extensions", lambda: False)
    for arguments in (["column", "tropical"], ["climate", "2xco2"]):
        assert "no build for this platform" in run(*arguments, expect=2).stderr


def test_what_is_filled_in_is_said():
    (whole,) = read_soundings(sample(PETROLINA))
    levels = whole.levels
    low = replace(whole, levels=levels[levels.pressure >= 500])
    gappy = replace(
        whole, levels=levels.assign(dew_point=levels.dew_point.mask(levels.pressure.between(501, 924)))
    )
    assert column(whole).notes == column("tropical").notes == ()
    assert "temperature ends at 500 hPa" in column(low).notes[0]
    assert "no humidity between 925 and 500 hPa" in column(gappy).notes[0]


def test_a_sonde_without_a_position_takes_the_one_given():
    assert "--lat and --lon" in run_json("column", sample(SANTAREM))["notes"][0]
    found = run_json("column", sample(SANTAREM), "--lat", -2.43, "--lon", -54.72)
    sun = spa_python(pd.DatetimeIndex(["2011-12-31 23:32Z"]), -2.43, -54.72)
    assert (found["zenith"], found["sw_in"]) == (pytest.approx(sun.zenith.iloc[0], abs=0.02), 0)
    assert "sun was down" in found["notes"][0]


def test_a_distant_or_partial_sonde_is_remarked_on():
    payerne = towers.read("payerne")
    day = replace(payerne, frame=payerne.frame.loc["2016-06-23"])
    sonde = replace(read_soundings(sample(PETROLINA))[0], time=pd.Timestamp("2016-06-23 11:00Z"))
    near = replace(sonde, latitude=46.8, longitude=6.9)
    far = replace(near, latitude=46.815 + 10, longitude=6.944, levels=sonde.levels.query("pressure > 450"))
    assert "ondes" not in " ".join(compare_tower(day, [near, replace(near, latitude=None)]).notes)
    notes = " ".join(compare_tower(day, [near, far]).notes)
    assert "1112 km" in notes and "1 of 2 sondes" in notes  # a degree of latitude is 111.2 km
