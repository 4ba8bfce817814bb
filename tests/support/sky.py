"""A small synthetic station whose Ld follows a known formula."""

import numpy as np
import pandas as pd

from radstation.physics import air, solar
from radstation.series import Measurements, Site

SITE = Site(-15.73, -56.07, 157, -4, "Cerrado")
TRUE_A, TRUE_B, TRUE_K = 0.62, 0.045, 0.9  # Brunt's form under a cloud that emits TRUE_K of the shortfall


def station(days=20, step="1h", site=SITE, start="2021-06-01 04:00", noise=2.0):
    """Cloud changes from day to day. Formulas are written out here, so as not to lean on the catalogue."""
    step = pd.Timedelta(step)
    count = int(pd.Timedelta(days=days) / step)
    ends = pd.date_range(pd.Timestamp(start, tz="UTC") + step, periods=count, freq=step, name="time")
    random = np.random.default_rng(7)
    day = (np.arange(count) + 0.5) * (step / pd.Timedelta(days=1))

    def wander(low, high):
        return np.interp(day, np.arange(int(days) + 2) - 0.5, random.uniform(low, high, int(days) + 2))

    warmth = np.sin(2 * np.pi * (day - 0.375))
    ta = wander(16, 28) + 5 * warmth + random.normal(0, 0.05, count)
    rh = wander(45, 80) - 15 * warmth + random.normal(0, 0.2, count)
    cloud = np.clip(wander(-0.4, 1.1), 0, 0.9)
    vapour, blackbody = air.vapour_pressure(ta, rh), air.blackbody(ta)
    clear = TRUE_A + TRUE_B * np.sqrt(vapour)
    lw_in = (clear + TRUE_K * cloud * (1 - clear)) * blackbody + random.normal(0, noise, count)
    sw_in = (1 - cloud) * solar.clear_sky_shortwave(ends, step, site, vapour).to_numpy()
    frame = pd.DataFrame({"sw_in": sw_in, "lw_in": lw_in, "ta": ta, "rh": rh}, ends)
    return Measurements(frame, step, site, origin=("station.csv",), label="synthetic weather")
