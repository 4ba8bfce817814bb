"""DS3231. It starts at the true time."""

from simulated.chips import I2CChip
from simulated.clock import date_from_unix, unix_from_date

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class DS3231(I2CChip):
    def __init__(self, clock: "Any") -> None:
        super().__init__()
        self._clock = clock
        self.drift_ppm = 0.0
        self.registers = bytearray(0x13)
        self._pointer = 0
        self._set_to_ms = self._set_at_ms = clock.now_ms

    def set(self, unix_s: int) -> None:
        self._set_to_ms, self._set_at_ms = unix_s * 1000, self._clock.now_ms

    def unix(self) -> int:
        elapsed_ms = self._clock.now_ms - self._set_at_ms
        return (self._set_to_ms + elapsed_ms + int(elapsed_ms * self.drift_ppm / 1e6)) // 1000

    def lose_power(self) -> None:
        self.set(unix_from_date(2000, 1, 1))
        self.registers[0x0E], self.registers[0x0F] = 0x1C, 0x88

    def heard(self) -> None:
        if len(self.received) == 1:
            self._pointer = self.received[0]
            return
        self.registers[self._pointer] = self.received[-1]
        if self._pointer == 6:
            second, minute, hour, _, day, month, year = [int("%x" % byte) for byte in self.registers[:7]]
            self.set(unix_from_date(2000 + year, month, day, hour, minute, second))
        self._pointer = (self._pointer + 1) % len(self.registers)

    def reply(self) -> "list[int]":
        if self._pointer < 7:
            year, month, day, hour, minute, second, weekday, _ = date_from_unix(self.unix())
            for index, part in enumerate((second, minute, hour, weekday + 1, day, month, year % 100)):
                self.registers[index] = int(str(part), 16)
        return list(self.registers[self._pointer :])
