"""Board profiles. Each is a module with:

NAME, PORT   our name for the board, and its MicroPython port
PINS         GPIO numbers by role; hardware/pins.md has the same table
BUSES        the peripheral's number for each bus
LED          what `machine.Pin` takes for the status light
WATCHDOG_MS  a timeout that the chip's watchdog can count
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NAMES = ("pico2_w", "pico_w", "esp32_s3")
SD_MOUNT_POINT = "/sd"


def load(name: str) -> "Any":
    if name not in NAMES:
        raise ValueError("The board %r is unknown: choose %s." % (name, ", ".join(NAMES)))
    return __import__("radlogger.boards." + name, None, None, ["PINS"])


def spi(profile: "Any", bus: str, baudrate: int, phase: int) -> "Any":
    """The SPI bus "adc" or "sd"."""
    from machine import SPI, Pin

    sck, mosi, miso = [Pin(profile.PINS[bus + line]) for line in ("_sck", "_mosi", "_miso")]
    return SPI(profile.BUSES[bus], baudrate=baudrate, polarity=0, phase=phase, sck=sck, mosi=mosi, miso=miso)


def mount_sd(profile: "Any") -> str:
    """Mount a FAT-formatted card, afresh if one was mounted. Raises OSError if there is none to be read."""
    import vfs
    from machine import Pin

    from radlogger.drivers.sdcard import SDCard

    try:
        vfs.umount(SD_MOUNT_POINT)
    except OSError:
        pass
    card = SDCard(spi(profile, "sd", 400_000, 0), Pin(profile.PINS["sd_cs"], Pin.OUT, value=1))
    vfs.mount(vfs.VfsFat(card), SD_MOUNT_POINT)  # type: ignore[abstract, arg-type]
    return SD_MOUNT_POINT
