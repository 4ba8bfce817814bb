"""The tables of Araújo (2010), for four Landsat dates at Quixeré, and FAO-56's worked examples.

cos θ, vapour pressure, Ta and ε0 are not printed in the dissertation; they were recovered from its tables.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from radstation.netrad import daily, instant, sun
from radstation.netrad.published import emissivity_sets
from radstation.netrad.scoring import araujo_class, errors
from radstation.satellite import sharpening, surface

A = np.array
LATITUDE, ELEVATION = -5.07639, 131
DAY = A([249, 204, 220, 236])
COSINE = A([0.8436, 0.7687, 0.7949, 0.8280])
VAPOUR = A([2.128, 2.129, 1.947, 2.015])
TA = A([299.43, 297.42, 298.52, 299.34]) - 273.15
SURFACE_EMISSIVITY = A([0.960, 0.962, 0.962, 0.961])
TAU = A([0.733, 0.722, 0.730, 0.733])
TOP_ALBEDO = A([0.197, 0.189, 0.184, 0.180])
ALBEDO = A([0.1692, 0.1616, 0.1643, 0.1633])
ALBEDO_SEBAL = A([0.296, 0.281, 0.271, 0.265])
ALBEDO_CALIBRATED = A([0.181, 0.172, 0.157, 0.149])
SW_IN = A([800.50, 704.10, 735.20, 778.50])
SW_FAO = A([856.06, 766.52, 796.29, 834.86])
SW_METRIC = A([833.67, 735.32, 772.42, 813.39])
LW_IN = A([384.10, 383.01, 386.25, 389.25])
LW_OUT = A([472.80, 472.84, 474.97, 476.77])
EMITTED = A([411.35, 424.34, 422.14, 434.48])
NETRAD = A([576.40, 500.73, 525.84, 564.03])
TAU_DAILY = A([0.59, 0.57, 0.60, 0.64])
NETRAD_DAILY = A([133.5, 132.0, 132.5, 145.3])

# Tables 18 and 25: Ld and Rn. The first three dates of Araújo's own set are printed as if b were 0.1364.
PRINTED = {
    ("fao", "allen_2000"): ([345.94, 336.75, 341.76, 345.53], [603.53, 508.46, 557.78, 589.77]),
    ("fao", "bastiaanssen_1995"): ([352.68, 343.31, 348.42, 352.26], [610.00, 514.77, 564.18, 596.24]),
    ("fao", "teixeira_2008"): ([373.07, 363.15, 368.55, 372.62], [629.56, 533.86, 583.55, 615.80]),
    ("fao", "ferreira_2009"): ([392.91, 382.46, 388.15, 392.43], [648.61, 552.44, 602.41, 634.85]),
    ("fao", "araujo_2010"): ([367.21, 357.45, 362.77, 383.73], [623.94, 528.38, 577.99, 626.48]),
    ("metric", "allen_2000"): ([348.73, 340.91, 344.90, 348.27], [606.20, 512.46, 560.80, 592.40]),
    ("metric", "bastiaanssen_1995"): ([361.12, 355.95, 357.94, 360.54], [618.09, 526.93, 573.34, 604.20]),
    ("metric", "teixeira_2008"): ([376.74, 368.64, 372.70, 376.23], [633.09, 539.14, 587.54, 619.28]),
    ("metric", "ferreira_2009"): ([393.61, 383.51, 388.94, 393.12], [649.28, 553.44, 603.17, 635.51]),
    ("metric", "araujo_2010"): ([371.71, 364.16, 367.84, 387.12], [628.26, 534.84, 582.87, 629.74]),
}


def close(found, expected, tolerance):
    assert_allclose(found, expected, rtol=0, atol=tolerance + 1e-12)


def test_albedo_offset_of_table_7():
    offsets = surface.albedo_offset(TOP_ALBEDO, ALBEDO, TAU**2)
    close(offsets, [0.1061, 0.1047, 0.0964, 0.0922], 0.00015)
    close(offsets.mean(), 0.0999, 0.00015)


def test_albedos_of_table_14():
    close(surface.albedo_from_top(TOP_ALBEDO, 0.10, TAU**2), ALBEDO_CALIBRATED, 0.0015)
    slope = instant.transmissivity_fao(ELEVATION) ** 2
    close(surface.albedo_from_top(TOP_ALBEDO, surface.PATH_ALBEDO, slope), ALBEDO_SEBAL, 0.0015)


def test_shortwave_of_table_12():
    fao = instant.transmissivity_fao(ELEVATION)
    close(SW_FAO * TAU / fao, SW_METRIC, 0.3)
    distance_squared = 1 / sun.inverse_distance_squared(DAY)
    metric = instant.transmissivity_metric(COSINE, VAPOUR, ELEVATION)
    close(instant.shortwave(COSINE, fao, distance_squared), SW_FAO, 0.05)
    close(instant.shortwave(COSINE, metric, distance_squared), SW_METRIC, 0.05)


def test_net_shortwave_and_measured_net_radiation():
    net_shortwave = instant.net_radiation(SW_METRIC, ALBEDO_CALIBRATED * SW_METRIC, 0, 0)
    close(net_shortwave, [682.77, 608.85, 651.15, 692.20], 0.01)
    close(instant.net_radiation(SW_IN, ALBEDO * SW_IN, LW_IN, LW_OUT), NETRAD, 0.25)


@pytest.mark.parametrize(("method", "name"), PRINTED)
def test_longwave_of_table_18(method, name):
    tau, tolerance = (instant.transmissivity_fao(ELEVATION), 0.02) if method == "fao" else (TAU, 0.15)
    found = instant.emission(instant.air_emissivity(tau, *emissivity_sets()[name]), TA)
    printed = PRINTED[method, name][0]
    if name == "araujo_2010":
        close(found[3], printed[3], 0.05 if method == "fao" else tolerance)
        found[:] = instant.emission(instant.air_emissivity(tau, 0.9565, 0.1364), TA)
        found, printed = found[:3], printed[:3]
    close(found, printed, tolerance)


@pytest.mark.parametrize(("lw_in", "printed"), PRINTED.values())
def test_net_radiation_of_table_25(lw_in, printed):
    lw_out = instant.upwelling_longwave(EMITTED, A(lw_in), SURFACE_EMISSIVITY)
    close(instant.net_radiation(SW_METRIC, ALBEDO_CALIBRATED * SW_METRIC, A(lw_in), lw_out), printed, 0.02)


@pytest.mark.parametrize(
    ("netrad", "peak", "daytime"),
    [
        (NETRAD, [815.1, 708.1, 743.6, 797.7], [518.8, 450.8, 473.4, 507.8]),
        (A([630.1, 537.0, 582.6, 628.9]), [891.1, 759.5, 823.9, 889.5], [567.3, 483.5, 524.5, 566.2]),
    ],
)
def test_sinusoid_of_tables_28_and_29(netrad, peak, daytime):
    found = daily.peak(netrad, 9.5, 7, 17)
    close(found, peak, 0.15)
    close(daily.daytime_mean(found), daytime, 0.15)


def test_correction_factor_of_table_30():
    close(daily.correction_factor(A([0.85, 0.90, 0.86, 0.84]), TAU_DAILY), [0.72, 0.74, 0.73, 0.74], 0.0051)


def test_sinusoid_variants_against_a_numerical_integral():
    hours = (np.arange(24000) + 0.5) / 1000
    peak = daily.peak(576.4, 9.5, 7, 17)
    day = np.where((hours > 7) & (hours < 17), peak * np.sin(np.pi * (hours - 7) / 10), 0)
    night = np.where(day > 0, 0, -0.08 * peak)
    found = [daily.sinusoid(variant, peak, 10, 0.72) for variant in daily.SINUSOIDS]
    close(found, [day.mean(), 0.72 * (day + night).mean(), (0.72 * day + night).mean()], 0.001)
    close(found, [216.23, 128.29, 117.64], 0.005)


@pytest.mark.parametrize("hour", [6, 7, 7.2, 17, 18])
def test_no_sinusoid_from_an_instant_at_or_beyond_a_crossing(hour):
    assert np.isnan(daily.peak(50.0, hour, 7, 17))


def test_de_bruin_at_quixere():
    top = sun.daily_extraterrestrial(DAY, LATITUDE)
    close(top, [419.51, 375.03, 389.92, 406.69], 0.005)
    for name, expected in (
        ("de-bruin-quixere-origin", [147.69, 123.24, 136.59, 154.93]),
        ("de-bruin-quixere", [148.21, 125.46, 136.26, 151.21]),
    ):
        close(daily.de_bruin(ALBEDO, TAU_DAILY * top, TAU_DAILY, *daily.DE_BRUIN_SETS[name]), expected, 0.01)


def test_sharpening_fits_of_tables_8_to_11():
    for ndvi, kelvin, line, printed_r_squared in (
        (
            [0.0453, 0.1438, 0.2636, 0.3499, 0.4551, 0.5582, 0.6494, 0.7595],
            [304.73, 300.89, 299.95, 296.54, 296.09, 298.99, 297.90, 297.28],
            (302.386, -8.284),
            0.5304,
        ),
        (
            [0.0454, 0.1510, 0.2500, 0.3557, 0.4507, 0.5610, 0.6653, 0.7861],
            [304.92, 304.01, 302.01, 300.67, 299.38, 298.13, 297.77, 296.60],
            (305.178, -11.617),
            0.9744,
        ),
    ):
        classes = sharpening.ClassMeans()
        classes.add(A([*ndvi, -0.2, np.nan]), A([*kelvin, 280, np.nan]))  # with water and a masked pixel
        fit = classes.fit()
        close((fit.intercept, fit.slope), line, 0.001)
        close(fit.r_squared, printed_r_squared, 0.001)


@pytest.mark.parametrize(
    ("estimated", "measured", "mae", "percent"),
    [
        (SW_FAO, SW_IN, 58.86, 7.26),
        (SW_METRIC, SW_IN, 34.13, 4.33),
        ([0.163, 0.137, 0.132, 0.133], ALBEDO, 0.0234, 17.27),
        (ALBEDO_SEBAL, ALBEDO, 0.1136, 40.76),
        (ALBEDO_CALIBRATED, ALBEDO, 0.0110, 6.71),
        (PRINTED["metric", "allen_2000"][0], LW_IN, 39.95, 11.56),
        (PRINTED["metric", "allen_2000"][1], NETRAD, 26.22, 4.56),
        (PRINTED["metric", "araujo_2010"][1], NETRAD, 52.18, 8.71),
        ([154.5, 137.5, 148.0, 162.1], NETRAD_DAILY, 14.68, 9.60),
        ([141.3, 128.3, 133.7, 145.4], NETRAD_DAILY, 3.23, 2.37),
    ],
)
def test_printed_errors(estimated, measured, mae, percent):
    found = errors(estimated, measured)
    close(found["mae"], mae, 0.03 if mae > 1 else 0.0001)
    close(found["mape_of_estimate"], percent, 0.07)


def test_usual_statistics_and_both_scales():
    found = errors(SW_METRIC, SW_IN)
    close([found[name] for name in ("r", "d", "ci")], [0.9984, 0.8372, 0.8358], 0.0001)
    close([found["rmse"], found["bias"]], [34.20, 34.125], 0.005)
    close(errors(ALBEDO_SEBAL, ALBEDO)["mape"], 69.0, 0.05)
    assert errors([110, -90], [100, -100])["mape"] == pytest.approx(10)
    assert [araujo_class(c) for c in (0.91, 0.904, 0.706, 0.51, 0.3)] == [
        "excellent", "very good", "good", "fair", "very bad",
    ]  # fmt: skip


def test_fao56_examples_8_to_12():
    megajoules = 0.0864
    close(sun.daily_extraterrestrial(246, -20) * megajoules, 32.2, 0.05)
    close(sun.day_length(246, -20), 11.7, 0.05)
    rio_in_may = daily.fao56(14.5 / megajoules, 18.8 / megajoules, 25.1, 19.1, 2.1)
    close(rio_in_may * megajoules, 7.6, 0.05)
