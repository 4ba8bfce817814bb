"""Health in Prometheus's text format, version 0.0.4."""

from collections.abc import Callable, Iterable, Sequence

from radstation.health.survey import Health
from radstation.health.vitals import Vitals

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Sample = tuple[dict[str, str], float | None]

_OF_LOGGERS: dict[str, tuple[str, Callable[[Vitals], float | None]]] = {
    "last_heard_timestamp_seconds": ("When the logger last sent anything.", lambda one: one.heard),
    "backlog_records": ("Records not yet acknowledged.", lambda one: one.backlog),
    "log_capacity_records": ("Records that the logger can hold.", lambda one: one.capacity),
    "lost_records": ("Records that neither the logger nor the archive has.", lambda one: one.lost),
    "battery_volts": ("The battery's voltage.", lambda one: one.battery),
    "clock_error_seconds": ("How far the logger's clock is ahead.", lambda one: one.clock_error),
}


def exposition(stations: Sequence[Health], counters: Iterable[tuple[str, str, int]]) -> str:
    def each(value: Callable[[Health], float | None]) -> list[Sample]:
        return [({"station": one.station.name}, value(one)) for one in stations]

    names: list[Sample] = [({"station": one.station.name, "label": one.station.label}, 1) for one in stations]
    conditions: list[Sample] = [
        ({"station": one.station.name, "condition": kind}, int(bool(verdict)))
        for one in stations
        for kind, verdict in one.verdicts.items()
    ]
    lines: list[Sample] = [({"source": source, "reason": name}, count) for source, name, count in counters]
    families = [
        ("station_info", "Each station, with its label.", names),
        ("condition", "1 while a condition holds.", conditions),
        ("last_record_timestamp_seconds", "The end of the last record.", each(lambda one: one.last)),
        (
            "open_findings",
            "Findings of the last day.",
            each(lambda one: len(one.review.findings) if one.review else None),
        ),
        (
            "calibrations_due",
            "Sensors due in 30 days.",
            each(lambda one: None if one.due is None else len(one.due)),
        ),
        ("unused_lines_total", "Lines that the collector did not archive.", lines),
    ]
    for name, (meaning, value) in _OF_LOGGERS.items():
        samples = [({"station": one.station.name}, value(one.vitals)) for one in stations if one.vitals]
        families.append((name, meaning, samples))
    return "".join(_family(f"radstation_{name}", meaning, samples) for name, meaning, samples in families)


def _family(name: str, meaning: str, samples: list[Sample]) -> str:
    lines = [f"# HELP {name} {meaning}", f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"]
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in labels.items())
            lines.append(f"{name}{{{pairs}}} {round(value, 3)}")
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
