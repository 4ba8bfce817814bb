"""A full-size Landsat scene: `radstation scene` beside reading its bands and writing as many rasters."""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

from radstation.satellite import rasters
from support import landsat

SIDE = 7800


def only_io(scene, out, count):
    """Read each band once and write `count` rasters, stored as the maps are, with no science between."""
    with rasters.environment(), ExitStack() as stack:
        bands = [stack.enter_context(rasterio.open(path)) for path in sorted(scene.glob("*.TIF"))]
        kinds = ["float32"] * (count - 1) + ["uint8"]
        files = [
            stack.enter_context(rasterio.open(out / f"{number}.tif", "w", **rasters.profile(bands[0], kind)))
            for number, kind in enumerate(kinds)
        ]
        for top in range(0, SIDE, rasters.TILE):
            window = Window(0, top, SIDE, min(rasters.TILE, SIDE - top))
            *spectral, quality = [band.read(window=window) for band in bands]
            for number, file in enumerate(files[:-1]):
                file.write(spectral[number % len(spectral)].astype(np.float32), window=window)
            files[-1].write(quality.astype(np.uint8), window=window)


def measure():
    landsat.sample(landsat.MENDOZA)
    with tempfile.TemporaryDirectory() as folder:
        scene, out = Path(folder) / "scene", Path(folder) / "out"
        # A child inherits its parent's peak memory on Linux, so the scene is built in another process.
        with ProcessPoolExecutor(1, get_context("spawn")) as builder:
            builder.submit(landsat.tiled_up, scene, SIDE).result()
        weather = ["--ta", "25", "--rh", "58", "--elevation", "927"]
        started = time.perf_counter()
        command = [sys.executable, "-m", "radstation", "scene", scene, *weather, "--out", out, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            printed = process.stdout.read()
            _, _, usage = os.wait4(process.pid, 0)
        ours = time.perf_counter() - started
        files = json.loads(printed)["scenes"][0]["files"]
        gigabytes = sum(Path(file).stat().st_size for file in files) / 1e9
        for file in files:
            Path(file).unlink()

        started, cpu_started = time.perf_counter(), time.process_time()
        only_io(scene, out, len(files))
        peer, peer_cpu = time.perf_counter() - started, time.process_time() - cpu_started

    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    detail = (
        f"{SIDE} × {SIDE}, {len(files)} rasters ({gigabytes:.1f} GB) and the report: {ours:.1f} s against "
        f"{peer:.1f} s (CPU {usage.ru_utime + usage.ru_stime:.1f} s against {peer_cpu:.1f} s)"
    )
    return {
        "scene_vs_io": (ours / peer, "at most 3", detail),
        "scene_memory_mb": (megabytes, "under 1000", "peak resident memory of that command"),
    }
