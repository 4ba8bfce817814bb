"""Things a test may need from outside the repository. Each skips with a reason when it is absent."""

import os
import platform
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
NO_WHEEL = "no wheel for this processor"  # the one reason for a skip that CI accepts


def shared(relative):
    """A file or folder of the reference data, such as 'data/formats/surfrad/slv16001.dat'."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs the reference data in ../shared/{relative}")
    return path


def program(name):
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=folders) or pytest.skip(f"needs the program {name}")


def skip_without_wheel(what):
    """Skip for want of something that has a wheel only for x86-64 Linux and macOS."""
    if sys.platform == "linux" and platform.machine() != "x86_64":
        pytest.skip(f"{what}: {NO_WHEEL}")
    pytest.skip(f"needs {what}: run make setup")
