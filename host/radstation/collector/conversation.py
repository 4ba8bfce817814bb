"""What to say to one logger, given what the archive has committed."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from radstation.archive.ledger import Ledger
from radstation.archive.logs import Log
from radstation.collector.links import Backoff, Link, Outgoing
from radstation_protocol import frames
from radstation_protocol.signing import Signer

PAGE_RECORDS = 100
SILENCE_S = 4.0  # after which a page is asked for again
_CLOCK_TOLERANCE_S = 2
_LARGEST_UNFORCED_STEP_S = 60
_OVERTAKING_S = 60  # the longest that one link is taken to lag another
_DESCRIBES_AT_ONCE = 4

journal = logging.getLogger("radstation.collector")


@dataclass
class _Page:
    first: int
    last: int
    heard: float
    done: bool = False


class Conversation:
    def __init__(self, station: str, key: str | None, ledger: Ledger) -> None:
        self.station = station
        self.links: list[Link] = []  # pages are asked for on the first
        self.page: _Page | None = None
        self._ledger = ledger
        self._signer = Signer(key) if key else None
        self._status: dict[str, Any] | None = None
        self._status_received = 0.0
        self._former_log = ""
        self._needs_status = True
        self._acknowledged = 0
        self._resume_at = 1  # past holes that the logger answered without filling
        self._hello_wait = Backoff(2, 900)
        self._describe_wait = Backoff(2, 300)
        self._page_wait = Backoff(0.25, 60)
        self._clock_wait = Backoff(2, 3600)
        self._asked_about: set[str] = set()
        self._warned: set[str] = set()

    def reach_by(self, link: Link) -> None:
        if link not in self.links:
            self.links.insert(0 if link.trusted else len(self.links), link)

    def greet(self, link: Link) -> None:
        self.reach_by(link)
        self._needs_status = True
        self._hello_wait.reset()

    def forget(self, link: Link) -> None:
        if link in self.links:
            if link == self.links[0]:
                self.page = None
            self.links.remove(link)

    def is_latest(self, status: dict[str, Any], now: float) -> bool:
        """False for a status that a newer one has overtaken."""
        old = self._status
        return not (
            old
            and old["log"] == status["log"]
            and (status["boot"], status["uptime_ms"]) < (old["boot"], old["uptime_ms"])
            and 0 <= now - self._status_received < _OVERTAKING_S
        )

    def hear_record(self, record: dict[str, Any], now: float) -> None:
        status = self._status
        if status and record["log"] == status["log"] and record["boot"] <= status["boot"]:
            if self.page and self.page.first <= record["seq"] <= self.page.last:
                self.page.heard = now
        elif "unstored" not in record.get("flags", ()):
            self._needs_status = True
        if self._needs_status and self._hello_wait.has_lasted(SILENCE_S, now):
            self._hello_wait.reset()  # it is evidently there

    def hear_done(self, done: dict[str, Any]) -> None:
        if self.page and (done["first"], done["last"]) == (self.page.first, self.page.last):
            self.page.done = True

    def hear_status(self, status: dict[str, Any], now: float) -> None:
        old = self._status
        if not old or (old["log"], old["session"]) != (status["log"], status["session"]):
            journal.info(
                "%s: boot %d, clock %s, holds records %d to %d of log %s.",
                self.station, status["boot"], status["clock"], status["first"], status["last"], status["log"],
            )  # fmt: skip
            self.page, self._resume_at = None, 1
            if old and old["log"] != status["log"]:
                if status["log"] == self._former_log:
                    self._warn("speaks from two logs by turns. Check that no two loggers have this name.")
                self._former_log = old["log"]
            self._clock_wait.reset()
        elif status["acked"] < self._acknowledged and _refusals(status) > _refusals(old) and self._signer:
            self._warn("refuses our commands. Check that its key is the one in the collector's settings.")
        self._status, self._status_received, self._needs_status = status, now, False
        self._acknowledged = status["acked"]
        for wait in (self._hello_wait, self._describe_wait, self._page_wait):  # it is within reach again
            wait.reset()

    def set_clock(
        self, link: Link, status: dict[str, Any], received: float, now: float
    ) -> Iterator[Outgoing]:
        ahead_s = status["time"] + 0.5 - received  # a status gives whole seconds
        if status["clock"] != "unset" and abs(ahead_s) < _CLOCK_TOLERANCE_S:
            self._clock_wait.reset()
        elif status["clock"] != "unset" and ahead_s > _LARGEST_UNFORCED_STEP_S:
            self._warn("has a clock over a minute ahead of ours. If ours is right, use `device set-clock`.")
        elif self._may_change(link) and self._clock_wait.attempt(now):
            found = "unset" if status["clock"] == "unset" else f"{ahead_s:+.0f} s out"
            journal.info("%s: setting its clock, which is %s.", self.station, found)
            yield self._signed(link, "time", {"time_ms": int(now * 1000), "uptime_ms": status["uptime_ms"]})

    def commands(self, now: float) -> Iterator[Outgoing]:
        """Whatever is due, except the next page: the collector hands out turns for those."""
        if self._needs_status and self.links and self._hello_wait.attempt(now):
            yield from self._on_every_link("hello", {})
        if self._status and self.links:
            log = self._ledger.log(self.station, self._status["log"])
            self._close_page(log, now)
            yield from self._describe(log, self._status["config"], now)
            yield from self._acknowledge(log, self._status["log"])

    def wants_page(self, now: float) -> bool:
        return self.page is None and self._page_wait.is_over(now) and self._next_hole() is not None

    def ask_for_page(self, now: float) -> Iterator[Outgoing]:
        if self._status and (hole := self._next_hole()):
            first, last = hole[0], min(hole[1], hole[0] + PAGE_RECORDS - 1)
            self.page = _Page(first, last, now)
            body = {"log": self._status["log"], "first": first, "last": last}
            yield Outgoing(self.links[0], self.station, frames.encode(self.station, "resend", body))

    def _next_hole(self) -> tuple[int, int] | None:
        if not (self._status and self.links):
            return None
        log = self._ledger.log(self.station, self._status["log"])
        if hole := next(log.settled.holes(self._resume_at, log.last), None):
            return hole
        self._resume_at = 1
        return next(log.settled.holes(1, log.last), None)

    def _close_page(self, log: Log, now: float) -> None:
        if not (page := self.page):
            return
        unfilled = next(log.settled.holes(page.first, page.last), None)
        if unfilled and not page.done and 0 <= now - page.heard < SILENCE_S:
            return
        self.page = None
        if unfilled != (page.first, page.last):
            self._page_wait.reset()
            return
        self._page_wait.start(now)
        self.links.append(self.links.pop(0))
        if page.done:  # a record that never decodes must not hold up those behind it
            self._resume_at = page.last + 1

    def _describe(self, log: Log, running: str, now: float) -> Iterator[Outgoing]:
        lacking = [*log.undescribed]
        if running not in lacking and not self._ledger.is_described(self.station, running):
            lacking.append(running)
        if not lacking:
            self._describe_wait.reset()
        if not lacking or self._describe_wait.attempt(now):
            self._asked_about.clear()
        for config in [config for config in lacking if config not in self._asked_about][:_DESCRIBES_AT_ONCE]:
            self._asked_about.add(config)
            yield from self._on_every_link("describe", {"id": config})

    def _acknowledge(self, log: Log, log_id: str) -> Iterator[Outgoing]:
        if log.complete > self._acknowledged:
            for link in filter(self._may_change, self.links):
                self._acknowledged = log.complete
                yield self._signed(link, "ack", {"log": log_id, "through": log.complete})

    def _may_change(self, link: Link) -> bool:
        if not self._signer and not any(known.trusted for known in self.links):
            self._warn(
                "has no key in the collector's settings, so we cannot acknowledge its records or set its "
                f"clock over MQTT. They are archived all the same. Add `key` under [stations.{self.station}]."
            )
        return link.trusted or self._signer is not None

    def _signed(self, link: Link, kind: str, body: dict[str, Any]) -> Outgoing:
        if self._signer and self._status and not link.trusted:
            frame = self._signer.encode(self.station, kind, body, self._status["session"])
        else:
            frame = frames.encode(self.station, kind, body)
        return Outgoing(link, self.station, frame)

    def _on_every_link(self, kind: str, body: dict[str, Any]) -> list[Outgoing]:
        frame = frames.encode(self.station, kind, body)
        return [Outgoing(link, self.station, frame) for link in self.links]

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            journal.warning("%s %s", self.station, text)


def _refusals(status: dict[str, Any]) -> float:
    return status["health"].get("refused", 0)
