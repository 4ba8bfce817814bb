"""Which sensors are due for calibration."""

from __future__ import annotations

import datetime as dt
import sqlite3
from dataclasses import dataclass

from radstation.archive import history
from radstation.calibration.timeline import Timeline

_YEAR = dt.timedelta(days=365.25)
# The makers' advice: Kipp & Zonen's for radiometers, Vaisala's for thermohygrometers.
_INTERVALS = {"ta": _YEAR, "rh": _YEAR} | dict.fromkeys(
    ("sw_in", "sw_out", "sw_dif", "lw_in", "lw_out", "netrad", "t_surface", "pa", "ws"), 2 * _YEAR
)


@dataclass(frozen=True)
class Due:
    """A sensor in service, and when it should next be calibrated."""

    station: str
    channel: str
    serial: str
    since: dt.datetime  # its last calibration, or else when it came into use
    calibrated: bool  # whether `since` is a calibration
    date: dt.datetime

    @property
    def message(self) -> str:
        sensor = f"{self.channel} (serial {self.serial})" if self.serial else self.channel
        history = "last calibrated" if self.calibrated else "in use without a recorded calibration since"
        return f"{sensor} is due for calibration on {self.date:%Y-%m-%d}: {history} {self.since:%Y-%m-%d}."


def due(
    connection: sqlite3.Connection, station: str | None = None, by: dt.datetime | None = None
) -> list[Due]:
    """The sensors of one station, or of all, that are due by a zone-aware time: by default, within 30 days.

    It reads each record's index entry, so a caller that asks often should keep the answer for some hours.
    """
    by = by or dt.datetime.now(dt.UTC) + dt.timedelta(days=30)
    entries = history.entries(connection)
    found = []
    for name in [station] if station else history.stations(connection):
        timeline = Timeline(name, entries, history.configurations(connection, name))
        for channel, (quantity, serial, installed, dates) in timeline.in_service().items():
            if quantity in _INTERVALS:
                since = dt.datetime.fromtimestamp(max(dates, default=installed), dt.UTC)
                found.append(Due(name, channel, serial, since, bool(dates), since + _INTERVALS[quantity]))
    return sorted((one for one in found if one.date <= by), key=lambda one: one.date)
