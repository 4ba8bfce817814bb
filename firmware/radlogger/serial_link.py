"""The USB serial port, used only as far as it can be without waiting."""

import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BYTES_PER_TURN = 256
_USB_PACKET_BYTES = 64
_CR, _CTRL_C = 13, 3


class SerialLink:
    trusted = True
    up = True

    def __init__(self, reader: "Any", writer: "Any") -> None:
        self.moving = False
        self._reader, self._writer = reader, writer
        self._readable, self._writable = _poller(reader, select.POLLIN), _poller(writer, select.POLLOUT)
        self._unsent = b""
        self._byte = bytearray(1)

    @property
    def idle(self) -> bool:
        return not self._unsent

    def send(self, frame: bytes) -> None:
        self._unsent = frame

    def exchange(self, calm: bool) -> bytes:
        unsent, sent, one = self._unsent, 0, bytearray(1)
        limit = min(len(unsent), _BYTES_PER_TURN)
        while sent < limit and _ready(self._writable, select.POLLOUT):
            # The port promises room for one byte. More may stall for 500 ms if the host stops reading.
            one[0] = unsent[sent]
            piece = unsent[sent : sent + _USB_PACKET_BYTES] if calm else one
            self._writer.write(piece)
            sent += len(piece)
        self._unsent, self.moving = unsent[sent:], sent > 0
        received, byte = bytearray(), self._byte
        while len(received) < _BYTES_PER_TURN and _ready(self._readable, select.POLLIN):
            previous = byte[0]
            if not self._reader.readinto(byte):
                break
            # mpremote asks for the prompt with CR and Ctrl-C. A lone Ctrl-C is noise, and stops nothing.
            if byte[0] == _CTRL_C and previous == _CR:
                raise KeyboardInterrupt
            received.append(byte[0])
        return bytes(received)


def _poller(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    return getattr(poller, "ipoll", poller.poll)  # ipoll allocates nothing, and this runs for every byte


def _ready(poll: "Any", event: int) -> bool:
    for found in poll(0):
        return bool(found[1] & event)
    return False
