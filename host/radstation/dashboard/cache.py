"""Series for the pages. One thread builds blocks: first those that somebody waits for, then all the rest."""

import logging
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from concurrent import futures
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from radstation.archive import latest, opened
from radstation.dashboard import blocks
from radstation.dashboard.blocks import Block
from radstation.dashboard.buckets import Buckets, Rows, joined, unpack
from radstation.dashboard.shelf import Key, Shelf
from radstation.errors import InputError

_LOOK_FOR_WORK_EVERY_S = 300
_STOPPING = "The dashboard is stopping."

journal = logging.getLogger("radstation.dashboard")


class SeriesCache:
    def __init__(self, archive: Path) -> None:
        self._archive = archive
        self._guard = threading.Condition()  # of everything below
        self._shelf = Shelf(archive)
        self._asked: dict[Key, Future[Block]] = {}
        self._under_way: Future[Block] = Future()
        self._failed: set[Key] = set()
        self._has_ended = False

    def read(
        self, connection: sqlite3.Connection, station: str, start: int, end: int, hourly: bool, wait_s: float
    ) -> tuple[Buckets, int]:
        """The rows or hours in (start, end], and how many blocks `wait_s` was too short to update."""
        deadline = time.monotonic() + wait_s
        parts: dict[int, Buckets] = {}
        lacking = blocks.numbers(connection, station, start, end)
        while True:  # more than once only if a block was damaged, or somebody changed the history meanwhile
            packed, pending = self._gather(connection, station, lacking, hourly, deadline)
            for number, content in packed.items():
                try:
                    arrays = unpack(content)
                    parts[number] = (
                        Buckets(*arrays).within(start, end)
                        if hourly
                        else Rows(*arrays).as_buckets(start, end)
                    )
                except zlib.error:
                    pending.add(number)
                    with self._guard:
                        self._shelf.discard((station, number))
            lacking = sorted(pending)
            if not lacking or time.monotonic() >= deadline:
                return joined([parts[number] for number in sorted(parts)]), len(lacking)

    def run(self, stopping: threading.Event) -> None:
        unasked: Iterator[Key] = iter(())
        looked = -float("inf")
        try:
            while not stopping.is_set():
                if time.monotonic() - looked > _LOOK_FOR_WORK_EVERY_S:
                    unasked, looked = self._unbuilt(), time.monotonic()
                key = None if self._asked else next(unasked, None)
                with self._guard:
                    if self._asked:
                        unasked = unasked if key is None else self._unbuilt()
                        key, self._under_way = self._asked.popitem()  # the latest asked for
                    elif key:
                        self._under_way = Future()
                    else:
                        self._guard.wait(0.25)
                        continue
                    self._shelf.begin(key)
                self._build(key, self._under_way)
        finally:
            with self._guard:
                for future in self._asked.values():
                    future.set_exception(InputError(_STOPPING))
                self._has_ended = True
                self._shelf.close()

    def _gather(
        self, connection: sqlite3.Connection, station: str, numbers: list[int], hourly: bool, deadline: float
    ) -> tuple[dict[int, bytes], set[int]]:
        """The best that can be had of these blocks in time, and those that are not up to date."""
        signature = blocks.signatures(connection, station)
        packed: dict[int, bytes] = {}
        awaited: dict[int, Future[Block]] = {}
        with self._guard:
            if self._has_ended:
                raise InputError(_STOPPING)
            self._shelf.catch_up(connection)
            for number in numbers:
                content, is_current = self._shelf.get((station, number), signature(number), hourly)
                if content:
                    packed[number] = content
                if not is_current:
                    awaited[number] = self._ask((station, number))
        futures.wait(awaited.values(), max(deadline - time.monotonic(), 0))
        for number, future in list(awaited.items()):
            if future.done() and (block := future.result()).signature == signature(number):
                packed[number] = block.hours if hourly else block.rows
                del awaited[number]
        return packed, set(awaited)

    def _ask(self, key: Key) -> Future[Block]:
        if self._shelf.is_building(key):
            return self._under_way
        self._asked[key] = self._asked.pop(key, Future())
        self._guard.notify()
        return self._asked[key]

    def _build(self, key: Key, future: Future[Block]) -> None:
        try:
            with opened(self._archive, read_only=True) as connection:
                with self._guard:
                    self._shelf.catch_up(connection)
                    self._shelf.begin(key)  # again, since the changes so far will be in it
                block = blocks.build(connection, *key)
            with self._guard:
                self._shelf.put(key, block)
            future.set_result(block)
        except Exception as error:  # one odd block must not end the thread
            if key not in self._failed:
                self._failed.add(key)
                trace = not isinstance(error, InputError)
                journal.error("Cannot prepare part of %s's series: %s", key[0], error, exc_info=trace)
            future.set_exception(InputError("Part of the series cannot be read. The server's log says why."))
        finally:
            with self._guard:
                self._shelf.begin(None)

    def _unbuilt(self) -> Iterator[Key]:
        with suppress(InputError):  # a page that needs the archive reports it
            with opened(self._archive, read_only=True) as connection:
                stations = latest.stations(connection)
            for station in stations:
                with opened(self._archive, read_only=True) as connection:
                    signature = blocks.signatures(connection, station.name)
                    numbers = blocks.numbers(connection, station.name, -latest.FOREVER, latest.FOREVER)
                    with self._guard:
                        self._shelf.catch_up(connection)
                for number in reversed(numbers):
                    with self._guard:
                        is_wanted = self._shelf.wants((station.name, number), signature(number))
                    if is_wanted:
                        yield station.name, number
