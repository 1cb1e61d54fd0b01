"""What a stack's pixels learn from the land around them, which has had the same rain.

Sample points lie at fixed places of the lattice, and are summed over square districts. A pixel hears its own
district and the eight around it, with weights that fall smoothly to zero. So its answer needs no data from
further than `REACH_M`, and is the same in any map that holds it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil.blocks.source import Source
from polsoil.geo.areas import pixel_size_m
from polsoil.geo.cells import cells_over, pixels_of
from polsoil.geo.grid import Window, moved, overlap, shape_of, widened, within

_SPACING_M = 300.0  # between the points: about one to a field
_UNPLACED_PIXEL_M = 20.0
_ROUNDING = 1e-3  # of a cell
_POINTS_ON_A_SIDE = 4  # of a district
_REACH_DISTRICTS = 1.5  # the distance at which a district's weight is zero
_DISTRICTS_PER_TASK = 16  # on a side
REACH_M = 2 * _POINTS_ON_A_SIDE * _SPACING_M


def _spacing(source: Source) -> tuple[int, int]:
    """Return the points' spacing, in cells."""
    pixel_m = pixel_size_m(source.lattice) if source.lattice.is_placed else _UNPLACED_PIXEL_M
    rows, cols = (max(round(_SPACING_M / (pixel_m * looks)), 1) for looks in source.averaging.multilook)
    return rows, cols


def _district_shape(source: Source) -> tuple[int, int]:
    rows, cols = _spacing(source)
    return _POINTS_ON_A_SIDE * rows, _POINTS_ON_A_SIDE * cols


def _phase(source: Source) -> tuple[int, int]:
    """Return the cell of its district at which the lattice starts.

    Districts are counted from the origin of the map's coordinates, so that a file that was cut from another
    has the same ones.
    """
    origin = np.zeros(1)
    rows, cols = (
        math.floor(_ROUNDING - float(pixel[0]) / looks) % side
        for pixel, looks, side in zip(
            source.lattice.pixel_at(origin, origin),
            source.averaging.multilook,
            _district_shape(source),
            strict=True,
        )
    )
    return rows, cols


def _districts_in_reach(source: Source, cells: Window) -> Window:
    return widened(cells_over(moved(cells, *_phase(source)), _district_shape(source)), 1)


def _cells_in(source: Source, districts: Window) -> Window:
    rows, cols = _phase(source)
    return moved(pixels_of(districts, _district_shape(source)), -rows, -cols)


def surroundings_of(source: Source) -> Window:
    """Return the lattice's cells that bear on a map."""
    return _cells_in(source, _districts_in_reach(source, source.extent))


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    source: Source
    """With the passes that reach only the map's surroundings, too."""
    is_mapped: Array
    """For each of those passes."""
    send: Callable[[xr.Dataset], Array]
    """Gives (sample, part): what each observation tells its neighbours."""
    _sums: dict[int, Array] = field(default_factory=dict)

    @cached_property
    def _groups(self) -> list[Window]:
        """Of districts, which are read together."""
        rows, cols = _districts_in_reach(self.source, self.source.extent)
        side = _DISTRICTS_PER_TASK
        return [
            (slice(top, min(top + side, rows.stop)), slice(left, min(left + side, cols.stop)))
            for top in range(rows.start, rows.stop, side)
            for left in range(cols.start, cols.stop, side)
        ]

    @cached_property
    def _same_day(self) -> Array:
        """(mapped pass, pass). The passes of one day pool what they tell."""
        days = np.array([scene.known.get("day", n) for n, scene in enumerate(self.source.scenes)], float)
        return np.asarray(np.floor(days[self.is_mapped, None]) == np.floor(days), np.float32)

    def _summed(self, group: int) -> Array:
        """Return the sums, with shape (mapped pass, district's row, its column, part)."""
        districts = self._groups[group]
        rows, cols = (
            range(span.start + step // 2, span.stop, step)
            for span, step in zip(_cells_in(self.source, districts), _spacing(self.source), strict=True)
        )
        observations, _ = self.source.read(self.source.cells(rows, cols))
        (height, width), side = shape_of(districts), _POINTS_ON_A_SIDE
        sent = self.send(observations).reshape(len(self.is_mapped), height, side, width, side, -1)
        return np.tensordot(self._same_day, sent.sum(axis=(2, 4)), 1)

    def work_out(self, scheduler: str | None) -> None:
        """Work out every district's sums at once. Otherwise each part waits until a block needs it."""
        with progress("Comparing neighbours", len(self._groups)) as advance:

            def keep(group: int, sums: Array) -> None:
                self._sums[group] = sums
                advance()

            for_each(self._summed, range(len(self._groups)), keep, scheduler)

    def _in_districts(self, districts: Window) -> Array:
        sums = None
        for group, group_members in enumerate(self._groups):
            if shared := overlap(group_members, districts):
                if group not in self._sums:
                    self._sums[group] = self._summed(group)
                part = self._sums[group]
                if sums is None:
                    sums = np.empty((len(part), *shape_of(districts), part.shape[-1]), np.float32)
                sums[:, *within(shared, districts)] = part[:, *within(shared, group_members)]
        assert sums is not None
        return sums

    def __call__(self, cells: Window) -> Array:
        """Return the weighted sums that reach these cells of the lattice, as (mapped pass, y, x, part)."""
        districts = _districts_in_reach(self.source, cells)
        weights = []
        for cell_span, in_reach, side in zip(
            moved(cells, *_phase(self.source)), districts, _district_shape(self.source), strict=True
        ):
            position = (np.arange(cell_span.start, cell_span.stop) + 1 / 2) / side
            distance = abs(position[:, None] - (np.arange(in_reach.start, in_reach.stop) + 1 / 2))
            weights.append(np.maximum(1 - distance / _REACH_DISTRICTS, 0).astype(np.float32))
        down, along = weights
        sums = self._in_districts(districts)
        return np.asarray(np.einsum("yr,trcp,xc->tyxp", down, sums, along, optimize=True), np.float32, "C")
