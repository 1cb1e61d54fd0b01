"""A pixel's answer depends on the files, and not on the area, the blocks or the scheduler."""

import contextlib
import os
import signal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from polsoil.blocks import mapping
from polsoil.retrieve import retrieve, retrieve_scenes
from tests.samples import write_raster
from tests.stacks import CRS, NORTH_M, WEST_M, box_of, write_fields, write_pass

SHAPE = (150, 700)  # two tiles
FARM = box_of((41, 90), (483, 541))  # across the tiles, and across the cells of multilooking
OPTIONS = {"frequency": 1.26, "incidence": "35:45", "multilook": (3, 4), "window": 3, "no_quicklook": True}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One pass is shifted, one has other pixels, and one ends just short of the farm."""
    folder = tmp_path_factory.mktemp("stack")
    for number in (0, 1):
        write_pass(number, SHAPE, folder / "passes")
    write_pass(2, SHAPE, folder / "passes", east_m=-140)
    write_pass(3, (100, 470), folder / "passes", pixel_m=30)
    write_pass(5, (150, 470), folder / "passes")
    cover = np.random.default_rng(0).choice(np.array([30, 40, 80], "u1"), (30, 140), p=(0.45, 0.45, 0.1))
    write_raster(folder / "ESA_WorldCover_10m_2021.tif", cover, (100, 0, WEST_M, 0, -100, NORTH_M), CRS)
    write_fields(folder / "farm.gpkg", FARM)
    return folder


def mapped(folder, name, **options):
    cover = folder / "ESA_WorldCover_10m_2021.tif"
    return xr.load_dataset(retrieve(folder / "passes", folder / name, land_cover=cover, **OPTIONS | options))


@pytest.fixture(scope="module")
def whole(folder):
    return mapped(folder, "whole.nc")


def assert_is_part_of(part, whole):
    """The anomaly and the flags included. Products of matrices round differently in other batches."""
    assert part["soil_moisture"].notnull().mean() > 0.5
    xr.testing.assert_allclose(part, whole.sel(part.coords), rtol=1e-4, atol=2e-5)


@pytest.mark.filterwarnings("ignore:These do not reach")
@pytest.mark.parametrize("limit", ["bounds", "fields"])
def test_a_farm_is_that_part_of_the_whole_map(folder, whole, limit):
    farm = mapped(folder, f"{limit}.nc", **{limit: FARM if limit == "bounds" else folder / "farm.gpkg"})
    assert farm.sizes["time"] == 4
    assert farm.sizes["x"] < 20
    assert_is_part_of(farm, whole)


def test_the_neighbours_do_matter_there(folder, whole):
    alone = mapped(folder, "alone.nc", no_neighbours=True)
    assert abs(alone["soil_moisture"] - whole["soil_moisture"]).max() > 0.01


def test_a_lazy_map_in_small_blocks_is_the_same(folder, whole):
    cover = folder / "ESA_WorldCover_10m_2021.tif"
    lazy = retrieve_scenes(folder / "passes", land_cover=cover, block=64, **OPTIONS)
    part = lazy.isel(y=slice(0, 20), x=slice(110, 140)).drop_vars("spatial_ref").compute()
    assert_is_part_of(part, whole.drop_vars("spatial_ref"))


@pytest.mark.filterwarnings("ignore:These do not reach")
def test_a_fields_series_is_the_same_beside_a_map_and_in_any_bounds(folder):
    options = OPTIONS | {"fields": folder / "farm.gpkg"}
    retrieve(folder / "passes", folder / "only.csv", **options)
    retrieve(folder / "passes", folder / "both.nc", bounds=box_of((0, 150), (475, 700)), **options)
    pd.testing.assert_frame_equal(pd.read_csv(folder / "only.csv"), pd.read_csv(folder / "both.csv"))


def test_a_cluster_gives_the_same_map_though_it_loses_a_worker(folder, whole, monkeypatch):
    from distributed import Client, LocalCluster

    tally_of, lost = mapping.tally_of, []
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill_a_worker_after_the_first_block(block):
            if not lost:
                lost.append(victim)
                with contextlib.suppress(ProcessLookupError):
                    os.kill(victim, signal.SIGKILL)
            return tally_of(block)

        monkeypatch.setattr(mapping, "tally_of", kill_a_worker_after_the_first_block)
        found = mapped(folder, "cluster.nc", scheduler=cluster.scheduler_address, block=128)
        assert victim not in client.run(os.getpid).values()
    assert found.sizes == whole.sizes
    assert_is_part_of(found, whole)
