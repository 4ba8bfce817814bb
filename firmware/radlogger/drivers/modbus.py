"""A Modbus RTU master on RS-485, and the register maps of Kipp & Zonen's and Hukseflux's radiometers."""

import struct

from micropython import const

from radlogger.drivers import Fault, crc16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

_HOLDING = const(3)
_INPUT = const(4)
_EXCEPTION = const(0x80)
_GAP_MS = const(6)  # 3.5 characters of silence at 9600 baud, and a tick
_POLL_MS = const(10)
_POLLS = const(9)
_KIPP_MODE = const(2)  # status, scale and the readings follow it
_KIPP_NORMAL = const(1)
_KIPP_BAD_SIGNAL = const(0x5F)  # every flag but those of the analog output and of saving settings
_HUKSEFLUX_IRRADIANCE = const(2)


class Modbus:
    def __init__(self, uart: "Any", drive: "Any") -> None:
        self._uart, self._drive = uart, drive

    def read(self, address: int, function: int, first: int, count: int) -> "Generator[int, None, bytes]":
        """The bytes of `count` registers."""
        uart = self._uart
        request = struct.pack(">BBHH", address, function, first, count)
        yield _GAP_MS
        self._drive(1)
        try:
            uart.write(request + struct.pack("<H", crc16(request, 0xFFFF)))
            uart.flush()
        finally:
            self._drive(0)
        if uart.any():  # line noise, a late reply or our own echo
            uart.read(uart.any())
        length = 5 + 2 * count
        for _ in range(_POLLS):
            yield _POLL_MS
            if uart.any() >= length:
                break
        if not uart.any():
            raise Fault("absent")
        # A floating line can add a null on either side as the drivers turn; no address is 0.
        reply = uart.read(uart.any()).lstrip(b"\x00")
        refused = len(reply) >= 5 and reply[1] == function | _EXCEPTION
        length = 5 if refused else length
        if len(reply) < length or crc16(reply[:length], 0xFFFF) or reply[0] != address:
            raise Fault("checksum")
        if reply[1] != function or reply[2] != 2 * count:
            raise Fault("sensor_error")
        return reply[3 : length - 2]

    def kipp(self, address: int, longwave: bool) -> "Generator[int, None, tuple[float, float]]":
        """W/m² and body °C of an SMP or SGR. The scale changes by itself, so it is read along with them."""
        data = yield from self.read(address, _INPUT, _KIPP_MODE, 9 if longwave else 8)
        words = struct.unpack(">%dh" % (len(data) // 2), data)
        mode, flags, scale = words[:3]
        if mode != _KIPP_NORMAL or flags & _KIPP_BAD_SIGNAL or not -1 <= scale <= 2:
            raise Fault("sensor_error")
        # Where an SMP has its irradiance, an SGR has net longwave.
        return words[8 if longwave else 3] / 10.0**scale, words[6] / 10

    def hukseflux(self, address: int, first_register: int) -> "Generator[int, None, float]":
        data = yield from self.read(address, _HOLDING, first_register + _HUKSEFLUX_IRRADIANCE, 2)
        return struct.unpack(">i", data)[0] / 100
