"""One collector to an archive."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from radstation.archive.database import explained
from radstation.errors import InputError


@contextmanager
def sole_collector(archive: Path) -> Iterator[None]:
    """Hold the archive's lock file. SQLite's locks work on every system and end with the process."""
    path = Path(f"{archive.resolve()}-lock")
    with explained(path):
        lock = sqlite3.connect(path, timeout=0, isolation_level=None)
    with closing(lock):
        with explained(path):
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                raise InputError(
                    f"Another collector is already using {archive}. Stop it, or give this one another "
                    "archive. One collector can read any number of ports and a broker."
                ) from None
        yield
