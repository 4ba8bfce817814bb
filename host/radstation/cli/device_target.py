"""The options that say which logger a `device` command is for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from radstation.device.session import Session

port_option = click.option("--port", help="The board's serial port.  [default: the one board on USB]")


@dataclass(frozen=True)
class Target:
    port: str | None = None
    station: str | None = None
    config: Path | None = None

    def open(self) -> "Session":
        from radstation.device.session import Session

        return Session.open(self.port, self.station, self.config)


def target_options(command: Callable[..., None]) -> Callable[..., None]:
    @port_option
    @click.option("--station", help="Over MQTT: the logger's name.")
    @click.option(
        "--config",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Over MQTT: the collector's settings, with the broker and the key.",
    )
    @wraps(command)
    def wrapper(port: str | None, station: str | None, config: Path | None, **given: Any) -> None:
        command(Target(port, station, config), **given)

    return wrapper
