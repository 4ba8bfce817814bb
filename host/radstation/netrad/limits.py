"""Refusing a parameter that cannot be right."""

from radstation.errors import InputError


def require_within(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}, outside {low:g} to {high:g}{unit}. Check it and its unit.")
