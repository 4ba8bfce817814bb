"""A segment file: entries of a mark, a length, a payload and its CRC."""

import struct
from binascii import crc32

from radlogger import files, watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

OVERHEAD_BYTES = 7
MAX_PAYLOAD_BYTES = 3000

_MARK = b"\xa5"
_CHUNK_BYTES = 1024


def entry(payload: bytes) -> bytes:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError("record too large")
    return _MARK + struct.pack("<H", len(payload)) + payload + struct.pack("<I", crc32(payload))


def payloads(path: str) -> "Iterator[bytes]":
    """Every sound payload in a file, stepping over damage.

    No file stays open between two payloads, so the segment may grow or be deleted meanwhile.
    """
    data, at, offset = b"", 0, 0
    ended = False
    while True:
        at = data.find(_MARK, at)
        if at < 0:
            at = len(data)
        size = data[at + 1] | data[at + 2] << 8 if at + 2 < len(data) else 1
        end = at + size + OVERHEAD_BYTES
        if not 0 < size <= MAX_PAYLOAD_BYTES:
            at += 1
        elif end <= len(data):
            payload = data[at + 3 : end - 4]
            if struct.unpack_from("<I", data, end - 4)[0] == crc32(payload):
                at = end
                yield payload
            else:
                at += 1
        elif not ended:
            watchdog.feed()
            more = files.read(path, offset, _CHUNK_BYTES)
            data, at, offset, ended = data[at:] + more, 0, offset + len(more), not more
        elif at < len(data):
            at += 1
        else:
            return
