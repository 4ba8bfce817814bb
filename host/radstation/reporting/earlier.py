"""What an earlier report left in the same folder."""

import re
from pathlib import Path

from radstation.errors import InputError


def remove_earlier(folder: Path, pattern: str) -> None:
    """Delete the figures and tables whose paths match, lest they pass for the next report's."""
    for path in (*folder.glob("figures/*.png"), *folder.glob("tables/*.csv")):
        if re.fullmatch(pattern, path.relative_to(folder).as_posix()):
            try:
                path.unlink()
            except OSError as error:
                raise InputError(f"Cannot write in {folder}: {error.strerror or error}.") from error
