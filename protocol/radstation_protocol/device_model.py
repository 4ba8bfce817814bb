"""The device model: a site's linear correction to the published emissivity, from the past day alone.

Everything after the checks takes numbers or arrays, so the host fits the very terms that the logger runs.
"""

from array import array

from radstation_protocol import estimator
from radstation_protocol.history import DRYNESS, HOURS, ROOT_VAPOUR, SECONDS, TA
from radstation_protocol.sun import clip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

VERSION = 1
TERMS = 40
STEADY_TERMS = 6
_HISTORY_NEEDED_S = 18 * 3600


class DeviceModel:
    def __init__(self, model: "Any") -> None:
        if not isinstance(model, dict) or "coefficients" not in model:
            raise ValueError("not a device model: it has no coefficients")
        if model.get("version") != VERSION:
            raise ValueError("the device model's version is %r, not %d" % (model.get("version"), VERSION))
        values = model["coefficients"]
        if not isinstance(values, list) or len(values) != TERMS:
            raise ValueError("the device model needs a list of %d coefficients" % TERMS)
        for value in values:
            if type(value) not in (int, float) or not -100 < value < 100:
                raise ValueError("the device model's coefficient %r is not a number within 100" % (value,))
        self._coefficients = array("f", values)

    @staticmethod
    def has_history(past: "Any") -> "Any":
        return sum(past.hour(SECONDS, age) for age in range(HOURS)) >= _HISTORY_NEEDED_S

    def estimate(self, past: "Any", ta: "Any", rh: "Any", cloud: "Any", clear_sw: "Any", xp: "Any") -> "Any":
        """Ld in W/m². `xp` is math for numbers and numpy for arrays."""
        correction = 0.0
        for coefficient, term in zip(self._coefficients, terms(past, ta, rh, cloud, clear_sw, xp)):
            correction += coefficient * term
        return corrected(ta, estimator.vapour_pressure(ta, rh, xp), cloud, correction)


def corrected(ta: "Any", vapour_hpa: "Any", cloud: "Any", correction: "Any") -> "Any":
    """The published estimate with `correction` added to its emissivity, kept to what a sky can emit."""
    blackbody = estimator.blackbody(ta)
    return clip(estimator.all_sky(ta, vapour_hpa, cloud) / blackbody + correction, 0.4, 1.1) * blackbody


def terms(past: "Any", ta: "Any", rh: "Any", cloud: "Any", clear_sw: "Any", xp: "Any") -> "Iterator[Any]":
    """The terms in the order of the coefficients, each scaled to vary by about one or less."""
    vapour = estimator.vapour_pressure(ta, rh, xp)
    root_vapour, dryness, wet, warm = vapour**0.5, xp.log(101 - rh), rh / 100, ta / 15 - 1
    room = 4 - 4 * estimator.clear_sky(ta, vapour) / estimator.blackbody(ta)  # what cloud can add
    day = estimator.daylight(clear_sw)
    night = 1 - day

    def departure(now: "Any", channel: int, hours: int) -> "Any":
        return now - past.total(channel, hours) / past.total(SECONDS, hours)

    def cloud_over(clear_sky_j: float) -> "Any":
        measured, clear = past.sunshine(clear_sky_j)
        return clip(1 - measured / clear, 0, 1)

    # The first STEADY_TERMS mean much the same for a day's means as for a minute's.
    yield from (1, warm, root_vapour / 2, room, cloud, cloud * room)
    dry = dryness - 3
    yield from (wet, dry, dry * room, root_vapour * room / 2, warm * wet)
    yield from (night, night * dry, night * room, clear_sw / 500)

    sunlit = cloud * day
    yield from (sunlit, sunlit * cloud, day * (cloud + 0.01) ** 0.5, sunlit * warm, cloud * dry)
    yield from (night * cloud_over(2e6), room * cloud_over(1e8))

    # A clear night cools steadily; cloud stops the fall or turns it round.
    change_2h, change_4h = departure(ta, TA, 2), departure(ta, TA, 4) / 2
    trend_2h, trend_4h = change_2h / (0.5 + abs(change_2h)), change_4h / (0.5 + abs(change_4h))
    yield from (change_4h, change_4h * night, change_4h * room, trend_2h * night, abs(trend_2h) * night)
    yield from (trend_4h * night, trend_4h * cloud, trend_4h * sunlit)

    fall = rise = 0.0  # from the warmest and the coolest of the last 16 hours
    for age in range(16):
        above = (past.hour(TA, age) - ta * past.hour(SECONDS, age)) / (past.hour(SECONDS, age) + 1) / 5
        fall, rise = fall + (above > fall) * (above - fall), rise - (-above > rise) * (above + rise)
    change_24h = departure(ta, TA, 24) / 5
    yield from (fall * cloud, fall * night, rise * wet, (fall + rise) * room)
    yield from (change_24h * sunlit, change_24h * wet)

    moistening = 3 * departure(root_vapour, ROOT_VAPOUR, 24)
    yield from (moistening * night, moistening * wet, 5 * wet * abs(departure(root_vapour, ROOT_VAPOUR, 4)))
    yield night * departure(dryness, DRYNESS, 8)
