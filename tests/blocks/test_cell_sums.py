"""The expected means are those of `polarimetry.filters.multilook`, which averages a whole image at once."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from polsoil.blocks.cell_sums import CellMeans
from polsoil.blocks.passes import TILE_SIDE, Pass
from polsoil.blocks.prepared import prepare, readings_for
from polsoil.blocks.source import Averaging, Source
from polsoil.formats.elements import from_products
from polsoil.geo.cells import Cells
from polsoil.geo.grid import Grid
from polsoil.polarimetry import filters

SHAPE = (TILE_SIDE + 93, TILE_SIDE + 41)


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
@pytest.mark.parametrize("reading", ["planes", "matrices"])
def test_means_gathered_tile_by_tile_are_those_of_the_whole_image(reading, terms, looks):
    scene = flawed_scene(terms)
    whole, known = scene.covariance(), scene.values(scene.grid.whole)
    whole[~known["wanted"]] = np.nan
    expected, counts = filters.counted_multilook(whole, *looks)
    if reading == "matrices":
        scene = replace(scene, stored=scene.stored.__call__)

    means = CellMeans.on(Pass.of([scene]), looks, counts_looks=False)
    cells = Cells(scene.grid, looks, *map(range, counts.shape))
    found = means(np.array(cells.rows), np.array(cells.cols))
    np.testing.assert_array_equal(found.counts, counts)
    np.testing.assert_allclose(found.matrices, expected, rtol=1e-5, atol=1e-7)
    rows, cols = looks
    ndvi = xr.DataArray(known["ndvi"]).coarsen(dim_0=rows, dim_1=cols, boundary="trim").mean()
    np.testing.assert_allclose(found.values["ndvi"], ndvi, rtol=1e-5)
    for name, values in {"wanted": found.values["wanted"], **means.of.ground_at(cells)}.items():
        middles = known[name][rows // 2 :: rows, cols // 2 :: cols]
        np.testing.assert_array_equal(values, middles[: len(counts), : counts.shape[1]])


def test_prepared_sums_give_any_window_as_the_scene_does_and_no_pixel_is_read_twice(tmp_path):
    scene, pixels_read = flawed_scene(("HHHH", "HVHV")), Counter()

    def counted(window):
        values = scene.known["ndvi"](window)
        pixels_read["ndvi"] += values.size
        return values

    watched = replace(scene, known={**scene.known, "ndvi": counted})
    prepared, direct = (CellMeans.on(Pass.of([each]), (3, 5), True) for each in (watched, scene))
    summary = prepared.ask_for(scene.grid.coarser(3, 5).whole)
    summary.folder = tmp_path
    prepare(readings_for([summary]), "synchronous", "")
    across_tiles_and_the_edge = np.arange(160, 210), np.arange(95, 115)
    found, expected = (means(*across_tiles_and_the_edge) for means in (prepared, direct))
    np.testing.assert_allclose(found.matrices, expected.matrices, rtol=1e-6)
    np.testing.assert_equal(found.counts, expected.counts)
    np.testing.assert_equal(*(means.speckle_at(*across_tiles_and_the_edge) for means in (prepared, direct)))
    assert pixels_read["ndvi"] == np.prod(SHAPE)


def test_each_tile_has_its_own_speckle():
    """The looks are those of the gamma distributions that are drawn."""
    looks = np.where(np.arange(2 * TILE_SIDE) < TILE_SIDE, 3, 12)
    planes = np.random.default_rng(0).gamma(looks, 0.02 / looks, (2, 200, len(looks))).astype("f4")
    terms = {term: partial(cut, plane) for term, plane in zip(("HHHH", "HVHV"), planes, strict=True)}
    scene = from_products(Path("scene"), "made up", Grid(planes.shape[1:]), terms)
    source = Source.of(scene, Averaging(multilook=(2, 2)))
    found = source.read(source.cells_in(source.grid.whole))[0]["looks"].values
    assert found == pytest.approx(np.broadcast_to(4 * looks[::2], found.shape), rel=0.05)
