"""The demo's end of the links: a broker on loopback and the real collector, which can both be taken away."""

import secrets
import socket
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from radstation.collector import Service, load_settings
from radstation.demo.scenario import STATION

_LOOPBACK = "127.0.0.1"


class Links:
    def __init__(self, archive: Path, with_mqtt: bool) -> None:
        self.has_mqtt = with_mqtt and find_spec("iotcore") is not None
        self._archive = archive
        self._key = secrets.token_hex(16)
        self._running = ExitStack()
        with socket.socket() as probe:
            probe.bind((_LOOPBACK, 0))
            self._broker_port = probe.getsockname()[1]

    def logger_settings(self) -> dict[str, Any]:
        if not self.has_mqtt:
            return {}
        return {
            "key": self._key,
            "wifi": {"ssid": "demo"},
            "mqtt": {"host": _LOOPBACK, "port": self._broker_port},
        }

    def start(self, serial_port: str) -> None:
        broker = None
        if self.has_mqtt:
            from iotcore import Broker

            self._running.enter_context(Broker(port=self._broker_port, listen=_LOOPBACK))
            broker = f"{_LOOPBACK}:{self._broker_port}"
        stations = {STATION: {"key": self._key}}
        # The logger lives in the weather's time, so its clock must be left alone.
        settings = load_settings(
            None,
            archive=self._archive,
            serial=[serial_port],
            mqtt=broker,
            set_clocks=False,
            stations=stations,
        )
        self._running.enter_context(Service(settings))

    def close(self) -> None:
        self._running.close()
