"""MLX90614. With no surface temperature in the weather it sets its error flag."""

from simulated.chips import I2CChip, crc_table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from simulated.noise import Noise

_PEC = crc_table(0x07)


class MLX90614(I2CChip):
    fastest_hz = 100_000

    def __init__(
        self, clock: "Any", noise: "Noise", address: int, brightness: "Callable[[], float | None]"
    ) -> None:
        super().__init__()
        self._noise, self._address, self._brightness = noise, address, brightness
        self.emissivity_word = 0xFFFF

    def stop(self) -> None:
        self.received = []  # a read must follow its command with a repeated start

    def reply(self) -> "list[int]":
        if self.received == [0x24]:
            word = self.emissivity_word
        elif self.received == [0x07]:
            celsius = self._brightness()
            word = 0x8000 if celsius is None else round((celsius + 273.15 + 0.03 * self._noise.normal()) * 50)
        else:
            return []
        pec = 0
        for byte in (2 * self._address, self.received[0], 2 * self._address + 1, word & 255, word >> 8):
            pec = _PEC[pec ^ byte]
        return [word & 255, word >> 8, pec]
