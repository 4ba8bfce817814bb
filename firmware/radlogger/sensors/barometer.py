"""A BME280 or BMP390."""

from radlogger.sensors.reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from radlogger.sensors.reader import Signal
    from radlogger.sensors.wiring import Wiring


def attach(wiring: "Wiring", channel: dict) -> "list[tuple[str, Signal]]":
    return [("raw", wiring.reader(channel["name"], _Barometer, channel).new_signal())]


class _Barometer(Reader):
    def __init__(self, wiring: "Wiring", channel: dict) -> None:
        super().__init__()
        driver = __import__("radlogger.drivers." + channel["driver"], None, None, ["Barometer"])
        self._chip = driver.Barometer(wiring.i2c(channel["bus"]), channel["address"])

    def read(self) -> "Iterator[int]":
        # The trimming has no checksum, and the chip may have been swapped: read it afresh every time.
        self._chip.connect()
        pressure = yield from self._chip.hectopascals()
        self.signals[0].accept(pressure, 300, 1100)
