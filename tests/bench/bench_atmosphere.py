"""Optical depth for a year of 1-minute rows, and the column model's error at two towers."""

import os
import tempfile
import time
from dataclasses import replace

import numpy as np
import year
from pvlib.clearsky import detect_clearsky

from radstation.atmosphere import clear_sky_longwave, compare_tower, optical_depth
from radstation.atmosphere.broadband import Sky, irradiance
from radstation.atmosphere.rrtmg import require_rrtmg
from radstation.cli.console import note
from radstation.errors import InputError
from radstation.physics.solar import clear_sky_shortwave
from support import towers
from support.needs import SHARED


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def optical_depth_figures(measurements):
    # Without the diffuse channel, the synthetic year's dark spells count as overcast.
    measurements = replace(measurements, frame=measurements.frame.drop(columns="sw_dif"))
    with tempfile.TemporaryDirectory() as cache:
        os.environ["RADSTATION_CACHE"] = cache
        _, first = timed(optical_depth, measurements)
        result, cached = timed(optical_depth, measurements)
    retrieved = result.records.cloud_depth.count()
    _, one_solution = timed(irradiance, Sky(10), 0.6, 0.2)
    month = measurements.frame.sw_in.iloc[:43_200]
    clear = clear_sky_shortwave(month.index, measurements.step, measurements.site, np.full(len(month), 20))
    _, peer = timed(detect_clearsky, month, clear)
    detail = (
        f"{retrieved} retrievals, with quality control; one DISORT solution for each would take "
        f"{one_solution * retrieved:.0f} s; pvlib takes {peer:.2f} s to find one month's clear rows"
    )
    return {
        "optical_depth_year_s": (cached, "seconds", detail),
        "optical_depth_tables_s": (first - cached, "under a minute, once", "the first run at a site"),
    }


def column_figures(measurements):
    clear_sky_longwave(replace(measurements, frame=measurements.frame.iloc[:10]))  # the imports
    figures = {
        "column_longwave_year_s": (timed(clear_sky_longwave, measurements)[1], "seconds", "clear-sky Ld")
    }
    for name in ("payerne", "audubon") if SHARED.exists() else ():
        scores = compare_tower(towers.read(name)).statistics.query("sky == 'clear'").set_index("component")
        for component in ("lw_in", "sw_in"):
            row = scores.loc[component]
            detail = f"W/m² on {row.n} clear hours, bias {row.bias:+.1f}"
            figures[f"column_{name}_{component}_rmse"] = (row.rmse, "none", detail)
    return figures


def measure():
    measurements = year.measurements()
    figures = optical_depth_figures(measurements)
    try:
        require_rrtmg()
    except InputError as reason:
        note(str(reason))
        return figures
    return figures | column_figures(measurements)
