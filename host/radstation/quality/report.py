"""The quality report."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from radstation.output import write_table
from radstation.quality import figures
from radstation.quality.checks import Quality
from radstation.quality.flags import REJECTING, Flag
from radstation.reporting import Report
from radstation.series import format_step

_CLOSE_UPS = 6


def write(quality: Quality, folder: Path) -> Path:
    measurements = quality.measurements
    times = measurements.frame.index
    period = f"{times[0] - measurements.step:%Y-%m-%d} to {times[-1]:%Y-%m-%d} UTC, " if len(times) else ""
    title = f"Quality of {measurements.site.name}" if measurements.site.name else "Quality control"
    report = Report(title, f"{period}every {format_step(measurements.step)}", measurements.label)
    report.answer(quality.verdict(), "Values are never changed. Rejected ones are left out of analyses.")
    caption = "The range of the values kept. A mark in the strip above means at least one such value there."
    report.figure(figures.summary(quality), caption, "summary")

    if quality.findings:
        report.section("Findings")
        table = pd.DataFrame(map(asdict, quality.findings))
        for column in ("start", "end"):
            table[column] = table[column].dt.strftime("%Y-%m-%d %H:%M")
        table["effect"] = table["rejected"].map({True: "rejected", False: "warning"})
        columns = ["start", "end", "quantity", "test", "effect", "count", "message"]
        report.table(table[columns], "Times are UTC; count is the number of values flagged.", "findings")
    drawable = [one for one in quality.findings if one.quantity in measurements.frame and one.test != "rare"]
    if drawable:
        report.section("The largest findings")
        for number, finding in enumerate(sorted(drawable, key=lambda one: -one.count)[:_CLOSE_UPS], 1):
            caption = f"{finding.quantity}, {finding.test}. {finding.message}"
            report.figure(figures.close_up(quality, finding), caption, f"finding-{number}")

    report.section("Counts")
    counts = quality.counts()
    for flag in Flag:
        if (failed := (quality.flags & int(flag) != 0).sum()).any():
            counts[flag.test] = failed
    report.table(
        counts.rename_axis("quantity").reset_index(), "Values, and how many fail each test.", "counts"
    )
    report.paragraph(
        "In flags.csv each flag is the sum of its failed tests' numbers, and 0 is good. These reject: "
        f"{_numbers(REJECTING)}. These warn: {_numbers(~REJECTING)}."
    )
    if remarks := [*quality.notes, *measurements.notes, *measurements.calibrations]:
        report.section("Notes")
        report.bullets(remarks)
    write_table(quality.flags, folder / "flags.csv")
    return report.write(folder)


def _numbers(flags: Flag) -> str:
    return ", ".join(f"{flag.test} {flag.value}" for flag in Flag if flag & flags)
