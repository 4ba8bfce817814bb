"""From power-on to a running logger, whatever state the flash and the settings are in."""

import sys

import machine

from radlogger import boards, files, watchdog
from radlogger.clock import Clock
from radlogger.journal import Journal
from radlogger.logger import Logger
from radlogger.recorder import Recorder
from radlogger.serial_link import SerialLink
from radlogger.settings_files import CRASH_FILE, SettingsFiles
from radlogger.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOOT_WATCHDOG_MS = 8000
_RESET_CAUSES = (("PWRON_RESET", "power"), ("WDT_RESET", "watchdog or restart"), ("HARD_RESET", "restart"))


def run() -> None:
    """Log for ever. A request for the prompt ends it; after any error, main.py restarts the board."""
    import micropython

    try:
        micropython.kbd_intr(-1)
        watchdog.timer = machine.WDT(timeout=_BOOT_WATCHDOG_MS)
        logger = start(SerialLink(sys.stdin.buffer, sys.stdout.buffer))
        watchdog.timer = machine.WDT(timeout=logger.profile.WATCHDOG_MS)
        while True:
            logger.step()
    except Exception as error:
        note = ("%s %s" % (type(error).__name__, error)).encode()
        if files.read(CRASH_FILE) != note:  # a crash at every boot must not wear out the flash
            files.replace(CRASH_FILE, note)
        raise
    finally:
        micropython.kbd_intr(3)


def start(serial: "Any") -> Logger:
    journal = Journal()
    cause = next(
        (word for name, word in _RESET_CAUSES if getattr(machine, name, -1) == machine.reset_cause()), "other"
    )
    journal.event("boot after " + cause)
    settings_files = SettingsFiles(journal)
    settings, rack = settings_files.load()
    profile = boards.load(settings["board"])
    store = Store(journal)
    clock = Clock(rack.clock, journal)
    logger = Logger(settings, profile, Recorder(settings, rack, clock, store, journal), clock, store, journal)
    logger.reset_cause, logger.settings_files = cause, settings_files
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
    return logger


def _start_network(logger: Logger, settings: "dict[str, Any]") -> None:
    from radlogger.wifi import Wifi

    watchdog.feed()  # starting the radio takes a second or two
    logger.wifi = Wifi(settings["wifi"], logger.journal)
    if settings["ntp"]:
        from radlogger.ntp import Ntp

        logger.ntp = Ntp(settings["ntp"], logger.wifi, logger.clock)
    if settings["mqtt"]:
        from radlogger.mqtt_link import MqttLink

        logger.add_link(MqttLink(logger.station, settings["mqtt"], logger.wifi, logger.journal))
