"""Half-hour means, on which instruments of different speeds can be compared with each other and a model."""

from __future__ import annotations

import numpy as np
import pandas as pd

from radstation.physics import air, solar
from radstation.quality.flags import Flag
from radstation.quality.inspection import DAY, Inspection, Wording, split
from radstation_protocol.estimator import clear_sky
from radstation_protocol.quantities import MEASURED

_LENGTH_S = 1800


class Blocks:
    """`frame` has every measured quantity, missing throughout if the station lacks it, and:

    - `excess`: the pyrgeometer's Ld minus the Ld that the radiation balance leaves over;
    - `black` and `clear`: Ld from a black body at air temperature, and from a cloudless sky;
    - `sunshine`: shortwave over a cloudless sky's, and `sunny` where that is steadily near 1;
    - `dim`: little or no shortwave, whose errors would pass into the balance;
    - `date` and `day`: the solar day from midnight, and from noon so that no night is cut in two.
    """

    def __init__(self, data: Inspection) -> None:
        self._data = data
        self.length = max(data.step, _LENGTH_S)
        ends = np.ceil(data.seconds / _LENGTH_S) * _LENGTH_S if data.step < _LENGTH_S else data.seconds
        self._starts = starts = np.flatnonzero(np.diff(ends, prepend=-np.inf))
        self._sizes = np.diff(starts, append=len(ends))
        self.seconds = ends[starts]
        columns = {name: data.values[name] for name in MEASURED if data.has(name)}
        if data.has("lw_in") and (residual := _residual(data)) is not None:
            columns["excess"] = data.values["lw_in"] - residual
        means = {name: _means(values, starts) for name, values in columns.items()}
        self.frame = frame = pd.DataFrame(means).reindex(columns=[*MEASURED, "excess"])
        vapour = air.vapour_pressure(frame["ta"], frame["rh"].clip(upper=100))
        frame["black"], frame["clear"] = air.blackbody(frame["ta"]), clear_sky(frame["ta"], vapour)
        frame["date"], frame["day"] = (np.floor(data.solar_days[starts] + shift) for shift in (0, 0.5))
        frame["dim"] = frame["sw_in"] < 50
        frame["sunshine"] = self._sunshine(vapour) if data.located and self.length < DAY / 6 else np.nan
        near = frame["sunshine"].rolling(3, center=True, min_periods=2)
        least, most = near.min(), near.max()
        frame["sunny"] = frame["sunshine"].notna() & (least > 0.85) & (most < 1.2) & (most - least < 0.08)

    def runs(self, marked: pd.Series | np.ndarray, gap: float = 0) -> list[np.ndarray]:
        """Positions of the marked blocks, in groups with at most `gap` seconds between neighbours."""
        return split(np.flatnonzero(marked), self.seconds, gap + 1.01 * self.length)

    def span(self, run: np.ndarray) -> float:
        return float(self.seconds[run[-1]] - self.seconds[run[0]] + self.length)

    def report(self, name: str, flag: Flag, marked: np.ndarray, wording: Wording, gap: float = 0) -> None:
        """Warn of every row in the marked blocks. A `wording` function gets positions of blocks."""
        block = np.repeat(np.arange(len(self._sizes)), self._sizes)
        text = wording if isinstance(wording, str) else lambda rows: wording(np.unique(block[rows]))
        self._data.report(name, flag, np.asarray(marked)[block], text, gap=max(gap, 2 * self.length))

    def flagged(self, name: str, flag: Flag) -> np.ndarray:
        """The blocks that hold a value with this flag."""
        return np.bitwise_or.reduceat(self._data.flags[name], self._starts) & flag != 0

    def _sunshine(self, vapour: pd.Series) -> pd.Series:
        ends = pd.to_datetime(self.seconds, unit="s", utc=True)
        clear = solar.clear_sky_shortwave(ends, pd.Timedelta(seconds=self.length), self._data.site, vapour)
        return self.frame["sw_in"] / np.where(clear > 120, clear, np.nan)


def _residual(data: Inspection) -> np.ndarray | None:
    values = data.values
    if data.has("lw_in_residual") and not data.has("lw_out", "netrad", "sw_in", "sw_out"):
        return values["lw_in_residual"]  # the logger knew its infrared thermometer's emissivity
    if not data.has("netrad", "sw_in", "sw_out") or not (data.has("lw_out") or data.has("t_surface")):
        return None
    upward = values["lw_out"] if data.has("lw_out") else air.blackbody(values["t_surface"])
    return values["netrad"] - values["sw_in"] + values["sw_out"] + upward


def _means(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    present = ~np.isnan(values)
    counts = np.add.reduceat(present, starts, dtype=float)
    return np.add.reduceat(np.where(present, values, 0), starts) / np.where(counts, counts, np.nan)
