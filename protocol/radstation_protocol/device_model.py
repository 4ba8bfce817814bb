"""The device model: a site's linear correction to the published emissivity, from the past day alone.

Everything after the checks takes numbers or arrays, so the host fits the very terms that the logger runs.
"""

import math

from radstation_protocol import estimator
from radstation_protocol.history import DRYNESS, HOURS, ROOT_VAPOUR, SECONDS, TA
from radstation_protocol.sun import clip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

VERSION = 1
TERMS = 40
_HISTORY_NEEDED_S = 18 * 3600


class DeviceModel:
    def __init__(self, model: "Any") -> None:
        if not isinstance(model, dict) or "coefficients" not in model:
            raise ValueError("not a device model: it has no coefficients")
        if model.get("version") != VERSION:
            raise ValueError("the device model's version is %r, not %d" % (model.get("version"), VERSION))
        self._coefficients = values = model["coefficients"]
        if not isinstance(values, list) or len(values) != TERMS:
            raise ValueError("the device model needs a list of %d coefficients" % TERMS)
        for value in values:
            if type(value) not in (int, float) or not -100 < value < 100:
                raise ValueError("the device model's coefficient %r is not a number within 100" % (value,))

    @staticmethod
    def has_history(past: "Any") -> "Any":
        return sum(past.hour(SECONDS, age) for age in range(HOURS)) >= _HISTORY_NEEDED_S

    def estimate(
        self, past: "Any", ta: "Any", rh: "Any", cloud: "Any", clear_sw: "Any", angle: "Any", xp: "Any" = math
    ) -> "Any":
        """Ld in W/m². `angle` is the sun's hour angle."""
        blackbody = estimator.blackbody(ta)
        emissivity = estimator.all_sky(ta, estimator.vapour_pressure(ta, rh, xp), cloud) / blackbody
        for coefficient, term in zip(self._coefficients, terms(past, ta, rh, cloud, clear_sw, angle, xp)):
            emissivity += coefficient * term
        return clip(emissivity, 0.4, 1.1) * blackbody


def terms(
    past: "Any", ta: "Any", rh: "Any", cloud: "Any", clear_sw: "Any", angle: "Any", xp: "Any"
) -> "Iterator[Any]":
    yield 1
    yield xp.log(101 - rh) - past.total(DRYNESS, 3) / past.total(SECONDS, 3)
    yield ta - past.total(TA, 3) / past.total(SECONDS, 3)
    yield past.total(ROOT_VAPOUR, 3) / past.total(SECONDS, 3)
