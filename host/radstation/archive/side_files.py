"""Small databases beside the archive. Writing in the archive itself would disturb the collector."""

import sqlite3
from pathlib import Path

from radstation.archive.changes import Mark

_CACHE_VERSION = 1
_CACHE_SCHEMA = f"""
BEGIN;
DROP TABLE IF EXISTS position;
DROP TABLE IF EXISTS blocks;
CREATE TABLE position (records INTEGER, redatings INTEGER, imports INTEGER, witness TEXT);
CREATE TABLE blocks (station TEXT, number INTEGER, signature TEXT, hours BLOB, rows BLOB);
CREATE UNIQUE INDEX blocks_by_number ON blocks (station, number);
PRAGMA user_version = {_CACHE_VERSION};
COMMIT;
"""


def beside(archive: Path, suffix: str) -> Path:
    return Path(f"{archive.resolve()}-{suffix}")


def hold(path: Path) -> sqlite3.Connection | None:
    """Open a database that no other process can use until it is closed. None if another one holds it."""
    connection = sqlite3.connect(path, timeout=0, check_same_thread=False)
    try:
        connection.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
    except sqlite3.Error as error:
        connection.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return None
        raise
    return connection


def witness(archive: sqlite3.Connection, mark: Mark) -> str:
    """Tells this archive at a mark from another, or from a restored one that has grown as large again."""
    query = """SELECT (SELECT station || log || seq || ' ' || received FROM records WHERE id = ?),
        (SELECT station || first_time FROM redatings WHERE id = ?),
        (SELECT station || imported || origin || first_time FROM imports WHERE id = ?)"""
    return repr(archive.execute(query, mark).fetchone())


def configuration_count(archive: sqlite3.Connection, station: str) -> int:
    return archive.execute("SELECT count(*) FROM configurations WHERE station = ?", (station,)).fetchone()[0]


class BlockFile:
    """The dashboard's cache, for one thread at a time. Without a path, it lasts only until it is closed."""

    def __init__(self, connection: sqlite3.Connection | None = None) -> None:
        self._connection = connection or sqlite3.connect("", check_same_thread=False)
        self._execute = self._connection.execute
        if self._execute("PRAGMA user_version").fetchone()[0] != _CACHE_VERSION:
            self._connection.executescript(_CACHE_SCHEMA)

    def close(self) -> None:
        self._connection.close()

    def position(self) -> tuple[Mark, str] | None:
        """Where the archive stood when every block here was last known to be right, and its witness."""
        row = self._execute("SELECT * FROM position").fetchone()
        return (Mark(*row[:3]), row[3]) if row else None

    def signature(self, station: str, number: int) -> str | None:
        return self._column("signature", station, number)  # type: ignore[return-value]

    def packed(self, station: str, number: int, hourly: bool) -> bytes | None:
        return self._column("hours" if hourly else "rows", station, number)  # type: ignore[return-value]

    def put(self, station: str, number: int, signature: str, hours: bytes, rows: bytes) -> None:
        with self._connection:
            row = (station, number, signature, hours, rows)
            self._execute("INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?, ?)", row)

    def move_to(self, mark: Mark, witness: str) -> None:
        with self._connection:
            self._execute("DELETE FROM position")
            self._execute("INSERT INTO position VALUES (?, ?, ?, ?)", (*mark, witness))

    def drop(self, spans: list[tuple[str, int, int]]) -> None:
        """Each span is a station, and its first and last block."""
        with self._connection:
            self._connection.executemany(
                "DELETE FROM blocks WHERE station = ? AND number BETWEEN ? AND ?", spans
            )

    def clear(self) -> None:
        with self._connection:
            self._execute("DELETE FROM blocks")

    def _column(self, column: str, station: str, number: int) -> object:
        query = f"SELECT {column} FROM blocks WHERE station = ? AND number = ?"
        row = self._execute(query, (station, number)).fetchone()
        return row[0] if row else None
