"""A thousand loggers in one thread, each with its own connection, too light to be the bottleneck."""

import json
import selectors
import socket
import struct

from support.scripted_logger import CONFIG, SITE, START, frame, sealed

LOG = "5d1c09ab"
_RADIOMETER = {"": 612.34, "_n": 60, "_min": 598.71, "_max": 630.02, "_sd": 8.13, "_uv": 5817.23}
_RADIOMETERS = ("sw_in", "sw_out", "lw_in", "netrad")
# The members of a record of the reference station.
VALUES = {name + end: value for name in _RADIOMETERS for end, value in _RADIOMETER.items()} | {
    "lw_in_ohm": 10213.4, "lw_in_body": 24.53, "ta": 24.91, "ta_n": 60, "rh": 71.25, "rh_n": 60,
    "t_surface": 31.07, "t_surface_n": 60, "t_surface_brightness": 30.81, "t_surface_sky": 401.2,
    "lw_in_clear": 392.41, "lw_in_model": 401.27, "lw_in_residual": 404.63, "cloud_fraction": 0.31,
    "battery": 12.81, "rssi": -67, "heap_kb": 88, "flash_kb": 1204, "backlog": 1440, "missed": 0,
}  # fmt: skip
BODY = (
    f'{{"log":"{LOG}","seq":%d,"time":%d,"interval":60,"clock":"rtc","boot":1,"uptime":%d,'
    f'"config":"{CONFIG}","values":{json.dumps(VALUES, separators=(",", ":"))}}}'
)


def _packet(kind, content):
    size, head = len(content), bytes([kind])
    while size > 127:
        head += bytes([size & 127 | 128])
        size >>= 7
    return head + bytes([size]) + content


def _text(text):
    return struct.pack("!H", len(text)) + text.encode()


class Station:
    """Sends one frame in each MQTT message. It does not check signatures, though the collector makes them."""

    def __init__(self, name, broker, last):
        self.name, self.last, self.acked = name, last, 0
        self._up = _text(f"radstation/{name}/up")
        self._record = f"#RS1 {name} record {BODY}".encode()
        self._pending = b""
        self.socket = socket.create_connection((broker.host, broker.port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(_packet(0x10, _text("MQTT") + b"\x04\x02\x0e\x10" + _text(name)))
        self.socket.recv(4)
        self.socket.sendall(_packet(0x82, b"\0\1" + _text(f"radstation/{name}/down") + b"\0"))
        self.socket.recv(5)

    def send_status(self):
        log = {
            "log": LOG,
            "first": 1,
            "last": self.last,
            "acked": self.acked,
            "config": CONFIG,
            "interval": 60,
        }
        clock = {"time": START + 60 * self.last, "clock": "rtc", "boot": 1, "uptime_ms": 60_000 * self.last}
        self._send([frame(self.name, "status", log | clock | {"session": "0123456789abcdef", "health": {}})])

    def send_live_record(self):
        self.last += 1
        self._send(self._records(self.last, self.last))

    def answer(self):
        *messages, self._pending = (self._pending + self.socket.recv(2**16)).split(b"}")
        for message in messages:
            _, _, kind, text = message[message.rindex(b"#RS1 ") :].split(b" ", 3)
            body = json.loads(text + b"}")
            if kind == b"resend":
                self._send([*self._records(body["first"], body["last"]), frame(self.name, "done", body)])
            elif kind == b"describe":
                self._send([frame(self.name, "config", {"id": CONFIG, "content": {"site": SITE}})])
            elif kind == b"hello":
                self.send_status()
            elif kind == b"ack":
                self.acked = body["through"]

    def _records(self, first, last):
        return [sealed(self._record % (n, START + 60 * n, 60 * n)) for n in range(first, last + 1)]

    def _send(self, lines):
        self.socket.sendall(b"".join(_packet(0x30, self._up + line) for line in lines))


class Fleet:
    def __init__(self, names, broker, last):
        self.stations = [Station(name, broker, last) for name in names]
        self._selector = selectors.DefaultSelector()
        for station in self.stations:
            self._selector.register(station.socket, selectors.EVENT_READ, station)

    def answer(self):
        for key, _ in self._selector.select(0.05):
            key.data.answer()

    def is_acknowledged(self):
        return all(station.acked == station.last for station in self.stations)

    def close(self):
        self._selector.close()
        for station in self.stations:
            station.socket.close()
