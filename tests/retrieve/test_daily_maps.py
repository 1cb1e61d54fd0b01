"""A pixel of a daily map is answered as a table answers the same evidence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from polsoil.datasets import open_scene
from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_scenes, retrieve_table
from tests.samples import read_map, write_raster
from tests.stacks import CRS, NORTH_M, PIXEL_M, RADAR, WEST_M, box_of, date_of, write_fields, write_pass

SHAPE = (6, 80)
DAYS = pd.date_range("2026-04-20", "2026-05-25")
STORM = pd.Timestamp("2026-05-10")
RUN = ("retrieve", "passes", *RADAR, "--window", 1, "--looks", 200, "--no-neighbours", "--rain", "rain.nc")


@pytest.fixture
def passes(polsoil):
    """The storm falls east of 98.99° W, which lies 870 m into the scenes."""
    rain = np.zeros((len(DAYS), 2, 2), "f4")
    rain[DAYS == STORM, :, 1] = 40
    coords = {"time": DAYS, "lat": [38.89, 38.79], "lon": [-99.04, -98.94]}
    xr.Dataset({"precip": (tuple(coords), rain, {"units": "mm/day"})}, coords).to_netcdf("rain.nc")
    return [write_pass(number, SHAPE) for number in range(4)]


def table_of_a_pixel(passes, row, col, storm_mm):
    hh, hv, _ = np.array([np.diagonal(open_scene(path).covariance()[row, col]).real for path in passes]).T
    radar = {"sigma0_hh_db": 10 * np.log10(hh), "sigma0_hv_db": 10 * np.log10(hv / 2), "looks": 200}
    table = pd.DataFrame(radar, [date_of(number) for number in range(len(passes))]).reindex(DAYS)
    return table.assign(field_id="a", date=DAYS, precipitation_mm=storm_mm * (DAYS == STORM))


@pytest.mark.parametrize("past_only", [False, True])
def test_each_pixel_has_the_days_of_its_own_table(polsoil, passes, past_only):
    polsoil(*RUN, "--daily", *["--past-only"] * past_only, "--block", 100, "-o", "m.nc")
    found = xr.load_dataset("m.nc")
    assert (found["time"] == DAYS).all()
    for col, storm_mm in ((3, 0), (77, 40)):
        table = table_of_a_pixel(passes, 2, col, storm_mm)
        expected = retrieve_table(table, frequency=1.26, incidence=40, daily=True, past_only=past_only)
        for name in ("soil_moisture", "root_zone_moisture_q95", "days_since_radar", "flags"):
            np.testing.assert_allclose(found[name][:, 2, col], expected[name], atol=2e-4, err_msg=name)
    rise = found["soil_moisture"].diff("time").sel(time=STORM)
    assert rise[:, 77].mean() > rise[:, 3].mean() + 0.03


def test_without_daily_the_rain_informs_the_passes(polsoil, passes):
    polsoil(*RUN, "-o", "m.tif")
    table = table_of_a_pixel(passes, 2, 77, 40)
    expected = retrieve_table(table, frequency=1.26, incidence=40)["soil_moisture"].dropna()
    found = read_map("m.tif")
    assert [found[f"soil_moisture_{date:%Y-%m-%d}"][2, 77] for date in expected.index] == pytest.approx(
        list(expected), abs=2e-4
    )


def test_with_the_past_only_a_later_pass_changes_no_earlier_map(passes):
    options = {"frequency": 1.26, "incidence": 40, "daily": True, "past_only": True}
    early, late = (retrieve_scenes(passes[:count], **options).compute() for count in (3, 4))
    xr.testing.assert_allclose(early, late.sel(time=early["time"]), atol=1e-5)
    assert late.sizes["time"] == early.sizes["time"] + 6


def test_one_pass_with_fields_and_a_mask_gives_a_daily_map_table_and_page(polsoil, passes):
    wanted = np.broadcast_to(np.arange(SHAPE[1]) >= 40, SHAPE)
    write_raster("mask.tif", wanted.astype("u1"), (PIXEL_M, 0, WEST_M, 0, -PIXEL_M, NORTH_M), CRS)
    fields = write_fields("f.gpkg", box_of((0, 6), (0, 80)))
    words = ("--frequency", 1.26, "--incidence", 40, "--rain", "rain.nc", "--mask", "mask.tif", "--block", 60)
    polsoil("retrieve", passes[0], *words, "--fields", fields, "--daily", "-o", "m.zarr")
    found = xr.open_zarr("m.zarr")
    assert ((found["flags"] == Flag.MASKED) == ~wanted).all()
    assert (found["root_zone_moisture"].notnull() == wanted).all()
    assert len(pd.read_csv("m.csv")) == found.sizes["time"] == len(DAYS)
    assert f'"dates": {len(DAYS)}, "days": {len(DAYS)}' in Path("m.html").read_text()


def test_days_need_dates(polsoil):
    undated = write_pass(0, SHAPE).rename("scene.tif")
    assert "give --date" in polsoil.refuses("retrieve", undated, *RADAR, "--daily", "-o", "m.nc")
