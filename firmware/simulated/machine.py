"""The `machine` module of a board whose pins lead to simulated chips. `Bench` does the wiring."""

from simulated.clock import date_from_unix, unix_from_date

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

PWRON_RESET = 1
WDT_RESET = 3
UNIQUE_ID = b"\xe6\x61\x4c\x31\x1b\x5a\x2f\x28"
_EIO = 5
_ETIMEDOUT = 110


class Reset(BaseException):
    """The processor restarted. No handler in the firmware may see it, so it is no Exception."""


class Board:
    def __init__(self, clock: "Any") -> None:
        self.clock = clock
        self.reset_cause = PWRON_RESET
        self.levels: dict[Any, int] = {}  # of the pins that are outputs
        self.unwire()

    def unwire(self) -> None:
        self.listeners: dict[Any, Callable[[int], None]] = {}  # told of each level that a pin is given
        self.pulled_low: set[int] = set()  # pins that something outside holds down
        self.i2c: dict[int, dict[int, Any]] = {}  # bus: {address: chip}
        self.selected: dict[int, list[Any]] = {}  # bus: the chips now selected
        self.lines: dict[int, Any] = {}  # UART: what its wires lead to
        self.volts: dict[int, Callable[[], float]] = {}
        self.pulses: dict[int, Callable[[], int]] = {}


board: "Any" = None  # set by simulated.install


def power_cycle(cause: int = PWRON_RESET) -> None:
    board.clock.reboot()
    board.levels.clear()
    board.reset_cause = cause


def reset() -> None:
    power_cycle(WDT_RESET)  # as on rp2, which resets by its watchdog
    raise Reset


def reset_cause() -> int:
    return board.reset_cause


def unique_id() -> bytes:
    return UNIQUE_ID


class WDT:
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        self._timeout_ms = timeout
        board.clock.on_alarm = reset
        self.feed()

    def feed(self) -> None:
        board.clock.alarm_ms = board.clock.now_ms + self._timeout_ms


class RTC:
    def datetime(self, fields: "Any" = None) -> "Any":
        if fields is not None:
            return board.clock.set_rtc(unix_from_date(*(tuple(fields[:3]) + tuple(fields[4:7]))))
        year, month, day, hour, minute, second, weekday, _ = date_from_unix(board.clock.rtc())
        return year, month, day, weekday, hour, minute, second, 0


class Pin:
    IN, OUT, OPEN_DRAIN, ALT = 0, 1, 2, 3
    PULL_UP, PULL_DOWN = 1, 2

    def __init__(
        self, id: "Any", mode: int = -1, pull: "int | None" = -1, value: "int | None" = None, alt: int = 0
    ) -> None:
        self.id = id
        if mode == Pin.IN:
            board.levels.pop(id, None)
        elif mode == Pin.ALT and alt == 2:  # a UART takes the pin, and idles high
            value = 1
        if value is not None:
            self.value(value)

    def value(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return 0 if self.id in board.pulled_low else board.levels.get(self.id, 1)
        board.levels[self.id] = 1 if level else 0
        if self.id in board.listeners:
            board.listeners[self.id](level)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)


class SPI:
    def __init__(
        self, id: int, baudrate: int, polarity: int, phase: int, sck: Pin, mosi: Pin, miso: Pin
    ) -> None:
        self._id, self._mode = id, polarity << 1 | phase
        self.baudrate = baudrate

    def init(self, baudrate: int) -> None:
        self.baudrate = baudrate

    def write(self, data: "Any") -> None:
        exchange = self._exchange()
        for byte in data:
            exchange(byte)

    def write_readinto(self, data: "Any", buffer: "Any") -> None:
        exchange = self._exchange()
        for index in range(len(data)):
            buffer[index] = exchange(data[index])

    def readinto(self, buffer: "Any", write: int = 0) -> None:
        self.write_readinto(bytes((write,)) * len(buffer), buffer)

    def read(self, count: int, write: int = 0) -> bytes:
        buffer = bytearray(count)
        self.readinto(buffer, write)
        return bytes(buffer)

    def _exchange(self) -> "Callable[[int], int]":
        """A chip makes sense only if it alone is selected, and is clocked in its own mode."""
        chips = board.selected.get(self._id, ())
        if len(chips) == 1 and chips[0].spi_mode == self._mode:
            return chips[0].exchange
        return lambda byte: 0xFF


class I2C:
    def __init__(self, id: int, sda: Pin, scl: Pin, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._id, self._lines, self._hz, self._timeout_us = id, (sda.id, scl.id), freq, timeout

    def writeto(self, address: int, data: "Any") -> int:
        chip = self._start(address, False)
        acknowledged = 0
        for byte in data:
            if not chip.write(byte):
                break
            acknowledged += 1
        chip.stop()
        return acknowledged

    def readfrom_into(self, address: int, buffer: "Any") -> None:
        chip = self._start(address, True)
        for index in range(len(buffer)):
            buffer[index] = chip.read()
        chip.stop()

    def readfrom_mem_into(self, address: int, register: int, buffer: "Any") -> None:
        if not self._start(address, False).write(register):
            raise OSError(_EIO)
        self.readfrom_into(address, buffer)

    def _start(self, address: int, reading: bool) -> "Any":
        if board.pulled_low and any(line in board.pulled_low for line in self._lines):
            board.clock.sleep_us(self._timeout_us)
            raise OSError(_ETIMEDOUT)
        chip = board.i2c.get(self._id, {}).get(address)
        if chip is None or chip.fastest_hz < self._hz or not chip.start(reading):
            raise OSError(_EIO)
        return chip


class UART:
    def __init__(self, id: int, **line: "Any") -> None:
        self._id = id
        self._incoming: list[tuple[float, int]] = []  # (when it has arrived, byte)
        self.sent_at = 0.0  # when the last stop bit ends, in the clock's ms
        self.init(**line)

    def init(self, baudrate: int, bits: int, parity: "int | None", stop: int, tx: Pin, rx: Pin) -> None:
        self.baudrate, self.bits, self.parity = baudrate, bits, parity
        tx.value(1)
        self._character_ms = (1 + bits + (parity is not None) + stop) * 1000 / baudrate

    def write(self, data: bytes) -> int:
        began = max(self.sent_at, board.clock.now_ms)
        self.sent_at = began + len(data) * self._character_ms
        if self._id in board.lines:
            board.lines[self._id].hear(self, bytes(data), began)
        return len(data)

    def flush(self) -> None:
        board.clock.advance(int(self.sent_at + 0.999) - board.clock.now_ms)

    def deliver(self, data: bytes, start_ms: float) -> None:
        """For the far end: these bytes begin to arrive at that time."""
        self._incoming += [(start_ms + (at + 1) * self._character_ms, byte) for at, byte in enumerate(data)]
        self._incoming.sort()

    def any(self) -> int:
        return sum(1 for arrived, _ in self._incoming if arrived <= board.clock.now_ms)

    def read(self, count: int) -> "bytes | None":
        count = min(count, self.any())
        data, self._incoming = self._incoming[:count], self._incoming[count:]
        return bytes([byte for _, byte in data]) or None


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin) -> None:
        self._pin = pin.id

    def atten(self, attenuation: int) -> None:
        pass

    def read_u16(self) -> int:
        code = (
            min(4095, max(0, int(board.volts[self._pin]() / 3.3 * 4096))) if self._pin in board.volts else 0
        )
        return code << 4 | code >> 8

    def read_uv(self) -> int:
        return self.read_u16() * 3_300_000 // 65535


class Counter:
    """The ESP32's pulse counter."""

    RISING = 1

    def __init__(self, id: int, source: Pin, edge: int) -> None:
        self._pin = source.id

    def value(self) -> int:
        return board.pulses[self._pin]()


class PWM:
    def __init__(self, pin: Pin) -> None:
        mem32.pwm_pin = pin.id


class _Registers:
    """Of all the rp2's memory map, only a PWM slice that counts the rising edges on its B pin."""

    def __init__(self) -> None:
        self.pwm_pin = 0
        self._words: dict[int, int] = {}

    def __setitem__(self, address: int, word: int) -> None:
        self._words[address] = word

    def __getitem__(self, address: int) -> int:
        for base in (0x40050000, 0x400A8000):
            control = base + 20 * (self.pwm_pin // 2 % 8)
            counting = self._words.get(control) == 0b100001 and self._words.get(control + 4, 16) == 16
            if address == control + 8 and counting and self.pwm_pin % 2:
                return board.pulses[self.pwm_pin]() % (self._words.get(control + 16, 0xFFFF) + 1)
        return self._words.get(address, 0)


mem32 = _Registers()
