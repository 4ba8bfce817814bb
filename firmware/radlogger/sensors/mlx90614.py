"""An MLX90614, whose signal is a brightness temperature."""

from radlogger.drivers.mlx90614 import MLX90614
from radlogger.sensors.reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from radlogger.sensors.reader import Signal
    from radlogger.sensors.wiring import Wiring


def attach(wiring: "Wiring", channel: dict) -> "list[tuple[str, Signal]]":
    return [("raw", wiring.reader(channel["name"], _Thermometer, channel).new_signal())]


class _Thermometer(Reader):
    def __init__(self, wiring: "Wiring", channel: dict) -> None:
        super().__init__()
        self._chip = MLX90614(wiring.i2c(channel["bus"]), channel["address"])

    def read(self) -> "Iterator[int]":
        if not self.healthy:  # it may be another unit, and only just powered
            self._chip.check_emissivity()
            yield 250
        self.signals[0].accept(self._chip.brightness(), -70, 380)
