"""An SD card in SPI mode, kept in memory."""

_READY, _IDLE, _ILLEGAL, _BAD_CRC = 0x00, 0x01, 0x04, 0x08
# The two commands whose CRC a card checks in SPI mode.
_CRCS = {0: 0x95, 8: 0x87}


class Card:
    """Version 1 cards and small version 2 ones are addressed by byte, high-capacity ones by block."""

    spi_mode = 0
    present = True

    def __init__(self, megabytes: int = 8, version: int = 2, high_capacity: bool = True) -> None:
        self.megabytes, self._version, self._high_capacity = megabytes, version, high_capacity
        self.blocks: dict[int, bytes] = {}
        self._polls_until_ready = 3
        self.select()

    def select(self) -> None:
        self._heard = bytearray()
        self._reply: list[int] = []
        self._writing: int | None = None

    def exchange(self, byte: int) -> int:
        if not self.present:
            return 0xFF
        if self._reply:
            return self._reply.pop()
        if self._heard or byte != 0xFF:
            self._heard.append(byte)
        if len(self._heard) == (6 if self._writing is None else 515):
            heard, self._heard = bytes(self._heard), bytearray()
            if self._writing is None:
                reply = b"\xff" + self._command(heard[0] & 0x3F, int.from_bytes(heard[1:5], "big"), heard[5])
            else:
                self.blocks[self._writing], self._writing = heard[1:513], None
                reply = b"\xe5\x00\x00" if heard[0] == 0xFE else b"\xed"
            self._reply = list(reversed(reply))
        return 0xFF

    def _command(self, number: int, argument: int, crc: int) -> bytes:
        if crc != _CRCS.get(number, crc):
            return bytes((_BAD_CRC,))
        if number == 0:
            self._polls_until_ready = 3
        elif number == 41 and self._polls_until_ready and (argument >> 30 or not self._high_capacity):
            self._polls_until_ready -= 1
        status = bytes((_IDLE if self._polls_until_ready else _READY,))
        if number in (0, 16, 41, 55):
            return status
        if number == 8 and self._version == 2:
            return status + argument.to_bytes(4, "big")
        if number == 58:
            return status + bytes((0x80 | self._high_capacity << 6, 0xFF, 0x80, 0))
        if self._polls_until_ready or number not in (9, 17, 24):
            return bytes((status[0] | _ILLEGAL,))
        block = argument if self._high_capacity else argument // 512
        if number == 24:
            self._writing = block
            return status
        data = self._geometry() if number == 9 else self.blocks.get(block, bytes(512))
        return status + b"\xff\xfe" + data + b"\x00\x00"

    def _geometry(self) -> bytes:
        if self._high_capacity:
            return (1 << 126 | 2 * self.megabytes - 1 << 48).to_bytes(16, "big")
        return (9 << 80 | 4 * self.megabytes - 1 << 62 | 7 << 47).to_bytes(16, "big")
