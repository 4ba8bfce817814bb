"""Clear-sky forms. Symbols and their units are in symbols.py; coefficients and sources in models.csv."""

from numpy import exp, log, log10, pi, sin, sqrt, where

from radstation.longwave.model import form
from radstation.physics.air import Values, vapour_pressure
from radstation_protocol.quantities import ZERO_CELSIUS_K


@form("eps = a")
def constant(*, a: float) -> Values:
    return a


@form("eps = a + b*sqrt(e)")
def brunt(e: Values, *, a: float, b: float) -> Values:
    return a + b * sqrt(e)


@form("eps = a - b*10^(-d*e)")
def angstrom(e: Values, *, a: float, b: float, d: float) -> Values:
    return a - b * exp(-d * log(10) * e)


@form("eps = a - b*exp(-d*e)")
def garratt(e: Values, *, a: float, b: float, d: float) -> Values:
    return a - b * exp(-d * e)


@form("eps = a + b*ln(e)")
def elsasser(e: Values, *, a: float, b: float) -> Values:
    return a + b * log(e)


@form("eps = a + b*e")
def vapour_line(e: Values, *, a: float, b: float) -> Values:
    return a + b * e


@form("eps = a*e^b")
def vapour_power(e: Values, *, a: float, b: float) -> Values:
    return a * e**b


@form("eps = a + (b if e >= 2 else d)*(e - 2)")
def niemela(e: Values, *, a: float, b: float, d: float) -> Values:
    return a + where(e >= 2, b, d) * (e - 2)


@form("eps = a + b*td")
def dew_point_line(td: Values, *, a: float, b: float) -> Values:
    return a + b * td


@form("eps = a + b*(td/100) + d*(td/100)^2")
def berdahl_martin(td: Values, *, a: float, b: float, d: float) -> Values:
    return a + b * (td / 100) + d * (td / 100) ** 2


@form("eps = a + b*ln((td + 273)/273)")
def clark_allen(td: Values, *, a: float, b: float) -> Values:
    return a + b * log((td + 273) / 273)


@form("eps = a + b*log10(w)")
def monteith_water(w: Values, *, a: float, b: float) -> Values:
    return a + b * log10(w)


@form("eps = a + b*ln(w) + d*ln(w)^2")
def kondo(w: Values, *, a: float, b: float, d: float) -> Values:
    return a + b * log(w) + d * log(w) ** 2


@form("eps = 1 - (1 + w)*exp(-sqrt(a + b*w))")
def prata(w: Values, *, a: float, b: float) -> Values:
    return 1 - (1 + w) * exp(-sqrt(a + b * w))


@form("Ld = a + b*(T/273.16)^6 + d*sqrt(w/2.5)")
def dilley_obrien(T: Values, w: Values, *, a: float, b: float, d: float) -> Values:
    return a + b * (T / 273.16) ** 6 + d * sqrt(w / 2.5)


@form("eps = a*T^b")
def temperature_power(T: Values, *, a: float, b: float) -> Values:
    return a * T**b


@form("Ld = a*T + b")
def temperature_line(T: Values, *, a: float, b: float) -> Values:
    return a * T + b


@form("Ld = a*B + b")
def blackbody_line(B: Values, *, a: float, b: float) -> Values:
    return a * B + b


@form("Tsky = a*T^b")
def sky_power(T: Values, *, a: float, b: float) -> Values:
    return a * T**b


@form("Tsky = T - (a - b*t)")
def ramsey(T: Values, t: Values, *, a: float, b: float) -> Values:
    return T - (a - b * t)


@form("Ld = a*T^6 - b*(z/1000)*B")
def deacon(T: Values, z: Values, B: Values, *, a: float, b: float) -> Values:
    return a * T**6 - b * z / 1000 * B


@form("eps = 1 - a*exp(-b*(d - T)^2)")
def idso_jackson(T: Values, *, a: float, b: float, d: float) -> Values:
    return 1 - a * exp(-b * (d - T) ** 2)


@form("eps = a + b*exp(d*(1 - 273/T))")
def idso_jackson_monteith(T: Values, *, a: float, b: float, d: float) -> Values:
    return a + b * exp(d * (1 - 273 / T))


@form("Ld = 697.3*(a*sqrt(e) - b) + d*B")
def martin_palmer(e: Values, B: Values, *, a: float, b: float, d: float) -> Values:
    return 697.3 * (a * sqrt(e) - b) + d * B  # 697.3 W/m² is 1 cal/cm²/min


@form("eps = a*(e/T)^b")
def brutsaert(e: Values, T: Values, *, a: float, b: float) -> Values:
    return a * (e / T) ** b


@form("eps = a*(100*e/T)^b")
def brutsaert_pascal(e: Values, T: Values, *, a: float, b: float) -> Values:
    return a * (100 * e / T) ** b


@form("eps = a + b*(100*e/T)^d")
def konzelmann(e: Values, T: Values, *, a: float, b: float, d: float) -> Values:
    return a + b * (100 * e / T) ** d


@form("eps = a*(e0/T0)^b*P/1013.25, with e0 and T0 at sea level (6.5 K/km, constant RH)")
def marks_dozier(t: Values, RH: Values, P: Values, z: Values, *, a: float, b: float) -> Values:
    at_sea_level = t + 0.0065 * z
    return a * (vapour_pressure(at_sea_level, RH) / (at_sea_level + ZERO_CELSIUS_K)) ** b * P / 1013.25


@form("eps = (a + b*sin((m + 2)*pi/6))*(e/T)^d")
def crawford_duchon(e: Values, T: Values, m: Values, *, a: float, b: float, d: float) -> Values:
    return (a + b * sin((m + 2) * pi / 6)) * (e / T) ** d


@form("eps = (a*(T - 273.16)^2 + b*(T - 273.16) + d)*(e/T)^f")
def jin(e: Values, T: Values, *, a: float, b: float, d: float, f: float) -> Values:
    return (a * (T - 273.16) ** 2 + b * (T - 273.16) + d) * (e / T) ** f


@form("eps = a*(1 - exp(-e^(T/b)))")
def satterlund(e: Values, T: Values, *, a: float, b: float) -> Values:
    return a * (1 - exp(-(e ** (T / b))))


@form("eps = a + b*e*exp(d/T)")
def idso(e: Values, T: Values, *, a: float, b: float, d: float) -> Values:
    return a + b * e * exp(d / T)


@form("eps = 1 - a*exp(-b*e/T)")
def iziomon(e: Values, T: Values, *, a: float, b: float) -> Values:
    return 1 - a * exp(-b * e / T)


@form("eps = a*(5.7723 + 0.9555*0.6017^(z/1000))*T^b*RH^d")
def centeno(T: Values, RH: Values, z: Values, *, a: float, b: float, d: float) -> Values:
    return a * (5.7723 + 0.9555 * 0.6017 ** (z / 1000)) * T**b * RH**d


@form("Ld = a*ln(100*e) + b")
def golaka_vapour(e: Values, *, a: float, b: float) -> Values:
    return a * log(100 * e) + b


@form("Ld = a*(100*e/T) + b")
def golaka_density(e: Values, T: Values, *, a: float, b: float) -> Values:
    return a * (100 * e / T) + b


@form("Ld = a*T + b*ln(100*e) + d")
def golaka_mixed(T: Values, e: Values, *, a: float, b: float, d: float) -> Values:
    return a * T + b * log(100 * e) + d


@form("Ld = a0 + a1*t + a2*e + a3*ln(t) + a4/t + a5*sqrt(e) + a6/e")
def barbaro(
    t: Values, e: Values, *, a0: float, a1: float, a2: float, a3: float, a4: float, a5: float, a6: float
) -> Values:
    return a0 + a1 * t + a2 * e + a3 * log(t) + a4 / t + a5 * sqrt(e) + a6 / e


@form("eps = a*(1670*q)^b")
def staley_jurica(q: Values, *, a: float, b: float) -> Values:
    return a * (1670 * q) ** b
