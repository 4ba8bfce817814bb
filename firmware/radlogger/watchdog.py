"""The board restarts unless this is fed. Anything that can take seconds feeds it as it goes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

timer: "Any" = None  # a machine.WDT, once there is one


def feed() -> None:
    if timer:
        timer.feed()
