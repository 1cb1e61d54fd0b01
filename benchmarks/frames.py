"""Twelve large dual-pol passes at 10 m, mapped at 100 m, beside another checkout and beside plain reading.

Usage: python -m benchmarks.frames OTHER_CHECKOUT [SIDE]
Make the other checkout with `git worktree add ../released 8493c6b`.
"""

import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import rasterio
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_seconds, run_polsoil
from polsoil.models.network.storage import load_model
from tests.samples import repeat_a_chunk, write_raster

DATES = pd.date_range("2026-05-01 12:00", periods=12, freq="12D")
LOOKS, TILE, PIXEL_M, FIELD_PIXELS = 10, 512, 10, 64
WEST_M, NORTH_M, EPSG = 500_000, 4_300_000, 32614
UNUSED_FEATURES = 100  # about: those of inputs that this job lacks are left out of the products
AVERAGING = ("--multilook", f"{LOOKS}x{LOOKS}", "--window", 1)


def powers_of(side, rng):
    """HH and HV of a patchwork, with the speckle of four looks."""
    fields = np.arange(side) // FIELD_PIXELS
    level_db = np.random.default_rng(0).normal(-13, 2, (fields[-1] + 1,) * 2)[np.ix_(fields, fields)]
    mean = (10 ** (np.stack([level_db, level_db - 8]) / 10)).astype("f4")
    return mean * np.float32(rng.uniform(0.8, 1.2) / 4) * rng.standard_gamma(4, mean.shape, "f4")


def write_geotiff(folder, date, powers):
    place = (PIXEL_M, 0, WEST_M, 0, -PIXEL_M, NORTH_M)
    tiling = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "deflate", "zlevel": 1}
    write_raster(folder / f"scene_{date:%Y%m%d}.tif", powers, place, f"EPSG:{EPSG}", ("HH", "HV"), **tiling)


def write_granule(folder, date, side, has_all_layers=False):
    rng = np.random.default_rng(date.day_of_year)
    layers = dict(zip(("HHHH", "HVHV"), powers_of(TILE, rng), strict=True))
    if has_all_layers:
        layers["mask"] = np.ones((TILE, TILE), "u1")
        layers["numberOfLooks"] = rng.normal(4.4, 0.1, (TILE, TILE)).astype("f4")
        layers["rtcGammaToSigmaFactor"] = rng.normal(0.77, 0.02, (TILE, TILE)).astype("f4")
    centres_m = PIXEL_M * (np.arange(side) + 0.5)
    x, y = WEST_M + centres_m, NORTH_M - centres_m
    path = folder / f"NISAR_L2_PR_GCOV_001_019_A_020_4005_DHDH_A_{date:%Y%m%dT%H%M%S}_P05036.h5"
    with h5py.File(path, "w") as file:
        grids = file.create_group("science/LSAR/GCOV/grids/frequencyA")
        for name, chunk in layers.items():
            repeat_a_chunk(grids, name, chunk, side)
        grids.update(xCoordinates=x, yCoordinates=y, projection=np.uint32(EPSG))
        metadata = file.create_group("science/LSAR/GCOV/metadata")
        metadata["sourceData/swaths/frequencyA/centerFrequency"] = 1.26e9
        metadata.create_group("radarGrid").update(
            xCoordinates=x[[0, -1]],
            yCoordinates=y[[0, -1]],
            heightAboveEllipsoid=[0.0, 1000.0],
            incidenceAngle=np.broadcast_to([35.0, 45.0], (2, 2, 2)),
        )
    return path


def write_both(folder, side):
    for kind in ("geotiff", "gcov"):
        (folder / kind).mkdir()
    for date in DATES:
        write_geotiff(folder / "geotiff", date, powers_of(side, np.random.default_rng(date.day_of_year)))
        write_granule(folder / "gcov", date, side)


def reading_seconds(folder):
    """The floor: reading and averaging with rasterio, on one core."""
    start = time.perf_counter()
    for path in folder.iterdir():
        with rasterio.open(path) as raster:
            cells = raster.width // LOOKS
            powers = raster.read()[:, : cells * LOOKS, : cells * LOOKS]
        powers.reshape(2, cells, LOOKS, cells, LOOKS).sum(axis=2).sum(axis=3)
    return time.perf_counter() - start


def network_seconds(pixel_dates):
    """The floor of its arithmetic: its matrix products, on one core at the rate of a large one."""
    weights = load_model().weights
    layers = [name for name in weights if re.match(r"(entry|block|series|critic).*weight", name)]
    unused = UNUSED_FEATURES * weights["entry.0.weight"].shape[1]
    multiplications = sum(weights[name].size for name in layers) - unused
    square = np.ones((1024, 1024), np.float32)
    with threadpool_limits(1):
        per_second = square.size * len(square) / best_seconds(lambda: square @ square, 10)
    print(f"{multiplications:,} multiplications for each pixel and date, at {per_second / 1e9:.0f} billion/s")
    return pixel_dates * multiplications / per_second


def compare(folder, other_checkout, side):
    reading = reading_seconds(folder / "geotiff")
    arithmetic = network_seconds(len(DATES) * (side // LOOKS) ** 2)
    print(
        f"The floor, on one core: {reading:.1f} s of reading, and {arithmetic:.1f} s of products", flush=True
    )
    for kind, radar in (("geotiff", ("--frequency", 1.26, "--incidence", 40)), ("gcov", ())):
        words = (*radar, *AVERAGING, "--overwrite", "-o", folder / "map.nc")
        corner = f"{WEST_M},{NORTH_M - 6000},{WEST_M + 6000},{NORTH_M}"
        first_two = sorted((folder / kind).iterdir())[:2]
        for checkout in (None, other_checkout):  # compiles
            run_polsoil("retrieve", *first_two, "--bounds", corner, *words, checkout=checkout)

        def timed(name, checkout=None, kind=kind, words=words):
            shutil.rmtree(folder / "polsoil-prepared", ignore_errors=True)
            seconds, memory = run_polsoil("retrieve", folder / kind, *words, checkout=checkout)
            print(f"{kind}, {name}: {seconds:.1f} s, {memory:.2f} GB", flush=True)
            return seconds

        # Before and after, since a shared machine's speed drifts.
        before, theirs, after = (
            timed("this checkout"),
            timed("the other", other_checkout),
            timed("this checkout"),
        )
        print(f"{kind}: {2 * theirs / (before + after):.1f} times as fast", flush=True)
        print(
            f"{kind}, prepared already: {run_polsoil('retrieve', folder / kind, *words)[0]:.1f} s", flush=True
        )


if __name__ == "__main__":
    pixels = int(sys.argv[2]) if sys.argv[2:] else 3072
    with tempfile.TemporaryDirectory() as temporary:
        write_both(Path(temporary), pixels)
        compare(Path(temporary), Path(sys.argv[1]).resolve(), pixels)
