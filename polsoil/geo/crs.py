"""Coordinate reference systems, through pyproj, which never takes a file's text for an address to fetch."""

from functools import lru_cache
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError

LON_LAT = "EPSG:4326"


@lru_cache(maxsize=64)
def parsed(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise PolsoilError(
            f"The coordinate system '{crs[:60]}' is not known: save the file with an EPSG code."
        ) from None


@lru_cache(maxsize=256)
def same_crs(first: str, second: str) -> bool:
    return first == second or bool(parsed(first).equals(parsed(second), ignore_axis_order=True))


@lru_cache(maxsize=64)
def is_geographic(crs: str) -> bool:
    return bool(parsed(crs).is_geographic)


@lru_cache(maxsize=64)
def transformer(source: str, target: str) -> Any:
    """Return a transformer, or None if either is a local system with no tie to the Earth."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(parsed(source), parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


def projected(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    """Project points, giving NaN where the target has no such point."""
    if same_crs(source, target):
        return x, y
    if (transformation := transformer(source, target)) is None:
        return x * np.nan, y * np.nan
    # pyproj would take an array of one value for a number, which NumPy warns of.
    padded = (np.append(part, [np.nan, np.nan]) for part in np.broadcast_arrays(x, y))
    new_x, new_y = (part[:-2].reshape(np.broadcast(x, y).shape) for part in transformation.transform(*padded))
    is_found = np.isfinite(new_x) & np.isfinite(new_y)
    return np.where(is_found, new_x, np.nan), np.where(is_found, new_y, np.nan)


def near_longitude(lon_deg: Array, centre_deg: Array | float) -> Array:
    """Return the same meridians, numbered within half a turn of the centre."""
    return np.asarray(lon_deg + 360 * np.round((centre_deg - lon_deg) / 360))
