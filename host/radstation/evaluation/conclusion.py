"""The answer in words, and what limits it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from radstation.evaluation import bootstrap
from radstation.evaluation.ranking import FITTED, PUBLISHED, REFITTED
from radstation.evaluation.reference import RESIDUAL, RESIDUAL_CAVEAT
from radstation.longwave.inputs import CLOUD_METHODS
from radstation.longwave.model import STATUSES, Model, typeset
from radstation.longwave.symbols import SYMBOLS
from radstation.series import format_step

if TYPE_CHECKING:
    from radstation.evaluation.result import Evaluation

_SERIOUS_SHARE = 10  # % of rows


def recommended(evaluation: Evaluation) -> str | None:
    """The simplest of the leading published, refitted and fitted models that ties with the best of them."""
    leaders = [best for kind in (PUBLISHED, REFITTED, FITTED) if (best := evaluation.best(kind))]
    if not leaders or not evaluation.ranked:
        return None
    best = min(leaders, key=lambda name: evaluation.row(name)["rmse"])
    tied = evaluation.ranked.draws.ties(best, leaders)
    return next(name for name in leaders if tied[name])


def answer(evaluation: Evaluation) -> list[str]:
    choice = recommended(evaluation)
    if choice is None:
        return [evaluation.problem]
    row = evaluation.row(choice)
    against = " from the balance residual" if evaluation.options.reference == RESIDUAL else ""
    lines = [
        f"Use {title(choice)}{' as published' if row['kind'] == PUBLISHED else ''}. Expect an "
        f"error{against} of {row['rmse']:.1f} W/m² on {format_step(evaluation.options.step)} means (RMSE; "
        f"95 % interval {row['rmse_low']:.1f} to {row['rmse_high']:.1f}; bias {row['bias']:+z.1f})."
    ]
    ahead = evaluation.ranking[evaluation.ranking["rmse"] < row["rmse"] - 1e-6]
    if row["kind"] != FITTED and ahead["kind"].isin([REFITTED, FITTED]).any():
        lines.append(
            "More elaborate models score lower here, but by less than this record can tell from chance."
        )
    parts = {FITTED: _fitted(evaluation), REFITTED: _refitted(evaluation), PUBLISHED: _published(evaluation)}
    return lines + [line for line in (parts.pop(row["kind"]), *parts.values()) if line]


def title(model_id: str) -> str:
    if model_id.startswith("refit:"):
        return f"{model_id.removeprefix('refit:')}, refitted"
    return f"the {model_id.replace('_', ' ')}" if model_id in {"site_model", "device_model"} else model_id


def written_out(model: Model, cloud_method: str) -> str:
    """The formula with its numbers, and the meaning of its symbols."""
    formula = model.formula(with_values=True)
    used = model.symbols
    words = []
    for key, symbol in SYMBOLS.items():
        if key == "B" and key in used:
            words.append("B = σT⁴")
        elif key == "c" and key in used:
            words.append(typeset(CLOUD_METHODS[cloud_method][0]))
        elif key in used:
            words.append(
                f"{key} in {symbol.unit}"
                if " to " not in symbol.unit
                else f"{key} the {symbol.meaning.split(',')[0]}"
            )
    if "c" in used and "s" not in used and cloud_method == "crawford_duchon_1999":
        words.append("s the clear-sky index")
    head = "Ld = eps*B, " if model.form.gives == "eps" and not model.correction else ""
    head = "Ld = σ*Tsky^4, " if model.form.gives == "Tsky" and not model.correction else head
    return typeset(head + formula) + f" ({', '.join(words)})"


def _fitted(evaluation: Evaluation) -> str:
    ids, sentences = set(evaluation.ranking["id"]), []
    if "site_model" in ids and evaluation.fitted:
        predictions, observed = evaluation.fitted.predictions, evaluation.sample.observed
        low, high = predictions["site_model_low"], predictions["site_model_high"]
        sentences.append(
            f"The site model, saved in model.json, errs by {evaluation.row('site_model')['rmse']:.1f} W/m² "
            f"on periods that it was not fitted to; its 90 % intervals, ±{(high - low).mean() / 2:.0f} W/m² "
            f"on average, held {100 * observed.between(low, high).mean():.0f} % of the values."
        )
    if "device_model" in ids:
        sentences.append(
            "The device model, which a logger can run live from the same file, errs by "
            f"{evaluation.row('device_model')['rmse']:.1f} W/m²."
        )
    return " ".join(sentences)


def _refitted(evaluation: Evaluation) -> str:
    best = evaluation.best(REFITTED)
    if best is None or (model := evaluation.refits[best].fitted) is None:
        return ""
    row = evaluation.row(best)
    return (
        f"The best formula with this site's coefficients is {model.id}, at {row['rmse']:.1f} W/m² out of "
        f"sample: {written_out(model, row['cloud_method'])}."
    )


def _published(evaluation: Evaluation) -> str:
    best = evaluation.best(PUBLISHED)
    if best is None or (model := evaluation.entries[best].model) is None:
        return ""
    row, table = evaluation.row(best), evaluation.ranking
    counted = table[(table["kind"] == PUBLISHED) & table["rank"].notna()]
    tied = int(counted["ties_best_of_kind"].sum()) - 1
    others = {0: "It is clearly ahead of the next.", 1: "One other cannot be told apart from it."}
    return (
        f"The best of {len(counted)} distinct published models is {best} ({model.citation}), at "
        f"{row['rmse']:.1f} W/m² with a bias of {row['bias']:+z.1f}: "
        f"{written_out(model, row['cloud_method'])}. "
        + others.get(tied, f"{tied} others cannot be told apart from it.")
    )


def cautions(evaluation: Evaluation) -> list[str]:
    if not evaluation.ranked:
        return []
    lines = [RESIDUAL_CAVEAT] if evaluation.options.reference == RESIDUAL else []
    times = evaluation.sample.observed.index
    days = len(times) * evaluation.options.step.total_seconds() / 86400
    months = evaluation.sample.inputs["month"].value_counts()
    months = int((months >= 0.2 * months.max()).sum())
    if days < 2 * bootstrap.FEWEST_DAYS:
        lines.append(
            f"The scored rows add up to only {days:.1f} days. The errors and intervals describe that weather "
            "alone, and other days will be worse. Evaluate again on a season or more before relying on this."
        )
    elif months < 10 and not evaluation.fitted:  # which has its own note of this
        lines.append(
            f"The record covers {months} of the year's 12 months. Expect larger errors in the others, "
            "above all from the fitted models."
        )
    warned = [
        f
        for f in evaluation.quality.findings
        if f.quantity in (evaluation.options.reference, "all") and not f.rejected
    ]
    if warned:
        tests = ", ".join(sorted({finding.test.replace("_", " ") for finding in warned}))
        lines.append(
            f"Quality control has doubts about Ld values that it kept ({tests}). A fault in the reference "
            "passes into the ranking and the fitted models, so read the findings first."
        )
    if best := evaluation.best(PUBLISHED):
        row = evaluation.row(best)
        doubts = [f"is {row['status']} ({STATUSES[row['status']]})"] if row["status"] != "confirmed" else []
        if row["sky"] == "clear":
            doubts.append("was made for clear skies only")
        if row["outside_validity"] >= _SERIOUS_SHARE:
            doubts.append(f"is outside its stated validity on {row['outside_validity']:.0f} % of the rows")
        if doubts:
            lines.append(f"{best} {' and '.join(doubts)}.")
    return lines + list(evaluation.notes)
