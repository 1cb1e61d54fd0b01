"""The expected means are those of `polarimetry.filters.multilook`, which averages a whole image at once."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from polsoil.blocks import mapping
from polsoil.blocks.multilooking import TILE_SIDE, multilooked
from polsoil.blocks.prepared import prepare
from polsoil.formats.elements import from_products
from polsoil.geo.grid import Grid
from polsoil.polarimetry import filters
from polsoil.retrieve import retrieve
from tests.samples import write_raster

SHAPE = (TILE_SIDE + 93, TILE_SIDE + 41)
PLACE = (10, 0, 500_000, 0, -10, 4_300_000)
RADAR = ("--frequency", 1.26, "--incidence", 40)


def cut(values, window):
    return values[window]


def flawed_scene(terms, seed=0):
    """With every kind of missing pixel, a factor, a mask, and a number and a class for each pixel."""
    rng = np.random.default_rng(seed)
    planes = {term: rng.gamma(2, 0.02, SHAPE).astype("f4") for term in terms}
    if "HHVV" in planes:
        planes["HHVV"] = (planes["HHVV"] * np.exp(1j * rng.normal(size=SHAPE))).astype("c8")
    factor = rng.uniform(0.5, 1, SHAPE).astype("f4")
    for values in (*planes.values(), factor):
        for flaw in (np.nan, np.inf, -9999, 0):
            values[rng.random(SHAPE) < 0.02] = flaw
        values[:30, :30] = 0
    known = {
        "wanted": rng.random(SHAPE) > 0.1,
        "ndvi": np.where(rng.random(SHAPE) < 0.3, np.nan, rng.random(SHAPE)),
        "land_cover": rng.choice(["crop", "wetland"], SHAPE),
    }
    return from_products(
        Path("scene"),
        "made up",
        Grid(SHAPE),
        {term: partial(cut, plane) for term, plane in planes.items()},
        to_sigma0=(2.0, partial(cut, factor)),
        known={"looks": 2.0} | {name: partial(cut, values) for name, values in known.items()},
    )


@pytest.mark.parametrize("looks", [(10, 10), (3, 7)])
@pytest.mark.parametrize("terms", [("HHHH", "HVHV"), ("HHHH", "HVHV", "VVVV", "HHVV")])
@pytest.mark.parametrize("reading", ["planes", "matrices", "stripes"])
def test_means_gathered_tile_by_tile_are_those_of_the_whole_image(reading, terms, looks):
    scene = flawed_scene(terms)
    whole, known = scene.covariance(), scene.values(scene.grid.whole)
    whole[~known["wanted"]] = np.nan
    expected, counts = filters.counted_multilook(whole, *looks)
    if reading == "matrices":
        scene = replace(scene, stored=scene.stored.__call__)
    scene = replace(scene, striped=reading == "stripes")

    (found,) = multilooked([scene], looks, scene.grid.coarser(*looks).whole)
    np.testing.assert_array_equal(found.counts, counts)
    np.testing.assert_allclose(found.matrices, expected, rtol=1e-5, atol=1e-7)
    rows, cols = looks
    ndvi = xr.DataArray(known["ndvi"]).coarsen(dim_0=rows, dim_1=cols, boundary="trim").mean()
    np.testing.assert_allclose(found.values["ndvi"], ndvi)
    middles = known["land_cover"][rows // 2 :: rows, cols // 2 :: cols]
    np.testing.assert_array_equal(found.values["land_cover"], middles[: len(counts), : counts.shape[1]])


@pytest.mark.parametrize("striped", [False, True])
def test_a_prepared_pass_gives_any_window_as_its_scene_does_and_reads_no_pixel_twice(tmp_path, striped):
    scene, pixels_read = replace(flawed_scene(("HHHH", "HVHV")), striped=striped), Counter()

    def counted(window):
        values = scene.known["ndvi"](window)
        pixels_read["ndvi"] += values.size
        return values

    watched = replace(scene, known={**scene.known, "ndvi": counted})
    (prepared,) = prepare([watched], (2, 2), tmp_path, "synchronous")
    assert len(list(prepared.folder.iterdir())) > 1
    across_pieces = (slice(200, 300), slice(250, 270))
    found, (expected,) = prepared(across_pieces), multilooked([scene], (2, 2), across_pieces)
    np.testing.assert_equal(found._asdict(), expected._asdict())
    assert pixels_read["ndvi"] == 4 * np.prod(scene.grid.coarser(2, 2).shape)


@pytest.fixture
def passes(tmp_path):
    (tmp_path / "passes").mkdir()
    rng = np.random.default_rng(0)
    for day in (1, 13, 25):
        powers = rng.gamma(4, 1 / 4, (2, 120, 160)) * np.array([0.05, 0.008])[:, None, None]
        path = tmp_path / f"passes/scene_202605{day:02}.tif"
        write_raster(path, powers.astype("f4"), PLACE, "EPSG:32614", ("HH", "HV"), tiled=True)
    return tmp_path / "passes"


def test_a_map_from_prepared_passes_is_the_same_and_leaves_nothing_behind(polsoil, passes, tmp_path):
    words = ("retrieve", passes, *RADAR, "--multilook", "4x5", "--window", 3, "--no-quicklook")
    polsoil(*words, "-o", "direct.nc")
    polsoil(*words, "--block", 32, "-o", "prepared.nc")
    xr.testing.assert_allclose(xr.load_dataset("direct.nc"), xr.load_dataset("prepared.nc"), atol=1e-5)
    assert not list(tmp_path.glob(".*partial"))


def test_a_run_that_is_stopped_in_its_map_leaves_no_table_and_can_be_repeated(polsoil, passes, monkeypatch):
    labels = np.repeat(np.array([1, 2], "u1"), 80)[None, None].repeat(120, axis=1)
    write_raster("fields.tif", labels, PLACE, "EPSG:32614")
    words = ("retrieve", passes, *RADAR, "--multilook", "4x4", "--fields", "fields.tif", "-o", "s.tif")
    before = set(Path().iterdir())

    def stop(_):
        raise InterruptedError

    with monkeypatch.context() as patch:
        patch.setattr(mapping, "tally_of", stop)
        with pytest.raises(InterruptedError):
            retrieve(passes, "s.tif", frequency=1.26, incidence=40, multilook=(4, 4), fields="fields.tif")
    assert set(Path().iterdir()) == before
    polsoil(*words)
    assert {"s.tif", "s.csv", "s.html"} <= {path.name for path in Path().iterdir()}
