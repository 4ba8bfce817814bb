"""Running scripts on the real MicroPython interpreter. RADSTATION_MICROPYTHON may name another binary."""

import importlib.util
import json
import os
import subprocess
import sys

from support.needs import ROOT, skip_without_wheel

FOLDERS = (ROOT / "firmware", ROOT / "protocol")
# `python -m micropython` would exit 0 even after an exception.
_LAUNCH = "import sys, micropython; sys.exit(micropython.main())"


def interpreter():
    """The command that starts it, as a list. Skips the test where there is none."""
    if binary := os.environ.get("RADSTATION_MICROPYTHON"):
        return [binary]
    if importlib.util.find_spec("micropython_module") is None:
        skip_without_wheel("MicroPython")
    return [sys.executable, "-S", "-c", f"import sys; sys.path.append({_site_packages()!r}); {_LAUNCH}"]


def _site_packages():
    return os.path.dirname(importlib.util.find_spec("micropython_module").origin)  # noqa: PTH120


def environment(*folders):
    """The process environment, with the firmware, the protocol and `folders` on MicroPython's path."""
    return {**os.environ, "MICROPYPATH": ":".join([".frozen", *map(str, (*FOLDERS, *folders))])}


def run(source, *arguments, heap=None, folders=(), cwd=None, timeout=300):
    """Run source text, or the script at a Path, and return what it printed. `heap` is such as "400k"."""
    script = ["-c", source] if isinstance(source, str) else [str(source)]
    command = [*interpreter(), "-X", f"heapsize={heap or '8m'}", *script, *map(str, arguments)]
    done = subprocess.run(
        command,
        env=environment(*folders),
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == 0, done.stdout + done.stderr  # its tracebacks go to standard output
    return done.stdout


def run_json(source, *arguments, **options):
    """Like `run`, for a script whose last line of output is JSON."""
    return json.loads(run(source, *arguments, **options).splitlines()[-1])
