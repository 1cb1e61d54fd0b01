import io
import logging
import warnings

import numpy as np
import pytest
from matplotlib import colors, image

from polsoil.geo.grid import Grid
from polsoil.outputs.layout import as_map
from polsoil.pictures.quicklook import _FLAG_COLOURS, draw_quicklook
from polsoil.pictures.style import panels, plain, png_of
from polsoil.pictures.thumbnail import Thumbnail
from polsoil.polarimetry import Flag


@pytest.mark.parametrize("block", [(1500, 40), (97, 13)])
def test_a_thumbnail_is_every_third_pixel_whatever_the_blocks(block):
    grid = Grid((1500, 40))
    whole = as_map({"soil_moisture": np.random.default_rng(0).random(grid.shape)}, {})
    thumbnail = Thumbnail(grid, whole)
    for rows, cols in grid.blocks(*block):
        thumbnail.add((rows, cols), whole.isel(y=rows, x=cols))
    np.testing.assert_array_equal(thumbnail.images["soil_moisture"][0], whole["soil_moisture"][::3, ::3])


def test_every_flag_is_drawn_in_a_colour_of_its_own():
    flags = np.repeat([list(Flag)], 12, axis=0).astype(np.uint16)
    grid, whole = Grid(flags.shape), as_map({"soil_moisture": np.ones(flags.shape), "flags": flags}, {})
    thumbnail = Thumbnail(grid, whole)
    thumbnail.add(grid.whole, whole)
    pixels = image.imread(io.BytesIO(draw_quicklook(thumbnail, "flags")))[..., :3]
    assert len({_FLAG_COLOURS[flag] for flag in Flag}) == len(Flag)
    for colour in _FLAG_COLOURS.values():
        assert (abs(pixels - colors.to_rgb(colour)).max(axis=-1) < 0.01).sum() > 1000


def test_a_name_that_the_font_lacks_gets_one_note_and_no_warning(caplog):
    figure, (axes,) = panels(1)
    with warnings.catch_warnings(), caplog.at_level(logging.INFO, "polsoil"):
        warnings.simplefilter("error")
        axes.set_title(plain("北の畑"))
        assert png_of(figure).startswith(b"\x89PNG")
    assert caplog.text.count("lacks some letters") == 1
