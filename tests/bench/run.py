"""`make bench`: run each bench_*.py in a process of its own, print a table and write build/bench.json.

A bench module has `measure()`, which returns {name: (value, goal in words, detail in words)}.
Names on the command line pick modules: `python tests/bench/run.py files scene`.
"""

import importlib
import json
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from radstation.cli.console import note, print_table

HERE = Path(__file__).resolve().parent
RESULTS = HERE.parents[1] / "build" / "bench.json"
sys.path[:0] = [str(HERE), str(HERE.parent), str(HERE.parents[1] / "firmware")]


def measure(name):
    try:
        return importlib.import_module(f"bench_{name}").measure()
    except pytest.skip.Exception as reason:
        note(f"{name} was not measured: {reason}")
        return {}


def main():
    chosen = sys.argv[1:]
    values = json.loads(RESULTS.read_text()) if chosen and RESULTS.exists() else {}
    rows = []
    for name in chosen or sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py")):
        note(f"Measuring {name}…")
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            for figure, (value, goal, detail) in process.submit(measure, name).result().items():
                values[figure] = round(float(value), 3)
                rows.append((figure, float(value), goal, detail))
        RESULTS.parent.mkdir(exist_ok=True)
        RESULTS.write_text(json.dumps(values, indent=2) + "\n")
    print_table(("figure", "measured", "goal", "detail"), rows)


if __name__ == "__main__":
    main()
