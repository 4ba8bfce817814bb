"""Finding a board's USB port, and saying in plain words why it will not open."""

import errno

import serial
from serial.tools import list_ports

from radstation.collector.serial_links import open_port
from radstation.errors import InputError

# Raspberry Pi, MicroPython and Espressif. An ESP32's UART socket is left out: it drops long commands.
_VENDORS = (0x2E8A, 0xF055, 0x303A)


def boards() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid in _VENDORS)


def choose(port: str | None) -> str:
    if port:
        return port
    found = boards()
    if len(found) > 1:
        raise InputError(f"There are several boards: {', '.join(found)}. Choose one with --port.")
    if not found:
        raise InputError(
            "No board was found on USB. Plug it in with a cable that carries data, or name its port with "
            "--port. A new board needs MicroPython first: run radstation device flash."
        )
    return found[0]


def opened(name: str) -> serial.Serial:
    try:
        return open_port(name, timeout_s=0.05)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        if code in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error):
            mend = "another program holds it. Stop the collector (sudo systemctl stop radstation) or terminal"
        elif code in (errno.EACCES, errno.EPERM):
            mend = "you may not use it. Run sudo usermod -aG dialout $USER, then log out and in"
        elif code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            mend = "it is not there. Check the cable and the port's name"
        else:
            mend = f"{error}. Check that it is the logger's serial port"
        raise InputError(f"Cannot open {name}: {mend}.") from error
