"""Real scenes against USGS's own products, and against values worked out apart from this code."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

from radstation.satellite import Method, map_scenes, metadata, surface
from radstation.satellite.sensors import ALBEDO_WEIGHTS, REFLECTIVE
from support import landsat
from support.landsat import AMAZON, LANDSAT_7, LANDSAT_9, LEVEL_2, MENDOZA, TALCA, WEATHER, read, sample

# The regression values that come with the sample scenes: at one pixel, and the mean of the valid ones.
REGRESSION = {
    MENDOZA: {
        "pixel": (29, 71), "valid": 24656, "sky": (0.74218, 829.15, 342.92),
        "top_albedo": (0.1232, 0.1472), "albedo": (0.1436, 0.1673), "ndvi": (0.5883, 0.4566),
        "lai": (1.304, 0.975), "kelvin": (301.47, 302.08), "corrected": (304.23, 304.90),
        "lw_emitted": (451.01, 453.02), "netrad": (589.35, 566.38),
    },
    TALCA: {
        "pixel": (272, 346), "valid": 200557, "sky": (0.72613, 766.29, 332.79),
        "top_albedo": (0.1555, 0.1516), "albedo": (0.1400, 0.1357), "ndvi": (0.4953, 0.5411),
        "lai": (0.868, 1.363), "kelvin": (302.43, 301.18), "corrected": (305.20, 303.81),
        "lw_emitted": (454.70, 449.35), "netrad": (523.32, 533.38),
    },
    AMAZON: {
        "pixel": (100, 100), "valid": 88970, "sky": (0.71032, 723.54, 359.92),
        "top_albedo": (0.1068, 0.1172), "albedo": (0.0838, 0.0964), "ndvi": (0.7111, 0.5709),
        "lai": (1.574, 1.745), "kelvin": (298.14, 298.24), "corrected": (300.28, 300.44),
        "lw_emitted": (432.61, 435.58), "netrad": (577.86, 567.70),
    },
}  # fmt: skip
UNCORRECTED = surface.ThermalCorrection()

pytestmark = pytest.mark.usefixtures("without_figures")


def mapped(name, out, **method):
    weather = WEATHER.get(name, WEATHER[AMAZON])
    return map_scenes(sample(name), out, method=Method(**method), layers=["all"], **weather).scenes[0]


def mtl(name):
    return metadata.parse((sample(name) / f"{name}_MTL.txt").read_text(), "MTL.txt")


def brightness_temperature(name, band):
    meta = mtl(name)
    gain, offset = meta.thermal()
    radiance = gain * np.maximum(read(sample(name) / f"{name}_{band}"), 2) + offset
    return surface.temperature_k(radiance, 1.0, meta.planck(), UNCORRECTED)


@pytest.mark.parametrize("name", REGRESSION)
def test_regression_values(name, tmp_path):
    expected, scene = REGRESSION[name], mapped(name, tmp_path / "a")

    def check(values, key, tolerance):
        found = values[expected["pixel"]], np.nanmean(values, dtype=float)
        assert_allclose(found, expected[key], rtol=0, atol=tolerance, err_msg=key)

    assert scene.pixels["valid"] == expected["valid"]
    sky = scene.overpass
    assert sky.transmissivity == pytest.approx(expected["sky"][0], abs=2e-5)
    assert (sky.sw_in, sky.lw_in) == pytest.approx(expected["sky"][1:], abs=0.02)
    for key, tolerance in {
        "albedo": 2e-4,
        "ndvi": 2e-4,
        "lai": 2e-3,
        "lw_emitted": 0.02,
        "netrad": 0.02,
    }.items():
        check(read(tmp_path / "a" / f"{key}.tif"), key, tolerance)
        assert scene.statistics.loc[key, "mean"] == pytest.approx(expected[key][1], abs=tolerance)
    check(read(tmp_path / "a" / "t_surface.tif") + 273.15, "kelvin", 0.02)

    weights = "silva" if name == MENDOZA else "tasumi"
    mapped(name, tmp_path / "b", thermal_correction="metric", albedo="sebal", albedo_weights=weights)
    check(read(tmp_path / "b" / "t_surface.tif") + 273.15, "corrected", 0.02)
    check(read(tmp_path / "b" / "albedo.tif") * sky.transmissivity**2 + 0.03, "top_albedo", 2e-4)


def test_reflectance_temperature_and_albedo_against_usgs(tmp_path):
    mapped(MENDOZA, tmp_path)

    def usgs(kind, band):
        return read(sample(MENDOZA) / f"{MENDOZA}_{kind}_band{band}.tif")

    bands = dict(zip(REFLECTIVE, range(2, 8), strict=True))
    for role, band in bands.items():  # USGS rounds to 0.0001, and our maps are 32-bit
        assert_allclose(
            read(tmp_path / f"reflectance_{role}.tif"), usgs("toa", band) / 1e4, atol=5.02e-5, rtol=0
        )
    assert_allclose(brightness_temperature(MENDOZA, "band10.tif"), usgs("toa", 10) / 10, atol=0.051, rtol=0)
    theirs = sum(ALBEDO_WEIGHTS["tasumi"][role] * usgs("sr", band) / 1e4 for role, band in bands.items())
    assert theirs.mean() == pytest.approx(0.157, abs=0.0005)
    assert np.sqrt(np.mean((read(tmp_path / "albedo.tif") - theirs) ** 2)) == pytest.approx(0.011, abs=0.0005)


def test_thermal_corrections_against_usgs_level_2():
    clear = read(sample(LEVEL_2) / f"{LEVEL_2}_QA_PIXEL.TIF") == 5440

    def band(name, scale):
        return read(sample(LEVEL_2) / f"{LEVEL_2}_ST_{name}.TIF")[clear] * scale

    own = surface.ThermalCorrection(band("URAD", 1e-3), band("ATRAN", 1e-4), band("DRAD", 1e-3))
    for air, error in ((UNCORRECTED, -1.84), (surface.METRIC_CORRECTION, 0.24), (own, 0.40)):
        ours = surface.temperature_k(band("TRAD", 1e-3), band("EMIS", 1e-4), (607.76, 1260.56), air)
        assert np.mean(ours - band("B6", 0.00341802) - 149) == pytest.approx(error, abs=0.01)


def test_temperatures_published_with_the_water_package():
    """Olmedo et al.'s vignette for Talca, from its own radiance line, LAI and atmosphere."""
    dn = read(sample(TALCA) / f"{TALCA}_B6_VCID_1.TIF")[[216, 46, 97, 100], [476, 99, 14, 31]]
    emissivity, _ = surface.emissivities(np.ones(4), np.array([0.07, 0.02, 4.08, 3.67]))
    air = surface.ThermalCorrection(0.91, 0.75402, 1.1405)
    found = surface.temperature_k(0.067 * dn - 0.06709, emissivity, mtl(TALCA).planck(), air)
    assert_allclose(found, [327.1150, 326.5707, 307.5172, 308.1460], atol=0.001, rtol=0)


@pytest.mark.parametrize(
    ("name", "thermal", "valid", "reflectances", "kelvin"),
    [
        (LANDSAT_9, "B10.TIF", 2478, [0.1471, 0.1637, 0.2117, 0.3096, 0.3830, 0.2584], 311.58),
        (LANDSAT_7, "B6_VCID_1.TIF", 194, [0.1160, 0.0708, 0.0442, 0.0277, 0.0143, 0.0109], 292.78),
    ],
)
def test_collection_2_level_1(name, thermal, valid, reflectances, kelvin, tmp_path):
    scene = mapped(name, tmp_path)
    assert scene.pixels["valid"] == valid
    found = [scene.statistics.loc[f"reflectance_{role}", "mean"] for role in REFLECTIVE]
    assert_allclose(found, reflectances, atol=2e-4, rtol=0)
    kept = read(tmp_path / "mask.tif") == 0
    assert brightness_temperature(name, thermal)[kept].mean() == pytest.approx(kelvin, abs=0.02)
    assert "not sharpened" in " ".join(scene.notes)


def test_level_2_uses_its_own_scaling_and_masks(tmp_path):
    scene = mapped(LEVEL_2, tmp_path)
    quality, mask = read(sample(LEVEL_2) / f"{LEVEL_2}_QA_PIXEL.TIF"), read(tmp_path / "mask.tif")
    assert [set(mask[quality == value]) for value in (1, 5440, 5896, 7440)] == [{1}, {0}, {2}, {3}]
    kept = mask == 0
    red = 2.75e-5 * read(sample(LEVEL_2) / f"{LEVEL_2}_SR_B3.TIF") - 0.2
    kelvin = 0.00341802 * read(sample(LEVEL_2) / f"{LEVEL_2}_ST_B6.TIF") + 149
    assert_allclose(read(tmp_path / "reflectance_red.tif")[kept], red[kept], atol=1e-6)
    assert_allclose(read(tmp_path / "t_surface.tif")[kept], kelvin[kept] - 273.15, atol=1e-3)
    for name in set(scene.files) - {"mask.tif"}:
        assert np.array_equal(np.isfinite(read(tmp_path / name)), kept), name


@pytest.mark.parametrize(("name", "block"), [(MENDOZA, 3), (TALCA, 2), (AMAZON, 4)])
def test_sharpened_temperature_averages_back_to_the_coarse_map(name, block, tmp_path):
    scene = mapped(name, tmp_path)
    coarse, sharp = read(tmp_path / "t_surface.tif"), read(tmp_path / "t_surface_sharpened.tif")
    assert np.array_equal(np.isnan(coarse), np.isnan(sharp))
    change = np.pad(np.nan_to_num(sharp - coarse), [(0, -size % block) for size in sharp.shape])
    blocks = change.reshape(change.shape[0] // block, block, -1, block)
    assert np.abs(blocks.mean(axis=(1, 3))).max() < 1e-4
    # Within a block of land, temperature follows NDVI along the fitted line.
    corner = np.s_[24 * block : 25 * block, 24 * block : 25 * block]
    ndvi = read(tmp_path / "ndvi.tif")[corner]
    assert_allclose(
        sharp[corner], coarse[corner].mean() + scene.sharpening.slope * (ndvi - ndvi.mean()), atol=1e-4
    )
    assert np.abs(change).max() > 0.5


def test_windows_leave_no_seams(tmp_path, monkeypatch):
    whole = mapped(TALCA, tmp_path / "a", sharpen="fluxes")
    monkeypatch.setattr("radstation.satellite.rasters.TILE", 96)
    tiled = mapped(TALCA, tmp_path / "b", sharpen="fluxes")
    for name in whole.files:
        assert_allclose(read(tmp_path / "b" / name), read(tmp_path / "a" / name), atol=1e-3, err_msg=name)
    assert_allclose(tiled.previews["netrad"], whole.previews["netrad"], atol=1e-3)
    kelvin = read(tmp_path / "a" / "t_surface_sharpened.tif") + 273.15
    emitted = read(tmp_path / "a" / "emissivity.tif") * 5.67e-8 * kelvin**4
    assert_allclose(read(tmp_path / "a" / "lw_emitted.tif"), emitted, atol=1e-3)


def test_large_scene_is_georeferenced_tiled_and_reports_progress(tmp_path):
    folder, fractions = landsat.tiled_up(tmp_path / "scene", 900), []
    maps = map_scenes(folder, tmp_path / "out", progress=fractions.append, **WEATHER[MENDOZA])
    assert fractions == sorted(fractions) and len(fractions) > 9 and fractions[-1] == pytest.approx(1)
    with (
        rasterio.open(tmp_path / "out/netrad.tif") as ours,
        rasterio.open(next(folder.glob("*B4.TIF"))) as theirs,
    ):
        assert (ours.crs, ours.transform, ours.shape) == (theirs.crs, theirs.transform, theirs.shape)
        assert ours.profile["tiled"] and np.isnan(ours.nodata) and ours.units == ("W/m²",)
        assert_allclose(maps.scenes[0].previews["netrad"], ours.read(1)[::2, ::2])
    assert maps.scenes[0].pixels["cloud"] == 150 * 150
