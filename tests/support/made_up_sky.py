"""Made-up weather in which a hidden cloud cover drives sunshine, cooling and Ld. It tests mechanics."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from radstation.physics import air, solar
from radstation.series import Measurements, Site

SITE = Site(-15.7, -56.1, 157, 0)


def weather(days, step="1h", site=SITE, start="2024-03-01"):
    step = pd.Timedelta(step)
    ends = pd.date_range(
        start, periods=int(days * pd.Timedelta("1D") / step), freq=step, tz="UTC", name="time"
    )
    hours = np.asarray((ends - ends[0]) / pd.Timedelta("1h"))
    random = np.random.default_rng(5)

    def wander(width_h):
        values = gaussian_filter1d(random.normal(size=10_000), width_h)
        return np.interp(hours, np.arange(10_000), values / values.std())

    cloud = np.clip(0.45 + 0.35 * wander(3), 0, 1)
    warmth = np.cos((hours + site.longitude / 15 - 15) * np.pi / 12)
    ta = 24 + 2 * wander(30) + 6 * (1 - 0.7 * cloud) * warmth
    rh = np.clip(100 * (17 + 2 * wander(20)) / air.saturation_vapour_pressure(ta), 5, 99)
    vapour = air.vapour_pressure(ta, rh)
    clear = 0.6 + 0.05 * np.sqrt(vapour)
    columns = {
        "sw_in": solar.clear_sky_shortwave(ends, step, site, vapour).to_numpy() * (1 - 0.85 * cloud),
        "lw_in": (clear + 0.9 * (1 - clear) * cloud) * air.blackbody(ta) + 3 * wander(0.5),
        "ta": ta,
        "rh": rh,
        "ws": np.abs(2 + wander(2)),
    }
    return Measurements(pd.DataFrame(columns, ends), step, site)
