"""Ancillary files, sampled at the places and dates of a table's rows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, warn
from polsoil._progress import progress
from polsoil.files.ancillary.opening import Ancillary, Target, open_ancillary
from polsoil.files.ancillary.request import Request
from polsoil.files.areas import Area
from polsoil.files.dates import When, calendar_days, days_of
from polsoil.files.layers import files_kept_open
from polsoil.files.resampling import Points
from polsoil.files.tables import Table
from polsoil.observations.inputs import INPUTS

_STEPS_PER_DAY = 96  # rows within a quarter of an hour are sampled together


def _positions(table: Table, request: Request) -> tuple[Array, Array]:
    if not ("lat_deg" in table and "lon_deg" in table):
        raise PolsoilError(
            f"{request} is a file, so {table.path} needs the columns lat_deg and lon_deg: add them."
        )
    places = pd.DataFrame({name: table.numbers(name) for name in ("lon_deg", "lat_deg")})
    if "field_id" in table:  # a field's place need stand on only one of its rows
        names = table.text("field_id").to_numpy()
        places = places.fillna(places.groupby(np.where(names == "", None, names)).transform("first"))
    return places["lon_deg"].to_numpy(), places["lat_deg"].to_numpy()


def _rows_by_time(table: Table) -> dict[When | None, Array]:
    where = f"{table.path}: date"
    days = days_of(table.text("date"), where) if "date" in table else np.full(len(table), np.nan)
    if np.isnan(days).all() or np.nanmax(days) < 1000:  # days of the year, or of a campaign
        return {None: np.arange(len(table))}
    calendar_days(days, where)
    step = np.where(days % 1, (np.floor(days * _STEPS_PER_DAY) + 1 / 2) / _STEPS_PER_DAY, days)
    return {When.of(day): rows for day, rows in pd.Series(step).groupby(step).indices.items()}


def _sampled(
    ancillary: Ancillary, rows_by_time: Mapping[When | None, Array], points: Points
) -> dict[str, Array]:
    if not any(timeline.steps for timeline in ancillary.timelines.values()):
        rows_by_time = {None: np.arange(len(points.lon_deg))}
    names = [*ancillary.timelines, *(["crop"] if ancillary.legend and ancillary.legend.crop else [])]
    columns = {
        name: np.full(points.shape, "", object)
        if INPUTS[name].kind == "text"
        else np.full(points.shape, np.nan)
        for name in names
    }
    with progress("Sampling", len(rows_by_time)) as advance, files_kept_open():
        for when, rows in rows_by_time.items():
            for name, overlay in ancillary.at(when).items():
                if name in columns:
                    columns[name][rows] = overlay(Points(points.lon_deg[rows], points.lat_deg[rows]))
            advance()
    return {
        name: values.astype(str) if values.dtype == object else values for name, values in columns.items()
    }


def sampled_at_rows(table: Table, requests: Mapping[str, Request]) -> dict[str, Array]:
    """A column for each request, by its input's name; and for what its file gives besides, if the table lacks
    that."""
    asked: dict[str, Array] = {}
    besides: dict[str, Array] = {}
    for name, request in requests.items():
        lon_deg, lat_deg = _positions(table, request)
        rows_by_time = _rows_by_time(table)
        places = np.unique(np.column_stack([lon_deg, lat_deg])[np.isfinite(lon_deg + lat_deg)], axis=0)
        target = Target(Area(np.tile(places, 2), margin_pixels=1), list(rows_by_time))
        columns = _sampled(open_ancillary(name, request, target), rows_by_time, Points(lon_deg, lat_deg))
        values = asked[name] = columns.pop(name)
        if gaps := int((values == "" if values.dtype.kind == "U" else np.isnan(values)).sum()):
            warn(f"{request} has no usable value for {gaps} of the {len(table)} rows.")
        besides |= {other: column for other, column in columns.items() if other not in table}
    return besides | asked
