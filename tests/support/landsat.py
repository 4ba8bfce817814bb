"""The sample Landsat scenes, and altered copies of them."""

import re
import shutil

import numpy as np
import rasterio

from support.needs import shared

MENDOZA = "LC82320832016040LGN00"
TALCA = "LE72330852013046EDC00"
AMAZON = "LT52240631988227CUB02"
LANDSAT_9 = "LC09_L1TP_112081_20220209_20220209_02_T1"
LANDSAT_7 = "LE07_L1TP_107068_20220310_20220405_02_T1"
LEVEL_2 = "LT05_L2SP_090084_19980308_20200909_02_T1"
WEATHER = {
    MENDOZA: {"elevation": 927, "ta": 25.3, "rh": 58.3},
    TALCA: {"elevation": 201, "ta": 22.6, "rh": 68.9},
    AMAZON: {"elevation": 100, "ta": 28.0, "rh": 70.0},
}


def sample(name):
    return shared(f"data/landsat/{name}")


def copy(name, folder, **metadata):
    """A writable copy, with these values put in its MTL file."""
    folder.mkdir(parents=True)
    for path in sample(name).iterdir():
        shutil.copyfile(path, folder / path.name)
    mtl = folder / f"{name}_MTL.txt"
    text = mtl.read_text()
    for key, value in metadata.items():
        text, found = re.subn(rf"\b{key} = .*", f"{key} = {value}", text)
        assert found, key
    mtl.write_text(text)
    return folder


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1)


def write(path, values, like, **changes):
    """A GeoTIFF with the georeferencing of another."""
    with rasterio.open(like) as model:
        grid = {"crs": model.crs, "transform": model.transform}
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    path.unlink(missing_ok=True)  # or GDAL would delete the MTL file with it
    with rasterio.open(path, "w", driver="GTiff", **grid | shape | changes) as raster:
        raster.write(values, 1)


def tiled_up(folder, side):
    """Mendoza's pixels repeated into a Collection 2 scene, stored as USGS stores one.

    A little noise keeps the repeats from compressing better than real ground does.
    """
    folder.mkdir(parents=True)
    shutil.copyfile(sample(LANDSAT_9) / f"{LANDSAT_9}_MTL.txt", folder / f"{LANDSAT_9}_MTL.txt")
    like = sample(MENDOZA) / f"{MENDOZA}_band4.tif"
    storage = {
        "tiled": True,
        "blockxsize": 256,
        "blockysize": 256,
        "compress": "deflate",
        "predictor": 2,
        "zlevel": 1,
    }
    random = np.random.default_rng(0)
    for band in (2, 3, 4, 5, 6, 7, 10):
        dn = read(sample(MENDOZA) / f"{MENDOZA}_band{band}.tif").astype(np.uint16)
        dn = np.pad(dn, [(0, side - size) for size in dn.shape], mode="wrap")
        dn += random.integers(0, 16, dn.shape, np.uint16)
        write(folder / f"{LANDSAT_9}_B{band}.TIF", dn, like, **storage)
    quality = np.full((side, side), 21824, np.uint16)
    quality[side // 3 : side // 2, side // 3 : side // 2] = 22280  # a cloud
    write(folder / f"{LANDSAT_9}_QA_PIXEL.TIF", quality, like, **storage)
    return folder
