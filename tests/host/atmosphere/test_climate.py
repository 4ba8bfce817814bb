import numpy as np
import pytest

from radstation.atmosphere import Gases, Scenario, belts, climate
from radstation.errors import InputError
from support.commands import run, run_json

pytestmark = pytest.mark.usefixtures("rrtmg")


@pytest.mark.parametrize("mode", ["free", "damped"])
def test_a_null_scenario_changes_nothing(mode):
    result = climate(Scenario(Gases(360, 1.76, 0.316), 1.0, "rainforest"), mode)
    assert np.abs(result.belts.drop(columns="area")).max(axis=None) < 1e-9
    assert np.abs(result.land).max(axis=None) < 1e-9


@pytest.mark.parametrize(
    ("name", "forcing", "free", "damped"),  # the same equations, solved separately with the ecCKD scheme
    [
        ("2xco2", 4.08, 2.13, 0.32),
        ("4xco2", 8.38, 4.50, 0.67),
        ("2100-two-gases", 6.45, 3.42, 0.51),
        ("2100-four-gases", 7.60, 4.04, 0.60),
    ],
)
def test_greenhouse_warming(name, forcing, free, damped):
    ours = climate(name, "free").summary()
    assert (ours["forcing"], ours["warming"]) == pytest.approx((forcing, free), rel=0.06)
    held = climate(name, "damped")
    assert held.summary()["warming_mean_of_belts"] == pytest.approx(damped, abs=0.03)
    assert held.comparison.verdict[0] == "agrees"


@pytest.mark.parametrize("mode", ["free", "damped"])
def test_energy_is_conserved(mode):
    result = climate("burning+2xco2", mode)
    table, land = result.belts, result.land
    assert table.area.sum() == pytest.approx(1)
    assert table.area @ table.transport == pytest.approx(0, abs=1e-10)
    assert table.transport.abs().max() > 0.1
    assert (table.radiation + table.transport + table.reservoir).abs().max() < 0.01
    assert (land.netrad - land.sensible - land.latent).abs().max() < 0.02
    assert (table.reservoir == 0).all() == (mode == "free")


def test_the_control_is_like_the_earth():
    tiles = belts.tiles()
    area = tiles.share * belts.AREAS[tiles.belt]
    assert area.sum() == pytest.approx(1)
    assert area[tiles.kind != "sea"].sum() == pytest.approx(0.29, abs=0.01)
    assert belts.AREAS @ belts._annual_sun()[0] == pytest.approx(1361 / 4, rel=0.003)


def test_deforestation(tmp_path):
    result = run_json("climate", "deforestation", "--out", tmp_path)
    for mode in ("free", "damped"):
        for region in ("Amazon", "land at 5°S", "land at 5°N"):
            change = result[mode]["land"][region]
            assert max(change["netrad"], change["latent"]) < 0 < min(change["t_surface"], change["sensible"])
    assert result["damped"]["land"]["Amazon"]["net_solar_percent"] == pytest.approx(-7.3, abs=0.5)  # ecCKD
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("nor a projection", "chosen to match", "published"))


def test_smoke_dims_the_ground_and_a_disagreement_is_shown():
    result = climate("burning-smoke", "damped")
    assert -7 < result.land.net_solar_percent["land, 20°S to 10°N"] < -4
    assert result.land.netrad["land at 45°N"] == pytest.approx(0, abs=0.05)
    assert result.comparison.set_index("quantity").verdict["t_surface"] == "disagrees"


def test_a_users_own_scenario_has_no_published_values():
    options = ["--albedo", 0.3, "--smoke", 0.5, "--smoke-angstrom", 1.8, "--ch4", 2, "--amazon-share", 1]
    text = run("climate", "control", *options).stdout
    assert "published" not in text
    assert "changes by -" in text
    assert "nor a projection" in text


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("3xco2", "2xco2"),
        ("2xco2+4xco2", "twice"),
        ("control --co2 nan", "CO2"),
        ("control --albedo 30", "albedo"),
        ("control --surface lava", "short-grass"),
        ("control --smoke-angstrom 1", "--smoke DEPTH"),
        ("control --amazon-share 2", "share"),
    ],
)
def test_mistakes_are_named(arguments, complaint):
    assert complaint in run("climate", *arguments.split(), expect=2).stderr


def test_a_scenario_beyond_the_model_is_refused():
    with pytest.raises(InputError, match="milder"):
        climate(Scenario(Gases(10_000, 50, 10), ozone_factor=10))
