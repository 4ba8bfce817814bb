"""The atmosphere above the tower. Needs the `atmosphere` extra."""

from radstation.atmosphere.clear_sky import clear_sky_longwave

__all__ = ["clear_sky_longwave"]
