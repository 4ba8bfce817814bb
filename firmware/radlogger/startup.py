"""From power-on to a running logger, whatever state the flash and the settings are in."""

import gc
import json
import sys
from binascii import hexlify

import machine

from radlogger import boards, files
from radlogger.clock import Clock
from radlogger.configuration import describe
from radlogger.journal import Journal
from radlogger.logger import Logger
from radlogger.recorder import Recorder
from radlogger.sensors import Rack
from radlogger.serial_link import SerialLink
from radlogger.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SETTINGS_FILE = "settings.json"
GOOD_SETTINGS_FILE = "settings.good"

_CRASH_FILE = "crash"
_BOOT_ONLY_MODULES = ("settings", "sensor_settings", "sensor_wiring", "presets")
_RESET_CAUSES = (("PWRON_RESET", "power"), ("WDT_RESET", "watchdog or restart"), ("HARD_RESET", "restart"))


def run() -> None:
    """Log for ever. A request for the prompt ends it; after any error, main.py restarts the board."""
    import micropython

    try:
        micropython.kbd_intr(-1)
        logger = start(SerialLink(sys.stdin.buffer, sys.stdout.buffer))
        logger.watchdog = machine.WDT(timeout=logger.profile.WATCHDOG_MS)
        while True:
            logger.step()
    except Exception as error:
        note = ("%s %s" % (type(error).__name__, error)).encode()
        if files.read(_CRASH_FILE) != note:  # a crash at every boot must not wear out the flash
            files.replace(_CRASH_FILE, note)
        raise
    finally:
        micropython.kbd_intr(3)


def start(serial: "Any") -> Logger:
    journal = Journal()
    cause = next(
        (word for name, word in _RESET_CAUSES if getattr(machine, name, -1) == machine.reset_cause()), "other"
    )
    journal.event("boot after " + cause)
    settings, rack = _load_settings(journal)
    profile = boards.load(settings["board"])
    store = Store(journal)
    clock = Clock(rack.clock, journal)
    logger = Logger(settings, profile, Recorder(settings, rack, clock, store, journal), clock, store, journal)
    logger.reset_cause = cause
    if serial:
        logger.add_link(serial)
    if settings["sd_card"]:
        from radlogger.sd_copy import SdCopy

        logger.sd_copy = SdCopy(logger)
    if settings["wifi"]:
        try:
            _start_network(logger, settings)
        except Exception as error:
            journal.failure("network", error)
    crash = files.read(_CRASH_FILE)
    if crash:
        journal.error("crashed: " + crash.decode())
        files.remove(_CRASH_FILE)
    return logger


def _start_network(logger: Logger, settings: "dict[str, Any]") -> None:
    from radlogger.wifi import Wifi

    logger.wifi = Wifi(settings["wifi"], logger.journal)
    if settings["ntp"]:
        from radlogger.ntp import Ntp

        logger.ntp = Ntp(settings["ntp"], logger.wifi, logger.clock)
    if settings["mqtt"]:
        from radlogger.mqtt_link import MqttLink

        logger.add_link(MqttLink(logger.station, settings["mqtt"], logger.wifi, logger.journal))


def _load_settings(journal: Journal) -> "tuple[dict[str, Any], Rack]":
    """The settings file if it works; else the last one that did; else enough to be configured."""
    for path in (SETTINGS_FILE, GOOD_SETTINGS_FILE):
        stored = files.read(path)
        try:
            settings = check_settings(stored)
            rack = Rack(settings["sensors"], boards.load(settings["board"]), settings["mains_hz"])
        except Exception as error:
            if path == SETTINGS_FILE:
                journal.error("settings refused: %s" % error)
            continue
        try:
            if files.read(GOOD_SETTINGS_FILE) != stored:
                files.replace(GOOD_SETTINGS_FILE, stored)
        except OSError as error:
            journal.failure("flash", error)
        return settings, rack
    settings = _unconfigured()
    return settings, Rack([], boards.load(settings["board"]))


def check_settings(stored: bytes) -> "dict[str, Any]":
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
