"""The site model: kernel regressions of the sky's emissivity, and the 90 % interval around them.

Three members see different inputs. Each row is served by the first team whose members all have theirs,
so a dead anemometer or pyranometer widens the interval and does not end the series.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from radstation.series import Measurements
from radstation.sitemodel.features import features
from radstation.sitemodel.grid import Grid
from radstation.sitemodel.kernel import Kernel, evenly, fit_kernel
from radstation_protocol import estimator

FEWEST_SAMPLES = 20
SHORTEST_STEP = pd.Timedelta(minutes=10)  # finer rows take their emissivity from means of this length
COLUMNS = ["site_model", "site_model_low", "site_model_high"]
_MOST_SAMPLES = 16_000
_PENALTY = 0.15  # for hourly samples; closer ones repeat each other, and get more
_EMISSIVITY_LIMITS = (0.4, 1.1)
_CHUNK_CELLS = 50_000
# name: (the inputs it sees, centres, whether it learns its metric)
_MEMBERS = {
    "all": (("air", "sun", "sw_in", "ws", "pa"), 800, True),
    "sunshine": (("air", "sun", "sw_in"), 800, False),
    "air": (("air", "sun"), 400, True),
}
_TEAMS = (("all", "sunshine"), ("sunshine",), ("air",))


class Inputs:
    """The features of a series, on cells no shorter than `step`."""

    def __init__(self, measurements: Measurements, step: pd.Timedelta) -> None:
        self.grid = grid = Grid(measurements, max(step, measurements.step, SHORTEST_STEP))
        self.features = features(grid)
        self.blackbody = estimator.blackbody(grid.rows.ta.where(grid.rows.rh.notna()).to_numpy())
        self.clear = self.features["air.clear"].astype(float)
        self.day = self.features.get("sun.day", np.zeros(len(self.clear)))

    def table(self, names: list[str], cells: np.ndarray) -> np.ndarray:
        absent = np.full(len(cells), np.nan, np.float32)
        return np.column_stack([self.features[n][cells] if n in self.features else absent for n in names])

    def first_guess(self, names: list[str], cells: np.ndarray) -> np.ndarray:
        """A published emissivity for a member to correct, so that it falls back on physics."""
        effect = self.features["sw_in.cloud_effect"][cells] if "sw_in.cloud_effect" in names else 0
        return self.clear[cells] + 0.84 * effect

    def spread_terms(self, emissivity: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """What the error's size depends on: it is largest at night, in dry air and under part cloud."""
        room, day = np.maximum(1 - self.clear[cells], 0.05), self.day[cells]
        cloud = np.clip(1 - (1 - emissivity) / room, -0.5, 1.1)
        shapes = [np.ones(len(cells)), room, room * cloud, room * cloud**2]
        return np.column_stack([*shapes, *(day * shape for shape in shapes)])


@dataclass(frozen=True)
class Member:
    features: list[str]
    kernel: Kernel

    def emissivity(self, inputs: Inputs, cells: np.ndarray) -> np.ndarray:
        table = inputs.table(self.features, cells)
        usable, result = ~np.isnan(table).any(axis=1), np.full(len(cells), np.nan)
        if usable.any():
            guess = inputs.first_guess(self.features, cells[usable])
            result[usable] = guess + self.kernel.predict(table[usable])
        return result


@dataclass(frozen=True)
class Team:
    """Members whose mean is the estimate. The interval is `quantiles` times the expected absolute error."""

    members: list[str]
    spread: list[float]
    least_spread: float
    quantiles: list[float]

    @classmethod
    def calibrated(cls, members: list[str], terms: np.ndarray, errors: np.ndarray) -> Team:
        size = np.abs(errors)
        shrinkage = np.diag([0, *[0.1] * (terms.shape[1] - 1)])
        spread = np.linalg.solve(terms.T @ terms + shrinkage, terms.T @ size)
        least = max(0.4 * float(size.mean()), 1e-4)
        low, high = np.quantile(errors / np.maximum(terms @ spread, least), [0.05, 0.95], method="weibull")
        return cls(members, spread.tolist(), least, [min(float(low), 0.0), max(float(high), 0.0)])

    def with_interval(self, emissivity: np.ndarray, terms: np.ndarray) -> np.ndarray:
        spread = np.maximum(terms @ self.spread, self.least_spread)
        return emissivity + np.outer([0, *self.quantiles], spread)


@dataclass(frozen=True)
class SiteModel:
    members: dict[str, Member]
    teams: list[Team]

    def predict(self, inputs: Inputs, rows: np.ndarray) -> np.ndarray:
        """Ld and its 90 % interval, as three columns, for these rows of the series."""
        count = len(inputs.clear)
        wanted = np.unique(
            np.clip(np.unique(inputs.grid.cell_of_row[rows])[:, None] + [-1, 0, 1], 0, count - 1)
        )
        result = np.full((3, count), np.nan)
        for cells in np.array_split(wanted, len(wanted) // _CHUNK_CELLS + 1):
            for team in self.teams:
                cells = cells[np.isnan(result[0, cells])]
                emissivity = _mean([self.members[name].emissivity(inputs, cells) for name in team.members])
                result[:, cells] = team.with_interval(emissivity, inputs.spread_terms(emissivity, cells))
        return np.column_stack([inputs.grid.to_rows(line, rows) * inputs.blackbody[rows] for line in result])

    def to_data(self) -> dict[str, Any]:
        members = {name: {"features": m.features} | m.kernel.to_data() for name, m in self.members.items()}
        return {"teams": [vars(team) for team in self.teams], "members": members}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> SiteModel:
        """Raises KeyError, TypeError or ValueError if the data are not a site model."""
        members = {
            name: Member([str(n) for n in part["features"]], Kernel.from_data(part, len(part["features"])))
            for name, part in dict(data["members"]).items()
        }
        teams = [Team(**team) for team in data["teams"]]
        for team in teams:
            numbers = [*team.spread, team.least_spread, *team.quantiles]
            sound = (len(team.spread), len(team.quantiles)) == (8, 2) and np.isfinite(numbers).all()
            if not (sound and team.members and set(team.members) <= set(members)):
                raise ValueError("one of its teams is incomplete")
        if not teams:
            raise ValueError("it has no teams")
        return cls(members, teams)


def fit_site_model(inputs: Inputs, rows: np.ndarray, measured: np.ndarray, blocks: np.ndarray) -> SiteModel:
    """Fit to the Ld `measured` on these rows. Intervals come from leaving out each block in turn."""
    cells = inputs.grid.cell_of_row[rows]
    _, firsts, counts = np.unique(cells, return_index=True, return_counts=True)
    samples = (firsts + counts // 2)[evenly(len(firsts), _MOST_SAMPLES)]
    penalty = _PENALTY * max(1, len(samples) * 3600 / (len(firsts) * inputs.grid.seconds))
    cells, blocks = cells[samples], blocks[samples]
    emissivity = measured[samples] / inputs.blackbody[rows[samples]]

    members, held_out = {}, {}
    for name, (sees, centres, learns) in _MEMBERS.items():
        names = _feature_names(inputs, cells, sees)
        table = inputs.table(names, cells)
        usable = ~np.isnan(table).any(axis=1)
        enough = usable.sum() >= FEWEST_SAMPLES and len(np.unique(blocks[usable])) > 1
        if enough and ("sw_in" not in sees or "sw_in.cloud" in names):
            guess = inputs.first_guess(names, cells[usable])
            target = emissivity[usable] - guess
            kernel, predicted = fit_kernel(table[usable], target, blocks[usable], centres, penalty, learns)
            members[name], held_out[name] = Member(names, kernel), np.full(len(cells), np.nan)
            held_out[name][usable] = guess + predicted

    teams = []
    for team in (list(team) for team in _TEAMS if set(team) <= set(members)):
        predicted = _mean([held_out[name] for name in team])
        known = ~np.isnan(predicted)
        terms = inputs.spread_terms(predicted[known], cells[known])
        teams.append(Team.calibrated(team, terms, (emissivity - predicted)[known]))
    return SiteModel(members, teams)


def _feature_names(inputs: Inputs, cells: np.ndarray, sees: tuple[str, ...]) -> list[str]:
    """The features of those inputs. Wind and pressure help little, so they count only if seldom missing."""
    patchy = {name for name in ("ws", "pa") if inputs.grid.weather[name].iloc[cells].notna().mean() < 0.8}
    return [name for name in inputs.features if name.partition(".")[0] in set(sees) - patchy]


def _mean(emissivities: list[np.ndarray]) -> np.ndarray:
    return np.clip(np.mean(emissivities, axis=0), *_EMISSIVITY_LIMITS)
