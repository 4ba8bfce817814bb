"""The published coefficients of a·(−ln τ)^b, which the Ld catalogue keeps."""

from radstation.longwave import registry

DEFAULT_EMISSIVITY_SET = "allen_2000"  # METRIC's
_SETS = (DEFAULT_EMISSIVITY_SET, "araujo_2010", "bastiaanssen_1995", "ferreira_2009", "teixeira_2008")


def emissivity_sets() -> dict[str, tuple[float, float]]:
    """a and b by the catalogue's id."""
    found = {name: registry.find(name).coefficients for name in _SETS}
    return {name: (float(values["a"]), float(values["b"])) for name, values in found.items()}
