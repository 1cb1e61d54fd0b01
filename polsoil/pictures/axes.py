"""The coordinates that a map is drawn in."""

from typing import NamedTuple

import numpy as np

from polsoil.geo.crs import is_geographic, parsed
from polsoil.geo.grid import Grid


class MapAxes(NamedTuple):
    extent: tuple[float, float, float, float]
    """Of the first column's and the last column's outer edges, and then the last row's and the first
    row's."""
    x_name: str
    y_name: str
    aspect: float = 1.0
    """The length on the ground of a unit of y, in units of x."""
    is_placed: bool = True


def map_axes(grid: Grid) -> MapAxes:
    """Return rows and columns, unless the grid lies square on a map."""
    rows, cols = grid.shape
    if not (grid.crs and grid.transform) or grid.transform[1] or grid.transform[3]:
        return MapAxes((0, cols, rows, 0), "column", "row", is_placed=False)
    (left, right), (bottom, top) = grid.coordinates_of(np.array([rows, 0]), np.array([0, cols]))
    if is_geographic(grid.crs):
        aspect = 1 / max(np.cos(np.radians((bottom + top) / 2)), 0.1)
        return MapAxes((left, right, bottom, top), "longitude (°)", "latitude (°)", float(aspect))
    km = parsed(grid.crs).axis_info[0].unit_conversion_factor / 1000
    return MapAxes((left * km, right * km, bottom * km, top * km), "easting (km)", "northing (km)")
