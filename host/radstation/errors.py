"""The one error a user is meant to see."""


class InputError(ValueError):
    """Something the user can mend. The message names the cause and the mend; commands exit 2 with it."""
