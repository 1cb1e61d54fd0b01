"""Parts of the Earth, and the pixels of a grid that they cover."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from polsoil._arrays import KM_PER_DEGREE, Array
from polsoil._errors import PolsoilError, inform
from polsoil.geo.crs import LON_LAT, is_geographic, near_longitude, parsed, projected, same_crs, transformer
from polsoil.geo.grid import Grid, Window, around, overlap
from polsoil.geo.layers import Coarse, Layer

_WHOLE_EARTH = (-180.0, -90.0, 180.0, 90.0)
_POSITION_NODES = 9  # on a side
_MOST_EDGE_POINTS = 100_000


def pixels_in(grid: Grid, x: Array, y: Array, crs: str) -> tuple[Array, Array]:
    """Return the grid's rows and columns at these points, whether its longitudes run from 0°
    or from -180°.
    """
    assert grid.crs
    x, y = projected(x, y, crs, grid.crs)
    if is_geographic(grid.crs):
        centre_x, _ = grid.coordinates_of(*np.divide(grid.shape, 2))
        x = near_longitude(x, centre_x)
    return grid.pixel_at(x, y)


def bounds_of(grid: Grid) -> tuple[float, float, float, float]:
    """Return west, south, east and north, in the grid's own units."""
    x, y = grid.coordinates_of(*np.meshgrid([0, grid.shape[0]], [0, grid.shape[1]]))
    return x.min(), y.min(), x.max(), y.max()


def _in_degrees(bounds: Sequence[float], crs: str) -> tuple[float, ...]:
    """East is always the greater, and so may pass 180°."""
    if is_geographic(crs):
        return tuple(bounds)
    transformation = transformer(crs, LON_LAT)
    found = transformation.transform_bounds(*bounds) if transformation else (np.nan,) * 4
    west, south, east, north = found if np.isfinite(found).all() else _WHOLE_EARTH
    return west, south, east + 360 * (east <= west), north


@lru_cache(maxsize=1024)
def footprint(grid: Grid) -> tuple[float, ...]:
    assert grid.crs
    return _in_degrees(bounds_of(grid), grid.crs)


@lru_cache(maxsize=1024)
def pixel_size_m(grid: Grid) -> float:
    """Return the side of a square with the area of the grid's middle pixel.

    A projection's own metres will do.
    """
    assert grid.crs
    if (crs := parsed(grid.crs)).is_projected and grid.transform:
        a, b, _, d, e, _ = grid.transform
        return round(float(abs(a * e - b * d) ** 0.5 * crs.axis_info[0].unit_conversion_factor), 3)
    rows, cols = np.array([[0, 1, 0], [0, 0, 1]]) + np.floor_divide(grid.shape, 2)[:, None]
    lon_deg, lat_deg = projected(*grid.coordinates_of(rows, cols), grid.crs, LON_LAT)
    east_deg = (near_longitude(lon_deg, lon_deg[0]) - lon_deg[0]) * np.cos(np.radians(lat_deg[0]))
    _, down, along = np.column_stack([east_deg, lat_deg - lat_deg[0]]) * KM_PER_DEGREE * 1000
    size_m = abs(down[0] * along[1] - down[1] * along[0]) ** 0.5
    return round(float(size_m), 3) if size_m > 0 else math.inf


def _outlines(boxes: Array) -> tuple[Array, Array]:
    """Return points over each box, since its sides curve in another projection."""
    count = int(np.clip(np.sqrt(_MOST_EDGE_POINTS / len(boxes)), 2, 21))
    across, up = (part.ravel() for part in np.meshgrid(*[np.linspace(0, 1, count)] * 2))
    west, south, east, north = boxes.T[..., None]
    return west + (east - west) * across, south + (north - south) * up


@dataclass(frozen=True, eq=False)
class Area:
    boxes: Array
    """(box, 4): west, south, east and north."""
    crs: str = LON_LAT
    margin_pixels: int = 0
    _windows: dict[Grid, Window | None] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of_grids(cls, grids: Sequence[Grid]) -> "Area | None":
        if not all(grid.is_placed for grid in grids):
            return None
        return cls(np.unique([footprint(grid) for grid in grids], axis=0), margin_pixels=1)

    @classmethod
    def of_points(cls, lon_deg: Array, lat_deg: Array) -> "Area":
        places = np.column_stack([lon_deg, lat_deg])[np.isfinite(lon_deg + lat_deg)]
        return cls(np.tile(np.unique(places, axis=0), 2), margin_pixels=1)

    def _near(self, grid: Grid) -> Array:
        """Return the area in degrees, cut to the grid's footprint: the rest of the Earth would not project
        rightly.
        """
        boxes = self.boxes
        if not is_geographic(self.crs):
            boxes = np.array([_in_degrees(box, self.crs) for box in boxes])
        west, south, east, north = footprint(grid)
        boxes = np.concatenate([boxes + np.array([turn, 0, turn, 0]) for turn in (-360, 0, 360)])
        low, high = np.maximum(boxes[:, :2], (west, south)), np.minimum(boxes[:, 2:], (east, north))
        return np.column_stack([low, high])[(low <= high).all(axis=1)]

    def window_in(self, grid: Grid) -> Window | None:
        """Return the grid's window that holds the area, or None if the two do not meet."""
        if grid not in self._windows:
            self._windows[grid] = self._window_in(grid)
        return self._windows[grid]

    def _window_in(self, grid: Grid) -> Window | None:
        assert grid.crs
        if same_crs(self.crs, grid.crs) and not is_geographic(self.crs):
            rows, cols = grid.pixel_at(*_outlines(self.boxes))
        elif len(boxes := self._near(grid)):
            rows, cols = pixels_in(grid, *_outlines(boxes), LON_LAT)
        else:
            return None
        meets = np.ones(len(rows), bool)
        for part, size in zip((rows, cols), grid.shape, strict=True):
            meets &= (part >= 0).any(axis=1) & (part <= size).any(axis=1)
        counted = meets[:, None] & np.isfinite(rows + cols)
        if not counted.any():
            return None
        return overlap(around(rows[counted], cols[counted], self.margin_pixels), grid.whole)


def area_of_bounds(bounds: str | Sequence[float], grid: Grid) -> Area:
    """Make an area from west, south, east and north: in degrees, or else in the grid's own coordinates."""
    try:
        words = bounds.replace(",", " ").split() if isinstance(bounds, str) else bounds
        west, south, east, north = (float(word) for word in words)
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    in_degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
    if in_degrees and west > 0 > east:  # across the date line
        east += 360
    if not (west < east and south < north and np.isfinite(west + east + south + north)):
        raise PolsoilError(f"--bounds is {bounds}: write WEST,SOUTH,EAST,NORTH, as in -98.2,49.6,-98.1,49.7.")
    if not (grid.is_placed and grid.crs):
        raise PolsoilError("The scene has no place on the map, so --bounds cannot cut it: give --mask.")
    if not in_degrees:
        inform("--bounds are too large for degrees, so they are read in the coordinates of the map's grid.")
    return Area(np.array([[west, south, east, north]]), LON_LAT if in_degrees else grid.crs)


@lru_cache(maxsize=64)
def position_layers(grid: Grid) -> dict[str, Layer]:
    """Return `lat_deg` and `lon_deg` of the pixels' centres, interpolated between a few of them."""
    if not (grid.transform and grid.crs):
        return {}
    rows, cols = (np.linspace(0, max(size - 1, 1), _POSITION_NODES) for size in grid.shape)
    centres = grid.coordinates_of(*np.meshgrid(rows + 0.5, cols + 0.5, indexing="ij"))
    lon_deg, lat_deg = projected(*centres, grid.crs, LON_LAT)
    if not np.isfinite(lon_deg + lat_deg).all():
        return {}
    if np.ptp(lon_deg) > 180 and np.ptp(lon_deg % 360) < 180:  # across the date line
        lon_deg = lon_deg % 360
    return {"lat_deg": Coarse(rows, cols, lat_deg), "lon_deg": Coarse(rows, cols, lon_deg)}
