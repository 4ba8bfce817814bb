"""Every clear-sky model under each of the common cloud corrections."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from radstation.evaluation.sample import Sample
from radstation.evaluation.statistics import thinned
from radstation.longwave.model import Model
from radstation.longwave.registry import find

CORRECTIONS = ("crawford_duchon_1999_cloud", "unsworth_monteith_1975", "bolz_1949", "kimball_1982")
MOST_ROWS = 100_000


def combination_errors(sample: Sample, models: Iterable[Model]) -> pd.DataFrame:
    """RMSE by clear-sky model (rows, best first) and correction (columns), where the inputs allow."""
    if not {"cloud_fraction", "rh"} <= set(sample.inputs):
        return pd.DataFrame(columns=list(CORRECTIONS))
    rows = thinned(len(sample), MOST_ROWS)
    weather, observed = sample.weather.rows(rows), sample.observed.to_numpy()[rows]
    errors = {
        model.id: [
            np.sqrt(np.mean((model.corrected_by(find(name)).longwave(weather) - observed) ** 2))
            for name in CORRECTIONS
        ]
        for model in models
        if model.sky == "clear"
    }
    table = pd.DataFrame.from_dict(errors, "index", columns=list(CORRECTIONS))
    table = table[np.isfinite(table).all(axis=1)]
    return table.loc[table.min(axis=1).sort_values(kind="stable").index]
