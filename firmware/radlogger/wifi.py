"""Joining the Wi-Fi network, and joining it again with back-off. Nothing here waits for it."""

import network

from radlogger.deadline import Deadline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from radlogger.journal import Journal

FIRST_RETRY_MS = 20000  # a join with DHCP can take this long
LAST_RETRY_MS = 320000


class Wifi:
    def __init__(self, settings: "dict[str, Any]", journal: "Journal") -> None:
        self.up = False
        self._ssid, self._password = settings["ssid"], settings["password"]
        self._journal = journal
        self._retry = Deadline()
        self._retry_ms = FIRST_RETRY_MS
        if settings["country"]:
            network.country(settings["country"])
        self._radio = network.WLAN(network.STA_IF)
        self._radio.active(True)

    def maintain(self, calm: bool) -> None:
        self.up = self._radio.isconnected()
        if self.up:
            self._retry_ms = FIRST_RETRY_MS
        elif calm and self._retry.passed():
            if self._retry_ms > FIRST_RETRY_MS:
                self._journal.error("cannot join the Wi-Fi network (status %d)" % self._radio.status())
                self._radio.disconnect()
            self._retry.start(self._retry_ms)
            self._retry_ms = min(2 * self._retry_ms, LAST_RETRY_MS)
            self._radio.connect(self._ssid, self._password or None)

    def rejoin(self) -> None:
        """For a network that claims to be up while nothing gets through."""
        self.up = False
        self._radio.disconnect()

    def name_server(self) -> str:
        return self._radio.ifconfig()[3]

    def rssi(self) -> "int | None":
        try:
            return self._radio.status("rssi") if self.up else None
        except (OSError, ValueError):
            return None
