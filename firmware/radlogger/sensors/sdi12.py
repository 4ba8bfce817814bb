"""The sensors on the SDI-12 line. A reading takes seconds, so each scan carries one exchange at most."""

import time

from machine import UART, Pin
from micropython import const

from radlogger.drivers import Fault
from radlogger.drivers.sdi12 import SDI12
from radlogger.sensors.reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from radlogger.sensors.reader import Signal
    from radlogger.sensors.wiring import Wiring

_UART_FUNCTION = const(2)  # of a pin, on the RP2040 and the RP2350
_TRIES = const(3)
_EARLY_MS = const(500)  # a poll goes with the scan nearest to its time
_LONGEST_MEASUREMENT_S = const(120)  # the reply has no CRC, and a garbled one must not idle the line for long


def attach(wiring: "Wiring", channel: dict) -> "list[tuple[str, Signal]]":
    return [("raw", wiring.reader("sdi12", _Line).add(channel))]


class _Sensor:
    def __init__(self, channel: dict) -> None:
        self.address, self.command = channel["address"], channel["command"]
        self.period_ms = int(channel["poll_seconds"] * 1000)
        self.due = time.ticks_ms()
        self.outputs: list[tuple[Signal, int, tuple[int, int]]] = []


class _Line(Reader):
    def __init__(self, wiring: "Wiring") -> None:
        super().__init__()
        pins = wiring.profile.PINS
        tx, rx = Pin(pins["sdi12_tx"]), Pin(pins["sdi12_rx"])
        line: dict[str, Any] = {"baudrate": 1200, "bits": 7, "parity": 0, "stop": 1, "tx": tx, "rx": rx}
        uart = UART(wiring.profile.BUSES["sdi12"], **line)

        def space(on: bool) -> None:
            if on:
                wiring.output("sdi12_tx", 0)
            elif wiring.profile.PORT == "rp2":  # where UART.init() blocks for tens of ms at this speed
                Pin(pins["sdi12_tx"], Pin.ALT, alt=_UART_FUNCTION)
            else:
                uart.init(**line)

        self._recorder = SDI12(uart, wiring.output("sdi12_listen", 1), space)
        self._sensors: list[_Sensor] = []  # the next to be asked comes first
        self._measuring = False
        self._values: list[float] = []
        self._ready_at = time.ticks_ms()
        self._expected = self._page = self._failures = 0

    def add(self, channel: dict) -> "Signal":
        if not self._sensors or self._sensors[-1].address != channel["address"]:
            self._sensors.append(_Sensor(channel))
        # Apogee's sensors report an error as a value far out of range.
        limits = (-100, 200) if channel["quantity"] == "t_surface" else (-500, 4000)
        self._sensors[-1].outputs.append((self.new_signal(), channel["position"], limits))
        return self.signals[-1]

    def test(self, findings: dict) -> "Iterator[int]":
        for sensor in self._sensors:
            sensor.due = time.ticks_ms()
        return super().test(findings)

    def read(self) -> "Iterator[int]":
        try:
            yield from self._fetch() if self._measuring else self._start()
        except Fault as fault:
            self._failures += 1
            if self._failures == _TRIES:
                for signal, _, _ in self._finish().outputs:
                    signal.fault = fault.args[0]

    def _start(self) -> "Iterator[int]":
        now = time.ticks_ms()
        for sensor in self._sensors:
            if self._failures or time.ticks_diff(sensor.due, now) < _EARLY_MS:
                break
        else:
            return
        self._sensors.remove(sensor)
        self._sensors.insert(0, sensor)
        sensor.due = time.ticks_add(now, sensor.period_ms)
        seconds, self._expected = yield from self._recorder.start(sensor.address, sensor.command)
        if seconds > _LONGEST_MEASUREMENT_S:
            raise Fault("sensor_error")
        # Any break before then would abort the measurement, so the whole line waits.
        self._ready_at = time.ticks_add(time.ticks_ms(), seconds * 1000)
        self._measuring, self._values, self._page, self._failures = True, [], 0, 0

    def _fetch(self) -> "Iterator[int]":
        if time.ticks_diff(self._ready_at, time.ticks_ms()) > 0:
            return
        values = yield from self._recorder.fetch(self._sensors[0].address, self._page)
        self._values += values
        self._page += 1
        if values and len(self._values) < self._expected:
            return
        for signal, position, limits in self._finish().outputs:
            if len(self._values) == self._expected >= position:
                signal.accept(self._values[position - 1], *limits)
            else:
                signal.fault = "sensor_error"

    def _finish(self) -> _Sensor:
        self._measuring, self._failures = False, 0
        self._sensors.append(self._sensors.pop(0))
        return self._sensors[-1]
