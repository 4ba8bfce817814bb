"""A real Mosquitto on loopback, which a test can stop, start and wipe."""

import getpass
import socket
import subprocess
from pathlib import Path

from support import needs
from support.waiting import wait_until

HOST = "127.0.0.1"


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class Broker:
    """`with Broker(tmp_path) as broker:` runs one that takes anybody, at `broker.address`.

    Set `configuration` before starting it to replace the listener and its rules.
    """

    host = HOST

    def __init__(self, folder):
        self._program = needs.program("mosquitto")
        self._process = None
        self.folder = Path(folder) / "mosquitto"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.address = f"{HOST}:{self.port}"
        self.configuration = f"listener {self.port} {HOST}\nallow_anonymous true\nset_tcp_nodelay true\n"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def pid(self):
        return self._process.pid

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def start(self):
        path = self.folder / "mosquitto.conf"
        general = f"user {getpass.getuser()}\npersistence true\npersistence_location {self.folder}/\n"
        path.write_text(general + self.configuration)
        with (self.folder / "log").open("w") as log:
            self._process = subprocess.Popen([self._program, "-c", path], stdout=log, stderr=log)
        wait_until(lambda: " running" in self.log or self._process.poll() is not None, "Mosquitto")
        assert self._process.poll() is None, self.log

    def stop(self, kill=False):
        """It saves its sessions and retained messages, unless killed."""
        if self._process:
            self._process.kill() if kill else self._process.terminate()
            self._process.wait(30)
            self._process = None

    def wipe(self):
        """Kill it and delete all that it kept. `start` brings it back empty, on the same port."""
        self.stop(kill=True)
        (self.folder / "mosquitto.db").unlink(missing_ok=True)
