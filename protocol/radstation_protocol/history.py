"""The last 25 clock hours of weather, as sums per hour: the same size at any record interval."""

from array import array

HOURS = 25
# What each hour sums, every value times the seconds it lasted.
SECONDS, TA, ROOT_VAPOUR, DRYNESS, SHORTWAVE, CLEAR_SKY = range(6)
CHANNELS = 6
_CLOCK_SLACK_S = 600


class History:
    def __init__(self) -> None:
        self.time = 0  # the end of the newest record
        self.sums = array("f", bytes(4 * HOURS * CHANNELS))  # an hour after another, the newest first

    def advance(self, time: int) -> None:
        """Move on to a record's end. A clock that went far back was wrong, and so is all that it stamped."""
        if time < self.time - _CLOCK_SLACK_S:
            hours = HOURS
        else:
            time = max(time, self.time)
            hours = (time - 1) // 3600 - (self.time - 1) // 3600
        self.time = time
        if hours:
            sums, shift = self.sums, min(hours, HOURS) * CHANNELS
            for index in range(len(sums) - 1, -1, -1):
                sums[index] = sums[index - shift] if index >= shift else 0

    def add(self, channel: int, amount: float) -> None:
        self.sums[channel] += amount

    def hour(self, channel: int, age: int) -> float:
        """The sum of one clock hour. Age 0 is the hour in progress."""
        return self.sums[age * CHANNELS + channel]

    def total(self, channel: int, hours: int) -> float:
        """The sum over so many hours up to now, taking the oldest clock hour in proportion."""
        total = self.hour(channel, hours) * (-self.time % 3600 / 3600)
        for index in range(channel, hours * CHANNELS, CHANNELS):
            total += self.sums[index]
        return total

    def sunshine(self, clear_sky_j: float) -> "tuple[float, float]":
        """Measured and clear-sky J/m², going back until the clear sky adds up to `clear_sky_j`."""
        measured = clear = 0.0
        for age in range(HOURS):
            offered = self.hour(CLEAR_SKY, age)
            if offered > 0:
                share = min(1, (clear_sky_j - clear) / offered)
                measured += share * self.hour(SHORTWAVE, age)
                clear += share * offered
                if share < 1:
                    break
        return measured, clear
