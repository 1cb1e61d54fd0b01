"""Small made-up stacks of GeoTIFFs, in which a storm wets one side of a patchwork."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely

from tests.samples import write_raster

CRS, WEST_M, NORTH_M, PIXEL_M = "EPSG:32614", 500_000, 4_300_000, 20
RADAR = ("--frequency", 1.26, "--incidence", 40, "--scale", "power", "--no-quicklook")
_PATCH_PIXELS = 16


def date_of(number):
    return pd.Timestamp("2026-05-01") + pd.Timedelta(days=6 * number)


def write_pass(number, shape, folder="passes", east_m=0, pixel_m=PIXEL_M, gain=1.0):
    """Its looks, and the storm's effect, both grow towards the east."""
    Path(folder).mkdir(exist_ok=True)
    rows, cols = (np.arange(size) // _PATCH_PIXELS for size in shape)
    level_db = np.random.default_rng(0).normal(-15, 2, (rows[-1] + 1, cols[-1] + 1))[np.ix_(rows, cols)]
    eastness = np.linspace(0, 1, shape[1])
    hh = gain * 10 ** ((level_db + 3 * eastness * (number % 2)) / 10)
    looks = 2 + 10 * eastness
    speckle = np.random.default_rng(number + 1).gamma(looks, 1 / looks, (2, *shape))
    return write_raster(
        Path(folder) / f"scene_{date_of(number):%Y%m%d}.tif",
        (np.stack([hh, hh / 8]) * speckle).astype("f4"),
        (pixel_m, 0, WEST_M + east_m, 0, -pixel_m, NORTH_M),
        CRS,
        ("HH", "HV"),
        tiled=True,
    )


def box_of(rows, cols):
    """West, south, east and north of some pixels."""
    (top, bottom), (left, right) = PIXEL_M * np.array([rows, cols])
    return WEST_M + left, NORTH_M - bottom, WEST_M + right, NORTH_M - top


def write_fields(path, *boxes):
    names = np.array([f"field {number}" for number in range(len(boxes))], object)
    shapes = shapely.to_wkb([shapely.box(*box) for box in boxes])
    pyogrio.raw.write(path, shapes, [names], ["name"], geometry_type="Polygon", crs=CRS)
    return path
