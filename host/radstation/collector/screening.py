"""Telling a sound frame from the rest, and keeping count of the rest in bounded space."""

import json
import logging
from collections import Counter, deque

from radstation.archive.ledger import SET_ASIDE_PER_REASON, Ledger, SetAside
from radstation.collector.links import Backoff, Link
from radstation_protocol import frames, messages
from radstation_protocol.frames import Frame, FrameError

_MOST_BRACKETS = 600  # deeper nesting would overflow the JSON readers that come after us
_LONGEST_SESSION = 256  # it must fit in a command
_WRITE_EVERY_S = 60  # noise alone must not wear out the host's SD card
_KEPT_PER_WRITE = SET_ASIDE_PER_REASON // 10

journal = logging.getLogger("radstation.collector")


def screen(line: bytes, topic_station: str | None) -> Frame | None:
    """The line's frame, or None if it is not meant for a collector. Raises FrameError."""
    frame = frames.decode(line)
    messages.check(frame)
    if frame.kind == "reply" or frame.kind not in messages.FROM_LOGGER:
        return None
    text = frame.text
    if frame.station == frames.ANY_STATION or text.count("[") + text.count("{") > _MOST_BRACKETS:
        raise FrameError("malformed", "no station, or too deep a body")
    if topic_station is not None and frame.station != topic_station:
        raise FrameError("misaddressed", f"a frame of {frame.station} on another topic")
    if frame.kind == "status" and len(frames.to_json(frame.body["session"])) > _LONGEST_SESSION:
        raise FrameError("malformed", "status has no sound session")
    if frame.kind != "record" or "NaN" in text or "Infinity" in text:
        try:
            json.dumps(frame.body, allow_nan=False)
        except ValueError:
            raise FrameError("malformed", "a number that is not finite") from None
    return frame


class Tally:
    """Counts and set-aside lines that wait for the next commit."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._lines: dict[str, deque[SetAside]] = {}
        self._write_wait = Backoff(_WRITE_EVERY_S, _WRITE_EVERY_S)
        self._log_waits: dict[tuple[str, str], Backoff] = {}

    def __bool__(self) -> bool:
        return bool(self._counts)

    def count(self, source: str, name: str, number: int = 1) -> None:
        self._counts[source, name] += number

    def set_aside(self, link: Link, station: str | None, error: FrameError, line: bytes, now: float) -> None:
        source = station or link.name
        self.count(source, error.reason)
        entry = SetAside(
            int(now), link.name, station, error.reason, str(error), line[: frames.MAX_FRAME_BYTES]
        )
        self._lines.setdefault(error.reason, deque(maxlen=_KEPT_PER_WRITE)).append(entry)
        if (source, error.reason) not in self._log_waits:
            self._log_waits[source, error.reason] = Backoff(60, 86400)
        if self._log_waits[source, error.reason].attempt(now):
            journal.warning("%s: set aside a line (%s). Any more are counted in the archive.", source, error)

    def is_due(self, now: float) -> bool:
        return bool(self._lines) and self._write_wait.is_over(now)

    def write(self, ledger: Ledger) -> None:
        ledger.add_counts(self._counts)
        ledger.set_aside(entry for entries in self._lines.values() for entry in entries)

    def clear(self, now: float) -> None:
        if self._lines:
            self._write_wait.start(now)
        self._counts.clear()
        self._lines.clear()
