"""Surface types, after Dickinson et al. (1986), with emissivities after Wilber et al. (1999)."""

from typing import NamedTuple

import numpy as np

from radstation.errors import InputError

# Wilber's eight ranges, which end at 540, 800, 980, 1100, 1215, 1380, 1900 and 3000 cm⁻¹.
_FOREST = (1, 0.998, 0.988, 0.990, 0.991, 0.992, 0.990, 0.988)
_GRASS = (1, 0.996, 0.985, 0.975, 0.983, 0.994, 0.991, 0.987)
_BARE = (0.955, 0.950, 0.935, 0.905, 0.874, 0.940, 0.941, 0.874)
_WATER = (0.973, 0.973, 0.988, 0.986, 0.984, 0.983, 0.9825, 0.979)
_ICE = (0.9995, 0.9994, 0.9996, 1, 0.9997, 0.9997, 0.9997, 0.9997)
_RANGE_OF_BAND = [0, 0, 1, 1, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 7, 7]  # for RRTMG's sixteen


class Surface(NamedTuple):
    albedo: tuple[float, float]  # below and above 0.7 µm
    emissivities: tuple[float, ...]
    plant_cover: float
    roughness_m: float
    leaf_area: float
    stomatal_s_per_m: float = 250.0

    def band_emissivity(self) -> np.ndarray:
        return np.array(self.emissivities)[_RANGE_OF_BAND]


SURFACES = {
    "rainforest": Surface((0.04, 0.20), _FOREST, 0.9, 2.0, 6),
    "conifer-forest": Surface((0.05, 0.23), _FOREST, 0.8, 1.0, 6),
    "deciduous-forest": Surface((0.08, 0.28), _FOREST, 0.8, 0.8, 6),
    "woodland": Surface((0.06, 0.24), _FOREST, 0.8, 0.8, 6),
    "shrubs": Surface((0.08, 0.28), _GRASS, 0.8, 0.1, 6),
    "tall-grass": Surface((0.08, 0.30), _GRASS, 0.8, 0.1, 6),
    "short-grass": Surface((0.10, 0.30), _GRASS, 0.8, 0.02, 2),
    "crops": Surface((0.10, 0.30), _GRASS, 0.85, 0.06, 6, 150.0),
    "marsh": Surface((0.06, 0.18), _GRASS, 0.8, 0.03, 6),
    "tundra": Surface((0.09, 0.26), _GRASS, 0.6, 0.04, 6),
    "semi-desert": Surface((0.17, 0.34), _BARE, 0.1, 0.1, 6),
    "desert": Surface((0.20, 0.40), _BARE, 0, 0.05, 0),
    "ice": Surface((0.80, 0.60), _ICE, 0, 0.01, 0),
    "water": Surface((0.07, 0.01), _WATER, 0, 0.0024, 0),
}


def surface_named(name: str) -> Surface:
    if name not in SURFACES:
        raise InputError(f"{name!r} is not a surface type: use {', '.join(SURFACES)}.")
    return SURFACES[name]
