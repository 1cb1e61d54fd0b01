"""A map as a Dataset of Dask arrays."""

import operator
from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

import xarray as xr

from polsoil.blocks.mapping import layout_of
from polsoil.blocks.source import Source
from polsoil.geo.grid import Window, shape_of
from polsoil.outputs.cf import coordinates_of


def _values(block: xr.Dataset, name: str) -> Any:
    return block[name].values


def lazy_map(
    source: Source, compute: Callable[[Window], xr.Dataset], block: int, record: Mapping[str, Any]
) -> xr.Dataset:
    """Variables that are computed together share their blocks' work."""
    import dask.array

    delayed: Any = dask.delayed  # type: ignore[attr-defined]
    arrays: Any = dask.array
    layout = layout_of(source, compute, record)
    shared = delayed(compute, pure=False, traverse=False)
    rows = [
        [(shape_of(window), delayed(operator.call)(shared, window)) for window in row]
        for _, row in groupby(source.blocks(block), key=lambda window: window[0].start)
    ]
    dataset = xr.decode_cf(coordinates_of(layout))
    place = {"grid_mapping": "spatial_ref"} if "spatial_ref" in dataset else {}
    for name, example in layout.example.items():
        dates = example.shape[:-2]
        parts = [
            [
                arrays.from_delayed(delayed(_values)(result, name), (*dates, *shape), example.dtype)
                for shape, result in row
            ]
            for row in rows
        ]
        dataset[name] = xr.Variable(example.dims, arrays.block(parts), example.attrs, encoding=place)
    return dataset.set_coords(list(place.values()))
