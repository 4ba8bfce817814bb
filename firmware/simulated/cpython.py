"""What the firmware takes from the `micropython` module, for running it on CPython."""


def const(value: int) -> int:
    return value
