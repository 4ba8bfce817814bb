"""A series in buckets of time that keep its peaks and flags, however long they are."""

from __future__ import annotations

import io
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from radstation.quality.flags import REJECTING
from radstation_protocol.quantities import NAMES


class Buckets(NamedTuple):
    """An entry for each bucket, in order. The tables have a column for each of quantities.NAMES."""

    ends: np.ndarray
    steps: np.ndarray  # the longest interval in the bucket
    recorded: np.ndarray  # seconds that have any value
    usable: np.ndarray  # table: seconds that have a value which is not rejected
    mean: np.ndarray  # tables of those values
    low: np.ndarray
    high: np.ndarray
    rejected_low: np.ndarray  # tables of the rejected ones
    rejected_high: np.ndarray
    flags: np.ndarray

    def within(self, start: int, end: int) -> Buckets:
        first, last = np.searchsorted(self.ends, (start, end), side="right")
        return Buckets(*(part[first:last] for part in self))

    def merged(self, length: int) -> Buckets:
        """Into buckets that end on the multiples of `length` seconds."""
        if not len(self.ends):
            return self
        ends = -(-self.ends // length) * length
        starts = np.flatnonzero(np.diff(ends, prepend=ends[0] - 1))
        usable = np.add.reduceat(self.usable, starts)
        total = np.add.reduceat(np.nan_to_num(self.mean).astype(float) * self.usable, starts)
        return Buckets(
            ends[starts],
            np.maximum.reduceat(self.steps, starts),
            np.add.reduceat(self.recorded, starts),
            usable,
            (total / np.where(usable, usable, np.nan)).astype(np.float32),
            np.fmin.reduceat(self.low, starts),
            np.fmax.reduceat(self.high, starts),
            np.fmin.reduceat(self.rejected_low, starts),
            np.fmax.reduceat(self.rejected_high, starts),
            np.bitwise_or.reduceat(self.flags, starts),
        )


class Rows(NamedTuple):
    """The series itself. `values` and `flags` have a column for each of quantities.NAMES."""

    ends: np.ndarray
    steps: np.ndarray
    values: np.ndarray
    flags: np.ndarray

    @classmethod
    def none(cls) -> Rows:
        shape = (0, len(NAMES))
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(shape, "f4"), np.zeros(shape, "u4"))

    def as_buckets(self, start: int, end: int) -> Buckets:
        first, last = np.searchsorted(self.ends, (start, end), side="right")
        ends, steps, values, flags = (part[first:last] for part in self)
        rejected = flags & int(REJECTING) != 0
        good, bad = np.where(rejected, np.nan, values), np.where(rejected, values, np.nan)
        recorded, usable = ~np.isnan(values).all(axis=1) * steps, ~np.isnan(good) * steps[:, None]
        return Buckets(ends, steps, recorded, usable, good, good, good, bad, bad, flags)


def joined(parts: Sequence[Buckets]) -> Buckets:
    return Buckets(*map(np.concatenate, zip(Rows.none().as_buckets(0, 0), *parts, strict=True)))


def pack(arrays: Buckets | Rows) -> bytes:
    file = io.BytesIO()
    for array in arrays:
        np.save(file, np.asfortranarray(array))  # column by column, so that an empty one shrinks to nothing
    return zlib.compress(file.getvalue(), 1)


def unpack(packed: bytes) -> list[np.ndarray]:
    content = zlib.decompress(packed)
    file, arrays = io.BytesIO(content), []
    while file.tell() < len(content):
        arrays.append(np.load(file))
    return arrays
