"""The page's map frame: its shape, its scale, and the fields' outlines in it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from polsoil._arrays import KM_PER_DEGREE, Array
from polsoil.geo.crs import LON_LAT, near_longitude, projected
from polsoil.pictures.axes import map_axes
from polsoil.pictures.thumbnail import Thumbnail

_UNITS_ACROSS = 1000  # of a frame that has no pixels
_MARGIN_SHARE = 0.04
_SHORTEST_SIDE_SHARE = 0.5  # of the longer, so that fields in a row do not give a thin strip
_OUTLINE_TOLERANCE_SHARE = 1e-3  # of the frame's width
_LONGEST_BAR_SHARE = 0.4
_ROUND_LENGTHS = np.array([1, 2, 5])
_M_PER_KM = 1000


class Frame(NamedTuple):
    """A rectangle of `width` by `height` units, which are a map's pixels if it has any."""

    width: float
    height: float
    aspect: float
    """Its height over its width, on the ground."""
    width_km: float | None
    outlines: Mapping[str, shapely.Geometry]
    """In its units, by the field's name."""

    def scale_bar(self) -> dict[str, Any] | None:
        """Give the longest round length that fits, and its share of the width."""
        if not self.width_km:
            return None
        longest_km = _LONGEST_BAR_SHARE * self.width_km
        lengths_km = _ROUND_LENGTHS * 10 ** np.floor(np.log10(longest_km))
        km = float(lengths_km[lengths_km <= longest_km].max(initial=lengths_km[0]))
        return {"share": km / self.width_km, "label": f"{km:g} km" if km >= 1 else f"{km * _M_PER_KM:g} m"}

    def drawn(self, name: str) -> dict[str, Any]:
        """Give a field's SVG path, the place of its name, and its width. All are absent if it has no
        outline."""
        outline = self.outlines.get(name)
        if outline is None or outline.is_empty:
            return {}
        simple = shapely.simplify(outline, _OUTLINE_TOLERANCE_SHARE * self.width)
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(simple)))
        path = "".join("M" + "L".join(f"{x:.2f},{y:.2f}" for x, y in ring) + "Z" for ring in rings)
        inside = shapely.get_coordinates(shapely.point_on_surface(outline))[0]
        left, _, right, _ = outline.bounds
        return {"path": path, "at": inside.round(2).tolist(), "across": round(right - left, 2)}


def frame_of_map(thumbnail: Thumbnail, outlines: Mapping[str, shapely.Geometry]) -> Frame:
    """Make the frame of a map. `outlines` are in the whole map's columns and rows."""
    axes = map_axes(thumbnail.grid)
    left, right, bottom, top = axes.extent
    km_per_unit = KM_PER_DEGREE / axes.aspect if axes.x_name.startswith("longitude") else 1.0
    _, height, width = next(iter(thumbnail.images.values())).shape
    thinned = shapely.transform(list(outlines.values()), lambda points: points / thumbnail.step)
    return Frame(
        width,
        height,
        float(axes.aspect * abs((top - bottom) / (right - left))),
        float(abs(right - left) * km_per_unit) if axes.is_placed else None,
        dict(zip(outlines, thinned, strict=True)),
    )


def frame_around(outlines: Mapping[str, shapely.Geometry], crs: str) -> Frame:
    """Make a frame that holds these outlines, with north at the top."""

    def east_and_south_km(points: Array) -> Array:
        lon_deg, lat_deg = projected(points[:, 0], points[:, 1], crs, LON_LAT)
        east_deg = near_longitude(lon_deg, lon_deg[0]) * np.cos(np.radians(lat_deg.mean()))
        return np.column_stack([east_deg * KM_PER_DEGREE, -lat_deg * KM_PER_DEGREE])

    flat = shapely.transform(list(outlines.values()), east_and_south_km)
    corners_km = shapely.total_bounds(flat).reshape(2, 2)
    sides_km = np.ptp(corners_km, axis=0)
    sides_km = (
        np.maximum(sides_km, _SHORTEST_SIDE_SHARE * sides_km.max()) + 2 * _MARGIN_SHARE * sides_km.max()
    )
    origin_km = corners_km.mean(axis=0) - sides_km / 2
    width_km, height_km = sides_km.tolist()
    placed = shapely.transform(flat, lambda points: (points - origin_km) * _UNITS_ACROSS / width_km)
    aspect = height_km / width_km
    return Frame(
        _UNITS_ACROSS, _UNITS_ACROSS * aspect, aspect, width_km, dict(zip(outlines, placed, strict=True))
    )
