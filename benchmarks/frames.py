"""Twelve large dual-pol passes at 10 m, mapped at 100 m, beside another checkout and beside plain reading.

Usage: python -m benchmarks.frames OTHER_CHECKOUT [SIDE]
Make the other checkout with `git worktree add ../released 8493c6b`.
"""

import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import rasterio

from benchmarks.timing import run_polsoil
from tests.samples import write_raster

DATES = pd.date_range("2026-05-01 12:00", periods=12, freq="12D")
LOOKS, TILE, PIXEL_M, FIELD_PIXELS = 10, 512, 10, 64
WEST_M, NORTH_M, EPSG = 500_000, 4_300_000, 32614
AVERAGING = ("--multilook", f"{LOOKS}x{LOOKS}", "--window", 1)


def passes(side):
    """HH and HV of a patchwork, with the speckle of four looks."""
    rng = np.random.default_rng(0)
    fields = np.arange(side) // FIELD_PIXELS
    level_db = rng.normal(-13, 2, (fields[-1] + 1,) * 2)[np.ix_(fields, fields)]
    mean = (10 ** (np.stack([level_db, level_db - 8]) / 10)).astype("f4")
    for date in DATES:
        yield date, mean * rng.standard_gamma(4, mean.shape, "f4") * np.float32(rng.uniform(0.8, 1.2) / 4)


def write_geotiff(folder, date, powers):
    place = (PIXEL_M, 0, WEST_M, 0, -PIXEL_M, NORTH_M)
    tiling = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "deflate", "zlevel": 1}
    write_raster(folder / f"scene_{date:%Y%m%d}.tif", powers, place, f"EPSG:{EPSG}", ("HH", "HV"), **tiling)


def write_granule(folder, date, powers):
    centres_m = PIXEL_M * (np.arange(powers.shape[-1]) + 0.5)
    x, y = WEST_M + centres_m, NORTH_M - centres_m
    name = f"NISAR_L2_PR_GCOV_001_019_A_020_4005_DHDH_A_{date:%Y%m%dT%H%M%S}_P05036.h5"
    with h5py.File(folder / name, "w") as file:
        grids = file.create_group("science/LSAR/GCOV/grids/frequencyA")
        packing = {"chunks": (TILE, TILE), "compression": "gzip", "compression_opts": 1, "shuffle": True}
        for term, values in zip(("HHHH", "HVHV"), powers, strict=True):
            grids.create_dataset(term, data=values, **packing)
        grids.update(xCoordinates=x, yCoordinates=y, projection=np.uint32(EPSG))
        metadata = file.create_group("science/LSAR/GCOV/metadata")
        metadata["sourceData/swaths/frequencyA/centerFrequency"] = 1.26e9
        metadata.create_group("radarGrid").update(
            xCoordinates=x[[0, -1]],
            yCoordinates=y[[0, -1]],
            heightAboveEllipsoid=[0.0, 1000.0],
            incidenceAngle=np.broadcast_to([35.0, 45.0], (2, 2, 2)),
        )


def write_both(folder, side):
    for kind in ("geotiff", "gcov"):
        (folder / kind).mkdir()
    for date, powers in passes(side):
        write_geotiff(folder / "geotiff", date, powers)
        write_granule(folder / "gcov", date, powers)


def reading_seconds(folder):
    """The floor: reading and averaging with rasterio, on one core."""
    start = time.perf_counter()
    for path in folder.iterdir():
        with rasterio.open(path) as raster:
            cells = raster.width // LOOKS
            powers = raster.read()[:, : cells * LOOKS, : cells * LOOKS]
        powers.reshape(2, cells, LOOKS, cells, LOOKS).sum(axis=2).sum(axis=3)
    return time.perf_counter() - start


def compare(folder, other_checkout):
    print(f"Reading and averaging the GeoTIFFs: {reading_seconds(folder / 'geotiff'):.1f} s", flush=True)
    for kind, radar in (("geotiff", ("--frequency", 1.26, "--incidence", 40)), ("gcov", ())):
        words = (*radar, *AVERAGING, "--overwrite", "-o", folder / "map.nc")
        seconds = {}
        for name, checkout in (("this checkout", None), ("the other", other_checkout)):
            corner = f"{WEST_M},{NORTH_M - 6000},{WEST_M + 6000},{NORTH_M}"
            first_two = sorted((folder / kind).iterdir())[:2]
            run_polsoil("retrieve", *first_two, "--bounds", corner, *words, checkout=checkout)  # compiles
            seconds[name], memory = run_polsoil("retrieve", folder / kind, *words, checkout=checkout)
            print(f"{kind}, {name}: {seconds[name]:.1f} s, {memory:.2f} GB", flush=True)
        print(f"{kind}: {seconds['the other'] / seconds['this checkout']:.1f} times as fast", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        write_both(Path(temporary), int(sys.argv[2]) if sys.argv[2:] else 3072)
        compare(Path(temporary), Path(sys.argv[1]).resolve())
