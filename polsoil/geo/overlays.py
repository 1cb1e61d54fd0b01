"""Values that can be laid on any grid or on points: mosaics of planes, and choices among their dates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from polsoil._arrays import Array, divide
from polsoil.geo.grid import Grid, Window, ends_of
from polsoil.geo.planes import Plane
from polsoil.geo.resampling import How, Pixels, Place, once

Overlay: TypeAlias = Callable[[Place], Array]

_PASS_SLACK_DAYS = 1.0  # how far a cell's own time may lie from its file's


@dataclass(frozen=True)
class OnGrid:
    """An overlay as a layer. On another grid it is sampled afresh, and so is never resampled twice."""

    overlay: Overlay
    grid: Grid

    def __call__(self, window: Window) -> Array:
        return self.overlay(Pixels(self.grid, ends_of(window)))


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Tiles of one layer. Where they overlap, the first that has a value gives it."""

    planes: Sequence[Plane]
    how: How

    def _sampled(self, place: Place) -> Array:
        values = place.sample(self.planes[0], self.how)
        for plane in self.planes[1:]:
            if not (is_gap := np.isnan(values)).any():
                break
            values = np.where(is_gap, place.sample(plane, self.how), values)
        return values

    def __call__(self, place: Place) -> Array:
        return once((self, place), lambda: self._sampled(place))


@dataclass(frozen=True, eq=False)
class Mapped:
    function: Callable[[Array], Array]
    overlay: Overlay

    def __call__(self, place: Place) -> Array:
        return once((self, place), lambda: self.function(self.overlay(place)))


@dataclass(frozen=True, eq=False)
class FirstKnown:
    """Of numbers or of names."""

    overlays: Sequence[Overlay]

    def __call__(self, place: Place) -> Array:
        values = self.overlays[0](place)
        for overlay in self.overlays[1:]:
            is_gap = values == "" if values.dtype.kind == "U" else np.isnan(values)
            values = np.where(is_gap, overlay(place), values) if is_gap.any() else values
        return values


class Step(NamedTuple):
    """One time of a dated layer."""

    instant: float
    """In days since 1970."""
    values: Overlay
    instants: Overlay | None = None
    """Each cell's own, where a satellite passed over them at different hours."""


def _nearest(steps: Sequence[Step], instant: float, place: Place, own_times: bool) -> tuple[Array, Array]:
    """Return the value that is nearest in time at each place, and the days to it.

    `steps` come nearest first.
    """
    values, gap_days = np.full(place.shape, np.nan, np.float32), np.full(place.shape, np.inf)
    for step in steps:
        instants = step.instants if own_times else None
        nominal_days = abs(step.instant - instant)
        if nominal_days - (_PASS_SLACK_DAYS if instants else 0) >= gap_days.max():
            break
        found = step.values(place)
        days: Array | float = nominal_days
        if instants and np.isfinite(found).any():
            plane_instants = instants(place)
            days = np.where(
                abs(plane_instants - step.instant) < _PASS_SLACK_DAYS,
                abs(plane_instants - instant),
                nominal_days,
            )
        is_better = np.isfinite(found) & (days < gap_days)
        values, gap_days = np.where(is_better, found, values), np.where(is_better, days, gap_days)
    return values, gap_days


@dataclass(frozen=True, eq=False)
class NearestInTime:
    steps: Sequence[Step]
    """Nearest first."""
    instant: float
    has_time: bool

    def __call__(self, place: Place) -> Array:
        return _nearest(self.steps, self.instant, place, self.has_time)[0]


@dataclass(frozen=True, eq=False)
class BetweenInTime:
    """A straight line from the last value before an instant to the first after it, or the one there is."""

    steps: Sequence[Step]
    """Nearest first."""
    instant: float

    def __call__(self, place: Place) -> Array:
        (before, since_days), (after, until_days) = (
            _nearest(
                [step for step in self.steps if side * (step.instant - self.instant) >= 0],
                self.instant,
                place,
                False,
            )
            for side in (-1, 1)
        )
        has_both = np.isfinite(before + after)
        share = divide(np.where(has_both, since_days, 0), since_days + until_days, fill=0)
        return np.where(has_both, before + share * (after - before), np.fmax(before, after))
