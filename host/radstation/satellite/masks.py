"""Which pixels are left out, and why."""

from enum import IntEnum

import numpy as np


class Mask(IntEnum):
    """The values of mask.tif."""

    VALID = 0
    FILL = 1  # outside the swath, or in a scan gap
    CLOUD = 2
    SHADOW = 3
    USER = 4


def from_quality(quality: np.ndarray, collection: int) -> np.ndarray:
    """Decode QA_PIXEL (Collection 2) or BQA, whose layout changed with Collection 1."""
    bits = quality.astype(np.uint16, copy=False)

    def any_of(pattern: int) -> np.ndarray:
        return bits & pattern != 0

    def confident(low_bit: int) -> np.ndarray:
        return bits & (3 << low_bit) == 3 << low_bit

    if collection == 2:  # dilated cloud, cirrus and cloud are bits 1 to 3
        fill, cloud, shadow = any_of(0b1), any_of(0b1110), any_of(0b10000)
    elif collection == 1:  # bit 1 is a dropped or hidden pixel
        fill, cloud, shadow = any_of(0b11), any_of(0b10000) | confident(11), confident(7)
    else:
        fill, cloud, shadow = any_of(0b111), confident(14) | confident(12), np.zeros(bits.shape, bool)
    mask = shadow * np.uint8(Mask.SHADOW)
    mask[cloud] = Mask.CLOUD
    mask[fill] = Mask.FILL
    return mask


def thick_cloud(
    green: np.ndarray, red: np.ndarray, swir1: np.ndarray, temperature_c: np.ndarray, ta: float
) -> np.ndarray:
    """For scenes without a quality band: bright, colder than the air, and not dark at 1.6 µm as snow is."""
    snow_index = (green - swir1) / (green + swir1)
    return (np.minimum(green, red) > 0.3) & (temperature_c < ta) & (snow_index < 0.4)
