"""How far collection has got."""

import sqlite3


def complete_through(connection: sqlite3.Connection, station: str, log: str) -> int:
    row = connection.execute(
        "SELECT complete FROM logs WHERE station = ? AND log = ?", (station, log)
    ).fetchone()
    return row[0] if row else 0


def record_count(connection: sqlite3.Connection, station: str) -> int:
    return connection.execute("SELECT count(*) FROM records WHERE station = ?", (station,)).fetchone()[0]


def station_labels(connection: sqlite3.Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT name, label FROM stations").fetchall())
