"""Fetching a logger's whole log over USB, with the collector's own logic."""

import time
from collections.abc import Callable
from pathlib import Path

from radstation import archive
from radstation.archive import tally
from radstation.collector.core import Collector
from radstation.collector.files import archive_frames
from radstation.collector.links import Link
from radstation.device.session import Session
from radstation.errors import InputError

_PATIENCE_S = 90
_COMMIT_EVERY_S = 0.5


def pull_log(session: Session, path: Path, progress: Callable[[float], None]) -> dict[str, int]:
    status = session.status()
    link = Link("pull", trusted=True)
    with archive.opened(path, create=True) as connection:
        collector = Collector(connection, sets_clocks=False)
        collector.link_up(link)
        complete, deadline = -1, 0.0
        while complete < status["last"]:
            commit_at = time.monotonic() + _COMMIT_EVERY_S
            while time.monotonic() < commit_at and not collector.is_awaited:
                for line in session.transport.receive():
                    collector.receive(link, line, time.time())
            for _, _, frame in collector.step(time.time()):
                session.transport.send(frame)
            if (reached := tally.complete_through(connection, session.station, status["log"])) > complete:
                complete, deadline = reached, time.monotonic() + _PATIENCE_S
                progress(complete / max(1, status["last"]))
            elif time.monotonic() > deadline:
                cause = collector.failure or "the logger sends no more"
                raise InputError(
                    f"Stopped at record {complete} of {status['last']}: {cause}. "
                    "What came is archived; run the command again for the rest."
                )
        held = tally.record_count(connection, session.station)
    return {"added": collector.totals["new"], "lost": collector.totals["lost"], "in_archive": held}


def pull_card(card: Path, path: Path) -> dict[str, int]:
    files = (
        sorted(
            card.rglob(
                "[0-9]" * 8 + ".txt",
            )
        )
        if card.is_dir()
        else [card]
    )
    if not files:
        raise InputError(
            f"{card} holds none of a logger's files, which are named like 5d1c09ab/00001440.txt."
        )
    return archive_frames(path, files)
