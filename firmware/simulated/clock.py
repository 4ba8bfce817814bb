"""A board's `time` module on a virtual clock: sleeping moves it on, and costs nothing."""

import time as real_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_UNIX_2000 = 946_684_800
_UNIX_2021 = 1_609_459_200


def unix_from_date(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> int:
    # Years that start in March have their leap day last.
    year, month = (year - 1, month + 9) if month < 3 else (year, month - 3)
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day - 719_469
    return days * 86400 + hour * 3600 + minute * 60 + second


def date_from_unix(unix_s: int) -> "tuple[int, ...]":
    """The board's eight fields: year, month, day, hour, minute, second, weekday (Monday 0), day of year."""
    return tuple(real_time.gmtime(unix_s))[:8]


class Clock:
    """`now_ms` is the true Unix time. The board knows only its ticks, and an RTC that a reset restarts."""

    def __init__(self, start_unix: int, epoch: int = 1970, first_tick: int = 0) -> None:
        self.now_ms = start_unix * 1000
        self._epoch_s = {1970: 0, 2000: _UNIX_2000}[epoch]
        self._first_tick = first_tick
        self._spare_us = 0
        self.alarm_ms: int | None = None
        self.on_alarm: Callable[[], None] = lambda: None
        self.reboot()

    def __getattr__(self, name: str) -> "Any":
        return getattr(real_time, name)  # CPython's own libraries import `time` too

    def reboot(self) -> None:
        self._ticks_origin = self.now_ms - self._first_tick
        self.alarm_ms = None
        self.set_rtc(self._epoch_s or _UNIX_2021)

    def set_rtc(self, unix_s: int) -> None:
        self._rtc_ahead_ms = unix_s * 1000 - self.now_ms

    def rtc(self) -> int:
        return (self.now_ms + self._rtc_ahead_ms) // 1000

    def advance(self, ms: int) -> None:
        if ms > 0:
            self.now_ms += ms
            if self.alarm_ms is not None and self.now_ms > self.alarm_ms:
                self.now_ms, self.alarm_ms = self.alarm_ms, None
                self.on_alarm()

    sleep_ms = advance

    def sleep_us(self, us: int) -> None:
        ms, self._spare_us = divmod(self._spare_us + us, 1000)
        self.advance(ms)

    def sleep(self, seconds: float) -> None:
        self.sleep_us(int(seconds * 1e6))

    def ticks_ms(self) -> int:
        return (self.now_ms - self._ticks_origin) & 0x3FFFFFFF

    def ticks_us(self) -> int:
        return (self.ticks_ms() * 1000 + self._spare_us) & 0x3FFFFFFF

    def ticks_add(self, ticks: int, delta: int) -> int:
        if not -0x20000000 < delta < 0x20000000:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) & 0x3FFFFFFF

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ((later - earlier + 0x20000000) & 0x3FFFFFFF) - 0x20000000

    def time(self) -> int:
        return self.rtc() - self._epoch_s

    def gmtime(self, seconds: "int | None" = None) -> "tuple[int, ...]":
        return date_from_unix(self.rtc() if seconds is None else int(seconds) + self._epoch_s)

    localtime = gmtime
