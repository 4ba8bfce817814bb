"""The collector's side of the protocol. It touches no port, socket or clock."""

import logging
import sqlite3
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from radstation.archive.database import is_passing
from radstation.archive.ledger import Ledger
from radstation.collector.conversation import Conversation
from radstation.collector.links import Backoff, Link, Outgoing
from radstation.collector.screening import Tally, screen
from radstation_protocol import frames
from radstation_protocol.frames import Frame, FrameError

# With more pages under way, a live record would queue behind them for seconds.
PAGES_AT_ONCE = 24
_FULL_BATCH = 500
_MOST_PENDING = 10_000
_REVIEW_EVERY_S = 0.25

journal = logging.getLogger("radstation.collector")


class _Arrival(NamedTuple):
    frame: Frame
    link: Link
    received: float


class Collector:
    """Hand lines to `receive`; call `step` after them and a few times a second, and send what it returns.

    `now` is always the host's Unix time in seconds. `keys` holds the stations' secret keys.
    """

    def __init__(
        self,
        connection: sqlite3.Connection,
        keys: Mapping[str, str] | None = None,
        *,
        sets_clocks: bool = False,
    ) -> None:
        self.sets_clocks = sets_clocks
        self.totals: Counter[str] = Counter()  # since the start: new, duplicate, lost, each refusal's reason
        self.failure: sqlite3.Error | None = None  # why the archive takes nothing at present
        self.is_awaited = False  # a logger waits for an answer, or enough has come: do not put off `step`
        self._ledger = Ledger(connection)
        self._keys = keys or {}
        self._conversations: dict[str, Conversation] = {}
        self._pending: list[_Arrival] = []
        self._tally = Tally()
        self._unanswered: dict[Link, Backoff] = {}  # serial lines on which nobody has spoken
        self._paging: set[Conversation] = set()
        self._waiting: dict[Conversation, None] = {}  # for a turn to ask for a page, in order
        self._review_wait = Backoff(_REVIEW_EVERY_S, _REVIEW_EVERY_S)
        self._retry_wait = Backoff(0.25, 5)
        for station in {*self._ledger.stations(), *self._keys}:
            self._conversation(station)

    def link_up(self, link: Link) -> None:
        if link.trusted:
            self._unanswered[link] = Backoff(1, 60)
        else:  # a broker has no topic that reaches everybody
            for conversation in self._conversations.values():
                conversation.greet(link)
        self._review_wait.reset()

    def link_down(self, link: Link) -> None:
        self._unanswered.pop(link, None)
        for conversation in self._conversations.values():
            conversation.forget(link)

    def receive(self, link: Link, line: bytes, now: float, topic_station: str | None = None) -> None:
        """Take one piece from `frames.LineSplitter`. Over MQTT, give the station that its topic names."""
        try:
            frame = screen(line, topic_station)
        except FrameError as error:
            self.set_aside(link, topic_station, error, line, now)
            return
        if frame is None:
            return
        if len(self._pending) >= _MOST_PENDING:
            self.count_dropped(link, frame.station, 1)
            return
        self._conversation(frame.station).reach_by(link)
        self._pending.append(_Arrival(frame, link, now))
        if frame.kind != "record" or len(self._pending) >= _FULL_BATCH:
            self.is_awaited = True

    def set_aside(self, link: Link, station: str | None, error: FrameError, line: bytes, now: float) -> None:
        self.totals[error.reason] += 1
        self._tally.set_aside(link, self._if_known(station), error, line, now)

    def count_dropped(self, link: Link, station: str | None, lines: int) -> None:
        """Count lines for which there was no room. Any records among them will be asked for."""
        self.totals["dropped"] += lines
        self._tally.count(self._if_known(station) or link.name, "dropped", lines)

    def step(self, now: float) -> list[Outgoing]:
        """Commit what was received, then return the frames to send.

        While the archive is locked or the disk full, it keeps what it has, tries again and says nothing.
        """
        self.is_awaited = False
        if not self._retry_wait.is_over(now):
            return []
        try:
            arrivals = self.commit(now) if self._pending or self._tally.is_due(now) else []
            outgoing = self._answer(arrivals, now)
        except sqlite3.Error as error:
            if not is_passing(error):
                raise
            if not self.failure:
                journal.error("The archive takes nothing (%s). Loggers keep their records; retrying.", error)
            self.failure = error
            self._retry_wait.start(now)
            return []
        if self.failure:
            journal.info("The archive works again.")
            self.failure = None
            self._retry_wait.reset()
        return outgoing

    def commit(self, now: float, counts_too: bool = False) -> list[_Arrival]:
        """Store all that was received, or raise sqlite3.Error and keep it. Returns what was stored."""
        lost: list[tuple[Frame, int, int]] = []
        with self._ledger.transaction():
            outcomes = [self._store(arrival, lost) for arrival in self._pending]
            # A second copy of a record is no reason for a write of its own.
            write_tally = counts_too or self._tally.is_due(now) or "new" in outcomes
            if write_tally:
                self._tally.write(self._ledger)
        if write_tally:
            self._tally.clear(now)
        arrivals, self._pending = self._pending, []
        for arrival, outcome in zip(arrivals, outcomes, strict=True):
            self._report(arrival, outcome)
        for frame, first, last in lost:
            self.totals["lost"] += last - first + 1
            text = "%s no longer has records %d to %d of log %s, which the archive lacks."
            journal.warning(text, frame.station, first, last, frame.body["log"])
        return arrivals

    def _store(self, arrival: _Arrival, lost: list[tuple[Frame, int, int]]) -> str:
        frame, link, received = arrival
        station, body = frame.station, frame.body
        if frame.kind == "record":
            return self._ledger.add_record(station, body, frame.text, received)
        ranges = []
        if frame.kind == "config":
            if self._ledger.add_configuration(station, body, received) == "conflict":
                return "conflict"
        elif frame.kind == "gone":
            ranges = self._ledger.add_gone(station, body, received)
        elif frame.kind == "status":
            conversation = self._conversations[station]
            latest = conversation.is_latest(body, received)
            ranges = self._ledger.add_status(station, body, frame.text, received, link.name, latest=latest)
            if latest:
                conversation.hear_status(body, received)
        lost.extend((frame, *span) for span in ranges)
        return ""

    def _report(self, arrival: _Arrival, outcome: str) -> None:
        frame, link, received = arrival
        if outcome:
            self.totals[outcome] += 1
        if outcome == "duplicate":
            self._tally.count(frame.station, outcome)
        elif outcome == "conflict":
            error = FrameError(outcome, f"the archive has another {frame.kind} of this identity")
            line = frames.seal(frame.signed)
            self._tally.set_aside(link, frame.station, error, line, received)
        elif outcome == "new":
            for event in frame.body.get("events", ())[:5]:
                journal.info("%s, record %d: %.200r", frame.station, frame.body["seq"], event)

    def _answer(self, arrivals: list[_Arrival], now: float) -> list[Outgoing]:
        outgoing: list[Outgoing] = []
        heard: dict[str, Conversation] = {}
        for frame, link, received in arrivals:
            conversation = heard[frame.station] = self._conversations[frame.station]
            if frame.kind == "record":
                conversation.hear_record(frame.body, now)
            elif frame.kind == "done":
                conversation.hear_done(frame.body)
            elif frame.kind == "status":
                self._unanswered.pop(link, None)
                if self.sets_clocks and conversation.is_latest(frame.body, received):
                    outgoing += conversation.set_clock(link, frame.body, received, now)
        for link, wait in self._unanswered.items():
            if wait.attempt(now):
                outgoing.append(
                    Outgoing(link, frames.ANY_STATION, frames.encode(frames.ANY_STATION, "hello", {}))
                )
        for conversation in (self._conversations if self._review_wait.attempt(now) else heard).values():
            outgoing += conversation.commands(now)
            if conversation not in self._waiting and conversation.wants_page(now):
                self._waiting[conversation] = None
        return outgoing + self._hand_out_turns(now)

    def _hand_out_turns(self, now: float) -> list[Outgoing]:
        outgoing: list[Outgoing] = []
        self._paging = {conversation for conversation in self._paging if conversation.page}
        while self._waiting and len(self._paging) < PAGES_AT_ONCE:
            conversation = next(iter(self._waiting))
            del self._waiting[conversation]
            outgoing += conversation.ask_for_page(now)
            if conversation.page:
                self._paging.add(conversation)
        return outgoing

    def _conversation(self, station: str) -> Conversation:
        if station not in self._conversations:
            self._conversations[station] = Conversation(station, self._keys.get(station), self._ledger)
        return self._conversations[station]

    def _if_known(self, station: str | None) -> str | None:
        """Anybody can invent a topic, so only known stations get counters of their own."""
        return station if station in self._conversations else None
