"""Screen a record, apply the chosen model, and fill the pyrgeometer's gaps."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from radstation import quality
from radstation.errors import InputError
from radstation.estimation import published
from radstation.estimation.fitted import SavedModel
from radstation.estimation.result import Estimate
from radstation.series import Measurements

_INPUTS = ("ta", "rh", "sw_in")
_NOTABLE_BIAS = 5.0  # W/m², about what a good pyrgeometer is sure of


def estimate(
    measurements: Measurements,
    model: str | Path | None = None,
    *,
    part: str | None = None,
    fill: bool = False,
) -> Estimate:
    """Ld in W/m² with a 90 % interval for each row of a weather record, after quality control.

    `model` is a catalogue id or the path of a model.json, of which `part` picks "site" (the default),
    "device", "refitted" or "published". Without one, the published model that does best across the reference
    towers is used. `fill` adds the measured Ld with its missing and rejected values replaced, and a flag.
    """
    saved = SavedModel.read(Path(str(model)), part or "site") if _is_file(model) else None
    if part and not saved:
        raise InputError("--part picks a model out of a model.json. Give that file as --model.")
    if fill and "lw_in" not in measurements.frame:
        raise InputError("There is no measured Ld to fill. Leave out --fill, or name it: --map lw_in=COLUMN.")
    if measurements.frame.empty:
        raise InputError("The source has no rows. Check --start and --end.")
    screened = quality.check(measurements).screened()
    notes = _rejections(measurements, screened)
    if saved:
        screened, cautions = saved.prepared(screened)
        result, notes = saved.estimate(screened), notes + cautions
    else:
        result = published.by_default(screened) if model is None else published.by_id(screened, str(model))

    table, notes = result.table, notes + list(result.notes)
    if not table.lw_in_model.count():
        raise InputError(
            f"{result.model} gives no value: no row has all its inputs within the model's limits."
        )
    if empty := int(table.lw_in_model.isna().sum()):
        notes.append(f"{empty} rows have no estimate: an input is missing, or the model is undefined there.")
    measured = screened.frame.reindex(columns=["lw_in"]).lw_in
    agreement = _agreement(table, measured)
    if fill:
        filled = measured.isna() & table.lw_in_model.notna()
        table = table.assign(
            lw_in=measured, lw_in_filled=measured.fillna(table.lw_in_model), filled=filled.astype(int)
        )
        if agreement and abs(agreement["bias"]) > _NOTABLE_BIAS:
            notes.append(
                f"The model runs {agreement['bias']:+.0f} W/m² from this pyrgeometer, so filled values will "
                "stand out. Run `radstation evaluate` on this record and give its model.json as --model."
            )
    return replace(result, table=table, notes=tuple(notes), against_measured=agreement)


def _is_file(model: str | Path | None) -> bool:
    """An id has only letters, digits, _ and +."""
    return isinstance(model, Path) or any(mark in (model or "") for mark in "./\\")


def _rejections(measurements: Measurements, screened: Measurements) -> list[str]:
    lost = measurements.frame.count() - screened.frame.count()
    parts = [f"{lost[name]} of {name}" for name in (*_INPUTS, "lw_in") if lost.get(name, 0) > 0]
    return [f"Quality control set aside values: {', '.join(parts)}. See `radstation qc`."] if parts else []


def _agreement(table: pd.DataFrame, measured: pd.Series) -> dict[str, float] | None:
    errors = (table.lw_in_model - measured).dropna()
    if errors.empty:
        return None
    inside = measured.between(table.lw_in_model_low, table.lw_in_model_high)
    return {
        "n": len(errors),
        "bias": float(errors.mean()),
        "rmse": float((errors**2).mean() ** 0.5),
        "coverage": float(inside[measured.notna() & table.lw_in_model_low.notna()].mean()),
    }
