"""Which settings run: the new ones if they work, else the last that made a record, else none."""

import gc
import json
import sys
from binascii import hexlify

import machine

from radlogger import boards, files
from radlogger.configuration import describe
from radlogger.sensors import Rack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from radlogger.journal import Journal

SETTINGS_FILE = "settings.json"
CRASH_FILE = "crash"  # stays until a record has been made

_GOOD_FILE = "settings.good"
_BOOT_ONLY_MODULES = ("settings", "sensor_settings", "sensor_wiring", "presets")


class SettingsFiles:
    def __init__(self, journal: "Journal") -> None:
        self.running = ""  # the file's name
        self._journal = journal

    def load(self) -> "tuple[dict[str, Any], Rack]":
        crash = files.read(CRASH_FILE).decode()
        if crash:
            self._journal.error("crashed: " + crash)
        for path in (SETTINGS_FILE, _GOOD_FILE):
            stored = files.read(path)
            try:
                if crash and stored != files.read(_GOOD_FILE):
                    files.remove(CRASH_FILE)  # the next boot gives them another try
                    raise ValueError("the logger crashed under them: " + crash)
                settings = check(stored)
                rack = Rack(settings["sensors"], boards.load(settings["board"]), settings["mains_hz"])
            except Exception as error:
                if path == SETTINGS_FILE:
                    self._journal.refusal("settings refused: %s" % error)
            else:
                self.running = path
                return settings, rack
        settings = _unconfigured()
        return settings, Rack([], boards.load(settings["board"]))

    def mark_good(self) -> None:
        """Call once the running settings have made a record."""
        files.remove(CRASH_FILE)
        stored = files.read(self.running)
        if stored != files.read(_GOOD_FILE):
            files.replace(_GOOD_FILE, stored)


def check(stored: bytes) -> "dict[str, Any]":
    """Validate a settings file's bytes. The checking code is unloaded afterwards, to free the heap."""
    import radstation_protocol
    from radstation_protocol.settings import validate

    try:
        if not stored:
            raise ValueError("there is no settings file; run radstation device configure")
        settings = validate(json.loads(stored))
        if _this_board() not in (None, settings["board"]):
            raise ValueError("board is %s, but this is a %s" % (settings["board"], _this_board()))
        describe(settings, None)
        return settings
    except (TypeError, LookupError, AttributeError, RuntimeError):
        raise ValueError("the file is not laid out as settings")
    finally:
        del validate
        if sys.implementation.name == "micropython":
            for name in _BOOT_ONLY_MODULES:
                if sys.modules.pop("radstation_protocol." + name, None):
                    delattr(radstation_protocol, name)
            gc.collect()


def _this_board() -> "str | None":
    machine_name = getattr(sys.implementation, "_machine", "")
    for chip, board in (("RP2040", "pico_w"), ("RP2350", "pico2_w"), ("ESP32", "esp32_s3")):
        if chip in machine_name:
            return board
    return None


def _unconfigured() -> "dict[str, Any]":
    return {
        "station": "new-" + hexlify(machine.unique_id()).decode()[-8:],
        "board": _this_board() or "pico2_w",
        "site": {"latitude": 0, "longitude": 0, "elevation": 0},
        "label": "not configured",
        "scan_s": 1, "interval_s": 3600, "sensors": [],
        "mains_hz": None, "key": None, "wifi": None, "sd_card": False,
    }  # fmt: skip
