"""How a whole season's run grows with ten times the pixels, the dates or the fields; and with a global file.

Usage: python -m benchmarks.season
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import rasterio

from benchmarks.timing import run_polsoil
from tests.season import Season

SIDE_M, TEN_TIMES_THE_AREA = 5000, 10**0.5
BASE = {"dates": 9, "patches": 10, "patch_m": SIDE_M / 10}
LARGER = {
    "pixels": {"patch_m": BASE["patch_m"] * TEN_TIMES_THE_AREA},
    "dates": {"dates": 90},
    "fields": {"patches": 32, "patch_m": SIDE_M / 32},
}


def write_ndvi(path, west_deg, north_deg, width_deg, height_deg):
    """At 30 seconds of arc, with values only around the fields."""
    place = rasterio.Affine(1 / 120, 0, west_deg, 0, -1 / 120, north_deg)
    options = {
        "crs": "EPSG:4326",
        "transform": place,
        "dtype": "float32",
        "tiled": True,
        "compress": "deflate",
    }
    with rasterio.open(path, "w", "GTiff", 120 * width_deg, 120 * height_deg, 1, **options) as raster:
        window = rasterio.windows.Window(120 * (-98 - west_deg), 120 * (north_deg - 40), 240, 240)
        raster.write(np.full((240, 240), 0.5, "float32"), 1, window=window)
    return path


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        output = ("--overwrite", "-o", folder / "season.nc")
        words = Season(folder / "base", **BASE).write()
        run_polsoil("retrieve", *words, *output)  # compiles
        base, memory = run_polsoil("retrieve", *words, *output)
        print(f"9 passes of 5 km at 20 m, 100 fields: {base:.0f} s, {memory:.2f} GB", flush=True)
        for name, extent in {"local": (-98, 40, 2, 2), "global": (-180, 90, 360, 180)}.items():
            ndvi = write_ndvi(folder / f"{name}.tif", *extent)
            seconds, memory = run_polsoil("retrieve", *words, "--ndvi", ndvi, *output)
            print(f"With a {name} NDVI file: {seconds:.0f} s, {memory:.2f} GB", flush=True)
        for name, changes in LARGER.items():
            seconds, memory = run_polsoil(
                "retrieve", *Season(folder / name, **BASE | changes).write(), *output
            )
            print(f"Ten times the {name}: {seconds / base:.1f} times the time, {memory:.2f} GB", flush=True)
            shutil.rmtree(folder / name)


if __name__ == "__main__":
    main()
