"""What differs between Landsat's instruments, and the published band coefficients."""

from dataclasses import dataclass

REFLECTIVE = ("blue", "green", "red", "nir", "swir1", "swir2")

# Tasumi et al. (2008): C1 to C5 of each band's transmittance. The OLI rows are those of pyMETRIC.
_TM_TRANSMITTANCE = (
    (0.987, -0.00071, 0.000036, 0.0880, 0.0789),
    (2.319, -0.00016, 0.000105, 0.0437, -1.2697),
    (0.951, -0.00033, 0.00028, 0.0875, 0.1014),
    (0.375, -0.00048, 0.005018, 0.1355, 0.6621),
    (0.234, -0.00101, 0.004336, 0.0560, 0.7757),
    (0.365, -0.00097, 0.004296, 0.0155, 0.6390),
)
_OLI_TRANSMITTANCE = (
    (0.987, -0.000727, 0.000037, 0.0869, 0.0788),
    (2.148, -0.000199, 0.000058, 0.0464, -1.0962),
    (0.942, -0.000261, 0.000406, 0.0928, 0.1125),
    (0.248, -0.000410, 0.000563, 0.2256, 0.7991),
    (0.260, -0.001084, 0.000675, 0.0632, 0.7549),
    (0.315, -0.000975, 0.004012, 0.0116, 0.6906),
)
PATH_REFLECTANCE = dict(zip(REFLECTIVE, (0.640, 0.310, 0.286, 0.189, 0.274, -0.186), strict=True))


def _by_band(*values: float) -> dict[str, float]:
    return dict(zip(REFLECTIVE, values, strict=True))


# Band weights of the albedo; `constant` is added to their sum.
ALBEDO_WEIGHTS = {
    "tasumi": _by_band(0.254, 0.149, 0.147, 0.311, 0.103, 0.036),
    "esun": _by_band(0.293, 0.274, 0.233, 0.155, 0.032, 0.012),
    "silva": _by_band(0.300, 0.277, 0.233, 0.143, 0.036, 0.012),
    "olmedo": _by_band(0.246, 0.146, 0.191, 0.304, 0.105, 0.008),
    "ke": _by_band(0.115, 0.143, 0.180, 0.281, 0.108, 0.042) | {"coastal": 0.130},
    "liang": _by_band(0.356, 0.0, 0.130, 0.373, 0.085, 0.072) | {"constant": -0.0018},
}


@dataclass(frozen=True)
class Sensor:
    name: str
    bands: dict[str, str]  # role: the band's number in the metadata
    thermal_metres: int  # the thermal band's own pixel, before USGS resampled it
    transmittance: tuple[tuple[float, ...], ...]
    top_weights: str  # the albedo weights made for reflectance above the air
    # For metadata from before the Collections, which lack them:
    planck: tuple[float, float] | None = None  # K1 in W m⁻² sr⁻¹ µm⁻¹, K2 in K
    solar_irradiance: dict[str, float] | None = None  # W m⁻² µm⁻¹, Chander et al. (2009)


_TM = dict(zip(REFLECTIVE, "123457", strict=True)) | {"thermal": "6"}
_OLI = dict(zip(REFLECTIVE, "234567", strict=True)) | {"thermal": "10", "coastal": "1"}

# (the satellite's number, SENSOR_ID)
SENSORS = {
    (4, "TM"): Sensor("Landsat 4 TM", _TM, 120, _TM_TRANSMITTANCE, "esun", (671.62, 1284.30)),
    (5, "TM"): Sensor(
        "Landsat 5 TM",
        _TM,
        120,
        _TM_TRANSMITTANCE,
        "esun",
        (607.76, 1260.56),
        _by_band(1983, 1796, 1536, 1031, 220.0, 83.44),
    ),
    (7, "ETM"): Sensor(
        "Landsat 7 ETM+",
        _TM | {"thermal": "6_VCID_1"},  # low gain, which hot ground does not saturate
        60,
        _TM_TRANSMITTANCE,
        "esun",
        (666.09, 1282.71),
        _by_band(1997, 1812, 1533, 1039, 230.8, 84.90),
    ),
    (8, "OLI_TIRS"): Sensor("Landsat 8 OLI/TIRS", _OLI, 100, _OLI_TRANSMITTANCE, "silva"),
    (9, "OLI_TIRS"): Sensor("Landsat 9 OLI/TIRS", _OLI, 100, _OLI_TRANSMITTANCE, "silva"),
}
