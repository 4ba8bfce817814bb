"""`make bench`: run each bench_*.py in a process of its own, print its table and write build/bench.json.

A bench module has `measure()`, which returns {name: (value, goal in words, detail in words)}.
Names on the command line pick modules: `python tests/bench/run.py files scene`.
"""

import importlib
import json
import multiprocessing
import sys
import traceback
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
    failed = []
    for name in chosen or sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py")):
        note(f"Measuring {name}…")
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            try:
                figures = process.submit(measure, name).result()
            except Exception:  # the others' long work is still worth having
                traceback.print_exc()
                failed.append(name)
                continue
        values |= {figure: round(float(value), 3) for figure, (value, _, _) in figures.items()}
        RESULTS.parent.mkdir(exist_ok=True)
        RESULTS.write_text(json.dumps(values, indent=2) + "\n")
        rows = [(figure, float(value), goal, detail) for figure, (value, goal, detail) in figures.items()]
        print_table(("figure", "measured", "goal", "detail"), rows)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
