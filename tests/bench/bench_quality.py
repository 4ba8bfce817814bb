"""Every quality test, sun position included, against pvlib's SPA plus pvanalytics' QCRad."""

import time

import pytest
import year
from pvlib import irradiance, solarposition

from radstation.quality import check


def measure():
    qcrad = pytest.importorskip("pvanalytics.quality.irradiance")
    measurements = year.measurements()
    frame, site = measurements.frame, measurements.site

    def peer():
        zenith = solarposition.spa_python(frame.index, site.latitude, site.longitude, site.elevation)[
            "zenith"
        ]
        top = irradiance.get_extra_radiation(frame.index)
        # The year has no pyrheliometer, so the tests that need one are left out of the peer's time.
        qcrad.check_irradiance_limits_qcrad(zenith, top, ghi=frame["sw_in"], dhi=frame["sw_dif"])

    ours, theirs = (min(_seconds(work) for _ in range(3)) for work in (lambda: check(measurements), peer))
    detail = f"{ours:.2f} s against {theirs:.2f} s; {len(frame):,} rows, {frame.shape[1]} quantities"
    return {"qc_vs_pvanalytics": (ours / theirs, "≤ 0.5", detail)}


def _seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
