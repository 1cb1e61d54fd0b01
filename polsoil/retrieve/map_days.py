"""The days between a map's passes, with the weather, the coarse product and the readings that files give for
them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, warn
from polsoil.blocks.source import Source
from polsoil.files.stations.irrigation import IRRIGATION
from polsoil.files.weather_days import Places
from polsoil.geo.areas import pixel_size_m
from polsoil.geo.cells import Cells, cells_over
from polsoil.geo.crs import LON_LAT, projected
from polsoil.geo.grid import Window, shape_of
from polsoil.models.protocol import DAILY_DIMS
from polsoil.observations.bundle import known, make_observations, matrices_of
from polsoil.observations.flags import Flag
from polsoil.observations.inputs import WEATHER
from polsoil.retrieve.between import by_day, daily_requests, period_around
from polsoil.retrieve.options import Options
from polsoil.retrieve.probes import (
    PROBE_STD_M3M3,
    READING,
    READING_ERROR,
    Probed,
    around_each_probe,
    readings_within,
)
from polsoil.tables.dates import calendar_days

_SPACING_M = 1000.0  # between the places at which the files are sampled; no weather product is finer
_MOST_PLACE_DAYS = 200_000_000
_MOST_DAYS = 20 * 366
_MOST_WEATHER_DAYS = 2 * 366  # before the first pass and after the last, together


def _places(source: Source, squares: Window, side: tuple[int, int]) -> Places:
    """Return the middle of each square of cells."""
    lattice, count = source.lattice, math.prod(shape_of(squares))
    lon_deg = lat_deg = np.full(count, np.nan)
    if lattice.is_placed and lattice.crs:
        rows, cols = (
            (np.arange(span.start, span.stop) + 1 / 2) * cells * looks
            for span, cells, looks in zip(squares, side, source.averaging.multilook, strict=True)
        )
        x, y = lattice.coordinates_of(*np.meshgrid(rows, cols, indexing="ij"))
        lon_deg, lat_deg = projected(x.ravel(), y.ravel(), lattice.crs, LON_LAT)
    return Places(np.full(count, ""), lat_deg, lon_deg, "parts of the map")


def _square_shape(source: Source) -> tuple[int, int]:
    if not source.lattice.is_placed:
        return source.lattice.shape
    pixel_m = pixel_size_m(source.lattice)
    rows, cols = (max(round(_SPACING_M / (pixel_m * looks)), 1) for looks in source.averaging.multilook)
    return rows, cols


@dataclass(frozen=True)
class MapDays:
    pass_days: Array
    calendar: Array
    """Every day from the first date of the evidence to the last."""
    square_shape: tuple[int, int]
    """The lattice's cells lie in squares of so many, which share their weather."""
    squares: Window
    values: Mapping[str, Array]
    """Of each input: (day, square's row, its column)."""
    probed: Probed | None = None

    @classmethod
    def of(cls, source: Source, options: Options) -> Self | None:
        """Sample the days between the passes, or return None if only the passes matter."""
        requests = daily_requests(options)
        if irrigation := requests.pop(IRRIGATION, None):
            if not options.fields:
                raise PolsoilError(f"{irrigation.flag} is by field: give --fields too.")
            warn(f"{irrigation.flag} informs the fields' table, and not the map.")
        flags = ["--daily"] * options.daily + ["--probes"] * bool(options.probes)
        if not (flags := [*flags, *(request.flag for request in requests.values())]):
            return None
        if not all(scene.when for scene in source.scenes):
            raise PolsoilError(f"{flags[0]} needs to know the day of each scene: give --date.")
        if options.single_date:
            raise PolsoilError(f"{flags[0]} needs series: leave out --single-date.")
        days = np.floor(calendar_days(np.array([scene.known["day"] for scene in source.scenes]), "The date"))
        side = _square_shape(source)
        squares = cells_over(source.extent, side)
        place_days = math.prod(shape_of(squares)) * (np.ptp(days) + _MOST_WEATHER_DAYS)
        if np.ptp(days) > _MOST_DAYS or (requests and place_days > _MOST_PLACE_DAYS):
            raise PolsoilError(
                f"A map of {np.ptp(days) + 1:,.0f} days over this area is too large: check the passes' "
                "dates, or make it in parts with --bounds."
            )
        tables = by_day(requests, _places(source, squares, side), days) if requests else {}
        tables = {name: table.dropna(how="all") for name, table in tables.items()}
        readings = readings_within(options.probes, period_around(days)) if options.probes else None
        read_days = [] if readings is None else np.floor(readings["day"].unique())
        every = np.concatenate([days, read_days, *(table.index for table in tables.values())])
        calendar = np.arange(every.min(), every.max() + 1)
        values = {
            name: table.reindex(calendar).to_numpy(np.float32).reshape(-1, *shape_of(squares))
            for name, table in tables.items()
        }
        probed = None if readings is None or options.fields else around_each_probe(readings, source.grid)
        return cls(days, calendar, side, squares, values, probed)

    @property
    def _days(self) -> Array:
        """Of the passes, and then all the others."""
        return np.append(self.pass_days, np.setdiff1d(self.calendar, self.pass_days))

    @property
    def depth(self) -> int:
        return len(self._days)

    def added_to(self, observations: xr.Dataset, cells: Cells, is_kept: Array) -> xr.Dataset:
        """Extend the passes on (time, y, x) to every day of the cells that are kept, on (time, sample)."""
        passes, days = len(self.pass_days), self._days

        def longer(values: Array, gap: float | str) -> Array:
            of_passes = values.reshape(passes, *cells.shape, *values.shape[pixel_axes:])[:, is_kept]
            padding = np.full((len(days) - passes, *of_passes.shape[1:]), gap, of_passes.dtype)
            return np.concatenate([of_passes, padding])

        pixel_axes = observations["covariance"].ndim - 2
        values = {}
        for name in map(str, observations.drop_vars(["covariance", "day"])):
            given_values = known(observations, name)
            if passes == 1 and not given_values.ndim:  # it is of the pass, and not of every day
                given_values = np.broadcast_to(given_values, cells.shape)
            values[name] = (
                longer(given_values, "" if given_values.dtype.kind == "U" else np.nan)
                if given_values.ndim
                else given_values
            )

        rows, cols = (
            np.array(along_axis)[index] // side - span.start
            for along_axis, index, side, span in zip(
                (cells.rows, cells.cols), np.nonzero(is_kept), self.square_shape, self.squares, strict=True
            )
        )
        for name, by_square in self.values.items():
            daily = by_square[:, rows, cols][(days - self.calendar[0]).astype(int)]
            if name not in WEATHER:  # which has been sampled at the time of each pass
                daily[:passes] = values[name][:passes] if name in values else np.nan
            values[name] = daily
        if self.probed:
            readings = self.probed.at(cells.lattice.coarser(*cells.multilook), cells.window, days)
            values = {READING_ERROR: np.array(PROBE_STD_M3M3), **values, READING: readings[:, is_kept]}
        matrices = longer(matrices_of(observations), np.nan)
        return make_observations(matrices, ("time", "sample"), day=days[:, None], **values)


def on_the_map(result: xr.Dataset, is_answered: Array, times: Array) -> xr.Dataset:
    """Lay the answers for some cells, on (time, sample) or by day, on (time, y, x)."""
    if DAILY_DIMS[0] in result.dims:
        result = result.transpose(*DAILY_DIMS[::-1])
    variables = {}
    for name, variable in result.items():
        gap = Flag.NO_DATA if name == "flags" else np.nan
        values = np.full((len(times), *is_answered.shape), gap, variable.dtype)
        values[:, is_answered] = variable.values[: len(times), : is_answered.sum()]
        variables[name] = xr.Variable(("time", "y", "x"), values, variable.attrs)
    return xr.Dataset(variables, {"time": times})
