"""Analog Devices DS3231 clock, kept in UTC. The calendar is in integers, free of the board's epoch."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x68)
_TIME = const(0x00)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_STOPPED = const(0x80)
_RUN_ON_BATTERY = const(0x1C)  # the power-up value: oscillator enabled, no square wave
_TWELVE_HOUR = const(0x40)
_DAYS_TO_2000 = const(10957)
_DAYS_IN_CENTURY = const(36525)


def _month_days(year: int, month: int) -> int:
    """`year` counts from 2000. Every fourth is a leap year until 2100."""
    return (31, 28 if year % 4 else 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)[month - 1]


class DS3231:
    """Both methods raise OSError if the chip does not answer."""

    def __init__(self, bus: "Any") -> None:
        self._bus = bus

    def read(self) -> "int | None":
        """Unix seconds; None if the oscillator has stopped since it was set, or it holds no valid date."""
        status, registers = bytearray(1), bytearray(7)
        self._bus.read_register(_ADDRESS, _TIME, registers)
        self._bus.read_register(_ADDRESS, _STATUS, status)
        if status[0] & _STOPPED or registers[2] & _TWELVE_HOUR or any(byte & 15 > 9 for byte in registers):
            return None
        second, minute, hour, _, day, month, year = [(byte >> 4) * 10 + (byte & 15) for byte in registers]
        if second > 59 or minute > 59 or hour > 23 or year > 99 or not 1 <= month <= 12:
            return None
        if not 1 <= day <= _month_days(year, month):
            return None
        days = _DAYS_TO_2000 + 365 * year + (year + 3) // 4 + day - 1
        for earlier in range(1, month):
            days += _month_days(year, earlier)
        return days * 86400 + hour * 3600 + minute * 60 + second

    def write(self, unix_seconds: int) -> None:
        """Set the time. The chip's next second starts one second after this call."""
        days, seconds = divmod(unix_seconds, 86400)
        weekday = (days + 3) % 7 + 1
        days -= _DAYS_TO_2000
        if not 0 <= days < _DAYS_IN_CENTURY:
            raise ValueError("the DS3231 holds the years 2000 to 2099")
        year, month = days // 1461 * 4, 1
        days %= 1461
        while days >= _month_days(year, month):
            days -= _month_days(year, month)
            year, month = year + month // 12, month % 12 + 1
        parts = (seconds % 60, seconds // 60 % 60, seconds // 3600, weekday, days + 1, month, year)
        self._bus.write(_ADDRESS, bytes([_TIME] + [part // 10 << 4 | part % 10 for part in parts]))
        # Only now may the stopped flag go: a failure above leaves the time marked as invalid.
        self._bus.write(_ADDRESS, bytes((_CONTROL, _RUN_ON_BATTERY, 0)))
