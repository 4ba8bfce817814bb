"""Sensirion SHT3x and SHT4x thermohygrometers, at their best precision and with the heater off."""

from radlogger.drivers import crc8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

# family: (command, milliseconds, humidity at code 0, humidity span)
_FAMILIES = {"sht4x": (b"\xfd", 10, -6, 125), "sht3x": (b"\x24\x00", 17, 0, 100)}


class SHT:
    def __init__(self, bus: "Any", address: int, family: str) -> None:
        self._bus, self._address = bus, address
        self._command, self._wait_ms, self._driest, self._span = _FAMILIES[family]
        self._reply = bytearray(6)

    def measure(self) -> "Generator[int, None, tuple[float | None, float | None]]":
        """°C and % RH, each None if its checksum is wrong."""
        self._bus.write(self._address, self._command)
        yield self._wait_ms
        self._bus.read(self._address, self._reply)
        return self._scaled(0, -45, 175), self._scaled(3, self._driest, self._span)

    def _scaled(self, at: int, lowest: int, span: int) -> "float | None":
        reply = self._reply
        if crc8(reply, at, at + 2, 0x31, 0xFF) != reply[at + 2]:
            return None
        return lowest + span * (reply[at] << 8 | reply[at + 1]) / 65535
