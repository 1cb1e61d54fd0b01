"""A layer through time, and which of its dates serve a radar pass."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.areas import footprint
from polsoil.geo.grid import Grid, Window, overlap, shape_of, within
from polsoil.geo.layers import Layer
from polsoil.geo.overlays import BetweenInTime, Mosaic, NearestInTime, Overlay, Step
from polsoil.geo.planes import Plane
from polsoil.geo.resampling import How
from polsoil.geo.times import Period, When
from polsoil.tables.dates import iso_date

_OVERPASS_DAYS = 1e-3  # after the first pass of a day, which so wins a tie
_MOST_DAILY_REACH_DAYS = 3  # of an input that changes from day to day
_COARSE_CELL_DEG = 0.02
_KEPT_MARGIN = 24  # cells


class Matching(NamedTuple):
    how: How = "smooth"
    reach_days: float = 0.0
    """How far from the radar's date a value may lie. With none, it must be of the same day."""
    interpolates: bool = False


# The network learnt a coarse product as the value of one cell, from within three days.
MATCHING = defaultdict(
    Matching,
    coarse_mv_m3m3=Matching("cell", 3),
    coarse_vwc_kg_m2=Matching("cell", 3),
    soil_temperature_c=Matching("cell", 1),
    snow_depth_m=Matching("cell", 1),
    ndvi=Matching("cell", 32, interpolates=True),  # two of MODIS's composites
    vwc_kg_m2=Matching("smooth", 32, interpolates=True),
    land_cover=Matching("class", np.inf),
    sand_frac=Matching("smooth", np.inf),
    clay_frac=Matching("smooth", np.inf),
)


class _Kept:
    """Keeps the cells around the last small window. A coarse cell serves many of a scene's blocks."""

    def __init__(self, read: Layer, grid: Grid) -> None:
        self._read = read
        self._grid = grid
        self._last: tuple[Window, Array] | None = None

    @property
    def stands_for(self) -> Layer:
        return self._read

    def __call__(self, window: Window) -> Array:
        if max(shape_of(window)) > 2 * _KEPT_MARGIN:
            return self._read(window)
        last = self._last
        if last is None or overlap(window, last[0]) != window:
            wide = self._grid.padded(window, _KEPT_MARGIN)
            last = self._last = wide, self._read(wide)
        return last[1][within(window, last[0])]


def _kept(plane: Plane) -> Plane:
    if not plane.grid.is_placed:
        return plane
    _, south, _, north = footprint(plane.grid)
    is_coarse = (north - south) / plane.grid.shape[0] > _COARSE_CELL_DEG
    return replace(plane, read=_Kept(plane.read, plane.grid)) if is_coarse else plane


def mosaic_of(planes: Sequence[Plane], how: How) -> Mosaic:
    return Mosaic([_kept(plane) for plane in planes], how)


@dataclass(frozen=True)
class Timeline:
    matching: Matching
    steps: Sequence[Step] = ()
    undated: Overlay | None = None
    periods: Mapping[float, Period] = field(default_factory=dict)
    """Of the steps that are means over several days, by their instants. Each serves only its own days."""

    @classmethod
    def of(cls, planes: Sequence[Plane], times: Sequence[Plane | None], matching: Matching) -> "Timeline":
        """`times` holds each plane's own instants, cell by cell, if it has them."""
        by_instant = defaultdict(list)
        for plane, plane_times in zip(planes, times, strict=True):
            by_instant[plane.when and plane.when.instant + _OVERPASS_DAYS * plane.overpass].append(
                (plane, plane_times)
            )
        mosaics = {
            instant: (
                mosaic_of([plane for plane, _ in pairs], matching.how),
                mosaic_of(timed, "cell")
                if (timed := [plane_times for _, plane_times in pairs if plane_times])
                else None,
            )
            for instant, pairs in by_instant.items()
        }
        undated, _ = mosaics.pop(None, (None, None))
        steps = [Step(instant, *pair) for instant, pair in mosaics.items() if instant is not None]
        periods = {
            instant: plane.period
            for instant, ((plane, _), *_others) in by_instant.items()
            if instant
            and plane.period
            and plane.period.days > 1
            and matching.reach_days <= _MOST_DAILY_REACH_DAYS
        }
        return cls(matching, sorted(steps, key=lambda step: step.instant), undated, periods)

    @cached_property
    def _instants(self) -> Array:
        return np.array([step.instant for step in self.steps])

    @property
    def span(self) -> str:
        ends = [day for period in self.periods.values() for day in (period.start, period.end - 1)]
        first, last = (iso_date(end([*self._instants, *ends])) for end in (min, max))
        return f"is of {first}" if first == last else f"runs from {first} to {last}"

    def at(self, when: When | None) -> Overlay | None:
        """Return the overlay for this day, or None if no date is near enough."""
        if when is None or not self.steps:
            return self.undated
        is_near = abs(np.floor(self._instants) - when.day) <= self.matching.reach_days
        for instant, period in self.periods.items():
            is_near[self._instants == instant] = period.start <= when.instant < period.end
        near = np.flatnonzero(is_near)
        steps: list[Step] = sorted(
            (self.steps[index] for index in near.tolist()), key=lambda step: abs(step.instant - when.instant)
        )
        if not steps:
            return self.undated
        if self.matching.interpolates:
            # By whole days, so that a value of the radar's own date is taken as it is.
            return BetweenInTime([step._replace(instant=step.instant // 1) for step in steps], when.day)
        if len(steps) == 1 or self.matching.how == "class":  # another year's crop would be a wrong one
            return steps[0].values
        return NearestInTime(steps, when.instant, has_time=when.time_of_day is not None)
