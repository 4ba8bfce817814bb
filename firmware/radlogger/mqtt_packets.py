"""The few MQTT 3.1.1 packets that the logger needs. It uses QoS 0: only the collector acknowledges."""

import struct

CONNACK, PUBLISH, SUBACK, PINGRESP = 2, 3, 9, 13
OVERSIZED = 0
PING = b"\xc0\x00"


def connect(client: str, user: "str | None", password: "str | None", keep_alive_s: int) -> bytes:
    flags = 0x02 | (0x80 if user else 0) | (0x40 if password else 0)  # a clean session
    body = _text("MQTT") + struct.pack(">BBH", 4, flags, keep_alive_s)
    return _packet(0x10, body + b"".join(_text(part) for part in (client, user, password) if part))


def subscribe(topic: str) -> bytes:
    return _packet(0x82, b"\x00\x01" + _text(topic) + b"\x00")


def publish(topic: str, payload: bytes) -> bytes:
    return _packet(0x30, _text(topic) + payload)


def payload_of(body: bytes) -> bytes:
    """The payload of a QoS 0 PUBLISH."""
    return body[2 + int.from_bytes(body[:2], "big") :]


def _text(text: str) -> bytes:
    encoded = text.encode()
    return struct.pack(">H", len(encoded)) + encoded


def _packet(first_byte: int, body: bytes) -> bytes:
    header, size = [first_byte], len(body)
    while size > 0x7F:
        header.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes(header + [size]) + body


class Reader:
    """Turns a byte stream into (type, body), never holding more than `limit` bytes of a packet."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._data = b""
        self._to_skip = 0

    def feed(self, data: bytes) -> "list[tuple[int, bytes]]":
        """Raises ValueError if the stream is not MQTT."""
        packets = []
        data = self._data + data
        while True:
            skipped = min(self._to_skip, len(data))
            data, self._to_skip = data[skipped:], self._to_skip - skipped
            start, size = _header(data)
            if start and size > self._limit:
                packets.append((OVERSIZED, b""))
                self._to_skip = start + size
            elif start and len(data) >= start + size:
                packets.append((data[0] >> 4, data[start : start + size]))
                data = data[start + size :]
            else:
                self._data = data
                return packets


def _header(data: bytes) -> "tuple[int, int]":
    """Where the body starts and its size; (0, 0) while the header is incomplete."""
    size = 0
    for position in range(1, min(len(data), 5)):
        size |= (data[position] & 0x7F) << 7 * (position - 1)
        if data[position] < 0x80:
            return position + 1, size
    if len(data) >= 5:
        raise ValueError("not MQTT")
    return 0, 0
