import numpy as np
import pandas as pd
import pvlib
import pytest

from radstation.physics import solar
from radstation.series import Site
from radstation_protocol import sun


@pytest.mark.parametrize("year", [1995, 2026, 2070])
@pytest.mark.parametrize("latitude, longitude", [(-15.7, -56.1), (79.8, -25.2), (-16.6, 179.9)])
def test_elevation_follows_nrel_spa(year, latitude, longitude):
    times = pd.date_range(f"{year}-01-01", periods=900, freq="583min", tz="UTC")
    expected = pvlib.solarposition.spa_python(times, latitude, longitude)["elevation"]
    sine = [sun.position(int(time.timestamp()), latitude, longitude)[0] for time in times]
    assert np.abs(np.degrees(np.arcsin(sine)) - expected).max() < 0.02


@pytest.mark.parametrize("seconds", [10, 1800, 3600])
def test_clear_sky_agrees_with_the_one_built_on_spa(seconds):
    ends = pd.date_range("2026-01-01", periods=500, freq="17h", tz="UTC")
    expected = solar.clear_sky_shortwave(ends, pd.Timedelta(seconds=seconds), Site(46.8, 6.9, 491), 12.0)
    found = [sun.clear_sky_shortwave(int(end.timestamp()), seconds, (46.8, 6.9, 491), 12.0) for end in ends]
    assert np.abs(found - expected).max() < 1
    assert min(found) == 0
