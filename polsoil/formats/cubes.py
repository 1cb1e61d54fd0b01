"""NetCDF files, Zarr stores and xarray objects, with their CF conventions decoded by xarray and pyproj."""

import json
import re
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, listed
from polsoil.formats.local_only import HDF5_MARK, NETCDF_3_MARK, first_bytes
from polsoil.geo.crs import LON_LAT, parsed
from polsoil.geo.grid import Grid, Transform, Window
from polsoil.geo.planes import Plane
from polsoil.geo.times import MINUTES_PER_DAY, Period, When

_AXES = {
    "x": ("x", "lon", "longitude", "easting", "xcoordinates", "projection_x_coordinate", "degrees_east"),
    "y": ("y", "lat", "latitude", "northing", "ycoordinates", "projection_y_coordinate", "degrees_north"),
}
_DEGREES = {"x": ("lon", "longitude"), "y": ("lat", "latitude")}
_USUAL_MAPPINGS = ("spatial_ref", "crs", "projection")
_EVEN_STEPS = 0.05  # of a step; coordinates are often stored in single precision
_ROUNDING = 1e-6
_LONE_CELL_DEG = 0.1  # ERA5-Land's, which is often fetched for one point
_MACHINE_MADE_NAME = re.compile(r"__xarray_dataarray_variable__|stackstac-[0-9a-f]+")
_OPENED_FROM = "polsoil_opened_from"  # a user's own Dataset may differ from the file that it names
_RELEASES = "expver"  # ERA5's final and early data, of which each time has one


def is_zarr(path: Path) -> bool:
    return path.is_dir() and (
        path.suffix == ".zarr" or any((path / mark).is_file() for mark in ("zarr.json", ".zgroup"))
    )


def is_cube(path: Path) -> bool:
    return is_zarr(path) or (path.is_file() and first_bytes(path).startswith((HDF5_MARK, NETCDF_3_MARK)))


def _refuse_pickles(store: Path) -> None:
    for name in (".zarray", "zarr.json"):
        for file in (*store.glob(name), *store.glob(f"*/{name}")):
            if 'pickle"' in json.dumps(json.loads(file.read_bytes())):
                raise PolsoilError(f"{store} holds pickled data, which could run code: save it as NetCDF.")


def open_cube(path: Path, group: str | None = None) -> xr.Dataset:
    """Nothing large is read, and the file is opened again when it is."""
    try:
        options: dict[str, Any] = {"engine": "h5netcdf", "phony_dims": "sort", "group": group}
        if path.is_dir():
            _refuse_pickles(path)
            options = {"engine": "zarr", "consolidated": False}
        elif first_bytes(path).startswith(NETCDF_3_MARK):
            options = {"engine": "scipy"}
        with warnings.catch_warnings(action="ignore"):  # of attributes that break the conventions
            dataset = xr.open_dataset(
                path.absolute(), decode_times=False, decode_timedelta=False, cache=False, **options
            )
    except PolsoilError:
        raise
    except (OSError, ValueError, KeyError, TypeError, IndexError):
        raise PolsoilError(
            f"{path} cannot be read as NetCDF or Zarr: it is truncated or of another kind."
        ) from None
    dataset.close()
    dataset.encoding[_OPENED_FROM] = path.absolute(), group
    return dataset


@dataclass(frozen=True, eq=False)
class _Slice:
    variable: xr.Variable
    """On (y, x), or on (release, y, x)."""
    path: Path
    is_south_up: bool
    valid_range: tuple[float, float] | None
    stands_for: object = None
    """Its place in a file, if it is read from one."""

    def __call__(self, window: Window) -> Array:
        rows, cols = window
        height = self.variable.shape[-2]
        if self.is_south_up:
            rows = slice(height - rows.stop, height - rows.start)
        try:
            values = self.variable[..., rows, cols].values
        except (OSError, RuntimeError) as error:
            raise PolsoilError(f"{self.path} is truncated or damaged ({error}): fetch it again.") from None
        values = values.astype(np.result_type(values, np.float32), copy=False)
        if values.ndim == 3:
            values = np.fmax.reduce(values)
        if self.valid_range:
            low, high = self.valid_range
            values = np.where((low <= values) & (values <= high), values, np.float32(np.nan))
        return values[::-1] if self.is_south_up else values


def _valid_range(variable: xr.DataArray) -> tuple[float, float] | None:
    """Return the valid range, which xarray leaves alone.

    Stated in whole numbers, it is packed as the values are.
    """
    attrs, packing = variable.attrs, variable.encoding
    stated = [np.asarray(attrs[key]) for key in ("valid_range", "valid_min", "valid_max") if key in attrs]
    if not stated or any(value.dtype.kind not in "fiu" for value in stated):
        return None
    ends = np.array(
        attrs.get("valid_range", [attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)])
    )
    if stated[0].dtype.kind != "f":
        ends = ends * packing.get("scale_factor", 1) + packing.get("add_offset", 0)
    low, high = float(ends.min()), float(ends.max())
    return low - _ROUNDING * abs(low), high + _ROUNDING * abs(high)


def _dimension(variable: xr.DataArray, axis: str) -> Hashable | None:
    for dim in variable.dims:
        attrs = variable[dim].attrs
        words = (dim, *(attrs.get(key) for key in ("axis", "standard_name", "units")))
        if any(str(word).lower() in _AXES[axis] for word in words):
            return dim
    return None


def _mapping(dataset: xr.Dataset, variable: xr.DataArray) -> Mapping[Any, Any]:
    named = variable.attrs.get("grid_mapping") or variable.encoding.get("grid_mapping")
    name = next((name for name in (str(named).strip("/"), *_USUAL_MAPPINGS) if name in dataset), None)
    return dataset[name].attrs if name else {}


def _crs(mapping: Mapping[Any, Any], attributes: Mapping[str, str], x: xr.DataArray) -> str | None:
    import pyproj

    if text := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return str(text)
    if "grid_mapping_name" in mapping:
        try:
            return str(pyproj.CRS.from_cf(dict(mapping)).to_wkt())
        except (pyproj.exceptions.CRSError, KeyError):
            return None
    words = {str(word).lower() for word in (x.name, x.attrs.get("standard_name"), x.attrs.get("units"))}
    if words & {"lon", "longitude", "degrees_east"}:
        return LON_LAT
    return str(parsed(attributes["crs"]).to_wkt()) if "crs" in attributes else None


def _first_and_step(coordinate: xr.DataArray, stated_step: float, path: Path) -> tuple[float, float]:
    # Single precision stands for the decimal that it was rounded from.
    values = coordinate.values.astype(str if coordinate.dtype == np.float32 else float).astype(float)
    if str(coordinate.name).lower().startswith("lon"):
        values = np.unwrap(values, period=360)
    if coordinate.attrs.get("units") == "km":
        values = 1000 * values
    step = (values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else stated_step
    if not (abs(np.diff(values) - step) < _EVEN_STEPS * abs(step)).all():
        raise PolsoilError(
            f"The {coordinate.name} of {path} is not evenly spaced: resample it to an even grid."
        )
    return float(values[0]), float(step)


def _are_corners(variable: xr.DataArray, first_x: float, first_y: float) -> bool:
    """Coordinates are pixels' centres, unless a `transform` shows them to be corners, as stackstac's are."""
    stated = variable.attrs.get("transform")
    numbers = np.ravel(tuple(stated)) if isinstance(stated, tuple | list | np.ndarray) else np.zeros(0)
    if hasattr(stated, "to_gdal"):  # an Affine
        numbers = np.array([getattr(stated, letter) for letter in "abcdef"])
    if len(numbers) < 6 or numbers.dtype.kind not in "fi":
        return False
    across, _, west, _, down, north = numbers[:6]
    pixels = np.array([(first_x - west) / across, (first_y - north) / down])
    return bool((abs(pixels - pixels.round()) < _EVEN_STEPS).all())


def _grid(dataset: xr.Dataset, variable: xr.DataArray, path: Path) -> tuple[Grid, bool]:
    """Return the grid with north up, and whether the file's rows run the other way.

    Coordinates outrank a stated transform.
    """
    y, x = (variable[dim] for dim in variable.dims[-2:])
    mapping = _mapping(dataset, variable)
    crs = _crs(mapping, _tags(dataset, variable), x)
    stated: Transform | None = None
    if len(numbers := str(mapping.get("GeoTransform", "")).split()) == 6:
        c, a, b, f, d, e = map(float, numbers)
        stated = (a, b, c, d, e, f)
    shape = (len(y), len(x))
    if not (x.name in variable.coords and y.name in variable.coords) or not (crs or stated):
        return Grid(shape, stated, crs if stated else None), False
    lone_steps = (stated[0], stated[4]) if stated else (_LONE_CELL_DEG, -_LONE_CELL_DEG)
    (left, across), (top, down) = (
        _first_and_step(*pair, path) for pair in zip((x, y), lone_steps, strict=True)
    )
    if _are_corners(variable, left, top):
        left, top = left + across / 2, top + down / 2
    is_south_up = down > 0 and crs is not None
    if is_south_up:
        top, down = top + down * (len(y) - 1), -down
    grid = Grid(shape, (across, 0, left - across / 2, 0, down, top - down / 2), crs)
    exact = replace(grid, transform=stated)  # free of the rounding of coordinates
    return (exact if stated and exact.matches(grid) else grid), is_south_up


def _tags(dataset: xr.Dataset, variable: xr.DataArray) -> dict[str, str]:
    return {str(key): str(value) for key, value in (dataset.attrs | variable.attrs).items()}


def _days(coordinate: xr.DataArray, path: Path) -> Array | None:
    """Return a coordinate in days since 1970, if it is a time."""
    variable = coordinate.variable.to_base_variable()
    if " since " in str(variable.attrs.get("units")):
        if str(variable.attrs.get("calendar")).lower() == "julian":
            # From 1901 to 2099 it has the standard calendar's leap years, and NASA means that one by it.
            variable = xr.Variable(variable.dims, variable.values, variable.attrs | {"calendar": "standard"})
        try:
            variable = xr.coders.CFDatetimeCoder(use_cftime=False).decode(variable).load()
        except (ValueError, OverflowError):
            raise PolsoilError(
                f"The times of {path} are not in the standard calendar: convert them."
            ) from None
    if variable.dtype.kind != "M":
        return None
    seconds: Array = (variable.values - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
    return np.asarray(np.atleast_1d(seconds).round() / 86_400)


def _times(variable: xr.DataArray, path: Path) -> tuple[Hashable | None, list[When | None]]:
    """Return the dimension of time, if there is one, and each of its steps."""
    for name in sorted(variable.coords, key=lambda name: (name != "valid_time", name not in variable.dims)):
        coordinate = variable[name]
        if coordinate.ndim <= 1 and (days := _days(coordinate, path)) is not None:
            times: list[When | None] = [When.at(day) for day in days.tolist()]
            return next(iter(coordinate.dims), None), times
    return ("time", [None] * variable.sizes["time"]) if "time" in variable.dims else (None, [None])


def _periods(dataset: xr.Dataset, time: Hashable | None, count: int, path: Path) -> list[Period | None]:
    """Return each step's period, where its bounds are stated."""
    attrs = dataset[time].attrs if time in dataset.coords else {}
    name = attrs.get("bounds") or f"{time}_bnds"
    if name not in dataset.variables or dataset[name].shape != (count, 2):
        return [None] * count
    bounds = dataset[name].variable
    days = _days(xr.DataArray(bounds.values.ravel(), attrs=attrs | bounds.attrs), path)
    if days is None:
        return [None] * count
    # Some state the last second as the end.
    return [
        Period(*ends) for ends in (np.round(days * MINUTES_PER_DAY) / MINUTES_PER_DAY).reshape(-1, 2).tolist()
    ]


def _with_a_point_as_a_cell(dataset: xr.Dataset) -> xr.Dataset:
    """Make a cell of a series at one point, which has a latitude and a longitude but no
    dimensions for them.
    """
    names = [next((name for name in dataset.variables if name in _DEGREES[axis]), None) for axis in "yx"]
    if all(name and dataset[name].ndim == 0 for name in names):
        return dataset.set_coords(names).expand_dims(names)
    return dataset


def _by_band(variable: xr.DataArray, others: list[Hashable], path: Path) -> list[tuple[str, xr.DataArray]]:
    """A further dimension, such as `band` or `depth`, gives a name to each of its entries."""
    name = _MACHINE_MADE_NAME.sub("", str(variable.name or ""))
    if not others:
        return [(name, variable)]
    if len(others) > 1:
        raise PolsoilError(f"{name} in {path} varies by {listed(others)}: select along all but one.")
    labels = [str(label) for label in variable[others[0]].values.astype(str)]
    band_names = variable.attrs.get("long_name")
    if isinstance(band_names, tuple | list) and len(band_names) == len(labels):  # as rioxarray keeps them
        return [(label, variable.isel({others[0]: index})) for index, label in enumerate(band_names)]
    return [(f"{name}_{label}".strip("_"), variable.isel({others[0]: n})) for n, label in enumerate(labels)]


def _masked(variable: xr.DataArray) -> xr.DataArray:
    """Decode a variable that the caller opened raw, as rioxarray and odc-stac do."""
    attrs = variable.attrs
    if "nodata" in attrs and "_FillValue" not in variable.encoding:
        variable = variable.assign_attrs(_FillValue=attrs["nodata"])
    if not variable.attrs.keys() & {"_FillValue", "scale_factor", "add_offset"}:
        return variable
    alone = xr.Dataset({"values": variable.variable})
    decoded = xr.decode_cf(alone, decode_times=False, decode_timedelta=False, decode_coords=False)["values"]
    return xr.DataArray(decoded.variable, variable.coords, name=variable.name)


def cube_planes(dataset: xr.Dataset, path: Path) -> list[Plane]:
    """Return each time step of each numeric variable that lies on a map."""
    planes, dataset = [], _with_a_point_as_a_cell(dataset)
    for variable in dataset.data_vars.values():
        y, x = _dimension(variable, "y"), _dimension(variable, "x")
        if y is None or x is None or variable.dtype.kind not in "fiucb":
            continue
        variable = _masked(variable).transpose(..., y, x)
        grid, is_south_up = _grid(dataset, variable, path)
        time, times = _times(variable, path)
        spare = [dim for dim in variable.dims[:-2] if dim != time]
        variable = variable.isel({dim: 0 for dim in spare if variable.sizes[dim] == 1})
        others = [dim for dim in spare if dim in variable.dims and dim != _RELEASES]
        stored = np.dtype(variable.encoding.get("dtype", variable.dtype)).kind
        is_whole = stored in "iub" and variable.encoding.get("scale_factor", 1) == 1
        tags, valid_range = _tags(dataset, variable), _valid_range(variable)
        tags["coordinates"] = " ".join(map(str, variable.coords))
        periods = _periods(dataset, time, len(times), path)
        for number, (name, band) in enumerate(_by_band(variable, others, path)):
            origin = dataset.encoding.get(_OPENED_FROM)
            for step, when in enumerate(times):
                place = origin and (origin, str(variable.name), number, step, band.shape)
                values = band.variable.isel({time: step} if time else {})
                planes.append(
                    Plane(
                        path,
                        name,
                        grid,
                        _Slice(values, path, is_south_up, valid_range, place),
                        units=str(variable.attrs.get("units", "")),
                        when=when,
                        kind="i" if is_whole else "c" if variable.dtype.kind == "c" else "f",
                        tags=tags,
                        period=periods[step],
                    )
                )
    return planes
