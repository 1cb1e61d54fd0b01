"""A plane's values at the pixels of another grid, or at points. Only the part that is needed is read.

A result is the same in whatever blocks it is asked for.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Protocol, TypeAlias

import numpy as np

from polsoil._arrays import Array, divide
from polsoil.geo.areas import bounds_of, pixels_in
from polsoil.geo.crs import LON_LAT, is_geographic, near_longitude, projected
from polsoil.geo.grid import (
    Grid,
    Window,
    around,
    ends_of,
    overlap,
    shape_of,
    within,
)
from polsoil.geo.layers import Coarse, Layer, Shifted, files_kept_open
from polsoil.geo.planes import Plane

How: TypeAlias = Literal["cell", "smooth", "class"]
"""From larger pixels: the value of the cell that a place lies in, or a bilinear one if `smooth`. From
smaller pixels: their mean, or the commonest `class`."""

_NODE_STEP = 16  # pixels between those that are projected exactly
_MOST_BEND = 0.01  # of a source pixel; where the nodes bend more, every pixel is projected
_FINER = 1.5  # source pixels along a target's side, from which they are averaged
_MOST_READ_PIXELS = 2**20
_OUTLINE_NODES = 9
_TILE = 512
_MOST_REMEMBERED_BYTES = 150e6
_memory: ContextVar[OrderedDict[Hashable, Array] | None] = ContextVar("memory", default=None)


@contextmanager
def one_block() -> Iterator[None]:
    """While this lasts, what several dates share is sampled once."""
    if _memory.get() is not None:
        yield
        return
    token = _memory.set(OrderedDict())
    try:
        with files_kept_open():
            yield
    finally:
        _memory.reset(token)


def once(key: Hashable, compute: Callable[[], Array]) -> Array:
    if (memory := _memory.get()) is None:
        return compute()
    if key not in memory:
        values = memory[key] = compute()
        while len(memory) > 1 and len(memory) * values.nbytes > _MOST_REMEMBERED_BYTES:
            memory.popitem(last=False)
    memory.move_to_end(key)
    return memory[key]


class Place(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def __hash__(self) -> int: ...

    def sample(self, plane: Plane, how: How) -> Array: ...


@lru_cache(maxsize=1024)
def _circles_the_earth(grid: Grid) -> bool:
    west, _, east, _ = bounds_of(grid)
    return bool(grid.crs and is_geographic(grid.crs) and abs(east - west - 360) < 0.5 * 360 / grid.shape[1])


def gather(plane: Plane, rows: Array, cols: Array) -> Array:
    """Return the values of the cells that these positions lie in."""
    height, width = plane.grid.shape
    cols = cols % width if _circles_the_earth(plane.grid) else cols
    inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    if not inside.any():
        return np.full(rows.shape, np.nan, np.float32)

    def cells(row: Array, col: Array) -> Array:
        top, left = int(row.min()), int(col.min())
        values = plane.read((slice(top, int(row.max()) + 1), slice(left, int(col.max()) + 1)))
        return np.asarray(values[row - top, col - left])

    row, col = rows[inside].astype(np.int64), cols[inside].astype(np.int64)
    if np.ptp(row) * np.ptp(col) <= _MOST_READ_PIXELS:
        found = cells(row, col)
    else:  # far apart, so the land between them is left unread
        tile = row // _TILE * width + col // _TILE
        order = np.argsort(tile, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(tile[order])) + 1)
        found = np.concatenate([cells(row[group], col[group]) for group in groups])[np.argsort(order)]
    values = np.full(rows.shape, np.nan, np.result_type(found, np.float32))
    values[inside] = found
    return values


def _bilinear(plane: Plane, rows: Array, cols: Array) -> Array:
    """Interpolate between the four nearest centres that have data. A place in a gap stays one."""
    top, left = np.floor(rows - 1 / 2), np.floor(cols - 1 / 2)
    down, across = rows - 1 / 2 - top, cols - 1 / 2 - left
    *corners, underneath = gather(
        plane, np.stack([top, top, top + 1, top + 1, rows]), np.stack([left, left + 1, left, left + 1, cols])
    )
    weights = np.stack([(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across])
    weights = np.where(np.isfinite(corners), weights, 0)
    return np.asarray(
        divide((weights * np.nan_to_num(corners)).sum(axis=0), weights.sum(axis=0)) + 0 * underneath
    )


def _exact_positions(grid: Grid, rows: Array, cols: Array, source: Grid) -> Array:
    """Return the source's rows and columns at these of the grid, with shape (2, row, col)."""
    assert grid.crs
    return np.array(
        pixels_in(source, *grid.coordinates_of(*np.meshgrid(rows, cols, indexing="ij")), grid.crs)
    )


def _positions(grid: Grid, window: Window, source: Grid) -> Array:
    """Return the source's rows and columns at the centres of a window's pixels."""
    rows, cols = (
        np.arange(part.start // _NODE_STEP - 1, part.stop // _NODE_STEP + 2) * _NODE_STEP for part in window
    )
    nodes = _exact_positions(grid, rows + 1 / 2, cols + 1 / 2, source)
    if all(abs(np.diff(nodes, 2, axis)).max() < _MOST_BEND for axis in (1, 2)):
        return np.array([Coarse(rows, cols, part, float)(window) for part in nodes])
    rows, cols = (np.arange(part.start, part.stop) + 1 / 2 for part in window)
    return _exact_positions(grid, rows, cols, source)


@lru_cache(maxsize=1024)
def source_pixels_in_one(grid: Grid, source: Grid) -> float:
    """Return the area of the grid's middle pixel, in pixels of the source."""
    rows, cols = (size // 2 + np.arange(2) for size in grid.shape)
    corners = _exact_positions(grid, rows, cols, source)
    sides = [corners[:, 1, 0] - corners[:, 0, 0], corners[:, 0, 1] - corners[:, 0, 0]]
    return float(abs(np.linalg.det(np.nan_to_num(sides))))


def _renumbered(piece: Grid, target: Grid) -> Grid:
    """Return the grid with the longitudes that GDAL will find for the target."""
    if not (piece.crs and piece.transform and target.crs and is_geographic(piece.crs)):
        return piece
    lon_deg, _ = projected(*target.coordinates_of(*np.divide(target.shape, 2)), target.crs, piece.crs)
    a, b, west, d, e, north = piece.transform
    return Grid(piece.shape, (a, b, float(near_longitude(np.array(west), lon_deg)), d, e, north), piece.crs)


def _by_gdal(values: Array, source: Grid, target: Grid, is_class: bool) -> Array:
    import rasterio
    from rasterio.enums import Resampling
    from rasterio.vrt import WarpedVRT

    def place(grid: Grid) -> dict[str, object]:
        transform = rasterio.Affine(*grid.transform or ())
        return {"height": grid.shape[0], "width": grid.shape[1], "crs": grid.crs, "transform": transform}

    bands = np.moveaxis(values.reshape(*source.shape, -1), -1, 0).astype(np.result_type(values, np.float32))
    layout = {"count": len(bands), "dtype": bands.dtype, "nodata": np.nan}
    resampling = Resampling.mode if is_class else Resampling.average
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", interleave="band", **layout, **place(_renumbered(source, target))
        ) as raster:
            raster.write(bands)
        with (
            memory.open("GTiff") as raster,
            WarpedVRT(raster, resampling=resampling, tolerance=1e-9, **place(target)) as warped,
        ):
            means: Array = warped.read()
    return np.moveaxis(means, 0, -1).reshape(*target.shape, *values.shape[2:])


def _under(grid: Grid, window: Window, other: Grid, limits: Window) -> Window | None:
    """Return the part of the other grid that a window covers, with a margin."""
    down, across = (np.linspace(part.start, part.stop, _OUTLINE_NODES) for part in window)
    rows, cols = _exact_positions(grid, down, across, other)
    is_found = np.isfinite(rows + cols)
    return overlap(around(rows[is_found], cols[is_found], margin=2), limits) if is_found.any() else None


def averaged(read: Layer, source: Grid, grid: Grid, window: Window, is_class: bool = False) -> Array:
    """Return the mean by area under each pixel, or the commonest class. Values may have further axes."""
    needed = _under(grid, window, source, source.whole)
    if needed is None:
        example = read((slice(0, 1), slice(0, 1)))
        return np.full((*shape_of(window), *example.shape[2:]), np.nan, np.result_type(example, np.float32))
    if np.prod(shape_of(needed)) > _MOST_READ_PIXELS and max(shape_of(window)) > 1:
        axis = int(np.argmax(shape_of(window)))
        start, stop = ends_of(window)[axis]
        halves = (slice(start, (start + stop) // 2), slice((start + stop) // 2, stop))
        parts = [(half, window[1]) if axis == 0 else (window[0], half) for half in halves]
        return np.concatenate([averaged(read, source, grid, part, is_class) for part in parts], axis)
    # GDAL projects every pixel that it is asked for, even those beyond the source's edge.
    reached = window if _circles_the_earth(source) else _under(source, needed, grid, window) or window
    means = _by_gdal(read(needed), source.cut(needed), grid.cut(reached), is_class)
    values = np.full((*shape_of(window), *means.shape[2:]), np.nan, means.dtype)
    values[within(reached, window)] = means
    return values


offset_in = lru_cache(maxsize=1024)(Grid.offset_in)


@dataclass(frozen=True)
class Pixels:
    grid: Grid
    ends: tuple[tuple[int, int], tuple[int, int]]
    """Of a window, which itself cannot be hashed."""

    @property
    def window(self) -> Window:
        return slice(*self.ends[0]), slice(*self.ends[1])

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.window)

    def sample(self, plane: Plane, how: How) -> Array:
        if (offset := offset_in(self.grid, plane.grid)) is not None:
            return Shifted(plane.read, plane.grid, offset)(self.window)
        if source_pixels_in_one(self.grid, plane.grid) > _FINER**2:
            return averaged(plane.read, plane.grid, self.grid, self.window, how == "class")
        rows, cols = once((self, plane.grid), lambda: _positions(self.grid, self.window, plane.grid))
        return (_bilinear if how == "smooth" else gather)(plane, rows, cols)


@dataclass(frozen=True, eq=False)
class Points:
    """Each takes the value of the cell that it lies in."""

    lon_deg: Array
    lat_deg: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lon_deg.shape

    def sample(self, plane: Plane, how: How) -> Array:
        return gather(plane, *pixels_in(plane.grid, self.lon_deg, self.lat_deg, LON_LAT))
