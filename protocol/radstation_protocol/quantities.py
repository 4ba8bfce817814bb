"""One name and one unit for each quantity."""

SIGMA = 5.670374419e-8  # Stefan-Boltzmann constant, W m-2 K-4
ZERO_CELSIUS_K = 273.15

# name: (unit, description)
MEASURED = {
    "sw_in": ("W/m²", "global shortwave"),
    "sw_out": ("W/m²", "reflected shortwave"),
    "sw_dif": ("W/m²", "diffuse shortwave"),
    "lw_in": ("W/m²", "downwelling longwave (Ld)"),
    "lw_out": ("W/m²", "upwelling longwave"),
    "netrad": ("W/m²", "net radiation"),
    "ta": ("°C", "air temperature"),
    "t_surface": ("°C", "surface temperature"),
    "rh": ("%", "relative humidity"),
    "pa": ("hPa", "air pressure"),
    "ws": ("m/s", "wind speed"),
}
ESTIMATED = {
    "lw_in_residual": ("W/m²", "Ld from the radiation balance"),
    "lw_in_clear": ("W/m²", "clear-sky Ld estimate"),
    "lw_in_model": ("W/m²", "all-sky Ld estimate"),
}
# MicroPython's dictionaries keep no order, so the order of columns is spelled out.
NAMES = (
    "sw_in", "sw_out", "sw_dif", "lw_in", "lw_out", "netrad", "ta", "t_surface", "rh", "pa", "ws",
    "lw_in_residual", "lw_in_clear", "lw_in_model",
)  # fmt: skip


def unit(name: str) -> str:
    return (MEASURED.get(name) or ESTIMATED[name])[0]


def description(name: str) -> str:
    return (MEASURED.get(name) or ESTIMATED[name])[1]
