"""The firmware under real MicroPython, on littlefs and simulated chips, driven call by call."""

import json
import subprocess

from radstation_protocol import frames, messages
from simulated.reference import SENSORS
from support import micropython
from support.needs import ROOT

KEY = "a key for the tests only"
START = 1750507200  # 2025-06-21 12:00:00 UTC
SERIAL, NETWORK = 0, 1  # two stand-ins for links: one trusted, one not


def settings(**changes):
    site = {"latitude": 46.8, "longitude": 6.9, "elevation": 491}
    return {"station": "tower1", "scan_s": 30, "key": KEY, "site": site, "sensors": SENSORS} | changes


class FirmwareError(Exception):
    pass


class Station:
    """Calls the functions of tests/firmware/on_board/harness.py."""

    def __init__(self, folder, settings, start=START, epoch=1970, blocks=212, clock_set=True, heap="1M"):
        self.name = settings["station"]
        self._sent = [[], []]
        self.image = folder / "flash.img"
        script = ROOT / "tests" / "firmware" / "on_board" / "harness.py"
        self._process = subprocess.Popen(
            [*micropython.interpreter(), "-X", f"heapsize={heap}", script],
            env=micropython.environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.start(settings, str(self.image), start, epoch, blocks, clock_set)

    def __getattr__(self, name):
        def call(*arguments):
            self._process.stdin.write(json.dumps([name, arguments]).encode() + b"\n")
            self._process.stdin.flush()
            while (line := self._process.stdout.readline().decode())[:1].isdigit():
                self._sent[int(line[0])].append(line[2:])
            answer = json.loads(line)
            if "error" in answer:
                raise FirmwareError(answer["error"])
            return answer["result"]

        return call

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.communicate()

    def heard(self, wire):
        lines, self._sent[wire] = self._sent[wire], []
        return lines

    def frames(self, kind=None, wire=SERIAL):
        """What has been sent since the last look, checked against the protocol."""
        found = [frames.decode(line.encode()) for line in self.heard(wire)]
        for frame in found:
            messages.check(frame)
        return [frame for frame in found if kind in (None, frame.kind)]

    def records(self):
        return [frame.body for frame in self.frames("record")]

    def command(self, kind, body, wire=SERIAL):
        self.heard(wire)
        self.tell(wire, frames.encode(self.name, kind, body).decode())
        return self.frames(wire=wire)

    def status(self):
        return self.command("hello", {})[-1].body

    def resend(self, first=1, last=10**6):
        return self.command("resend", {"log": self.status()["log"], "first": first, "last": last})

    def stored(self):
        return [frame.body for frame in self.resend() if frame.kind == "record"]

    def true_time_ms(self):
        return self.evaluate("station.clock.now_ms")

    def set_clock(self, offset_ms=0, **more):
        body = {"uptime_ms": self.status()["uptime_ms"], "time_ms": self.true_time_ms() + offset_ms}
        return self.command("time", body | more)
