"""Ordinary use that could give a wrong result without a word."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from polsoil.datasets import Grid, write_scene
from polsoil.polarimetry import Flag, make_observations
from polsoil.products.radar.snap import snap_metadata
from tests.samples import GRASS, read_map, speckled, write_raster

PLACE = (0.001, 0, 5.0, 0, -0.001, 52.0)


@pytest.fixture(autouse=True)
def scene(polsoil):
    halves = np.where(np.arange(24)[:, None, None] < 12, GRASS, 4 * GRASS)
    seen = make_observations(
        speckled((24, 24), 16, halves), incidence_deg=40.0, frequency_ghz=1.26, looks=16.0
    )
    write_scene(seen, Path("s.nc").absolute(), Grid((24, 24), PLACE, "EPSG:4326"))


@pytest.mark.parametrize(("names", "numbers"), [((3, 2), (3, 2)), (("oats", "corn"), (1, 2))])
def test_training_polygons_keep_their_numbers_or_say_which_they_got(polsoil, names, numbers):
    rings = [[(x, 52), (x + 0.01, 52), (x + 0.01, 51.98), (x, 51.98), (x, 52)] for x in (5.0, 5.013)]
    features = [
        {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": {"class": name}}
        for ring, name in zip(rings, names, strict=True)
    ]
    Path("f.geojson").write_text(json.dumps({"features": features}))
    said = polsoil("classify", "s.nc", "--training", "f.geojson", "-o", "c.tif", "--no-quicklook")
    assert tuple(read_map("c.tif")["class"][12, [3, 20]]) == numbers
    assert f"{numbers[0]}={names[0]},{numbers[1]}={names[1]}" in said


def test_a_stack_comes_out_in_order_of_date_with_each_scenes_own_options(polsoil):
    stack = ("retrieve", "s.nc", "s.nc", "--single-date", "--no-quicklook")
    polsoil(*stack, "--date", "2020-06-13,2020-06-01", "--gain-db", "-4,0", "-o", "m.nc")
    with xr.open_dataset("m.nc") as result:
        assert result["time"].dt.day.values.tolist() == [1, 13]
        assert result["soil_moisture"].mean(["y", "x"]).diff("time") < -0.01


@pytest.mark.parametrize("output", [("-o", "m.nc"), ("--fields", "labels.tif", "-o", "m.csv")])
def test_a_stack_with_one_date_for_all_or_none_is_warned_of(polsoil, output):
    write_raster("labels.tif", np.ones((24, 24), np.uint8), PLACE, "EPSG:4326")
    polsoil("retrieve", "s.nc", "s.nc", "--date", "2020-06-13", *output)
    assert "Every scene is dated 2020-06-13" in polsoil.err
    polsoil("retrieve", "s.nc", "s.nc", "--overwrite", *output)
    assert "The scenes have no dates" in polsoil.err


def test_snaps_placeholder_is_no_date():
    assert snap_metadata({"first_line_time": "01-JAN-2000 00:00:00.000000"}) == {}
    assert snap_metadata({"first_line_time": "02-JAN-1970 00:00:00.000000"}) == {"day": 1}


def test_a_masked_coarse_pixel_has_no_value(polsoil):
    write_raster("mask.tif", np.tile(np.arange(24) < 10, (24, 1)).astype(np.uint8), PLACE, "EPSG:4326")
    polsoil("retrieve", "s.nc", "--mask", "mask.tif", "--multilook", "4x4", "-o", "m.tif", "--no-quicklook")
    result = read_map("m.tif")
    masked = result["flags"] == Flag.MASKED
    assert masked.mean() == pytest.approx(4 / 6)
    assert (np.isnan(result["soil_moisture"]) == masked).all()


def test_an_earlier_result_is_not_mixed_with_a_new_one(polsoil):
    Path("0.csv").write_text("frequency_ghz,incidence_deg,sigma0_hh_db,sigma0_vv_db\n1.26,40,-14,-12\n")
    for step, method in enumerate(("network", "dubois", "shi")):
        polsoil("retrieve", f"{step}.csv", "--method", method, "-o", f"{step + 1}.csv", "--no-quicklook")
    first, last = pd.read_csv("1.csv"), pd.read_csv("3.csv")
    assert "soil_moisture_std" not in last
    assert last["soil_moisture_input_input"][0] == first["soil_moisture"][0]


def test_knowledge_that_cannot_be_right_or_is_not_used_is_named(polsoil):
    retrieve = ("retrieve", "s.nc", "-o", "m.nc", "--no-quicklook")
    assert "more than 1" in polsoil.refuses(*retrieve, "--sand", 0.8, "--clay", 0.6)
    assert "give --prior too" in polsoil.refuses(*retrieve, "--prior-std", 0.02)
    polsoil(*retrieve, "--method", "dubois", "--prior", 0.3)
    assert "dubois does not use --prior" in polsoil.err
