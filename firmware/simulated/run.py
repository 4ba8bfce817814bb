"""Run a simulated station as a process: `micropython -m simulated.run PLAN.json`.

Standard input and output are its serial port. On standard error it reports `TIME LOG LAST STATE` lines.
At the plan's `until` its clock stops, and it goes on serving its links until it is killed.
"""

import json
import os
import sys
import time as real_time

from simulated.machine import Reset
from simulated.station import ON_MICROPYTHON, Station, commission

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class WeatherFile:
    """Reads a line of names, then lines of [end time, values...], as the clock moves forward."""

    def __init__(self, path: str, step_s: int) -> None:
        self._file = open(path)
        self._names = json.loads(self._file.readline())
        self._step_s = step_s
        self._end = 0
        self._values: "dict[str, Any]" = {}

    def __call__(self, unix_s: int) -> "dict[str, Any]":
        unix_s -= 1  # the logger's clock may run up to a second behind
        while unix_s > self._end:
            line = self._file.readline()
            if not line:
                return {}
            row = json.loads(line)
            self._end, self._values = row[0], dict(zip(self._names, row[1:]))
        return self._values if unix_s > self._end - self._step_s - 1 else {}


def main(plan: "dict[str, Any]") -> None:
    weather = WeatherFile(plan["weather"], plan["weather_step_s"])
    if ON_MICROPYTHON:
        from simulated import flash

        flash.mount(flash.open_image(plan["flash"], flash.BLOCKS[plan["settings"]["board"]]))
        reader, writer = sys.stdin.buffer, sys.stdout.buffer
    else:
        os.chdir(plan["flash"])
        reader, writer = open(0, "rb", 0), open(1, "wb", 0)
    if "settings.json" not in os.listdir():
        commission(plan["settings"], plan["start"] - 1)
    station = Station(plan["start"], weather, seed=plan["start"], true_coefficients=plan["true_coefficients"])
    from radlogger.serial_link import SerialLink

    logger = station.boot(SerialLink(reader, writer))
    stride_s = plan["settings"]["scan_s" if plan["speed"] else "interval_s"]
    began = real_time.time()
    now = plan["start"]
    while now < plan["until"]:
        now = min(now - now % stride_s + stride_s, plan["until"])
        while plan["speed"] and (real_time.time() - began) * plan["speed"] < now - plan["start"]:
            _serve(logger)
        try:
            station.run_until(now)
        except Reset:
            logger = station.boot(SerialLink(reader, writer))
        _report(now, logger, "running")
    _report(now, logger, "stopped")
    while True:
        began = real_time.time()
        for conversation in logger.conversations:  # its own timer for this has stopped with its clock
            conversation.status_is_due = True
        while real_time.time() - began < 1:
            _serve(logger)


def _serve(logger: "Any") -> None:
    if not logger.serve_links(True):
        real_time.sleep(0.005)


def _report(now: int, logger: "Any", state: str) -> None:
    sys.stderr.write("%d %s %d %s\n" % (now, logger.store.log, logger.store.last, state))


if __name__ == "__main__":
    with open(sys.argv[1]) as plan_file:
        try:
            main(json.load(plan_file))
        except Exception as error:
            if ON_MICROPYTHON:  # it would print the traceback down the serial port
                sys.print_exception(error, sys.stderr)  # type: ignore[arg-type]
            raise
