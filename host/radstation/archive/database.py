"""Opening an archive. A file that is damaged, foreign or too new is refused and left as it is."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from uuid import uuid4

from radstation.archive import schema
from radstation.errors import InputError

_PAGE_BYTES = 8192  # a record takes over 1 kB, so smaller pages would stand a third empty
_LOCK_WAIT_S = 30
_WAL_LIMIT_BYTES = 64 * 2**20


def connect(path: str | Path, create: bool = False, read_only: bool = False) -> sqlite3.Connection:
    """Open an archive, bringing an older one up to date. A commit returns once it is on the disk.

    Readers never block the writer. Raises InputError if the file cannot serve as an archive.
    """
    path = Path(path)
    with explained(path):
        if not path.exists():
            if not create:
                raise InputError(f"There is no archive at {path}. `collect` or `import` makes one.")
            _create(path)
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name the archive itself, such as archive.sqlite.")
        if path.stat().st_size == 0:
            raise damaged(path, "the file is empty")
        connection = _open(path, _read_only_mode(path) if read_only else "mode=rw")
        try:
            _prepare(connection, path, read_only)
        except BaseException:
            connection.close()
            raise
        return connection


@contextmanager
def opened(path: str | Path, create: bool = False, read_only: bool = False) -> Iterator[sqlite3.Connection]:
    """`connect` for one block: damage, a lock or a full disk met within it becomes an InputError."""
    with closing(connect(path, create, read_only)) as connection, explained(Path(path)):
        yield connection


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the failures that a user can mend into InputError."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise damaged(path, str(error)) from error
        if is_passing(error):
            raise InputError(
                f"Cannot use the archive {path}: {error}. Check the free space, the permissions of the "
                "file and its folder, and that no other program holds it locked."
            ) from error
        raise
    except OSError as error:
        raise InputError(f"Cannot use the archive {path}: {error.strerror or error}.") from error


def tune_for_collecting(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA busy_timeout = 250")  # the collector tends its links, then tries again
    connection.execute("PRAGMA cache_size = -32000")  # kB: the ends of a thousand stations' indexes


def is_passing(error: sqlite3.Error) -> bool:
    """Whether the same work may succeed later: the archive was locked, or the disk full or unwilling."""
    return _code(error) in (
        sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR,
        sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PROTOCOL,
    )  # fmt: skip


def damaged(path: Path, detail: str) -> InputError:
    return InputError(
        f"{path} is damaged or is no archive ({detail}). It was not replaced. Move it aside with its -wal "
        "and -shm files, then restore a backup or start a new archive: loggers refill what they still hold."
    )


def journal_of(path: Path) -> Path:
    """The file that holds an archive's latest commits."""
    return Path(f"{path.resolve()}-wal")


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _open(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?{mode}"
    return sqlite3.connect(uri, uri=True, timeout=_LOCK_WAIT_S, isolation_level="IMMEDIATE")


def _read_only_mode(path: Path) -> str:
    # On read-only media SQLite cannot make its -shm file, and nobody can be writing.
    frozen = hasattr(os, "statvfs") and os.statvfs(path).f_flag & os.ST_RDONLY
    return "immutable=1" if frozen and not journal_of(path).exists() else "mode=ro"


def _create(path: Path) -> None:
    """Build the archive under another name, so that a crash never leaves half of one."""
    if journal_of(path).exists() and journal_of(path).stat().st_size and not path.exists():
        raise damaged(path, "only its -wal file is left")
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid4().hex}.new")
    try:
        with closing(_open(scratch, "mode=rwc")) as connection:
            connection.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            _migrate(connection)
            connection.execute("PRAGMA journal_mode = WAL")
        try:
            os.link(scratch, path.resolve())  # unlike a rename, it never replaces another program's archive
        except OSError:
            if not path.exists():  # a file system without links
                scratch.rename(path.resolve())
    finally:
        scratch.unlink(missing_ok=True)


def _prepare(connection: sqlite3.Connection, path: Path, read_only: bool) -> None:
    connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if connection.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise InputError(
            f"{path} is another program's database, not a radstation archive. Name another file."
        )
    version, newest = _version(connection), len(schema.MIGRATIONS)
    if version > newest:
        raise InputError(
            f"{path} is a version {version} archive, and this radstation knows up to {newest}. "
            "Upgrade radstation."
        )
    if read_only:
        if version < newest:
            raise InputError(
                f"{path} is an older archive. Run `radstation collect` on it once to upgrade it."
            )
        return
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync stops at the drive's cache
    connection.execute(f"PRAGMA journal_size_limit = {_WAL_LIMIT_BYTES}")
    if version < newest:
        _migrate(connection)


def _version(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def _migrate(connection: sqlite3.Connection) -> None:
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for script in schema.MIGRATIONS[_version(connection) :]:
            # executescript would commit the transaction first.
            statement = ""
            for piece in script.split(";"):
                statement += piece + ";"
                if sqlite3.complete_statement(statement):
                    connection.execute(statement)
                    statement = ""
        connection.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")
