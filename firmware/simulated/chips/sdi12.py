"""An SDI-12 line that holds the recorder to the standard's timing."""

from simulated.chips import crc16_ibm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BREAK_MS = 12
_MARK_MS = 8.33
_SLEEP_AFTER_MS = 100
_REPLY_DELAY_MS = 9
_PAGE_CHARACTERS = 35


class Sensor:
    present = True

    def __init__(self, address: str) -> None:
        self.address = address
        self.sources: dict[int, Callable[[], float | None]] = {}  # by place in the reply, from 1
        self.wake_ms = 0  # the standard allows up to 100
        self.measure_s = 1
        self.ready_at = 0.0
        self._pages: list[str] = []
        self._with_crc = False

    def interrupt(self, now_ms: float) -> None:
        if now_ms < self.ready_at:
            self._pages = []

    def answer(self, command: str, now_ms: float) -> str:
        if command[:1] == "M":
            self._with_crc, self._pages = command[1:2] == "C", [""]
            self.ready_at = now_ms + 1000 * self.measure_s
            for place in range(1, max(self.sources) + 1):
                value = self.sources[place]() if place in self.sources else 0.0
                text = "-9999" if value is None else "%+.3f" % value
                if len(self._pages[-1] + text) > _PAGE_CHARACTERS:
                    self._pages.append("")
                self._pages[-1] += text
            return "%s%03d%d" % (self.address, self.measure_s, max(self.sources))
        if command[:1] != "D":
            return ""
        page = int(command[1:])
        reply = self.address + (self._pages[page] if page < len(self._pages) else "")
        if not self._with_crc:
            return reply
        crc = crc16_ibm(reply.encode(), 0)
        return reply + "".join([chr(64 + crc // divisor % 64) for divisor in (4096, 64, 1)])


class Line:
    def __init__(self, clock: "Any") -> None:
        self._clock = clock
        self.sensors: dict[str, Sensor] = {}
        self._driving = False
        self._spacing_since = 0
        self._break_ended = self._last_heard = 0.0
        self._pending: tuple[Any, Sensor, str] | None = None

    def hear(self, uart: "Any", data: bytes, began_ms: float) -> None:
        uart.deliver(data, began_ms)  # there is one wire, so the recorder hears itself
        if (
            not self._driving
            or self._spacing_since
            or (uart.baudrate, uart.bits, uart.parity) != (1200, 7, 0)
        ):
            return
        if began_ms - self._last_heard < _SLEEP_AFTER_MS:
            self._last_heard, text = uart.sent_at, data.decode()
            sensor = self.sensors.get(text[0])
            if sensor and sensor.present and began_ms - self._break_ended >= max(_MARK_MS, sensor.wake_ms):
                self._pending = (uart, sensor, text[1:-1]) if text[-1] == "!" else None

    def hold(self, level: int) -> None:
        """The transmit pin, set by hand: low is spacing."""
        now = self._clock.now_ms
        if level and self._spacing_since and now - self._spacing_since >= _BREAK_MS:
            self._break_ended = self._last_heard = now
            for sensor in self.sensors.values():
                sensor.interrupt(self._spacing_since)
        self._spacing_since = now if self._driving and not level else 0

    def direct(self, listening: int) -> None:
        self._driving = not listening
        if self._pending and listening:
            uart, sensor, command = self._pending
            if 0 <= self._clock.now_ms - uart.sent_at <= _REPLY_DELAY_MS:
                start_ms = uart.sent_at + _REPLY_DELAY_MS
                reply = sensor.answer(command, start_ms)
                if reply:
                    uart.deliver((reply + "\r\n").encode(), start_ms)
                if command[:1] == "M" and sensor.measure_s:  # the service request
                    uart.deliver((sensor.address + "\r\n").encode(), sensor.ready_at - 25)
        self._pending = None
