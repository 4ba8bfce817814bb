from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from radstation import longwave
from radstation.errors import InputError
from radstation.longwave.inputs import NIGHT_METHODS, cloud_fraction, prepare
from radstation.series import Site
from support import sky

MIDNIGHT = pd.Timestamp("2021-06-02 04:00", tz="UTC")  # local, between the two days


@pytest.fixture(scope="module")
def two_days():
    """A cloud fraction of 0.2 throughout the first day and 0.8 throughout the second."""
    station = sky.station(days=2)
    clear = prepare(station)["sw_clear"]
    return replace(
        station, frame=station.frame.assign(sw_in=clear * np.where(clear.index <= MIDNIGHT, 0.8, 0.2))
    )


@pytest.mark.parametrize(
    ("method", "expected"), [("interpolate", 0.5), ("window", 0.5), ("day-mean", 0.2), ("hold", 0.2)]
)
def test_cloud_passes_through_the_night(two_days, method, expected):
    inputs = prepare(two_days, night_method=method)
    assert inputs.loc[MIDNIGHT, "cloud_fraction"] == pytest.approx(expected, abs=0.03)
    assert set(inputs.loc[inputs["daytime"], "cloud_fraction"].round(6)) == {0.2, 0.8}
    assert inputs["cloud_fraction"].notna().all()


def test_nothing_is_extrapolated_unless_asked(two_days):
    cloud = prepare(two_days, hold_edges=False)["cloud_fraction"]
    assert cloud.iloc[:6].isna().all()
    assert cloud.iloc[-6:].isna().all()
    assert cloud.iloc[8:-8].notna().all()


@pytest.mark.parametrize("method", NIGHT_METHODS)
def test_cloud_is_unknown_deep_in_a_gap(method):
    station = sky.station(days=7)
    station.frame.iloc[24:144, station.frame.columns.get_loc("sw_in")] = np.nan
    assert prepare(station, night_method=method)["cloud_fraction"].iloc[48:120].isna().all()


def test_cloud_methods_give_their_published_values():
    index = {"clear_sky_index": 0.8, "clearness_index": 0.6}
    expected = {
        "crawford_duchon_1999": 0.20, "kasten_czeplak_1980": 0.68, "campbell_1985": 0.332,
        "flerchinger_2009": 0.308,
    }  # fmt: skip
    assert {name: cloud_fraction(index, name) for name in expected} == pytest.approx(expected, abs=0.005)
    # Carrilho Sobrinho's blend, from the reference page, with 1.03 limited to 1.
    clearness = np.array([0.1, 0.3, 0.5, 0.65, 0.75])
    blend = cloud_fraction(
        {"clear_sky_index": clearness / 0.75, "clearness_index": clearness}, "carrilho_2011"
    )
    assert blend == pytest.approx([1, 0.73, 0.45, 0.25, 0.05], abs=0.006)


def test_a_model_takes_its_authors_cloud_fraction_unless_told(two_days):
    own = longwave.estimate_series("flerchinger_2009_unsworth", two_days)
    pair = "dilley_obrien_1998+unsworth_monteith_1975"
    assert np.allclose(own, longwave.estimate_series(pair, two_days, cloud_method="flerchinger_2009"))
    assert not np.allclose(own, longwave.estimate_series(pair, two_days))


def test_transmissivity_models_stop_at_dusk(two_days):
    defined = longwave.estimate_series("allen_2000", two_days).notna()
    assert defined.tolist() == prepare(two_days)["daytime"].tolist()


def test_a_missing_input_says_how_to_give_it(two_days):
    nowhere = replace(two_days, site=Site())
    assert longwave.estimate_series("prata_1996", nowhere).notna().all()
    with pytest.raises(InputError, match="--lat"):
        longwave.estimate_series("bolz_1949", nowhere)
    with pytest.raises(InputError, match="--elevation"):
        longwave.estimate_series("deacon_1970", nowhere)
