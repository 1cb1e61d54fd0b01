"""SMAP's HDF5 files, whole or cut: L3 (enhanced or not) and L4. Their arrays carry no CF coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.formats.local_only import HDF5_MARK, first_bytes
from polsoil.geo.crs import LON_LAT, projected
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Derived, Hdf5, open_hdf5
from polsoil.geo.planes import Plane
from polsoil.geo.times import SECONDS_PER_DAY, When
from polsoil.products.ancillary_product import MOISTURE, AncillaryProduct, Quality, Variable
from polsoil.products.units import SNOW_WATER_MM
from polsoil.tables.dates import day_of, when_in

_GROUPS = (
    "Soil_Moisture_Retrieval_Data_AM",
    "Soil_Moisture_Retrieval_Data_PM",
    "Soil_Moisture_Retrieval_Data",
    "Geophysical_Data",
    "Analysis_Data",
)
_FILL = -9999.0
_PASS = r"(_[ap]m)?"
_NOT_RECOMMENDED, _FAILED, _FLAG_FILL = 0b001, 0b100, 65534
_EPOCH_DAY = day_of(2000, 1, 1) + 1 / 2  # to within a minute
# The global EASE-Grid 2.0 (Brodzik et al. 2012), at 36, 9 and 3 km.
_EASE = "EPSG:6933"
_EASE_CORNER_M = (-17367530.45, 7314540.83)
_EASE_SHAPES = ((406, 964), (1624, 3856), (4872, 11568))
_EASE_9_KM_M = 9008.055210


def _holds(path: Path) -> bool:
    if not (path.is_file() and first_bytes(path).startswith(HDF5_MARK)):
        return False
    with open_hdf5(path) as file:
        return any(group in file for group in _GROUPS)


def _from_coordinates(x: Array, y: Array) -> Grid:
    across, down = (
        (part[-1] - part[0]) / (len(part) - 1) if len(part) > 1 else sign * _EASE_9_KM_M
        for part, sign in ((x, 1), (y, -1))
    )
    corner = (float(x[0] - across / 2), float(y[0] - down / 2))
    crs = LON_LAT if abs(x).max() <= 360 else _EASE
    return Grid((len(y), len(x)), (float(across), 0, corner[0], 0, float(down), corner[1]), crs)


def global_grid(shape: tuple[int, ...]) -> Grid | None:
    """Return the global grid of this shape, or None for a shape that no whole file has."""
    if shape not in _EASE_SHAPES:
        return None
    (rows, cols), (west_m, north_m) = shape, _EASE_CORNER_M
    side_m = -2 * west_m / cols
    return Grid((rows, cols), (side_m, 0, west_m, 0, -side_m, north_m), _EASE)


def _grid(path: Path, file: Any, group: Any, shape: tuple[int, int]) -> Grid:
    if whole := global_grid(shape):
        return whole
    for holder in (group, file):
        for x, y in (("x", "y"), ("x_global", "y_global")):
            if x in holder and y in holder and (*holder[y].shape, *holder[x].shape) == shape:
                return _from_coordinates(holder[x][()].astype(float), holder[y][()].astype(float))
    for holder, lon, lat in (
        (group, "longitude", "latitude"),
        (group, "longitude_pm", "latitude_pm"),
        (file, "cell_lon", "cell_lat"),
    ):
        if lon in holder and lat in holder and holder[lon].shape == shape:
            return _from_degrees(holder[lon][()], holder[lat][()], path)
    raise PolsoilError(f"{path} was cut without its coordinates: fetch it with x and y, or whole.")


def _from_degrees(lon_deg: Array, lat_deg: Array, path: Path) -> Grid:
    """Cells with no retrieval have no position either, so a line is fitted through the others."""
    rows, cols = np.nonzero((abs(lon_deg) <= 180) & (abs(lat_deg) <= 90))
    if not len(rows):
        return Grid(lon_deg.shape, (_EASE_9_KM_M, 0, 0, 0, -_EASE_9_KM_M, 0), _EASE)  # and so no values
    x_m, y_m = projected(lon_deg[rows, cols].astype(float), lat_deg[rows, cols].astype(float), LON_LAT, _EASE)
    side_m = np.ptp(x_m) / np.ptp(cols) if np.ptp(cols) else _EASE_9_KM_M
    if np.ptp(y_m + side_m * rows) > side_m / 2:
        raise PolsoilError(
            f"{path} is not on the EASE grid, and has no x and y: fetch it again without regridding."
        )
    west_m, north_m = np.mean(x_m - side_m * (cols + 1 / 2)), np.mean(y_m + side_m * (rows + 1 / 2))
    return Grid(lon_deg.shape, (float(side_m), 0, float(west_m), 0, -float(side_m), float(north_m)), _EASE)


def _as_days(seconds: Array) -> Array:
    return np.asarray(_EPOCH_DAY + seconds.astype(float) / SECONDS_PER_DAY)


def _when(path: Path, file: Any) -> When | None:
    if "time" in file:
        days = float(_as_days(np.ravel(file["time"][()]))[0])
        named = when_in(path.name)
        return named if named and named.time_of_day else When(days // 1, days % 1)
    if named := when_in(path.name):
        return named
    seconds = file.get(f"{_GROUPS[0]}/tb_time_seconds")
    if seconds is not None and (seconds[()] > 0).any():
        return When(float(np.median(_as_days(seconds[()][seconds[()] > 0])) // 1))
    return None


def _planes(path: Path, file: Any) -> Iterator[Plane]:
    when = _when(path, file)
    for group in (file[name] for name in _GROUPS if name in file):
        grid = None
        for name, dataset in group.items():
            if len(getattr(dataset, "shape", ())) != 2 or dataset.dtype.kind not in "fiu":
                continue
            grid = grid or _grid(path, file, group, dataset.shape)
            read = Hdf5(path, dataset.name, _FILL)
            is_time = name.startswith("tb_time_seconds")
            yield Plane(
                path,
                name.replace("tb_time_seconds", "tb_time_days"),
                grid,
                Derived(_as_days, (read,)) if is_time else read,
                when=when,
                tags={"product": "SMAP"},
            )


def _read(path: Path) -> list[Plane] | None:
    """The times of the passes come in days since 1970."""
    if not _holds(path):
        return None
    with open_hdf5(path) as file:
        return list(_planes(path, file))


def _is_recommended(flags: Array) -> Array:
    return np.asarray((flags & (_NOT_RECOMMENDED | _FAILED) == 0) & (flags != _FLAG_FILL))


def _timed(planes: Sequence[Plane]) -> list[Plane]:
    """A day's evening pass comes second. The morning's is the better."""
    return [replace(plane, overpass=int(plane.is_named(r"\w*_pm|pm_\w+"))) for plane in planes]


PRODUCT = AncillaryProduct(
    "SMAP",
    word="smap",
    signature=r"SMAP_L[34]_|SPL[34]SM",
    marks=r"^product=SMAP$|^layer=(.*_)?(soil_moisture_[ap]m|retrieval_qual_flag.*|sm_(surface|rootzone|profile).*)$",
    variables=(
        Variable(MOISTURE, rf"soil_moisture{_PASS}|sm_surface(_analysis)?"),
        Variable(("coarse_vwc_kg_m2", "vwc_kg_m2"), rf"vegetation_water_content{_PASS}"),
        Variable("soil_temperature_c", r"soil_temp_layer1(_analysis)?"),
        Variable("soil_temperature_c", rf"surface_temperature{_PASS}"),  # in L3, that of the soil
        Variable("snow_depth_m", "snow_depth"),
        Variable("snow_depth_m", "snow_mass", SNOW_WATER_MM),
        Variable((), r"(flag|sm_rootzone|sm_profile|sm_surface_wetness|soil_moisture_(error|dca|sca)).*"),
    ),
    quality=(Quality(MOISTURE, rf"retrieval_qual_flag{_PASS}", _is_recommended, is_distinctive=True),),
    timed=_timed,
    cell_times=rf"tb_time_days{_PASS}",
    has_a_file_a_day=True,
    read=_read,
)
