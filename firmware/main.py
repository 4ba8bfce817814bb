"""Runs at every boot. The only file on the board that stays as source."""

import time

time.sleep_ms(2000)  # a chance to interrupt before the watchdog starts

from radlogger.startup import run  # noqa: E402

run()
