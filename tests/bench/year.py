"""A synthetic year of 1-minute rows by 20 columns, for the benches."""

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from radstation.physics import air
from radstation.series import Measurements, Site

SITE = Site(-22.69, -45.0, 574, 0, "bench")
OPTIONS = {
    "latitude": SITE.latitude,
    "longitude": SITE.longitude,
    "elevation": SITE.elevation,
    "utc_offset": 0,
}
# column: (unit, our name)
COLUMNS = {
    "SW_IN_Avg": ("W/m^2", "sw_in"),
    "SW_OUT_Avg": ("W/m^2", "sw_out"),
    "SW_DIF_Avg": ("W/m^2", "sw_dif"),
    "LW_IN_Avg": ("W/m^2", "lw_in"),
    "LW_OUT_Avg": ("W/m^2", "lw_out"),
    "NETRAD_Avg": ("W/m^2", "netrad"),
    "AirTC_Avg": ("Deg C", "ta"),
    "T_Surface_Avg": ("Deg C", "t_surface"),
    "RH_Avg": ("%", "rh"),
    "BP_Avg": ("hPa", "pa"),
    "WS_Avg": ("m/s", "ws"),
    "SW_IN_Std": ("W/m^2", None),
    "SW_IN_Max": ("W/m^2", None),
    "SW_IN_Min": ("W/m^2", None),
    "LW_IN_Std": ("W/m^2", None),
    "T_Body_Avg": ("Deg C", None),
    "WindDir": ("degrees", None),
    "Rain_Tot": ("mm", None),
    "PTemp_Avg": ("Deg C", None),
    "BattV_Min": ("Volts", None),
}


def table(year=2021):
    """The 20 columns under a Campbell program's names, indexed by the UTC end of each minute."""
    ends = pd.date_range(f"{year}-01-01 00:01", periods=525_600, freq="min", tz="UTC", name="time")
    random = np.random.default_rng(year)
    day = np.arange(len(ends)) / 1440

    def wander(days):
        knots = np.arange(0, 366 + days, days)
        return np.interp(day, knots, random.normal(size=len(knots)))

    def noise(size):
        return random.normal(0, size, len(ends))

    declination = np.radians(-23.44 * np.cos(2 * np.pi * (day + 10) / 365))
    hour_angle = 2 * np.pi * (day % 1 - 0.5) + np.radians(SITE.longitude)
    latitude = np.radians(SITE.latitude)
    sine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
        hour_angle
    )
    cloud = np.clip(0.35 + 0.35 * wander(1) + 0.15 * wander(0.02), 0, 1)
    sunshine = 1050 * np.maximum(sine, 0) ** 1.15 * (1 - 0.75 * cloud)
    ta = 21 + 4 * np.cos(2 * np.pi * day / 365) + 5 * np.cos(hour_angle - 0.6) + 2 * wander(3) + noise(0.05)
    rh = np.clip(70 - 18 * np.cos(hour_angle - 0.6) + 8 * wander(2) + noise(0.3), 10, 100)
    clear = 1.24 * (air.vapour_pressure(ta, rh) / (ta + 273.15)) ** (1 / 7)
    lw_in = (clear + (1 - clear) * 0.8 * cloud) * air.blackbody(ta) + noise(0.5)
    t_surface = ta - 1 + sunshine / 120
    lw_out = 0.98 * air.blackbody(t_surface) + 0.02 * lw_in
    sw_in, spread = sunshine + noise(0.4), 0.02 * sunshine * cloud + 0.1
    values = (
        sw_in, 0.2 * sunshine + noise(0.2), sunshine * (0.12 + 0.88 * cloud) + noise(0.3), lw_in, lw_out,
        0.8 * sunshine + lw_in - lw_out + noise(2), ta, t_surface, rh, 948 + 3 * wander(2) + noise(0.03),
        np.abs(2 + wander(0.2) + noise(0.4)), spread, sw_in + 2 * spread, sw_in - 2 * spread,
        np.abs(noise(0.4)), ta + 0.5, (180 + 90 * wander(0.5)) % 360, 0.2 * (cloud == 1),
        ta + 3, 12.6 + sunshine / 1000,
    )  # fmt: skip
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)), ends).round(3)


def measurements(year=2021):
    """The same year as the readers would give it."""
    names = {column: name for column, (_, name) in COLUMNS.items() if name}
    return Measurements(table(year)[list(names)].rename(columns=names), pd.Timedelta(minutes=1), SITE)


def write_toa5(path, years=(2021,)):
    """Write one TOA5 file, on UTC, that holds these years."""
    header = (
        ["TOA5", "bench", "CR1000X", "1", "CR1000X.Std.05", "CPU:bench.cr1x", "1", "Min1"],
        ["TIMESTAMP", "RECORD", *COLUMNS],
        ["TS", "RN", *(unit for unit, _ in COLUMNS.values())],
        ["", "", *(column.rpartition("_")[2] if "_" in column else "Smp" for column in COLUMNS)],
    )
    with path.open("wb") as file:
        file.write("".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in header).encode())
        for count, year in enumerate(years):
            frame = table(year)
            stamps = pa.array(frame.index.tz_convert(None).as_unit("s")).cast(pa.string())
            rows = {
                "time": stamps,
                "record": np.arange(len(frame)) + count * len(frame),
                **frame.to_dict("series"),
            }
            text = pa.BufferOutputStream()
            csv.write_csv(pa.table(rows), text, csv.WriteOptions(include_header=False))
            file.write(text.getvalue().to_pybytes().replace(b"\n", b"\r\n"))
    return path
