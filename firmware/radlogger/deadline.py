"""The timer behind every network wait."""

import time


class Deadline:
    """Has passed until it is first started."""

    def __init__(self) -> None:
        self._start, self._length_ms = time.ticks_ms(), 0

    def start(self, length_ms: int) -> None:
        self._start, self._length_ms = time.ticks_ms(), length_ms

    def passed(self) -> bool:
        # Ticks wrap, so after some days unwatched the difference turns negative.
        if not 0 <= time.ticks_diff(time.ticks_ms(), self._start) < self._length_ms:
            self._length_ms = 0
        return not self._length_ms
