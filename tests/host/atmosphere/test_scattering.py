"""The discrete-ordinates solver, the nine-band model and Guimarães's visible band."""

import numpy as np
import pandas as pd
import pytest

from radstation.atmosphere import VisibleBand, disort
from radstation.atmosphere.broadband import Sky, irradiance, irradiance_grid
from radstation.errors import InputError

# Liou (1980), as quoted by Guimarães (2003): reflection and transmission at depths 0.25, 1, 4 and 16.
SLAB = {
    0.1: [(0.41610, 0.58390), (0.58148, 0.41852), (0.73254, 0.26746), (0.88103, 0.11897)],
    0.3: [(0.15795, 0.84205), (0.38571, 0.61430), (0.61732, 0.38269), (0.82995, 0.17005)],
    0.5: [(0.07179, 0.92821), (0.24048, 0.75952), (0.51932, 0.48069), (0.78659, 0.21342)],
    0.7: [(0.03801, 0.96200), (0.15019, 0.84981), (0.42945, 0.57055), (0.74618, 0.25382)],
    0.9: [(0.02250, 0.97751), (0.09672, 0.90328), (0.34823, 0.65178), (0.70722, 0.29279)],
}
# Global and diffuse at cos(zenith) 0.3, 0.6 and 0.9, from a separate implementation of the same model.
REGRESSION = {
    0: [(264.2, 71.1), (614.2, 104.8), (978.1, 126.0)],
    1: [(201.9, 195.4), (552.2, 458.4), (938.3, 662.2)],
    2: [(176.3, 176.1), (499.6, 482.3), (890.0, 800.5)],
    5: [(138.9, 138.9), (396.9, 396.8), (748.9, 745.9)],
    10: [(106.2, 106.2), (302.7, 302.7), (578.1, 578.1)],
    20: [(72.2, 72.2), (205.3, 205.3), (391.6, 391.6)],
    50: [(35.8, 35.8), (101.6, 101.6), (193.3, 193.3)],
    100: [(18.8, 18.8), (53.3, 53.3), (101.3, 101.3)],
}
SUNS = pd.DataFrame({"cos_zenith": [0.4, 0.7, 0.95]})


@pytest.mark.parametrize("cos_zenith", SLAB)
def test_slab_benchmark(cos_zenith):
    for depth, expected in zip((0.25, 1, 4, 16), SLAB[cos_zenith], strict=True):
        light = disort.fluxes([[disort.particles(depth, 1, 0.75)]], cos_zenith, 0)
        assert (light.reflected, light.diffuse + light.direct) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("depth", REGRESSION)
def test_broadband_regression(depth):
    for cos_zenith, expected in zip((0.3, 0.6, 0.9), REGRESSION[depth], strict=True):
        assert irradiance(Sky(depth), cos_zenith, 0.2) == pytest.approx(expected, abs=0.2)


def test_broadband_regression_with_one_input_changed():
    cases = [(Sky(10, water_cm=0.5), 0.2), (Sky(10, water_cm=5), 0.2), (Sky(10), 0), (Sky(10), 0.5)]
    found = [irradiance(sky, 0.6, albedo)[0] for sky, albedo in [*cases, (Sky(10, ice=True), 0.2)]]
    assert found == pytest.approx([316.5, 291.5, 271.6, 365.6, 254.4], abs=0.2)
    assert irradiance(Sky(0, 0.3), 0.6, 0.2) == pytest.approx((178.6 + 403.9, 178.6), abs=0.2)


@pytest.mark.parametrize("sky", [Sky(0, 0), Sky(0, 2), Sky(30, water_cm=6)])
def test_reciprocity_gives_the_same_light_as_a_beam(sky):
    suns, albedos = np.array([0.2, 0.55, 1]), np.array([0, 0.7])
    expected = np.array([[irradiance(sky, sun, albedo) for albedo in albedos] for sun in suns])
    total, direct = irradiance_grid(sky, suns, albedos)
    assert total == pytest.approx(expected[..., 0], rel=3e-3)
    assert direct == pytest.approx(expected[..., 0] - expected[..., 1], abs=1e-6)


@pytest.mark.parametrize(
    ("sky", "earth_sun_factor", "printed"),
    [  # Guimarães (2003), tables 7.33, 7.33, 7.17 and 7.18, which carry cos(zenith) once too often
        (VisibleBand(aerosol_depth=0), 1.0192, {0.503: 122.44, 0.846: 364.60, 0.992: 506.35}),
        (VisibleBand(), 1.0192, {0.503: 110.98, 0.846: 347.11, 0.992: 485.90}),
        (VisibleBand(10, albedo=0), 1.0187, {0.2842: 11.9732, 0.6946: 108.406, 0.9909: 271.179}),
        (VisibleBand(10, albedo=0), 0.9671, {0.21923: 6.1359, 0.54819: 56.7878, 0.68882: 100.783}),
    ],
)
def test_visible_band_against_the_thesis(sky, earth_sun_factor, printed):
    geometry = pd.DataFrame({"cos_zenith": list(printed), "distance_au": earth_sun_factor**-0.5})
    ours = sky.solve(geometry).total * geometry.cos_zenith
    assert list(printed.values()) == pytest.approx(ours.tolist(), rel=0.015)


def test_radiance_with_and_without_azimuthal_symmetry():
    sky, view = VisibleBand(2), {"cos_zenith": 0.6, "cos_view": 0.7}
    around = sky.solve(pd.DataFrame(view | {"relative_azimuth": np.arange(15, 180, 30)}))
    symmetric = sky.solve(pd.DataFrame([view])).iloc[0]
    assert around.top_radiance.mean() == pytest.approx(symmetric.top_radiance, rel=0.01)
    assert around.top_radiance.iloc[0] > 1.2 * around.top_radiance.iloc[-1]  # drops scatter forwards
    assert around.total.tolist() == pytest.approx([symmetric.total] * 6)


def test_radiances_add_up_to_the_flux():
    nodes, weights = np.polynomial.legendre.leggauss(5)
    views = (nodes + 1) / 2
    result = VisibleBand(5).solve(pd.DataFrame({"cos_zenith": 0.8, "cos_view": views}))
    assert np.pi * (weights * views * result.top_radiance).sum() == pytest.approx(
        result.top_flux[0], rel=0.01
    )


def test_sensitivities():
    slopes = VisibleBand(1).sensitivities(SUNS)
    direct = VisibleBand(1).solve(SUNS).direct
    assert slopes["cloud_depth", "direct"].tolist() == pytest.approx(
        (-direct / SUNS.cos_zenith).tolist(), rel=0.01
    )
    assert (slopes["albedo", "total"] > 0).all()
    assert (slopes["cos_zenith", "total"] > 0).all()
    assert (slopes["aerosol_depth", "total"] < 0).all()


def test_fit_finds_cloud_from_noisy_fluxes():
    seen = SUNS.assign(total=VisibleBand(23).solve(SUNS).total + np.array([1, -1, 0.5]))
    value, error = VisibleBand(5).fit(seen).loc["cloud_depth"]
    assert abs(value - 23) < 2 * error < 1


def test_fit_finds_aerosol_and_its_absorption():
    seen = SUNS.join(VisibleBand(0, 0.4, 0.93).solve(SUNS)[["total", "diffuse"]])
    found = VisibleBand().fit(seen, ["aerosol_depth", "aerosol_albedo"])
    assert found.value.tolist() == pytest.approx([0.4, 0.93], rel=1e-3)


def test_a_radiance_separates_cloud_from_ground():
    geometry = pd.DataFrame({"cos_zenith": [0.8], "cos_view": 0.9})
    seen = geometry.join(VisibleBand(6, albedo=0.35).solve(geometry)[["total", "top_radiance"]])
    found = VisibleBand(10).fit(seen, ["cloud_depth", "albedo"])
    assert found.value.tolist() == pytest.approx([6, 0.35], rel=1e-3)


@pytest.mark.parametrize(
    ("seen", "parameters", "complaint"),
    [
        (SUNS.assign(total=900.0), ["cloud_depth"], "limit|do not fix"),
        (SUNS.assign(direct=[100, 250, 380]), ["cloud_depth", "albedo"], "limit|do not fix"),
        (SUNS, ["cloud_depth"], "as many values"),
        (SUNS.assign(top_radiance=50.0), ["cloud_depth"], "cos_view"),
        (SUNS.assign(total=100.0), ["colour"], "Choose"),
        (SUNS.assign(total=100.0, cos_zenith=-0.2), ["albedo"], "cos_zenith"),
    ],
)
def test_fit_refuses_what_it_cannot_know(seen, parameters, complaint):
    with pytest.raises(InputError, match=complaint):
        VisibleBand().fit(seen, parameters)
