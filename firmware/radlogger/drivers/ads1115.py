"""Texas Instruments ADS1115, a 16-bit converter on I²C, run one shot at a time at 8 SPS."""

from micropython import const

from radlogger.drivers import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

_RESULT = const(0)
_CONFIG = const(1)
_START = const(0x8000)  # reads back as "done"
_ONE_SHOT_AT_8_SPS = const(0x0103)  # and no comparator
_CONVERSION_MS = const(140)  # 125 ms and 10 % for the oscillator
_MUX = {"0-1": 0, "1-3": 2, "2-3": 3, "0": 4, "1": 5, "2": 6, "3": 7}
_RANGES_MV = (6144, 4096, 2048, 1024, 512, 256)


def config_word(inputs: str, range_mv: int) -> int:
    return _START | _MUX[inputs] << 12 | _RANGES_MV.index(range_mv) << 9 | _ONE_SHOT_AT_8_SPS


class ADS1115:
    def __init__(self, bus: "Any", address: int) -> None:
        self._bus, self._address = bus, address
        self._word = bytearray(2)

    def millivolts(self, inputs: str, range_mv: int) -> "Generator[int, None, float | None]":
        """One conversion; None if it is clipped."""
        config = config_word(inputs, range_mv)
        self._bus.write(self._address, bytes((_CONFIG, config >> 8, config & 0xFF)))
        yield _CONVERSION_MS
        if self._read(_CONFIG) != config:  # still busy, or reset meanwhile
            raise Fault("sensor_error")
        code = self._read(_RESULT)
        if code in (0x7FFF, 0x8000):
            return None
        return (code - 0x10000 if code & 0x8000 else code) * range_mv / 32768

    def _read(self, register: int) -> int:
        self._bus.read_register(self._address, register, self._word)
        return self._word[0] << 8 | self._word[1]
