"""TLS with the broker's certificate verified, and a handshake that comes in steps."""

import gc
import io
import ssl
from binascii import a2b_base64

from radlogger.deadline import Deadline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    _Stream = object
else:
    _Stream = io.IOBase

_TURN_MS = 150
_CLOSE = 4  # the stream protocol's ioctl


class Tls(_Stream):
    """Also the stream between TLS and the socket.

    Left alone, TLS runs its whole handshake in one call: 3.5 s on a Pico W. So once a turn has lasted a
    while, it is told that nothing has arrived, and it goes on at its next turn.
    """

    def __init__(self, authority_pem: str, server_name: str) -> None:
        self._context: "Any" = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._context.verify_mode = ssl.CERT_REQUIRED  # type: ignore[attr-defined]
        # Some ports take a certificate only as DER.
        self._context.load_verify_locations(cadata=a2b_base64(authority_pem.split("-----")[2]))
        self._server_name = server_name
        self._turn = Deadline()

    def wrap(self, socket: "Any") -> "Any":
        self._socket = socket
        gc.collect()  # it needs 17 kB in one piece
        return self._context.wrap_socket(
            self, server_hostname=self._server_name, do_handshake_on_connect=False
        )

    def begin_turn(self) -> None:
        self._turn.start(_TURN_MS)

    def readinto(self, buffer: "Any") -> "int | None":
        return None if self._turn.passed() else _result(self._socket.readinto, buffer)

    def write(self, data: "Any") -> "int | None":
        return _result(self._socket.write, data)

    def ioctl(self, request: int, argument: int) -> int:
        if request == _CLOSE:
            self._socket.close()
        return 0


def _result(transfer: "Any", buffer: "Any") -> "int | None":
    try:
        return transfer(buffer)
    except OSError as error:  # it must not be raised through the TLS library
        return -abs(error.args[0])
