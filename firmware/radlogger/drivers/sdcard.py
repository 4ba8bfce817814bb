"""An SD card in SPI mode 0, as a block device. Every wait ends, so a pulled card raises OSError."""

import time

from micropython import const

from radlogger.drivers import Fault, crc8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = const(512)
_GO_IDLE = const(0)
_CHECK_VOLTAGE = const(8)
_READ_GEOMETRY = const(9)
_SET_BLOCK_LENGTH = const(16)
_READ_BLOCK = const(17)
_WRITE_BLOCK = const(24)
_INITIALISE = const(41)
_APPLICATION_COMMAND = const(55)
_READ_CONDITIONS = const(58)
_IDLE = const(1)
_VOLTAGE_PATTERN = const(0x1AA)
_DATA_TOKEN = b"\xfe"
_ACCEPTED = const(0x05)
_PATIENCE_MS = const(1000)
_COUNT_BLOCKS = const(4)
_BLOCK_SIZE = const(5)


class SDCard:
    def __init__(self, spi: "Any", select: "Any") -> None:
        """`spi` must start at 400 kHz or less."""
        self._spi, self._select = spi, select
        self._byte = bytearray(1)
        spi.write(b"\xff" * 16)
        try:
            self._address_step = self._wake()
            geometry = bytearray(16)
            self._read(_READ_GEOMETRY, 0, geometry)
        finally:
            self._release()
        bits = int.from_bytes(geometry, "big")
        if bits >> 126:
            self._blocks = ((bits >> 48 & 0x3FFFFF) + 1) * 1024
        else:
            self._blocks = ((bits >> 62 & 0xFFF) + 1 << (bits >> 47 & 7) + 2 + (bits >> 80 & 15)) // _BLOCK
        spi.init(baudrate=4_000_000)

    def readblocks(self, first: int, buffer: "Any") -> None:
        view = memoryview(buffer)
        try:
            for at in range(0, len(buffer), _BLOCK):
                self._read(_READ_BLOCK, (first + at // _BLOCK) * self._address_step, view[at : at + _BLOCK])
        finally:
            self._release()

    def writeblocks(self, first: int, buffer: "Any") -> None:
        view = memoryview(buffer)
        try:
            for at in range(0, len(buffer), _BLOCK):
                self._require(_WRITE_BLOCK, (first + at // _BLOCK) * self._address_step)
                self._spi.write(b"\xff" + _DATA_TOKEN)
                self._spi.write(view[at : at + _BLOCK])
                self._spi.write(b"\xff\xff")
                if self._wait_while(0xFF) & 0x1F != _ACCEPTED:
                    raise Fault("sensor_error")
                self._wait_while(0x00)
        finally:
            self._release()

    def ioctl(self, operation: int, _: int) -> int:
        return self._blocks if operation == _COUNT_BLOCKS else _BLOCK if operation == _BLOCK_SIZE else 0

    def _wake(self) -> int:
        """Bring the card up, and return by how much an address grows from one block to the next."""
        if not any(self._command(_GO_IDLE, 0) == _IDLE for _ in range(5)):
            raise Fault("absent")
        modern = self._command(_CHECK_VOLTAGE, _VOLTAGE_PATTERN) == _IDLE
        if modern and self._spi.read(4, 0xFF)[3] != _VOLTAGE_PATTERN & 0xFF:
            raise Fault("checksum")
        for _ in range(_PATIENCE_MS // 10):
            self._command(_APPLICATION_COMMAND, 0)
            if self._command(_INITIALISE, modern << 30) == 0:
                break
            time.sleep_ms(10)
        else:
            raise Fault("sensor_error")
        if modern:
            self._require(_READ_CONDITIONS, 0)
            if self._spi.read(4, 0xFF)[0] & 0x40:
                return 1
        self._require(_SET_BLOCK_LENGTH, _BLOCK)
        return _BLOCK

    def _command(self, number: int, argument: int) -> int:
        frame = bytes((0x40 | number,)) + argument.to_bytes(4, "big")
        self._release()
        self._select(0)
        # CRC-7 with its end bit is an 8-bit CRC by the polynomial shifted left.
        self._spi.write(b"\xff" + frame + bytes((crc8(frame, 0, 5, 0x09 << 1, 0) | 1,)))
        for _ in range(16):
            status = self._next()
            if not status & 0x80:
                break
        return status

    def _require(self, number: int, argument: int) -> None:
        status = self._command(number, argument)
        if status:
            raise Fault("absent" if status == 0xFF else "sensor_error")

    def _read(self, number: int, argument: int, buffer: "Any") -> None:
        self._require(number, argument)
        if self._wait_while(0xFF) != _DATA_TOKEN[0]:
            raise Fault("sensor_error")
        self._spi.readinto(buffer, 0xFF)
        self._spi.write(b"\xff\xff")

    def _next(self) -> int:
        self._spi.readinto(self._byte, 0xFF)
        return self._byte[0]

    def _wait_while(self, byte: int) -> int:
        for _ in range(_PATIENCE_MS):
            found = self._next()
            if found != byte:
                return found
            time.sleep_ms(1)
        raise Fault("absent")

    def _release(self) -> None:
        self._select(1)
        self._spi.write(b"\xff")  # a card lets go of the data line only on a further clock
