"""Waiting on a condition, never on the clock."""

import time


def wait_until(condition, what="the condition", timeout_s=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {timeout_s} s for {what}"
        time.sleep(0.02)
    return value
