from pathlib import Path
from textwrap import dedent

import pytest

from support import micropython

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def on_micropython():
    """Runs source with rig.py's names and the given ones in scope, and returns what it last showed."""

    def run(source, **names):
        given = "".join(f"{name} = {value!r}\n" for name, value in names.items())
        return micropython.run_json("from rig import *\n" + given + dedent(source), folders=[HERE])

    return run
