"""ADS1220, in single-shot mode at 20 SPS."""

from simulated.chips.terminals import SUPPLY_V

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from simulated.chips.terminals import Terminals
    from simulated.noise import Noise

_PAIRS = ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (1, 0), (3, 2))
_CURRENTS = (0, 10e-6, 50e-6, 100e-6, 250e-6, 500e-6, 1e-3, 1.5e-3)
_SLOWEST_CONVERSION_MS = 52
_LOOP_OHM = 2100  # a thermopile and its two filter resistors


class ADS1220:
    spi_mode = 1
    present = True

    def __init__(self, clock: "Any", noise: "Noise", terminals: "Terminals") -> None:
        self._clock, self._noise, self.terminals = clock, noise, terminals
        self.offset_v = 4e-6 * noise.normal()
        self.supply_v = SUPPLY_V  # what its monitor sees
        self.registers = bytearray(4)
        self._result = 0
        self._ready_at: int | None = None
        self.select()

    def select(self) -> None:
        self._reply: list[int] = []
        self._register = self._to_write = 0

    def exchange(self, byte: int) -> int:
        if self._reply:
            return self._reply.pop()
        if self._to_write:
            self.registers[self._register & 3] = byte
            self._register += 1
            self._to_write -= 1
        elif self.present:
            self._command(byte)
        return 0xFF

    def _command(self, byte: int) -> None:
        now = self._clock.now_ms
        if self._ready_at is not None and now >= self._ready_at:
            self._result, self._ready_at = self._convert(), None
        kind, first, count = byte >> 4, byte >> 2 & 3, (byte & 3) + 1
        if kind == 4 or byte >> 1 == 4:  # WREG starts a conversion as START does
            self._ready_at = now + _SLOWEST_CONVERSION_MS
            self._register, self._to_write = first, count if kind == 4 else 0
        elif kind == 2:
            self._reply = list(self.registers[first : first + count])
            self._reply.reverse()
        elif kind == 1:  # the last finished result, however old
            self._reply = [self._result & 255, self._result >> 8 & 255, self._result >> 16 & 255]
        elif byte >> 1 == 3:
            self.registers, self._ready_at = bytearray(4), None

    def _convert(self) -> int:
        first, mode, analog, currents = self.registers
        if mode & 2:
            return 25 * 32 << 10
        mux, gain, pins = first >> 4, 1 << (first >> 1 & 7), self.terminals.pins
        reference = (2.048, 0.0, 0.0, SUPPLY_V)[analog >> 6]
        if analog >> 6 == 1 and self.terminals.pt100 and currents >> 5 == 4 and mux == 0:
            ohm, reference_ohm = self.terminals.pt100
            volts, reference = _CURRENTS[analog & 7] * ohm(), _CURRENTS[analog & 7] * reference_ohm
        elif mux < 12:
            high = pins[_PAIRS[mux][0] if mux < 8 else mux - 8]()
            low = pins[_PAIRS[mux][1]]() if mux < 8 else 0.0
            volts = high - low + (10e-6 * _LOOP_OHM if mode & 1 else 0)
            if not first & 1 and high + low < SUPPLY_V / 2:
                volts /= 2  # the amplifier is out of its common-mode range, and nothing says so
        else:
            volts = self.supply_v / 4 if mux == 13 else 0.0
        if not reference:
            return 0x7FFFFF
        volts += self.offset_v + self._noise.normal() * (0.12e-6 + 3.6e-6 / gain)
        return min(0x7FFFFF, max(-0x800000, round(volts * gain / reference * 0x800000)))
