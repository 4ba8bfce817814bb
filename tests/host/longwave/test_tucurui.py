"""The formulas that Santos et al. (1984) collected, against the figures in the reference pages."""

import pandas as pd
import pytest

from radstation import longwave
from radstation.errors import InputError
from support.needs import shared


@pytest.fixture(scope="module")
def months():
    page = shared("science/longwave-evaluation.md").read_text(encoding="utf-8").replace("†", "")
    rows = [line.split("|")[1:-1] for line in page.splitlines() if line.startswith(("| day |", "| night |"))]
    table = pd.DataFrame(rows).map(str.strip).iloc[:, :10]
    table.columns = [
        "period",
        "month",
        "t",
        "e",
        "low",
        "middle",
        "sky",
        "under_middle",
        "under_low",
        "total",
    ]
    assert len(table) == 24
    return table.astype(dict.fromkeys(table.columns[2:], float))


def test_the_literal_reading_is_within_5_of_the_table(months):
    layers = longwave.layered_longwave(
        ta=months["t"], vapour_hpa=months["e"], low_cover=months["low"], middle_cover=months["middle"],
        t_low=months["t"] - 3.51, t_air=months["t"] - 1.625, t_middle=283.4 - 273.15,
    )  # fmt: skip
    assert (layers.total - months["total"]).abs().max() < 5


def test_with_the_printed_sky_term_every_layer_matches(months):
    day, ta = months["period"] == "day", (months["t"] + 0.5) // 1 - 0.15  # the authors' whole degrees + 273
    low_emittance = day.map({True: 0.63, False: 0.42}).mask(day & months["month"].isin(["Jun", "Jul"]), 0.5)
    layers = longwave.layered_longwave(
        ta=ta, vapour_hpa=months["e"], low_cover=months["low"], middle_cover=months["middle"],
        low_emittance=low_emittance, middle_emittance=day.map({True: 0.62, False: 0.68}), sky=months["sky"],
        t_low=ta - 3, t_air=ta - 1.5, t_middle=day.map({True: 292.0, False: 283.4}) - 273.15,
    )  # fmt: skip
    for name, tolerance in (("total", 0.2), ("under_low", 0.8), ("under_middle", 0.2)):
        assert (getattr(layers, name) - months[name]).abs().max() < tolerance, name


@pytest.mark.parametrize(
    ("formula", "loss"),  # at 300 K, 25 hPa and a surface of 302 K
    [
        ("net_anderson_1954", 73.26),
        ("net_berliand_1952", 76.17),
        ("net_brunt_1932", 64.05),
        ("net_efimova_1961", 59.59),
        ("net_swinbank_1963", 67.37),
    ],
)
def test_net_longwave(formula, loss):
    state = {"ta": 26.85, "rh": 70.9082, "t_surface": 28.85}
    assert longwave.net_longwave(formula, **state) == pytest.approx(loss, abs=0.01)
    overcast = longwave.net_longwave(formula, **state, cloud_fraction=1, cloud_level="middle")
    assert overcast == pytest.approx(0.35 * loss, abs=0.01)


def test_an_unknown_net_formula_is_named():
    with pytest.raises(InputError, match="net_brunt_1932"):
        longwave.net_longwave("brunt", ta=20, rh=50)


def test_sky_temperature_inverts_stefan_boltzmann():
    assert longwave.sky_temperature(459.3003) == pytest.approx(26.85, abs=1e-3)
