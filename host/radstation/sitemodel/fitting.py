"""Fitting a site's two models, and scoring them on blocks that they did not see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from radstation.errors import InputError
from radstation.series import DAY, Measurements
from radstation.sitemodel import model_file
from radstation.sitemodel.device_fit import fit_device
from radstation.sitemodel.site_model import COLUMNS, FEWEST_SAMPLES, Inputs, SiteModel, fit_site_model


@dataclass(frozen=True)
class Fitted:
    """`predictions` are all out of sample. The models that `write` saves are fitted on every row."""

    predictions: pd.DataFrame  # site_model, site_model_low, site_model_high, device_model
    notes: tuple[str, ...]
    _contents: dict[str, Any]

    def write(
        self,
        folder: Path | str,
        *,
        reference: str = "lw_in",
        published: dict[str, Any] | None = None,
        refitted: dict[str, Any] | None = None,
    ) -> Path:
        """Write model.json. `published` and `refitted` describe the best of the catalogue at this site."""
        path = Path(folder) / "model.json"
        model_file.write(
            path, {"reference": reference, "published": published, "refitted": refitted} | self._contents
        )
        return path


def fit(
    measurements: Measurements,
    reference: pd.Series,
    blocks: pd.Series,
    *,
    progress: Callable[[float], None] | None = None,
) -> Fitted:
    """Fit the site model and the device model to the Ld in `reference`.

    `measurements` are screened, and may reach beyond the reference's rows. `blocks` gives each of those
    rows its block; each block is predicted, interval included, from the Ld of the others alone.
    """
    if not measurements.has("ta", "rh"):
        raise InputError("A site model needs air temperature (ta) and humidity (rh). Name them with --map.")
    inputs = Inputs(measurements, measurements.step)
    rows = measurements.frame.index.get_indexer(reference.index)
    usable = (rows >= 0) & np.isfinite(inputs.blackbody[rows] + reference.to_numpy(float))
    scored = reference[usable].sort_index().astype(float)
    rows, measured = np.sort(rows[usable]), scored.to_numpy()
    labels = pd.factorize(blocks.reindex(scored.index), use_na_sentinel=False)[0]
    _require_enough(inputs, rows, labels)

    predictions = pd.DataFrame(np.nan, scored.index, [*COLUMNS, "device_model"])
    count = labels.max() + 1
    for block in range(count):
        held = labels == block
        model = fit_site_model(inputs, rows[~held], measured[~held], labels[~held])
        predictions.loc[held, COLUMNS] = model.predict(inputs, rows[held])
        if progress:
            progress((block + 1) / (count + 1))
    model = fit_site_model(inputs, rows, measured, labels)

    device = None
    if "sw_in.cloud" in inputs.features:
        device, predicted = fit_device(measurements, scored, labels)
        if device:
            predictions["device_model"] = predicted
            device |= _scores(predicted, scored)

    ta = inputs.grid.rows.ta.iloc[rows]
    covered = scored.between(predictions.site_model_low, predictions.site_model_high).mean()
    scores = _scores(predictions.site_model, scored) | {"coverage": round(float(covered), 3)}
    contents = {
        "site": asdict(measurements.site),
        "fitted_on": {
            "label": measurements.label,
            "start": (scored.index[0] - measurements.step).isoformat(),
            "end": scored.index[-1].isoformat(),
            "step_s": int(measurements.step.total_seconds()),
            "n": len(scored),
            "ta_range": [round(float(ta.min()), 2), round(float(ta.max()), 2)],
        },
        "device": device,
        "site_model": scores | model.to_data(),
    }
    notes = _notes(measurements, len(scored), model, device is not None)
    return Fitted(predictions.reindex(reference.index), notes, contents)


def _require_enough(inputs: Inputs, rows: np.ndarray, labels: np.ndarray) -> None:
    cells = inputs.grid.cell_of_row[rows]
    left = [len(np.unique(cells[labels != block])) for block in np.unique(labels)]
    if len(left) < 3 or min(left) < FEWEST_SAMPLES:
        needed = FEWEST_SAMPLES * 5 // 4 * inputs.grid.seconds / 3600
        span = f"{needed / 24:.0f} days" if needed > 72 else f"{np.ceil(needed):.0f} hours"
        raise InputError(
            f"{len(rows)} rows are too few for a site model. At this step it needs {span} "
            "with Ld, temperature and humidity, in at least three blocks."
        )


def _scores(predicted: pd.Series, measured: pd.Series) -> dict[str, float]:
    errors = predicted - measured
    return {"rmse": round(float((errors**2).mean() ** 0.5), 2), "bias": round(float(errors.mean()), 2)}


def _notes(measurements: Measurements, count: int, model: SiteModel, has_device: bool) -> tuple[str, ...]:
    notes = []
    days = count * (measurements.step / DAY)
    if days < model_file.ALL_SEASONS_DAYS:
        notes.append(
            f"The site and device models saw {days:.3g} days of Ld. Expect larger errors in other seasons."
        )
    if "sunshine" not in model.members:
        notes.append("For want of sunshine or a position, the site model knows cloud only through the air.")
    if not has_device:
        notes.append("There is no device model: it needs a position, sw_in by day and over 18 hours of rows.")
    elif measurements.step > pd.Timedelta(hours=1):
        notes.append("A device model fitted to means this long is coarse. For a logger, use --step 1h.")
    return tuple(notes)
