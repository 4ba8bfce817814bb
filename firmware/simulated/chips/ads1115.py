"""ADS1115, in single-shot mode."""

from simulated.chips import I2CChip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from simulated.chips.terminals import Terminals
    from simulated.noise import Noise

_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3))
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)


class ADS1115(I2CChip):
    def __init__(self, clock: "Any", noise: "Noise", terminals: "Terminals") -> None:
        super().__init__()
        self._clock, self._noise, self.terminals = clock, noise, terminals
        self.offset_codes = noise.normal()
        self.config = 0x8583
        self._result = self._pointer = self._ready_at = 0

    def heard(self) -> None:
        self._pointer = self.received[0] & 3
        if len(self.received) == 3 and self._pointer == 1:
            self.config = (self.received[1] << 8 | self.received[2]) ^ 0x8000
            self._ready_at = self._clock.now_ms + int(1000 / (0.9 * _RATES[self.config >> 5 & 7]))

    def reply(self) -> "list[int]":
        if not self.config & 0x8000 and self._clock.now_ms >= self._ready_at:
            self._result = self._convert()
            self.config |= 0x8000
        word = self.config if self._pointer == 1 else self._result
        return [word >> 8 & 255, word & 255]

    def _convert(self) -> int:
        mux = self.config >> 12 & 7
        volts = self._pin(mux - 4) if mux > 3 else self._pin(_PAIRS[mux][0]) - self._pin(_PAIRS[mux][1])
        code = (
            volts / _RANGES_V[self.config >> 9 & 7] * 32768 + self.offset_codes + 0.5 * self._noise.normal()
        )
        return min(32767, max(-32768, round(code)))

    def _pin(self, number: int) -> float:
        """Input 3 watches the thermistors' supply, or else is joined to input 1 on the thermopiles' bias."""
        pins = self.terminals.pins
        if self.terminals.bridged:
            return self.terminals.excitation() if number == 3 else pins[number]()
        return pins[1]() or pins[3]() if number % 2 and self.terminals.biased else pins[number]()
