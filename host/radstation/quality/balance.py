"""The pyrgeometer against the Ld left over from the radiation balance: closure, wet domes and drift."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from radstation.quality import culprits
from radstation.quality.blocks import Blocks
from radstation.quality.flags import Flag
from radstation.quality.inspection import DAY, HOUR, Inspection

_AGREEMENT = 5.0  # W/m² at night: about what two pyrgeometers at the BSRN's 3 W/m² leave open
_SENSITIVITY = 0.07  # two longwave sensors, each good to 5 %, may differ by this share
_LEAST_NIGHTS = 3
_LONGEST_EPISODE = 2 * DAY


def check_balance(data: Inspection, blocks: Blocks) -> None:
    frame = blocks.frame
    excess = frame["excess"]
    if excess.isna().all():
        return
    if data.has("netrad") and not data.has("lw_in_residual") and excess.abs().quantile(0.75) < 0.5:
        data.notes.append("netrad seems to be the sum of the four components, so it is no independent check.")
    excess = frame["excess"] = _without_night_offsets(data, blocks)
    # Separate instruments agree less well than the parts of one, and are allowed more.
    noise = np.nan_to_num(1.48 * excess.where(frame["dim"]).diff().abs().median())
    limit = _AGREEMENT + min(2 * noise, 7.0)
    level = _nightly_level(frame)
    explained = _report_lasting(data, blocks, level, limit)
    if not explained.any():
        _report_proportional(data, blocks)
    usual = frame["day"].map(level).fillna(0)
    usual = usual.where(explained | (usual.abs() < limit), 0)
    _report_episodes(data, blocks, excess - usual, 2 * limit, explained)


def _without_night_offsets(data: Inspection, blocks: Blocks) -> pd.Series:
    """The excess less what a pyranometer's offset explains, which has a finding of its own."""
    frame = blocks.frame
    excess = frame["excess"]
    for name in filter(data.has, ("sw_in", "sw_out")):
        if (dark := blocks.flagged(name, Flag.NIGHT_OFFSET)).any():
            nights = pd.DataFrame({"offset": culprits.SIGNS[name] * frame[name], "excess": excess})[dark]
            nights = nights.groupby(frame["day"]).median()
            # A net radiation summed from the components has the offset too, and nothing is to be removed.
            seen = (nights["excess"] - nights["offset"]).abs() < nights["excess"].abs()
            excess = excess - frame["day"].map(nights["offset"][seen]).fillna(0)
    return excess


def _report_proportional(data: Inspection, blocks: Blocks) -> None:
    """An excess too small to pass the limit on most nights, but in proportion to the longwave loss."""
    frame = blocks.frame
    nights = frame[frame["dim"] & frame["excess"].notna() & ~_looks_wet(frame, frame["excess"])]
    loss = nights["lw_in"] - nights["black"]
    if nights["day"].nunique() < _LEAST_NIGHTS or not loss.std() > 10 or not nights["excess"].std() > 1:
        return
    slope = nights["excess"].cov(loss) / loss.var()
    if abs(slope) <= _SENSITIVITY or abs(nights["excess"].corr(loss)) <= 0.7:
        return
    marked = frame["excess"].notna().to_numpy()
    culprit, error = culprits.of_period(blocks, np.flatnonzero(marked), frame["excess"])
    text = (
        f"The pyrgeometer and the radiation balance differ by {abs(slope):.0%} of the longwave loss "
        f"at night, as a wrong sensitivity would make them. {_verdict(culprit, error)}"
    )
    _blame(data, blocks, culprit, Flag.SENSITIVITY, marked, text)


def _looks_wet(frame: pd.DataFrame, excess: pd.Series) -> pd.Series:
    """Under a film of water a pyrgeometer sees its own dome, which is near the air's temperature."""
    shortfall = frame["black"] - frame["lw_in"]
    return (excess > 0) & (shortfall < 0.4 * (shortfall + excess))


def _nightly_level(frame: pd.DataFrame) -> pd.Series:
    """The usual excess on each night, smoothed over five, leaving out what may be dew."""
    excess = frame["excess"]
    dry = frame["dim"] & ~(_looks_wet(frame, excess) & (excess > 10))
    nights = excess.where(dry).groupby(frame["day"]).median()
    # A wrong sensitivity shows only while the sky is much colder than the instrument.
    clear = excess.where(dry & (frame["black"] - frame["lw_in"] + excess > 50)).groupby(frame["day"]).median()
    nights = nights.mask(clear.abs() > nights.abs(), clear)
    smooth = nights.dropna().rolling(5, center=True, min_periods=1).median()
    return smooth.reindex(nights.index).ffill().bfill()


def _report_lasting(data: Inspection, blocks: Blocks, level: pd.Series, limit: float) -> np.ndarray:
    """Report disagreements that outlast the weather, and return the blocks that they cover."""
    frame = blocks.frame
    covered = np.zeros(len(frame), bool)
    outset = level.iloc[: max(_LEAST_NIGHTS, len(level) // 10)].median()
    usual = outset if abs(outset) < limit else 0.0
    departure = frame["day"].map(level - usual).where(frame["excess"].notna())
    for sign in (1, -1):
        # A wrong sensitivity hides under cloud, so a period goes on through a dull week.
        for marked in blocks.runs(sign * departure > limit / 2, gap=7 * DAY):
            beyond = marked[sign * departure.iloc[marked] > limit]
            nights = frame["day"].iloc[beyond].nunique()
            if nights < min(_LEAST_NIGHTS, len(level)) or blocks.span(marked) < 6 * HOUR:
                continue
            run = np.arange(marked[0], marked[-1] + 1)
            _describe_lasting(data, blocks, run, frame["excess"] - usual, departure.iloc[run].dropna())
            # Its first and last day are known only roughly.
            covered |= frame["day"].between(frame["day"].iloc[run[0]] - 1, frame["day"].iloc[run[-1]] + 1)
    return np.asarray(covered)


def _describe_lasting(
    data: Inspection, blocks: Blocks, run: np.ndarray, excess: pd.Series, level: pd.Series
) -> None:
    culprit, error = culprits.of_period(blocks, run, excess)
    quarter = max(len(level) // 4, 1)
    early, late = level.iloc[:quarter].median(), level.iloc[-quarter:].median()
    growing = abs(late) > 2 * abs(early) and abs(late - early) > _AGREEMENT
    size = f"growing from {early:+.0f} to {late:+.0f}" if growing else f"{level.median():+.0f}"
    text = f"The pyrgeometer's Ld minus the radiation balance's is {size} W/m² at night. "
    text += _verdict(culprit, error)
    own = Flag.SENSITIVITY if error is not None and not growing else Flag.DRIFT
    marked = np.zeros(len(excess), bool)
    marked[run] = True
    _blame(data, blocks, culprit, own, marked, text)


def _blame(
    data: Inspection, blocks: Blocks, culprit: str | None, own: Flag, marked: np.ndarray, text: str
) -> None:
    """Warn of the culprit, or of both suspects. `own` is the pyrgeometer's flag."""
    for name in filter(data.has, [culprit] if culprit else ["lw_in", "netrad"]):
        blocks.report(name, own if name == "lw_in" else Flag.CLOSURE, marked, text, gap=np.inf)


def _report_episodes(
    data: Inspection, blocks: Blocks, excess: pd.Series, limit: float, explained: np.ndarray
) -> None:
    frame = blocks.frame
    sunshine = frame["sw_in"].clip(lower=0).fillna(0)
    share = np.clip(np.nan_to_num(4 * (excess.abs() / sunshine)[sunshine > 300].median(), nan=1), 0.03, 0.08)
    beyond = excess.abs() / (limit + share * sunshine)
    wet = _looks_wet(frame, excess) & (frame["excess"] > limit)
    humid = frame["dim"] & (frame["rh"] > 70)  # a dome under clear sky is some kelvins colder than the air
    # Water raises what an upward-facing longwave sensor reads, until its net signal is gone.
    damp = {
        "lw_in": wet | (humid & (excess > 0)),
        "netrad": humid & (excess < 0) & (frame["netrad"].abs() < 25),
    }
    marks: dict[tuple[str | None, Flag], np.ndarray] = defaultdict(lambda: np.zeros(len(frame), bool))
    rest = np.zeros(len(frame), bool)
    culprit: str | None
    for run in blocks.runs((beyond > 1) & (wet | ~explained), gap=HOUR):
        if len(run) * blocks.length < HOUR and beyond.iloc[run].max() < 3:
            continue
        dim = frame["dim"].iloc[run].mean()
        if dim > 0 and wet.iloc[run].mean() > 0.5:
            culprit = culprits.of_episode(blocks, run, excess) or "lw_in"
        elif dim > 0.5 and blocks.span(run) < _LONGEST_EPISODE:
            culprit = culprits.of_episode(blocks, run, excess)
        else:
            rest[run] = True
            continue
        dewy = culprit in damp and damp[culprit].iloc[run].mean() > 0.6
        marks[culprit, Flag.WET_DOME if dewy else Flag.CLOSURE][run] = True
    for run in blocks.runs(rest, gap=3 * DAY):  # faults of the daytime come back each day
        if blocks.span(run) > 1.1 * DAY:
            culprit = culprits.of_period(blocks, np.arange(run[0], run[-1] + 1), frame["excess"])[0]
        else:
            culprit = culprits.of_episode(blocks, run, excess)
        marks[culprit, Flag.CLOSURE][run] = True
    for (culprit, flag), marked in marks.items():
        name = culprit or ("netrad" if data.has("netrad") else "lw_in")
        blocks.report(name, flag, marked, partial(_episode_text, excess, culprit, flag))


def _episode_text(excess: pd.Series, culprit: str | None, flag: Flag, run: np.ndarray) -> str:
    size = excess.iloc[run].abs().median()
    if flag is Flag.WET_DOME and culprit:
        return (
            f"Dew, frost or rain is likely on {culprits.INSTRUMENTS[culprit]}: it reads about "
            f"{size:.0f} W/m² more than the other radiometers leave for it. Ventilation keeps it dry."
        )
    return f"Net radiation and its components differ by about {size:.0f} W/m². {_verdict(culprit, None)}"


def _verdict(culprit: str | None, error: float | None) -> str:
    if culprit is None:
        return "The data do not show which instrument is at fault: compare each with a reference."
    verdict = f"The likely culprit is {culprits.INSTRUMENTS[culprit]}"
    if error is None:
        return f"{verdict}: inspect it and its wiring."
    return (
        f"{verdict}, whose signal seems {abs(error):.0%} too {'strong' if error > 0 else 'weak'}: "
        "check its sensitivity against its certificate, and clean it."
    )
