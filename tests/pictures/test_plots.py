import numpy as np
import pandas as pd
import pytest

from polsoil.geo.grid import Grid
from polsoil.outputs.layout import as_map
from polsoil.pictures import quicklook, reports, series
from polsoil.pictures.season_page.page import page_path
from polsoil.pictures.shares import percent
from polsoil.pictures.thumbnail import Thumbnail


def figure_of(monkeypatch, module, draw, *arguments):
    monkeypatch.setattr(module, "png_of", lambda figure, **_: figure)
    return draw(*arguments)


def test_a_map_has_the_fixed_scale_and_its_own_coordinates(monkeypatch):
    grid = Grid((10, 20), (100, 0, 500_000, 0, -100, 4_000_000), "EPSG:32614")
    whole = as_map({"soil_moisture": np.linspace(0.2, 0.21, 200).reshape(10, 20)}, {})
    thumbnail = Thumbnail(grid, whole)
    thumbnail.add(grid.whole, whole)
    axis = figure_of(monkeypatch, quicklook, quicklook.draw_quicklook, thumbnail, "t").axes[0]
    assert axis.images[0].get_clim() == (0, 0.6)
    assert (axis.get_xlabel(), axis.get_xlim(), axis.get_ylim()) == ("easting (km)", (500, 502), (3999, 4000))


def rows(fields):
    field, date = np.divmod(np.arange(3 * fields), 3)
    values = {"estimate": 0.2, "q05": 0.1, "q95": 0.3, "coarse": 0.25, "given": np.nan, "probe": 0.22}
    return pd.DataFrame({"field": field.astype(str), "day": 20_605.0 + 12 * date, **values})


def test_every_field_is_drawn_against_dates_with_its_interval_probes_and_coarse_product(monkeypatch):
    figure = figure_of(monkeypatch, series, series.draw_series, rows(20))
    assert [axis.get_title() for axis in figure.axes] == [str(number) for number in range(20)]
    assert figure.axes[0].get_xticklabels()[0].get_text() == "1 Jun\n2026"
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["90 % interval", "retrieved", "coarse product", "probe"]
    many = figure_of(monkeypatch, series, series.draw_series, rows(500))
    assert many.axes[0].collections[0].get_array().shape == (500, 3)


def test_seventeen_lines_are_spread_over_panels(monkeypatch):
    names = ["network", *"abcdefghijklmn", "bayes", "no skill"]
    figure = figure_of(monkeypatch, reports, reports.curves, pd.DataFrame(1.0, range(3), names), "x")
    drawn = [[line.get_label() for line in axis.lines] for axis in figure.axes]
    assert max(map(len, drawn)) <= 7
    assert {name for panel in drawn for name in panel} == set(names)


@pytest.mark.parametrize(
    ("share", "text"), [(1, "100.0 %"), (0.99999, ">99.9 %"), (1e-6, "<0.1 %"), (0, "0.0 %")]
)
def test_only_all_is_100_percent(share, text):
    assert percent(share) == text


def test_a_page_never_replaces_another_file_of_its_name(tmp_path):
    (tmp_path / "map.tif").touch()
    (tmp_path / "map.html").write_text("my notes")
    assert page_path(tmp_path / "map.tif", overwrite=True).name == "map.tif.html"
