"""The USB serial port, used only as far as it can be without waiting."""

import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BYTES_PER_TURN = 256
_USB_PACKET_BYTES = 64
_HAND_OVER = b"\r\x03"  # how mpremote asks for the prompt


class SerialLink:
    trusted = True
    up = True

    def __init__(self, reader: "Any", writer: "Any") -> None:
        self.moving = False
        self._reader, self._writer = reader, writer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(reader, select.POLLIN)
        self._writable.register(writer, select.POLLOUT)
        self._unsent = b""
        self._last_byte = b""

    @property
    def idle(self) -> bool:
        return not self._unsent

    def send(self, frame: bytes) -> None:
        self._unsent = frame

    def exchange(self, calm: bool) -> bytes:
        # The port promises room for one byte. More may stall for 500 ms if the host stops reading.
        size = _USB_PACKET_BYTES if calm else 1
        sent = 0
        while sent < min(len(self._unsent), _BYTES_PER_TURN) and _ready(self._writable, select.POLLOUT):
            piece = self._unsent[sent : sent + size]
            self._writer.write(piece)
            sent += len(piece)
        self._unsent, self.moving = self._unsent[sent:], sent > 0
        received = bytearray()
        while len(received) < _BYTES_PER_TURN and _ready(self._readable, select.POLLIN):
            byte = self._reader.read(1)
            if not byte:
                break
            # A lone Ctrl-C is taken for noise, so that it cannot stop the logger.
            if byte == _HAND_OVER[1:] and self._last_byte == _HAND_OVER[:1]:
                raise KeyboardInterrupt
            self._last_byte = byte
            received.extend(byte)
        return bytes(received)


def _ready(poller: "Any", event: int) -> bool:
    found = poller.poll(0)
    return bool(found and found[0][1] & event)
