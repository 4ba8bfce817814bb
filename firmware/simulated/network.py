"""The Wi-Fi chip. Sockets are the computer's own, so the logger must be pointed at loopback."""

STA_IF = 0

in_range = True  # whether the access point can be reached
joins = 0

_JOINED, _NO_ACCESS_POINT = 3, -2


def country(code: str) -> None:
    pass


class WLAN:
    def __init__(self, interface: int) -> None:
        self._joined = False

    def active(self, on: bool) -> None:
        self._joined = False

    def connect(self, ssid: str, password: "str | None") -> None:
        global joins
        joins += 1
        self._joined = in_range

    def disconnect(self) -> None:
        self._joined = False

    def isconnected(self) -> bool:
        self._joined = self._joined and in_range
        return self._joined

    def status(self, what: str = "") -> int:
        return -61 if what == "rssi" else _JOINED if self.isconnected() else _NO_ACCESS_POINT

    def ifconfig(self) -> "tuple[str, ...]":
        return ("127.0.0.1", "255.0.0.0", "127.0.0.1", "127.0.0.1")
