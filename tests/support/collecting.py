"""`radstation collect` as a process of its own, and a look into the archive that it writes."""

import os
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing

from radstation.collector import Service, load_settings
from support.scripted_logger import KEY
from support.waiting import wait_until


class CollectorProcess:
    """Leaving a `with` block ends it with SIGTERM and expects a clean stop.

    `prelude` is Python that runs first in the process, to plant a fault.
    """

    def __init__(self, folder, *options, prelude="", environment=None):
        self._log = folder / f"collector-{uuid.uuid4().hex[:8]}.log"
        code = f"{prelude}\nfrom radstation.cli import main\nmain(prog_name='radstation')"
        inherited = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", code, "collect", *map(str, options)],
                stdout=log,
                stderr=log,
                env=inherited | (environment or {}),
            )
        self.pid = self.process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.terminate()
            try:
                assert self.process.wait(60) == 0, self.log
            finally:
                self.kill()

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, text):
        wait_until(lambda: text in self.log or self.process.poll() is not None, f"{text!r} in the log")
        assert text in self.log, self.log

    def kill(self):
        self.process.kill()
        self.process.wait()


def rows(path, query, *parameters):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, timeout=30)) as connection:
        return connection.execute(query, parameters).fetchall()


def held(path, station="tower1"):
    """The sequence numbers in the archive, in order and with any repeats."""
    return [seq for (seq,) in rows(path, "SELECT seq FROM records WHERE station = ? ORDER BY seq", station)]


def service(path, is_synchronised=lambda: False, **settings):
    """A collector for this process, which knows the keys of tower1 and tower2."""
    settings.setdefault("stations", {name: {"key": KEY} for name in ("tower1", "tower2")})
    return Service(load_settings(archive=path, **settings), is_synchronised)


def counters(path):
    return {(source, name): count for source, name, count in rows(path, "SELECT * FROM counters")}


def acknowledged(*loggers):
    wait_until(lambda: all(logger.acked == logger.last for logger in loggers), "the acknowledgements")
