"""Real stations. Their known faults are those that the reference data's notes describe."""

import pandas as pd
import pytest

from radstation.quality import check
from support import towers


def test_cachoeira_paulista_has_garbage_and_a_low_clear_sky():
    quality = check(towers.read("cachoeira-paulista"))
    longwave = {finding.test: finding for finding in quality.findings if finding.quantity == "lw_in"}
    assert longwave["erratic"].start == pd.Timestamp("2017-02-24 15:34Z")
    assert quality.screened().frame.loc["2017-02-24 15:35":"2017-02-28", "lw_in"].isna().all()
    assert "lower than a model" in longwave["sensitivity"].message
    assert quality.rejected().loc["2017-03-11":, "lw_in"].sum() == 0


def test_under_two_per_cent_of_payerne_is_flagged():
    assert (check(towers.read("payerne")).flags["lw_in"] != 0).mean() < 0.02


@pytest.mark.parametrize("name", ["santa-maria", "kula", "audubon", "turkey-point", "payerne"])
def test_working_stations_do_not_drown_in_findings(name):
    quality = check(towers.read(name))
    counts = quality.counts()
    assert len(quality.findings) <= 20
    assert (counts["rejected"] <= 0.002 * counts["values"]).all()
