"""Whether this computer's clock is fit to set a logger's by."""

import ctypes
import sys

_UNSYNCHRONISED_ERROR_US = 16_000_000  # where the kernel's estimate of its own error starts and stops


class _Timex(ctypes.Structure):
    """The start of `struct timex`, with room for the rest."""

    _fields_ = (
        ("modes", ctypes.c_uint),
        ("offset", ctypes.c_long),
        ("frequency", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("rest", ctypes.c_char * 512),
    )


def is_synchronised() -> bool:
    """True if a time service (timesyncd, chrony, ntpd) has lately corrected the clock, as the kernel tells.

    A plausible date proves nothing: a Raspberry Pi boots at the time when it was last shut down.
    """
    if sys.platform == "win32":
        return False
    query = getattr(ctypes.CDLL(None), "ntp_adjtime", None)
    state = _Timex()  # with no modes set, the call only reads
    return query is not None and query(ctypes.byref(state)) >= 0 and state.maxerror < _UNSYNCHRONISED_ERROR_US
