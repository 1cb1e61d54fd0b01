"""The Planetary Computer's Sentinel-1 RTC, which has no angle and no mask."""

import numpy as np
import shapely

from polsoil._arrays import KM_PER_DEGREE, Array
from polsoil._errors import inform, warn
from polsoil.formats.bands import Facts
from polsoil.formats.radiometry import Convention
from polsoil.geo.crs import LON_LAT, projected
from polsoil.geo.grid import Grid
from polsoil.products.radar.sentinel_1 import FREQUENCY_GHZ
from polsoil.products.radar_product import Found, RadarProduct

ESTIMATED = "INCIDENCE_SOURCE", "estimated from the place in the swath"  # a tag, and its value
_NEAR_DEG, _FAR_DEG = 30.5, 46.0  # of an interferometric wide swath; they vary by a degree around the orbit
_ALTITUDE_KM, _INCLINATION_DEG = 700.0, 98.18
_EARTH_RADIUS_KM = np.degrees(KM_PER_DEGREE)
_WIDTHS_KM = (235, 280)
_TABLE_ANGLES = 50


def _looking(grid: Grid, outline: Array, is_ascending: bool) -> Array:
    """Return the direction of range on the map.

    It is to the right of the orbit, and along a side of the outline.
    """
    assert grid.crs
    centre = np.array(grid.coordinates_of(*np.divide(grid.shape, 2)))
    lon_deg, lat_deg = projected(centre[:1], centre[1:], grid.crs, LON_LAT)
    north = np.ravel(projected(lon_deg, lat_deg + 0.01, LON_LAT, grid.crs)) - centre
    sine = np.clip(np.cos(np.radians(_INCLINATION_DEG)) / np.cos(np.radians(lat_deg[0])), -1, 1)
    heading = np.arcsin(sine) if is_ascending else np.pi - np.arcsin(sine)  # clockwise from north
    bearing = np.arctan2(*north) + heading + np.pi / 2
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(outline))), axis=0)
    sides /= np.linalg.norm(sides, axis=1, keepdims=True)
    return np.asarray(sides[np.argmax(sides @ [np.sin(bearing), np.cos(bearing)])])


def incidence_in_swath(grid: Grid, outline_deg: Array, is_ascending: bool) -> Array:
    """Estimate the angle in degrees, on a spherical Earth, from each pixel's place between a scene's near and
    far edges.

    `outline_deg` holds the longitude and the latitude of each corner of the scene's footprint.
    """
    assert grid.crs
    outline = np.column_stack(projected(outline_deg[:, 0], outline_deg[:, 1], LON_LAT, grid.crs))
    looking = _looking(grid, outline, is_ascending)
    x, y = grid.coordinates_of(*(np.indices(grid.shape, sparse=True)[axis] + 1 / 2 for axis in (0, 1)))
    edges = outline @ looking
    if not _WIDTHS_KM[0] < (width_km := np.ptp(edges) / 1000) < _WIDTHS_KM[1]:
        warn(f"A Sentinel-1 footprint is {width_km:.0f} km wide, and not a whole swath: doubt its angles.")
    share = (x * looking[0] + y * looking[1] - edges.min()) / np.ptp(edges)

    incidence = np.radians(np.linspace(_NEAR_DEG, _FAR_DEG, _TABLE_ANGLES))
    look = np.arcsin(np.sin(incidence) * _EARTH_RADIUS_KM / (_EARTH_RADIUS_KM + _ALTITUDE_KM))  # law of sines
    from_nadir = incidence - look  # at the Earth's centre, and so in proportion to the ground range
    return np.asarray(
        np.degrees(np.interp(share, (from_nadir - from_nadir[0]) / np.ptp(from_nadir), incidence))
    )


def _describe(facts: Facts, found: Found) -> Facts:
    if any(ESTIMATED in plane.tags.items() for plane in found.planes):
        inform(f"Sentinel-1's angle is {ESTIMATED[1]}, since that product has none.")
    return facts


PRODUCT = RadarProduct(
    "Sentinel-1 RTC",
    signature=r"(iw|ew)-[hv]{2}\.rtc",
    convention=Convention("power", "gamma0"),
    frequency_ghz=FREQUENCY_GHZ,
    describe=_describe,
)
