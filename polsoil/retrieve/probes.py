"""Probe readings as evidence: a mean for each day, for the field or the pixels that a probe lies in."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil._files import PathLike
from polsoil.files.fields.outlines import Outlines
from polsoil.files.fields.regions import Cover, regions_of
from polsoil.files.stations.matching import Matching, daily_readings
from polsoil.files.stations.probes import FLAG, read_probes
from polsoil.files.weather_days import Places
from polsoil.geo.areas import pixel_size_m
from polsoil.geo.crs import LON_LAT
from polsoil.geo.grid import Grid, Window, shape_of
from polsoil.geo.times import Period
from polsoil.tables.dates import iso_date

READING, READING_ERROR = "prior_mv_m3m3", "prior_mv_std_m3m3"
PROBE_STD_M3M3 = 0.02
_RADIUS_M = 100.0  # of the land that a probe stands for, where no field says
_LOGGED_TIMES_A_DAY = 4  # fewer may be by hand
_PLACE = ["lat_deg", "lon_deg"]


def _without_a_begun_day(readings: pd.DataFrame) -> pd.DataFrame:
    """Drop a logger's last day if it has only begun, as an evening west of Greenwich begins one of UTC."""
    date = np.floor(readings["day"])
    last_date = date.max()
    is_begun = readings["day"].max() - last_date < 1 / 2 and readings["has_time"][date == last_date].all()
    times_the_day_before = readings[date == last_date - 1].groupby("station")["day"].nunique()
    if not (is_begun and times_the_day_before.max() >= _LOGGED_TIMES_A_DAY):
        return readings
    inform(
        f"The readings of {iso_date(last_date)} (UTC) end before noon, and are left until that day is fuller."
    )
    return readings[date < last_date]


def readings_within(probes: PathLike | Sequence[PathLike], period: Period) -> pd.DataFrame:
    readings = read_probes([probes] if isinstance(probes, str | os.PathLike) else probes)
    is_near = readings["day"].between(period.start, period.end, inclusive="left")
    if not is_near.any():
        first, last = iso_date(readings["day"].min()), iso_date(readings["day"].max())
        raise PolsoilError(f"{FLAG} runs from {first} to {last}, too far from the fields' dates: check it.")
    return _without_a_begun_day(readings[is_near])


def readings_by_day(readings: pd.DataFrame, places: Places) -> pd.DataFrame:
    """Return a row for each day that has a reading, and a column for each place."""
    if pd.Index(places.names).has_duplicates:
        raise PolsoilError(f"{FLAG} needs a name of its own for each field: put the site in its field_id.")
    fields = pd.DataFrame({"lat_deg": places.lat_deg, "lon_deg": places.lon_deg}, places.names)
    found = daily_readings(fields, readings, Matching())
    inform(f"{FLAG} gives {found.count().sum():,} daily readings, of {len(found.columns)} {places.what}.")
    return pd.DataFrame(found.reindex(columns=fields.index).to_numpy(), found.index)


class Probed(NamedTuple):
    """The pixels of a map that have readings."""

    cover: Cover
    by_label: pd.DataFrame
    """A row for each day, and a column for each label of `cover`."""

    def at(self, grid: Grid, window: Window, days: Array) -> Array:
        """Return the readings in a window, with shape (day, y, x)."""
        label, pixel = self.cover(grid, window)
        position, readings = self.by_label.columns.get_indexer(label), self.by_label.reindex(days).to_numpy()
        values = np.full((len(days), np.prod(shape_of(window))), np.nan, np.float32)
        values[:, pixel[position >= 0]] = readings[:, position[position >= 0]]
        return values.reshape(len(days), *shape_of(window))


def in_each_field(observations: xr.Dataset, cover: Cover) -> Probed:
    """Take the readings from the fields' own rows."""
    rows = pd.DataFrame({name: observations[name].values for name in ("field", "day", READING)})
    return Probed(cover, rows.assign(day=np.floor(rows["day"])).pivot_table(READING, "day", "field"))


def around_each_probe(readings: pd.DataFrame, grid: Grid) -> Probed:
    placed = readings.dropna(subset=_PLACE).groupby("station")[_PLACE].first()
    if placed.empty or not grid.is_placed:
        raise PolsoilError(
            f"{FLAG} on a map needs each probe's lat and lon, or else --fields with their names."
        )
    points = shapely.points(placed["lon_deg"], placed["lat_deg"])
    outlines = Outlines(points, LON_LAT, pd.DataFrame({"name": placed.index}))
    regions = regions_of(outlines, FLAG, "name", max(_RADIUS_M, pixel_size_m(grid) / 2))
    labels = [label for label in range(1, len(placed) + 1) if regions.name(label) in placed.index]
    probe_places = placed.loc[[regions.name(label) for label in labels]]
    places = Places(
        probe_places.index.to_numpy(),
        probe_places["lat_deg"].to_numpy(),
        probe_places["lon_deg"].to_numpy(),
        "places",
    )
    if not regions.members.reaches(grid, grid.whole):
        raise PolsoilError(f"No probe of {FLAG} lies on the map: check their lat and lon.")
    return Probed(regions.members, readings_by_day(readings, places).set_axis(labels, axis=1))
