"""An SHT3x or SHT4x, which feeds a temperature and a humidity channel."""

from radlogger.drivers.sht import SHT
from radlogger.sensors.reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from radlogger.sensors.reader import Signal
    from radlogger.sensors.wiring import Wiring


def attach(wiring: "Wiring", channel: dict) -> "list[tuple[str, Signal]]":
    reader = wiring.reader("%s:%d" % (channel["bus"], channel["address"]), _Thermohygrometer, channel)
    return [("raw", reader.temperature if channel["quantity"] == "ta" else reader.humidity)]


class _Thermohygrometer(Reader):
    def __init__(self, wiring: "Wiring", channel: dict) -> None:
        super().__init__()
        self._chip = SHT(wiring.i2c(channel["bus"]), channel["address"], channel["driver"])
        self.temperature, self.humidity = self.new_signal(), self.new_signal()

    def read(self) -> "Iterator[int]":
        temperature, humidity = yield from self._chip.measure()
        # The ends of the scale are where a broken element, or air beyond its range, comes to rest.
        if temperature is None:
            self.temperature.fault = "checksum"
        else:
            self.temperature.accept(temperature, -44.9, 125)
        if humidity is None:
            self.humidity.fault = "checksum"
        else:
            self.humidity.accept(humidity, -5, 115)
