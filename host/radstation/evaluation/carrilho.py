"""The procedure of Carrilho Sobrinho (2011): daily means, scored and refitted within each sky class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from radstation.evaluation.normality import normality
from radstation.evaluation.refit import Refit, Refitter, one_of_each_form
from radstation.evaluation.sample import Sample
from radstation.evaluation.statistics import agreement, confidence_class
from radstation.longwave.model import Model

CLOUD_METHOD = "carrilho_2011"
WET_MONTHS = (10, 11, 12, 1, 2, 3, 4)
_SKY_OF_MODELS = {"clear": "clear", "partly cloudy": "all", "overcast": "all"}
_REFITTED_CLASSES = ("excellent", "very good")


@dataclass(frozen=True)
class SkyClass:
    original: pd.DataFrame  # by confidence index, best first
    refitted: pd.DataFrame  # in sample as in the study, best first, with held_out_* beside
    refits: dict[str, Refit]
    days: pd.DataFrame  # observed, and the best original, in_sample and held_out values


Study = dict[str, SkyClass]


def follow(sample: Sample, models: Sequence[Model], by_group: pd.DataFrame) -> Study:
    study = {}
    for sky, wanted in _SKY_OF_MODELS.items():
        scored = {model.id: model for model in models if model.sky == wanted and not model.daytime_only}
        table = by_group[(by_group["group"] == sky) & by_group["id"].isin(scored)]
        if len(table := table[table["duplicate_of"] == ""]):
            study[sky] = _sky_class(sample, sky, scored, table)
    return study


def _sky_class(sample: Sample, sky: str, models: dict[str, Model], table: pd.DataFrame) -> SkyClass:
    weather, observed = sample.weather.rows(sample.groups[sky]), sample.observed[sample.groups[sky]]
    table = table.sort_values("ci", ascending=False, kind="stable").reset_index(drop=True)
    tests = [normality(models[name].longwave(weather) - observed.to_numpy()) for name in table["id"]]
    classes = [models[name].input_class for name in table["id"]]
    table = table.assign(rank=table.index + 1, input_class=classes).join(pd.DataFrame(tests))
    days = pd.DataFrame({"observed": observed, "original": models[table["id"][0]].longwave(weather)})

    refitter = Refitter(sample, sky)
    # The study refitted only its two best classes. Where they are empty the leader is refitted instead.
    chosen = table["id"][table["ci_class"].isin(_REFITTED_CLASSES) | (table["rank"] == 1)]
    refits = {model.id: refitter.refit(model) for model in one_of_each_form(models[name] for name in chosen)}
    rows = []
    for name, refit in refits.items():
        in_sample = agreement(
            refit.fitted.longwave(weather) if refit.fitted else observed * float("nan"), observed
        )
        held_out = agreement(refit.predict(weather), observed)
        complete = held_out["n"] == len(observed)
        honest = {f"held_out_{key}": value if complete else float("nan") for key, value in held_out.items()}
        failure = refit.failure or ("" if complete else "undefined on some held-out days")
        rows.append(
            {
                "id": name,
                **in_sample,
                "ci_class": confidence_class(in_sample["ci"]),
                **honest,
                "failure": failure,
            }
        )
    refitted = pd.DataFrame(rows).sort_values("ci", ascending=False, kind="stable")
    refitted = refitted.sort_values(
        "failure", key=lambda failure: failure != "", kind="stable", ignore_index=True
    )
    if (best := refits[refitted["id"][0]]).fitted:
        days = days.assign(in_sample=best.fitted.longwave(weather), held_out=best.predict(weather))
    return SkyClass(table, refitted, refits, days)
