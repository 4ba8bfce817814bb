"""A made-up tower whose radiation follows known coefficients."""

import numpy as np
import pandas as pd

from radstation.physics import solar
from radstation.series import Measurements, Site

QUIXERE = Site(-5.07639, -37.865, 131.0, -3.0)
ALBEDO, EMISSIVITY, DE_BRUIN = 0.18, (0.93, 0.12), (150.0, 25.0)


def tower(site=QUIXERE, start="2006-07-01", days=30, step="30min"):
    """Each day has one transmissivity, with Ld and net longwave that follow from it."""
    step = pd.Timedelta(step)
    first = pd.Timestamp(start, tz="UTC") - site.day_offset() + step
    ends = pd.date_range(first, periods=days * (pd.Timedelta("1D") // step), freq=step, name="time")
    random = np.random.default_rng(1)
    tau = random.choice([0.35, 0.5, 0.68, 0.71, 0.74], days).repeat(len(ends) // days)
    wave = np.sin(2 * np.pi * (((ends - first) / pd.Timedelta("1D")).to_numpy() - 0.375))
    ta = 26 + 5 * wave
    sw_in = tau * solar.extraterrestrial(ends, step, site).to_numpy()
    lw_in = EMISSIVITY[0] * (-np.log(tau)) ** EMISSIVITY[1] * 5.67e-8 * (ta + 273.15) ** 4
    lw_out = lw_in + DE_BRUIN[0] * tau - DE_BRUIN[1] + 10 * wave
    frame = {"sw_in": sw_in, "sw_out": ALBEDO * sw_in, "lw_in": lw_in, "lw_out": lw_out}
    frame |= {"ta": ta, "rh": 60 - 15 * wave, "netrad": 1.05 * ((1 - ALBEDO) * sw_in + lw_in - lw_out)}
    return Measurements(pd.DataFrame(frame, ends), step, site)


def as_options(measurements, path):
    """Write a tower as CSV, and return the arguments that read it."""
    measurements.frame.to_csv(path, date_format="%Y-%m-%dT%H:%M:%SZ")
    site = measurements.site
    return [
        path,
        "--lat",
        site.latitude,
        "--lon",
        site.longitude,
        "--elevation",
        site.elevation,
        "--stamp",
        "end",
    ]
