"""The blocks that have been built, and whether they still agree with the archive. Not for several threads."""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from radstation.archive import side_files
from radstation.archive.changes import changed_spans, current_mark
from radstation.archive.side_files import BlockFile
from radstation.dashboard import blocks
from radstation.dashboard.blocks import Block

Key = tuple[str, int]  # a station and a block's number
_Result = TypeVar("_Result")

_MOST_IN_MEMORY = 24
_NOTE_POSITION_EVERY_S = 3600

journal = logging.getLogger("radstation.dashboard")


class Shelf:
    """A block that is still growing stays in memory: writing it each minute would wear an SD card out."""

    def __init__(self, archive: Path) -> None:
        self._path = side_files.beside(archive, "cache")
        self._file = BlockFile()
        try:
            self._file = self._open()
        except sqlite3.DatabaseError as error:
            self._give_up_file(error)
        self._position = self._on_file(BlockFile.position)
        self._noted = time.monotonic()
        self._memory: dict[Key, Block] = {}
        self._outdated: set[Key] = set()  # in memory, and lacking newer rows
        self._building: Key | None = None  # forgotten if its rows change meanwhile

    def close(self) -> None:
        self._file.close()

    def catch_up(self, archive: sqlite3.Connection) -> None:
        """Take note of the rows that have come or moved."""
        old, mark = self._position, current_mark(archive)
        if old is None or side_files.witness(archive, old[0]) != old[1]:
            self._on_file(BlockFile.clear)
            self._memory.clear()
            self._building, self._noted = None, -_NOTE_POSITION_EVERY_S
        elif mark != old[0]:
            spans = {
                name: blocks.touched_by(*span) for name, span in changed_spans(archive, old[0], mark).items()
            }
            self._on_file(lambda file: file.drop([(name, *span) for name, span in spans.items()]))

            def is_touched(key: Key | None) -> bool:
                return key is not None and key[0] in spans and spans[key[0]][0] <= key[1] <= spans[key[0]][1]

            self._outdated |= set(filter(is_touched, self._memory))
            self._building = None if is_touched(self._building) else self._building
        self._position = mark, side_files.witness(archive, mark)
        if time.monotonic() - self._noted >= _NOTE_POSITION_EVERY_S:
            self._note_position()

    def get(self, key: Key, signature: str, hourly: bool) -> tuple[bytes | None, bool]:
        """A block's packed hours or rows, and whether they are up to date or may lack some rows."""
        if (block := self._memory.get(key)) and block.signature == signature:
            return block.hours if hourly else block.rows, key not in self._outdated
        packed = self._on_file(lambda f: f.packed(*key, hourly) if f.signature(*key) == signature else None)
        return packed, packed is not None

    def wants(self, key: Key, signature: str) -> bool:
        """Whether a block is worth building before anybody asks for it."""
        if blocks.is_over(key[1], time.time()):
            return self._on_file(lambda file: file.signature(*key)) != signature
        return key not in self._memory and len(self._memory) < _MOST_IN_MEMORY

    def begin(self, key: Key | None) -> None:
        self._building = key

    def is_building(self, key: Key) -> bool:
        return key == self._building

    def put(self, key: Key, block: Block) -> None:
        """Keep the block that was begun."""
        self._memory.pop(key, None)
        self._outdated.discard(key)
        if not self.is_building(key):
            self._outdated.add(key)
        elif blocks.is_over(key[1], time.time()):
            self._note_position()
            self._on_file(lambda file: file.put(key[0], key[1], *block))
            return
        self._memory[key] = block
        if len(self._memory) > _MOST_IN_MEMORY:
            del self._memory[next(iter(self._memory))]

    def discard(self, key: Key) -> None:
        self._on_file(lambda file: file.drop([(*key, key[1])]))

    def _note_position(self) -> None:
        self._noted = time.monotonic()
        if position := self._position:
            self._on_file(lambda file: file.move_to(*position))

    def _open(self) -> BlockFile:
        if connection := side_files.hold(self._path):
            return BlockFile(connection)
        journal.info("Another dashboard uses %s, so this one keeps a temporary cache.", self._path)
        return BlockFile()

    def _on_file(self, action: Callable[[BlockFile], _Result]) -> _Result:
        try:
            return action(self._file)
        except sqlite3.DatabaseError as error:
            self._give_up_file(error)
            return action(self._file)

    def _give_up_file(self, error: sqlite3.DatabaseError) -> None:
        journal.warning("Cannot use the cache %s (%s), so a temporary one stands in.", self._path, error)
        self._file.close()
        self._file = BlockFile()
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            with suppress(OSError):
                self._path.unlink()
