"""Keeping the slow part of each station's health at hand, for a server that is asked often."""

import logging
import sqlite3
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from radstation.archive import history, latest, opened
from radstation.errors import InputError
from radstation.health.conditions import Review

_REVIEW_EVERY_S = 600
_DUE_EVERY_S = 6 * 3600
_REST_S = 2

journal = logging.getLogger("radstation.health")


class Reviewer:
    def __init__(self, archive: Path) -> None:
        self._archive = archive
        self._reviews: dict[str, Review] = {}
        self._due: dict[str, list[dict[str, Any]]] = {}
        self._reviewed: dict[str, tuple[float, int | None]] = {}  # when, and up to which record
        self._due_found: dict[str, float] = {}
        self._revision: tuple[int, ...] = ()
        self._failing: set[str] = set()

    def latest(self, station: str, _: int | None) -> tuple[Review | None, list[dict[str, Any]] | None]:
        return self._reviews.get(station), self._due.get(station)

    def run(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            with suppress(InputError):  # whoever reads the archive for a page or an alert reports it
                self.refresh(stopping)
            stopping.wait(_REST_S)

    def refresh(self, stopping: threading.Event) -> None:
        with opened(self._archive, read_only=True) as connection:
            if (revision := history.revision(connection)) != self._revision:
                self._revision = revision
                self._reviewed.clear()
                self._due_found.clear()
            for station in latest.stations(connection):
                if stopping.is_set():
                    return
                try:
                    self._refresh(connection, station.name)
                except Exception:  # one station's odd data must not stop the others' reviews
                    if station.name not in self._failing:
                        self._failing.add(station.name)
                        journal.exception("Cannot check the quality of %s's data.", station.name)

    def _refresh(self, connection: sqlite3.Connection, station: str) -> None:
        from radstation.health.review import calibrations_due, review

        now, last = time.monotonic(), latest.last_time(connection, station, time.time())
        at, through = self._reviewed.get(station, (None, None))
        # By the data's time as well, so that a station that catches up after an outage is looked at anew.
        advanced_s = abs((last or 0) - (through or 0))
        if (
            at is None
            or advanced_s >= _REVIEW_EVERY_S
            or now - at > (_REVIEW_EVERY_S if advanced_s else 86400)
        ):
            self._reviewed[station] = now, last
            self._reviews[station] = review(connection, station, last)
            self._failing.discard(station)
        if now - self._due_found.get(station, -_DUE_EVERY_S) >= _DUE_EVERY_S:
            self._due_found[station] = now
            self._due[station] = calibrations_due(connection, station)
