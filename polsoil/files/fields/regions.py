"""Fields or training areas, from outlines or a raster of labels; and the pixels that each covers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
import shapely

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, listed, warn
from polsoil._files import PathLike
from polsoil.files.ancillary.opening import Target, plain_overlay
from polsoil.files.fields.names import in_natural_order, names_of, text_of
from polsoil.files.fields.outlines import Outlines, read_outlines, vector_file
from polsoil.files.request import required_request
from polsoil.geo.areas import Area, bounds_of, footprint
from polsoil.geo.crs import LON_LAT, is_geographic, near_longitude, projected
from polsoil.geo.grid import Grid, Window, shape_of
from polsoil.geo.overlays import OnGrid, Overlay
from polsoil.observations.inputs import INPUTS

_MARGIN_PIXELS = 3  # so that a map's sliding window is whole at a field's edge
_SMALL_PIXELS = 4.0  # a field of less area may miss every pixel's centre
_NUDGE_PIXELS = (1e-6, 3e-7)  # so that a centre on the edge between two fields lies in just one
_SECTOR_DEG, _FAR_DEG = 30, 75
_CIRCLE_POINTS = 64
_MOST_TESTED_PIXELS = 2**21
_LARGEST_RADIUS_M = 100_000


class Members(NamedTuple):
    """A pair for each pixel of each region. Regions may overlap."""

    label: Array
    pixel: Array
    """Its position in the flattened window."""


class Cover(Protocol):
    def __hash__(self) -> int: ...

    def __call__(self, grid: Grid, window: Window) -> Members: ...

    def reaches(self, grid: Grid, window: Window) -> bool: ...


class Regions(NamedTuple):
    members: Cover
    names: tuple[str, ...] = ()
    """Of labels 1, 2, ...; a raster's labels are their own names."""
    crops: tuple[str, ...] = ()
    area: Area | None = None

    def name(self, label: int) -> str:
        return self.names[label - 1] if self.names else str(label)

    def outlines(self, grid: Grid) -> dict[str, Any]:
        """Return each named region's shape, in the grid's columns and rows. A raster of labels has none."""
        if not isinstance(self.members, _Polygons):
            return {}
        labels, shapes = self.members.in_pixels(grid, grid.whole)
        parts = pd.Series(shapes).groupby(labels)
        return {self.name(label): shapely.multipolygons(polygons.to_numpy()) for label, polygons in parts}

    def polygons(self) -> tuple[Array, Array, str]:
        """Return each polygon, its label and their CRS, for regions that came as outlines."""
        assert isinstance(self.members, _Polygons)
        return self.members.shapes, self.members.labels, self.members.crs

    def shapes(self) -> tuple[dict[str, Any], str] | None:
        """Return each region's whole outline by its name, and their CRS. A raster of labels has none."""
        if not isinstance(self.members, _Polygons):
            return None
        parts = pd.Series(self.members.shapes).groupby(self.members.labels)
        return {
            self.name(label): shapely.multipolygons(polygons.to_numpy()) for label, polygons in parts
        }, self.members.crs

    def numbers(self, labels: Iterable[int]) -> list[int]:
        """Number the labels for a map of classes, as the user did if every name is a positive
        whole number.
        """
        numbered = all(re.fullmatch(r"[1-9][0-9]{0,8}(\.0)?", name) for name in self.names)
        return [int(float(self.name(label))) if numbered else label for label in labels]


def _moved(shapes: Array, move: Any) -> Array:
    """`move` takes x and y, and gives them anew. A shape with a point that it cannot move becomes None."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points = np.column_stack(move(*points.T))
    is_lost = np.bincount(owner, ~np.isfinite(points).all(axis=1), len(shapes)) > 0
    moved = shapely.set_coordinates(shapes.copy(), np.where(is_lost[owner, None], 0, points))
    moved[is_lost] = None
    return np.asarray(moved)


def _centres_inside(shapes: Array, low: Array, high: Array) -> tuple[Array, Array, Array]:
    """Return each shape's position, with the column and row of each pixel between `low` and `high` that it
    holds.
    """
    width, height = np.maximum(high - low, 0).T
    counts = width * height
    if counts.sum() > _MOST_TESTED_PIXELS and (half := len(shapes) // 2):
        first, second = (
            _centres_inside(shapes[part], low[part], high[part]) for part in (np.s_[:half], np.s_[half:])
        )
        owner, col, row = (np.concatenate(pair) for pair in zip(first, second, strict=True))
        return owner + half * (np.arange(len(owner)) >= len(first[0])), col, row
    owner = np.repeat(np.arange(len(shapes)), counts)
    down, across = np.divmod(
        np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts), width[owner]
    )
    col, row = low[owner, 0] + across, low[owner, 1] + down
    shapely.prepare(shapes)
    inside = shapely.contains_xy(
        shapes[owner], col + 1 / 2 + _NUDGE_PIXELS[0], row + 1 / 2 + _NUDGE_PIXELS[1]
    )
    return owner[inside], col[inside], row[inside]


@dataclass(frozen=True, eq=False)
class _Polygons:
    shapes: Array
    labels: Array
    crs: str
    lon_deg: Array
    """Of each shape."""
    _trees: dict[tuple[str, int], Any] = field(default_factory=dict)

    @property
    def stands_for(self) -> object:
        return shapely.to_wkb(self.shapes).tolist(), self.labels, self.crs

    def _near(self, grid: Grid, window: Window) -> tuple[Array, Array]:
        """Return the positions of the shapes whose boxes meet the window, and those shapes in
        the grid's CRS.
        """
        crs = grid.crs
        if not (grid.is_placed and crs):
            raise PolsoilError(
                "The scene has no place on the map, so polygons cannot be laid on it: give a label raster."
            )
        centre_deg = _SECTOR_DEG * round(footprint(grid)[0] / _SECTOR_DEG)

        def move(x: Array, y: Array) -> tuple[Array, Array]:
            x, y = projected(x, y, self.crs, crs)
            return near_longitude(x, centre_deg) if is_geographic(crs) else x, y

        if (crs, centre_deg) not in self._trees:
            # On the far side of the Earth, a projection may fold a shape right across the scene.
            is_near = abs(near_longitude(self.lon_deg, centre_deg) - centre_deg) <= _FAR_DEG
            shapes = self.shapes.copy()
            shapes[~is_near & (not is_geographic(crs))] = None
            self._trees[crs, centre_deg] = shapely.STRtree(_moved(shapes, move))
        tree = self._trees[crs, centre_deg]
        near = np.sort(tree.query(shapely.box(*bounds_of(grid.cut(window)))))
        return near, tree.geometries[near]

    def reaches(self, grid: Grid, window: Window) -> bool:
        return len(self._near(grid, window)[0]) > 0

    def in_pixels(self, grid: Grid, window: Window) -> tuple[Array, Array]:
        """Return the labels of the shapes near a window, and those shapes in its columns and rows."""
        near, shapes = self._near(grid, window)
        return self.labels[near], _moved(shapes, lambda x, y: grid.cut(window).pixel_at(x, y)[::-1])

    def __call__(self, grid: Grid, window: Window) -> Members:
        labels, shapes = self.in_pixels(grid, window)
        size = np.array(shape_of(window)[::-1])
        bounds = shapely.bounds(shapes).reshape(-1, 4)
        low, high = np.floor(bounds[:, :2]).astype(int), np.ceil(bounds[:, 2:]).astype(int)
        # A small field is tested whole, beyond the window too. If it holds no centre, it takes the pixel
        # under it.
        is_small = shapely.area(shapes) < _SMALL_PIXELS
        low, high = (np.where(is_small[:, None], ends, np.clip(ends, 0, size)) for ends in (low, high))
        owner, col, row = _centres_inside(shapes, low, high)
        missed = np.flatnonzero(is_small & (np.bincount(owner, minlength=len(shapes)) == 0))
        under = np.floor(shapely.get_coordinates(shapely.point_on_surface(shapes[missed]))).astype(int)
        owner, col, row = np.append(owner, missed), np.append(col, under[:, 0]), np.append(row, under[:, 1])
        within = (col >= 0) & (col < size[0]) & (row >= 0) & (row < size[1])
        label, pixel = labels[owner[within]], (row * size[0] + col)[within]
        if len(np.unique(labels)) < len(labels):  # the parts of one field may overlap
            label, pixel = np.divmod(np.unique(label * size.prod() + pixel), size.prod())
        return Members(label, pixel)


@dataclass(frozen=True, eq=False)
class _Labels:
    overlay: Overlay

    def reaches(self, grid: Grid, window: Window) -> bool:
        return bool((OnGrid(self.overlay, grid)(window) > 0).any())

    def __call__(self, grid: Grid, window: Window) -> Members:
        labels = np.nan_to_num(OnGrid(self.overlay, grid)(window)).ravel()
        pixel = np.flatnonzero(labels > 0)
        if (labels[pixel] % 1).any():
            raise PolsoilError(
                "The label raster holds fractions: give each region a whole number, and 0 to the rest."
            )
        return Members(labels[pixel].astype(np.int64), pixel)


def _circles(points: Array, crs: str, radius_m: float) -> Array:
    import pyproj

    lon_deg, lat_deg = projected(shapely.get_x(points), shapely.get_y(points), crs, LON_LAT)
    bearings_deg = np.linspace(0, 360, _CIRCLE_POINTS, endpoint=False)
    lons, lats, bearings, radii = np.broadcast_arrays(
        lon_deg[:, None], lat_deg[:, None], bearings_deg, radius_m
    )
    ring_lon_deg, ring_lat_deg, _ = pyproj.Geod(ellps="WGS84").fwd(lons, lats, bearings, radii)
    ring = projected(near_longitude(ring_lon_deg, lons), ring_lat_deg, LON_LAT, crs)
    return np.asarray(shapely.polygons(np.stack(ring, axis=-1)))


def _areas(shapes: Array, crs: str, radius_m: float | None, where: str) -> tuple[Array, Array]:
    """Return each feature's polygons and circles, one by one, and the position of the feature that each is
    of.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-polygons
    is_whole = np.isfinite(shapely.bounds(parts).reshape(-1, 4)).all(axis=1)
    parts, owner = parts[is_whole], owner[inner][is_whole]
    is_area = shapely.get_dimensions(parts) == 2
    is_point = (shapely.get_dimensions(parts) == 0) & ~np.isin(owner, owner[is_area])  # else a label's anchor
    if radius_m and is_point.any():
        parts[is_point] = _circles(parts[is_point], crs, radius_m)
        is_area |= is_point
    elif is_point.any() and not is_area.any():
        raise PolsoilError(f"{where} holds points: give --radius, the metres to average around each.")
    if not is_area.any():
        raise PolsoilError(f"{where} holds no polygons: draw the fields as areas.")
    return parts[is_area], owner[is_area]


def regions_of(
    outlines: Outlines, where: str, key: str | None, radius_m: float | None, are_classes: bool = False
) -> Regions:
    if radius_m is not None and not 0 < radius_m < _LARGEST_RADIUS_M:
        raise PolsoilError(f"--radius is {radius_m:g}: give metres, up to {_LARGEST_RADIUS_M:,.0f}.")
    shapes, owner = _areas(outlines.shapes, outlines.crs, radius_m, where)
    names = np.array(names_of(outlines.properties, key, where, are_classes), object)
    kept = list(dict.fromkeys(names[owner]))
    if shapeless := sorted(set(names) - set(kept)):
        warn(
            f"In {where}, these are empty, lines, or points with no --radius, and are left out: "
            f"{listed(shapeless)}."
        )
    kept = kept if are_classes else in_natural_order(kept)
    labels = pd.Index(kept).get_indexer(names[owner]) + 1

    stated = pd.Series("", outlines.properties.index)
    for spelling in ("crop", *INPUTS["crop"].spellings):
        stated = stated.mask(stated == "", text_of(outlines.properties, spelling))
    crops = stated[stated != ""].groupby(names[stated != ""]).first().reindex(kept, fill_value="")
    boxes = shapely.bounds(_moved(shapes, lambda x, y: projected(x, y, outlines.crs, LON_LAT)))
    return Regions(
        _Polygons(shapes, labels, outlines.crs, lon_deg=boxes[:, 0]),
        tuple(kept),
        tuple(crops) if (crops != "").any() else (),
        Area(boxes, margin_pixels=_MARGIN_PIXELS),
    )


def open_outlines(
    source: PathLike,
    flag: str,
    key: str | None = None,
    radius_m: float | None = None,
    are_classes: bool = False,
) -> Regions | None:
    """Open a vector file's regions, or return None if the source is no such file.

    `key` is the property that names the features.
    """
    request = required_request(source, flag)
    if (path := vector_file(request)) is None:
        return None
    return regions_of(read_outlines(path, request), request.path.name, key, radius_m, are_classes)


def open_labels(source: PathLike, flag: str, grids: Sequence[Grid]) -> Regions:
    """Open a raster of whole numbers, in which zero is outside every region."""
    return Regions(
        _Labels(plain_overlay(source, flag, Target(Area.of_grids(grids), [], grids, grids[0]), "class"))
    )
