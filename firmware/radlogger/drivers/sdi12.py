"""An SDI-12 (version 1.3) recorder on a UART, behind an inverting 5 V tri-state driver."""

from micropython import const

from radlogger.drivers import Fault, crc16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

_BREAK_MS = const(14)  # at least 12, which UART.sendbreak() falls short of
_MARK_MS = const(10)
_CHARACTER_MS = const(8)
_REPLY_START_MS = const(30)  # 15 ms for the sensor, and the first character
_SILENCE_MS = const(20)
_LONGEST_REPLY = const(48)
_TRIES = const(3)  # the last comes over 100 ms after the break, when even a slow sensor is awake


def parse_values(reply: bytes) -> "list[float]":
    """The numbers in a data reply: the address, signed values, and three characters of CRC."""
    crc = crc16(reply[:-3], 0)
    if reply[-3:] != bytes((0x40 | crc >> 12, 0x40 | crc >> 6 & 0x3F, 0x40 | crc & 0x3F)):
        raise Fault("checksum")
    try:
        return [float(text) for text in reply[1:-3].decode().replace("-", "+-").split("+")[1:]]
    except ValueError:
        raise Fault("sensor_error")


class SDI12:
    def __init__(self, uart: "Any", listen: "Any", space: "Callable[[bool], None]") -> None:
        """`listen` releases the line when high. `space` holds it at spacing, or hands it back to the UART."""
        self._uart, self._listen, self._space = uart, listen, space

    def start(self, address: str, command: str) -> "Generator[int, None, tuple[int, int]]":
        """Ask for a measurement with a CRC: (seconds until it is ready, number of values)."""
        reply = yield from self._exchange(address + "MC" + command[1:] + "!")
        if len(reply) != 5 or not reply[1:].isdigit():
            raise Fault("checksum")
        return int(reply[1:4].decode()), reply[4] - ord("0")

    def fetch(self, address: str, page: int) -> "Generator[int, None, list[float]]":
        reply = yield from self._exchange("%sD%d!" % (address, page))
        return parse_values(reply)

    def _exchange(self, text: str) -> "Generator[int, None, bytes]":
        uart, command = self._uart, text.encode()
        try:
            self._listen(0)
            self._space(True)
            yield _BREAK_MS
            self._space(False)
            yield _MARK_MS
            for _ in range(_TRIES):
                if uart.any():  # the break's echo, or a service request
                    uart.read(uart.any())
                self._listen(0)
                uart.write(command)
                # The line must be free 7.5 ms after the last bit, so the last character is waited out here.
                yield (len(command) - 1) * _CHARACTER_MS
                uart.flush()
                self._listen(1)
                yield _REPLY_START_MS
                reply = yield from self._receive(command)
                if reply:
                    if reply[0] != command[0] or not reply.endswith(b"\r\n"):
                        raise Fault("checksum")
                    return reply[:-2]
        finally:
            self._listen(1)
        raise Fault("absent")

    def _receive(self, command: bytes) -> "Generator[int, None, bytes]":
        """What follows our own echo, up to the end of a line or a silence."""
        uart, reply = self._uart, b""
        if uart.any():
            reply = uart.read(uart.any())
            echo = reply.find(command)
            reply = reply if echo < 0 else reply[echo + len(command) :]
        while reply and b"\n" not in reply and len(reply) < _LONGEST_REPLY:
            yield _SILENCE_MS
            if not uart.any():
                break
            reply += uart.read(uart.any())
        return reply[: reply.find(b"\n") + 1] or reply
