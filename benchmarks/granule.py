"""A GCOV granule of the real size: its memory, how the time grows, and the cost of one farm cut from it.

Usage: python -m benchmarks.granule [SIDE]
It needs about 8 GB of temporary disk.
"""

import math
import os
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.frames import AVERAGING, NORTH_M, PIXEL_M, WEST_M, write_granule
from benchmarks.timing import run_polsoil

FARM_PIXELS, SMALL_SIDE, PASSES = 500, 2048, 12


def season_of(granule, count):
    """The same file under further dates."""
    (folder := granule.parent / f"{count} of {granule.stem}").mkdir()
    first = granule.name.split("_")[-2]
    for date in pd.date_range(first, periods=count, freq="12D"):
        os.link(granule, folder / granule.name.replace(first, f"{date:%Y%m%dT%H%M%S}"))
    return folder


def main(folder, side):
    def granule(pixels):
        (subfolder := folder / str(pixels)).mkdir()
        return write_granule(subfolder, pd.Timestamp("2026-05-01 12:00"), pixels, has_all_layers=True)

    def timed(what, inputs, *words):
        seconds, memory = run_polsoil(
            "retrieve",
            inputs,
            *AVERAGING,
            *words,
            "--prepared",
            "none",
            "--overwrite",
            "-o",
            folder / "map.nc",
        )
        print(f"{what}: {seconds:.1f} s, {memory:.2f} GB", flush=True)
        return seconds

    alone, small, whole = season_of(granule(FARM_PIXELS), PASSES), granule(SMALL_SIDE), granule(side)
    timed("To compile", alone)
    tenth = timed("A tenth of the pixels", granule(round(side / math.sqrt(10))))
    print(f"  Ten times the pixels take {timed(f'{side:,} on a side', whole) / tenth:.1f} times as long")
    few, many = (timed(f"{count} dates", season_of(small, count)) for count in (3, 30))
    print(f"  Ten times the dates take {many / few:.1f} times as long")
    west, north = WEST_M + PIXEL_M * side // 2, NORTH_M - PIXEL_M * side // 2
    bounds = f"{west},{north - PIXEL_M * FARM_PIXELS},{west + PIXEL_M * FARM_PIXELS},{north}"
    cut = timed(f"A farm cut from {PASSES} granules", season_of(whole, PASSES), "--bounds", bounds)
    print(f"  That is {cut / timed('The farm alone', alone):.2f} times the farm alone")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), int(sys.argv[1]) if sys.argv[1:] else 24_000)
