"""Maps as NetCDF or Zarr, by the CF conventions."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from polsoil._version import __version__
from polsoil.geo.crs import parsed
from polsoil.geo.grid import Window
from polsoil.outputs.layout import Layout, Write

_TIME = {"units": "days since 1970-01-01", "standard_name": "time", "calendar": "standard", "axis": "T"}


def coordinates_of(layout: Layout) -> xr.Dataset:
    """Return all that a map's file holds but its own variables."""
    grid, example, attributes, _ = layout
    title = f"{example[next(iter(example))].attrs.get('long_name', 'radar scene')}, from polsoil"
    frame = xr.Dataset(
        attrs={
            "Conventions": "CF-1.10",
            "title": title,
            "history": f"Written by polsoil {__version__}",
            **attributes,
        }
    )
    if "time" in example.coords:
        frame.coords["time"] = ("time", example["time"].values, _TIME)
    a, b, c, d, e, f = grid.transform or (1, 0, -0.5, 0, 1, -0.5)
    names: dict[str, dict[str, str]] = {"x": {"long_name": "column"}, "y": {"long_name": "row"}}
    if grid.transform:
        place = {"GeoTransform": " ".join(repr(float(value)) for value in (c, a, b, f, d, e))}
        if grid.crs:
            crs = parsed(grid.crs)
            with warnings.catch_warnings(action="ignore"):  # of parameters that only the WKT can hold
                place |= crs.to_cf() | {"spatial_ref": crs.to_wkt("WKT1_GDAL") or crs.to_wkt()}
            names |= {axis["axis"].lower(): axis for axis in crs.cs_to_cf()}
            names = {
                axis: {**attrs, "units": "m"} if attrs.get("units") == "metre" else attrs
                for axis, attrs in names.items()
            }
        frame["spatial_ref"] = ((), np.int32(0), place)
    if not (b or d):  # a turned grid has no one-dimensional coordinates
        frame.coords["y"] = ("y", f + e * (np.arange(grid.shape[0]) + 0.5), {"axis": "Y", **names["y"]})
        frame.coords["x"] = ("x", c + a * (np.arange(grid.shape[1]) + 0.5), {"axis": "X", **names["x"]})
    return frame


def _arrays(
    layout: Layout,
) -> Iterator[tuple[str, xr.DataArray, tuple[int, ...], tuple[int, ...], dict[str, Any]]]:
    """Yield each variable's name, example, shape, chunk shape and attributes."""
    shape = layout.grid.shape
    for name, example in layout.example.data_vars.items():
        attrs = {
            "long_name": str(name),
            **example.attrs,
            **({"grid_mapping": "spatial_ref"} if layout.grid.transform else {}),
        }
        chunks = (
            *[layout.dates_in_a_chunk] * (example.ndim - 2),
            *(min(size, layout.tile_pixels) for size in shape),
        )
        yield str(name), example, (*example.shape[:-2], *shape), chunks, attrs


def _into(arrays: Mapping[str, Any]) -> Write:
    def write(window: Window, block: xr.Dataset) -> None:
        for name, array in arrays.items():
            array[..., *window] = block[name].values

    return write


class _Unfailing(io.FileIO):
    """Keeps a failed write to itself until it is asked. HDF5 would crash on one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


def _created(file: Any, layout: Layout) -> dict[str, Any]:
    arrays = {}
    for name, example, shape, chunks, attrs in _arrays(layout):
        for dim, size in zip(example.dims, shape, strict=True):
            if dim not in file.dimensions:
                file.dimensions[dim] = size
        fill = np.nan if example.dtype.kind == "f" else None
        packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
        arrays[name] = file.create_variable(
            name, example.dims, example.dtype, fillvalue=fill, chunks=chunks, **packing
        )
        arrays[name].attrs.update(attrs)
    return arrays


@contextmanager
def netcdf_writer(path: Path, layout: Layout) -> Iterator[Write]:
    import h5netcdf

    frame = coordinates_of(layout)
    start = io.BytesIO()
    frame.to_netcdf(start, engine="h5netcdf", encoding={name: {"_FillValue": None} for name in frame.coords})
    path.write_bytes(start.getvalue())
    with _Unfailing(path, "r+") as disk:
        try:
            with h5netcdf.File(disk, "a") as file:
                store = _into(_created(file, layout))

                def write(window: Window, block: xr.Dataset) -> None:
                    store(window, block)
                    disk.check()

                yield write
        finally:
            disk.check()


@contextmanager
def zarr_writer(path: Path, layout: Layout) -> Iterator[Write]:
    import zarr

    coordinates_of(layout).to_zarr(path, consolidated=False)
    group = zarr.open_group(path)
    yield _into(
        {
            name: group.create_array(
                name,
                shape=shape,
                chunks=chunks,
                dtype=example.dtype,
                fill_value=np.nan if example.dtype.kind == "f" else 0,
                dimension_names=[str(dim) for dim in example.dims],
                attributes={key: np.asarray(value).tolist() for key, value in attrs.items()},
            )
            for name, example, shape, chunks, attrs in _arrays(layout)
        }
    )
    with warnings.catch_warnings(action="ignore"):  # consolidated metadata is an extension of Zarr 3
        zarr.consolidate_metadata(path)
