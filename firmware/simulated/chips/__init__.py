"""Chips as their buses see them, a byte at a time, so that an emulator's hooks can drive them too.

An I²C chip has `start(reading)` and `write(byte)`, both true if it acknowledges, `read()` and `stop()`.
An SPI chip has `select()` and `exchange(byte)`. One that is not `present` is silent. Of their clock they
need only `now_ms`. None of them imports the firmware, so that a driver's mistake is not mirrored here.
"""


class I2CChip:
    fastest_hz = 400_000
    present = True

    def __init__(self) -> None:
        self.received: list[int] = []  # since the last start of a write
        self._reply: list[int] = []

    def start(self, reading: bool) -> bool:
        if not self.present:
            return False
        if not reading:
            self.received = []
            return True
        self._reply = self.reply()
        return bool(self._reply)

    def write(self, byte: int) -> bool:
        self.received.append(byte)
        self.heard()
        return True

    def read(self) -> int:
        return self._reply.pop(0) if self._reply else 0xFF

    def stop(self) -> None:
        pass

    def heard(self) -> None:
        """Another byte is in `received`."""

    def reply(self) -> "list[int]":
        """The bytes for a read that now begins; none refuses it."""
        raise NotImplementedError


def crc_table(polynomial: int) -> bytes:
    """For an 8-bit CRC: the remainder of each byte times x⁸, by long division."""
    table = bytearray(256)
    for byte in range(256):
        remainder = byte << 8
        for bit in range(7, -1, -1):
            if remainder >> (bit + 8):
                remainder ^= (0x100 | polynomial) << bit
        table[byte] = remainder
    return bytes(table)


def crc16_ibm(data: bytes, register: int) -> int:
    """x¹⁶ + x¹⁵ + x² + 1, as the shift register that takes each byte's lowest bit first."""
    for byte in data:
        for bit in range(8):
            feedback = (register ^ byte >> bit) & 1
            register = register >> 1 ^ feedback * (1 << 15 | 1 << 13 | 1)
    return register
