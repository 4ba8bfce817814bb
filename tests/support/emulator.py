"""The emulated Pico W, with the official MicroPython 1.27 image. RADSTATION_UF2 may name another."""

import hashlib
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from radstation.device import bundle
from support import station
from support.needs import ROOT
from support.secured_broker import collector_settings, logger_settings, secured_broker

IMAGE_SHA256 = "4df75d3f740536322ac4c03c107550c0557dda40008834195ba47e8a89a2d2f7"
WIFI = {"ssid": "RP2040PY-GUEST", "password": "any password"}
BROKER_HOST = "10.0.0.1"  # the emulator's own gateway, which leads only to loopback


def image():
    if named := os.environ.get("RADSTATION_UF2"):
        return Path(named)
    path = ROOT / ".cache" / "pico_w.uf2"
    if not path.exists():
        pytest.skip("needs the MicroPython image: run make setup")
    assert hashlib.sha256(path.read_bytes()).hexdigest() == IMAGE_SHA256
    return path


def flashed(settings, **more_files):
    """The files of a board after `device flash` and `device configure`."""
    code = bundle.build()
    files = {"main.py": code.main, "code.bin": code.content, "settings.json": json.dumps(settings).encode()}
    return files | {"clock": b"[1700000000, true]"} | more_files


def new_filesystem(files, content=None):
    """A Pico W's littlefs, perhaps from an image's bytes, with these files added."""
    from littlefs import LittleFS, UserContext

    context = UserContext(buffer=bytearray(content)) if content else None
    filesystem = LittleFS(context, block_size=4096, block_count=212, prog_size=256)
    for name, data in files.items():
        with filesystem.open(name, "wb") as file:
            file.write(data)
    return filesystem.context.buffer


class Pico:
    """Without a filesystem it starts as bare MicroPython."""

    def __init__(self, folder, filesystem=None):
        command = [sys.executable, "-m", "support.emulated_board", image()]
        if filesystem:
            command.append(folder / "pico.img")
            command[-1].write_bytes(filesystem)
        path = os.pathsep.join([str(ROOT / "tests"), str(ROOT / "firmware")])
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": path},
        )
        self.port = json.loads(self._process.stdout.readline())

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.communicate()

    def do(self, expression):
        """Evaluate it beside the board, where `bench`, `device` and `weather` are."""
        self._process.stdin.write(expression + "\n")
        self._process.stdin.flush()
        return json.loads(self._process.stdout.readline())

    def hard_reset(self):
        self.do("device.hard_reset()")


@contextmanager
def tls_broker(folder):
    """The shipped Mosquitto set-up: yields the collector's [mqtt] table and the board's settings."""
    with secured_broker(folder, BROKER_HOST) as broker:
        mqtt = logger_settings(broker, BROKER_HOST)
        yield collector_settings(broker), station.settings(board="pico_w", scan_s=1, wifi=WIFI, mqtt=mqtt)
