"""A cup anemometer. Hardware counts its pulses, because interrupts are off while flash is written."""

import time

import machine
from micropython import const

from radlogger.sensors.reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from radlogger.sensors.reader import Signal
    from radlogger.sensors.wiring import Wiring

_SLICE_BYTES = const(0x14)
_CONTROL = const(0x00)
_DIVIDER = const(0x04)
_COUNTER = const(0x08)
_TOP = const(0x10)
_COUNT_RISING_EDGES = const(0x21)
_DIVIDE_BY_ONE = const(0x10)
_SHORTEST_MS = const(200)
_FASTEST_WIND = const(100)


def attach(wiring: "Wiring", channel: dict) -> "list[tuple[str, Signal]]":
    return [("hz", wiring.reader("pulse", _Anemometer, channel["scale"]).new_signal())]


def _counter(profile: "Any") -> "Callable[[], int]":
    """Start counting, and return a function that reads the count, of which 16 bits are good."""
    port: Any = machine
    gpio = profile.PINS["pulse"]
    if profile.PORT == "esp32":
        return port.Counter(0, port.Pin(gpio, port.Pin.IN), edge=port.Counter.RISING).value
    port.PWM(port.Pin(gpio))  # gives the pin to its PWM slice, which MicroPython cannot set to count
    registers = profile.PWM_REGISTERS + (gpio >> 1 & 7) * _SLICE_BYTES
    port.mem32[registers + _DIVIDER] = _DIVIDE_BY_ONE
    port.mem32[registers + _TOP] = 0xFFFF
    port.mem32[registers + _CONTROL] = _COUNT_RISING_EDGES
    return lambda: port.mem32[registers + _COUNTER]


class _Anemometer(Reader):
    def __init__(self, wiring: "Wiring", scale: float) -> None:
        super().__init__()
        self._count = _counter(wiring.profile)
        self._highest_hz = _FASTEST_WIND / scale
        self._last_count, self._last_ticks = 0, time.ticks_ms()

    def read(self) -> "Iterator[int]":
        if not self.healthy:
            self._last_count, self._last_ticks = self._count(), time.ticks_ms()
        yield max(0, _SHORTEST_MS - time.ticks_diff(time.ticks_ms(), self._last_ticks))
        count, now = self._count(), time.ticks_ms()
        hertz = (count - self._last_count & 0xFFFF) * 1000 / time.ticks_diff(now, self._last_ticks)
        self._last_count, self._last_ticks = count, now
        self.signals[0].accept(hertz, 0, self._highest_hz)
