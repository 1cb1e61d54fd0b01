"""A stack of 30 dual-pol dates, file to file, beside another checkout; and the memory of a ragged table.

Usage: python -m benchmarks.series OTHER_CHECKOUT [SIDE]
Make the other checkout with `git worktree add ../released 8493c6b`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import run_polsoil
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import load_prior, load_sensor, simulate_scene
from tests.samples import write_raster

DATES = 30
ROUNDS = 3
RADAR = ("--frequency", 1.26, "--incidence", 40)


def write_stack(folder, side):
    """One GeoTIFF of HH and HV for each date, tiled from a simulated patchwork."""
    sensor = load_sensor("nisar").replace(channels="hh_hv", looks=8)
    seen, _ = simulate_scene(load_prior("world"), sensor, (128, 128), DATES, 16)
    hh, hv, _, _ = channels_of(seen["covariance"].values)
    padding = ((0, 0), (0, 0), (0, side - 128), (0, side - 128))
    bands = np.pad(np.stack([hh, hv], axis=1), padding, "symmetric")
    paths = [
        Path(folder) / f"scene_{date:%Y%m%d}.tif"
        for date in pd.date_range("2026-05-01", periods=DATES, freq="6D")
    ]
    place = (20, 0, 500_000, 0, -20, 5_500_000)
    for path, of_date in zip(paths, bands, strict=True):
        write_raster(path, of_date, place, "EPSG:32614", ("HH", "HV"), tiled=True)
    return paths


def stack(other_checkout, side):
    with tempfile.TemporaryDirectory() as folder:
        paths = write_stack(folder, side)
        checkouts = {"this checkout": None, "the other": other_checkout}
        words = (*RADAR, "--overwrite", "-o", f"{folder}/map.tif")
        for checkout in checkouts.values():  # compiles
            run_polsoil("retrieve", *paths[:2], "--multilook", "8x8", *words, checkout=checkout)
        ratios = []
        for _ in range(ROUNDS):  # in turn, since a shared machine's speed drifts
            seconds = {}
            for name, checkout in checkouts.items():
                seconds[name], memory = run_polsoil("retrieve", *paths, *words, checkout=checkout)
                rate = DATES * side**2 / seconds[name]
                print(
                    f"{name}: {seconds[name]:.0f} s, {rate:,.0f} pixel-dates/s, {memory:.2f} GB", flush=True
                )
            ratios.append(seconds["the other"] / seconds["this checkout"])
    print(f"Ratio of the speeds: median {np.median(ratios):.1f}, from {min(ratios):.1f} to {max(ratios):.1f}")


def ragged_table(long_series):
    """So many fields of 1,900 dates, and a hundred times as many of two."""
    rng = np.random.default_rng(0)
    dates = np.repeat([1900, 2], [long_series, 100 * long_series])
    field = np.repeat(np.arange(len(dates)), dates)
    day = np.arange(len(field)) - np.searchsorted(field, field)
    return pd.DataFrame(
        {
            "field_id": field,
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D"),
            "sigma0_hh_db": rng.normal(-13, 1, len(field)).round(2),
            "sigma0_hv_db": rng.normal(-21, 1, len(field)).round(2),
        }
    )


def ragged():
    for long_series in (20, 200):
        with tempfile.TemporaryDirectory() as folder:
            table = ragged_table(long_series)
            table.to_csv(f"{folder}/table.csv", index=False)
            seconds, memory = run_polsoil(
                "retrieve", f"{folder}/table.csv", *RADAR, "-o", f"{folder}/out.csv"
            )
        print(f"{len(table):,} ragged rows: {seconds:.0f} s, {memory:.2f} GB", flush=True)


if __name__ == "__main__":
    ragged()
    stack(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else 512)
