"""A 5 km farm's season from local servers that delay each request by 150 ms: its requests, bytes and time.

Usage: python -m benchmarks.fetching
It needs about 1.5 GB of temporary disk. Every GCOV pass is the same file of 8,000 pixels on a side, and every
SMAP day the same file with the real one's chunks of single rows.
"""

import os
import tempfile
import time
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from polsoil.fetch.run import run_fetch
from tests import archives as made
from tests import servers

DELAY_S = 0.15
START, END = "2026-06-01", "2026-10-31"
FARM = (699_000, 4_296_000, 704_000, 4_301_000)


def write_smap(path):
    values = np.random.default_rng(0).uniform(0.1, 0.4, (1624, 3856)).astype("f4")
    layers = (
        "soil_moisture",
        "retrieval_qual_flag",
        "vegetation_water_content",
        "surface_temperature",
        "tb_time_seconds",
    )
    with h5py.File(path, "w") as file:
        for group, ending in (("AM", ""), ("PM", "_pm")):
            for layer in layers:
                name = f"Soil_Moisture_Retrieval_Data_{group}/{layer}{ending}"
                file.create_dataset(name, data=values, chunks=(1, 3856), **made.PACKING)


def season_in(root):
    archives = made.Archives(root)
    made.write_gcov(
        granule := root / "granule.h5", pd.Timestamp(START), 8000, 10, corner=(660_000, 4_340_000)
    )
    write_smap(smap := root / "smap.h5")

    def link(source, collection, name, when):
        os.link(source, root / f"{name}.h5")
        archives.granules.append(made.granule(collection, name, when, [f"{name}.h5"], archives.box))

    for when in pd.date_range(START, END, freq="6D"):
        link(granule, made.GCOV["P05036"], made.nisar_name("L2_PR_GCOV", when, "P05036"), when)
    for when in pd.date_range(START, END):
        link(smap, made.SMAP, f"SMAP_L3_SM_P_E_{when:%Y%m%d}_R19240_001", when)
    archives.add_opera(*pd.date_range(START, END, freq="12D"))
    archives.add_worldcover()
    archives.add_soilgrids()
    return archives


with tempfile.TemporaryDirectory() as temporary:
    folder = Path(temporary)
    held = season_in(folder)
    with servers.Storage(folder) as storage, servers.Front(held.granules, storage.url) as front:
        os.environ.update(front.environment(), EARTHDATA_TOKEN=servers.TOKEN, no_proxy="127.0.0.1")
        storage.delay_s = front.delay_s = DELAY_S
        for product in ("nisar", "opera", "smap", "weather,worldcover,soil"):
            storage.asked.clear()
            start, fields = time.perf_counter(), made.write_farm(folder / f"{product}.gpkg", FARM)
            listing, read = run_fetch(
                fields, folder / f"farm {product}", START, END, product, False, None, None
            )
            seconds, requests = time.perf_counter() - start, Counter(asked.path for asked in storage.asked)
            whole = sum((folder / path[1:]).stat().st_size for path in requests)
            print(
                f"{product}: {len(requests)} files in {seconds:.0f} s; "
                f"{np.mean(list(requests.values())):.0f} "
                f"requests for each, and one to sign it; {read / 1e6:,.0f} MB, {read / whole:.1%} of the "
                "whole",
                flush=True,
            )
