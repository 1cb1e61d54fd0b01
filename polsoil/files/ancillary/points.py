"""Ancillary files, sampled at the places and dates of a table's rows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, warn
from polsoil._progress import progress
from polsoil.files.ancillary.opening import Ancillary, Target, open_ancillary
from polsoil.files.request import Request
from polsoil.files.weather_days import Places
from polsoil.geo.areas import Area
from polsoil.geo.layers import files_kept_open
from polsoil.geo.resampling import Points
from polsoil.geo.times import When
from polsoil.observations.inputs import INPUTS
from polsoil.tables.clocks import instants_of
from polsoil.tables.dates import calendar_days
from polsoil.tables.reading import Table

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
    if "date" not in table:
        return {None: np.arange(len(table))}
    days, has_time = instants_of(table)
    if np.isnan(days).all() or np.nanmax(days) < 1000:  # days of the year, or of a campaign
        return {None: np.arange(len(table))}
    calendar_days(days, f"{table.path}: date")
    step = np.where(has_time, (np.floor(days * _STEPS_PER_DAY) + 1 / 2) / _STEPS_PER_DAY, np.floor(days))
    groups = pd.Series(step).groupby(step).indices
    return {When.at(day) if day % 1 else When(day): rows for day, rows in groups.items()}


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
    """Return a column for each request, by its input's name; and for what its file gives besides, if the
    table lacks that.
    """
    asked: dict[str, Array] = {}
    besides: dict[str, Array] = {}
    for name, request in requests.items():
        lon_deg, lat_deg = _positions(table, request)
        rows_by_time = _rows_by_time(table)
        target = Target(Area.of_points(lon_deg, lat_deg), list(rows_by_time))
        columns = _sampled(open_ancillary(name, request, target), rows_by_time, Points(lon_deg, lat_deg))
        values = asked[name] = columns.pop(name)
        if gaps := int((values == "" if values.dtype.kind == "U" else np.isnan(values)).sum()):
            warn(f"{request} has no usable value for {gaps} of the {len(table)} rows.")
        besides |= {other: column for other, column in columns.items() if other not in table}
    return besides | asked


def sampled_by_day(name: str, request: Request, places: Places, days: Array) -> dict[str, pd.DataFrame]:
    """Sample the input, and what its file gives besides, with a row for each day and a column for each place.

    A day has only its own value, since one of another day would count twice.
    """
    whens = [When(day) for day in days.tolist()]
    ancillary = open_ancillary(
        name, request, Target(Area.of_points(places.lon_deg, places.lat_deg), whens), False
    )
    timelines = {
        input_: replace(timeline, matching=timeline.matching._replace(reach_days=0))
        for input_, timeline in ancillary.timelines.items()
        if timeline.steps and not timeline.periods
    }
    count = len(places.names)
    rows = {when: np.arange(count) + count * number for number, when in enumerate(whens)}
    points = Points(np.tile(places.lon_deg, len(days)), np.tile(places.lat_deg, len(days)))
    columns = _sampled(Ancillary(timelines), dict(rows.items()), points)
    return {
        input_: pd.DataFrame(values.reshape(len(days), count), days) for input_, values in columns.items()
    }
