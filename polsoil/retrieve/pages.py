"""The page that goes beside a season's map or table."""

from pathlib import Path

import numpy as np
import pandas as pd

from polsoil._files import writing
from polsoil.files.fields.regions import Regions
from polsoil.geo.grid import Grid
from polsoil.observations.bundle import has_radar, numbers_of
from polsoil.pictures.maps import Page
from polsoil.pictures.season_page.fields import Fields
from polsoil.pictures.season_page.frames import frame_around, frame_of_map
from polsoil.pictures.season_page.page import PIXEL_DATES, PLANES, draw_page, page_path
from polsoil.pictures.thumbnail import Thumbnail
from polsoil.retrieve.rows import Rows, field_labels

_EVIDENCE = {
    "day": "day",
    "rain": "precipitation_mm",
    "irrigation": "irrigation_mm",
    "coarse": "coarse_mv_m3m3",
    "given": "prior_mv_m3m3",
    "frequency_ghz": "frequency_ghz",
}


def fields_on_page(rows: Rows, series: pd.DataFrame) -> Fields:
    """Join a `series_table` to the evidence of its rows. Scenes with no dates are numbered."""
    evidence = pd.DataFrame(
        {column: numbers_of(rows.observations, name) for column, name in _EVIDENCE.items()}
    )
    evidence["frequency_ghz"] = evidence["frequency_ghz"].where(has_radar(rows.observations))
    evidence["field"] = np.asarray(field_labels(rows))
    if series["day"].isna().any():
        series, evidence = (
            each.assign(day=each.groupby("field", observed=True).cumcount() + 1.0)
            for each in (series, evidence)
        )
    return Fields(series, evidence)


def _title(output: Path) -> str:
    return f"Soil moisture: {output.name}"


def page_of_map(
    output: Path, grid: Grid, regions: Regions | None, fields: Fields | None, overwrite: bool
) -> Page:
    outlines = regions.outlines(grid) if regions else {}

    def draw(thumbnail: Thumbnail) -> bytes:
        return draw_page(_title(output), frame_of_map(thumbnail, outlines), thumbnail, fields)

    return Page(page_path(output, overwrite), PLANES, PIXEL_DATES, draw)


def write_page_of_table(output: Path, rows: Rows, series: pd.DataFrame, overwrite: bool) -> Path:
    path = page_path(output, overwrite)
    frame = frame_around(rows.shapes.by_name, rows.shapes.crs) if rows.shapes and rows.shapes.crs else None
    with writing(path, overwrite) as draft:
        draft.write_bytes(draw_page(_title(output), frame, None, fields_on_page(rows, series)))
    return path
