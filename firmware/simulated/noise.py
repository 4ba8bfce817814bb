"""Seeded noise that is the same on both interpreters, and leaves the firmware's `random` alone."""


class Noise:
    def __init__(self, seed: int) -> None:
        self._state = (seed * 2_654_435_761 + 12345) % 2_147_483_646 + 1

    def normal(self) -> float:
        """Mean 0 and standard deviation 1, near enough to Gaussian: the sum of three uniform numbers."""
        state = self._state = self._state * 48271 % 2_147_483_647
        return ((state & 1023) + (state >> 10 & 1023) + (state >> 20 & 1023) - 1534.5) / 512

    def fork(self) -> "Noise":
        self.normal()
        return Noise(self._state)
