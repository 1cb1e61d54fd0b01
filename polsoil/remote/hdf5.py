"""Parts of a remote HDF5 file, and a small NetCDF file that holds them.

HDF5 lets one thread work at a time, and follows its pointers one by one. So it never waits for the network
here. Each step is tried on the bytes at hand, all that the steps lacked is fetched at once, and they are
tried again. A file then costs about as many delays as its tree is deep, and other files go on meanwhile.
"""

import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeAlias, TypeVar

import h5py
import numpy as np

from polsoil._arrays import Array
from polsoil.geo.crs import parsed
from polsoil.remote.http import Unavailable
from polsoil.remote.ranges import Reader, RemoteFile, Span

Result = TypeVar("Result")
Slices: TypeAlias = tuple[slice, ...]

_DAMAGE = (OSError, KeyError, RuntimeError, ValueError, TypeError)  # as h5py reports it
_MOST_ROUNDS = 200
_MOST_BYTES_IN_A_STEP = 2**20  # of a dataset that has no chunks
_MOST_BYTES = 2**30  # of one window
_OF_THE_CONTAINER = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "_Netcdf4", "grid_mapping")
_TILE_SIDE = 512


class Dataset(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None
    attributes: dict[str, Any]


class Axes(NamedTuple):
    """The names of a group's coordinates, and their CRS."""

    y: str
    x: str
    crs: str


def _names_in(file: Any, group: str) -> list[str]:
    return [f"{group}/{name}" for name in file[group]] if isinstance(file.get(group), h5py.Group) else []


def _described(file: Any, name: str) -> Dataset | None:
    dataset = file.get(name)
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        return None
    if dataset.external or dataset.is_virtual:  # which would be read from this machine's own files
        raise ValueError(name)
    attributes = {key: dataset.attrs[key] for key in dataset.attrs if not key.startswith(_OF_THE_CONTAINER)}
    return Dataset(dataset.shape, dataset.dtype, dataset.chunks, attributes)


def _pieces(dataset: Dataset, part: Slices) -> Iterable[Slices]:
    """Each lies in one chunk, and so lacks one span of the file."""
    chunks = dataset.chunks or dataset.shape
    if not dataset.chunks and math.prod(dataset.shape) * dataset.dtype.itemsize > _MOST_BYTES_IN_A_STEP:
        chunks = (*[1] * (len(chunks) - 1), chunks[-1])
    return product(
        *(
            [
                slice(max(start, span.start), min(start + side, span.stop))
                for start in range(span.start - span.start % side, span.stop, side)
            ]
            if span.stop > span.start
            else []
            for span, side in zip(part, chunks, strict=True)
        )
    )


class RemoteHdf5:
    def __init__(self, file: RemoteFile) -> None:
        self._file = file
        self.datasets: dict[str, Dataset] = {}
        """Those that have been described."""

    def _each(self, steps: Sequence[Callable[[Any], Result]]) -> list[Result]:
        results: dict[int, Result] = {}
        gaps: list[Span] = []

        def note(span: Span) -> None:
            gaps.append(span)
            raise BlockingIOError

        for _ in range(_MOST_ROUNDS):
            gaps.clear()
            with suppress(*_DAMAGE), h5py.File(Reader(self._file, note), "r") as file:
                for index in sorted(set(range(len(steps))) - results.keys()):
                    before = len(gaps)
                    with suppress(*_DAMAGE):
                        result = steps[index](file)
                        if len(gaps) == before:  # h5py takes some failed reads for an absent name
                            results[index] = result
            if len(results) == len(steps):
                return [results[index] for index in range(len(steps))]
            if not gaps:
                break
            self._file.fetch(gaps)
        raise Unavailable("the file is damaged, or is not HDF5")

    def names_in(self, *groups: str) -> list[str]:
        """Return the whole paths of a group's members. A group that is absent has none."""
        return [name for names in self._each([partial(_names_in, group=g) for g in groups]) for name in names]

    def describe(self, names: Iterable[str]) -> list[str]:
        """Read these names' metadata, and return those that are datasets."""
        names = list(names)
        new = [name for name in dict.fromkeys(names) if name not in self.datasets]
        found = self._each([partial(_described, name=name) for name in new]) if new else []
        self.datasets |= {name: dataset for name, dataset in zip(new, found, strict=True) if dataset}
        return [name for name in names if name in self.datasets]

    def read(self, parts: Mapping[str, Slices]) -> dict[str, Array]:
        """Read parts of datasets that have been described.

        The slices are of the last axes, and the others are whole.
        """
        arrays, places = {}, []
        for name, last in parts.items():
            dataset = self.datasets[name]
            part = (*(slice(0, size) for size in dataset.shape[: len(dataset.shape) - len(last)]), *last)
            shape = [span.stop - span.start for span in part]
            if math.prod(shape) * dataset.dtype.itemsize > _MOST_BYTES:
                raise Unavailable(f"its {PurePosixPath(name).name} is far larger than the product's")
            arrays[name] = np.empty(shape, dataset.dtype)
            places += [(name, part, piece) for piece in _pieces(dataset, part)]

        def copy(file: Any, name: str, part: Slices, piece: Slices) -> None:
            within = (
                slice(in_piece.start - all_.start, in_piece.stop - all_.start)
                for in_piece, all_ in zip(piece, part, strict=True)
            )
            arrays[name][tuple(within)] = file[name][piece]

        self._each([partial(copy, name=name, part=part, piece=piece) for name, part, piece in places])
        return arrays


def _place(group: Any, axes: Axes) -> None:
    """Georeference a group by the CF conventions, so that a GIS finds where the group's layers lie."""
    crs = parsed(axes.crs)
    mapping = (
        group["projection"]
        if "projection" in group
        else group.create_dataset("projection", data=crs.to_epsg())
    )
    mapping.attrs.update(crs.to_cf() | {"spatial_ref": crs.to_wkt()})
    units = {axis["axis"]: axis for axis in crs.cs_to_cf()}
    for letter, name in (("Y", axes.y), ("X", axes.x)):
        group[name].attrs.update(units[letter] | ({"units": "m"} if crs.is_projected else {}))
        group[name].make_scale(name)

    def attach(_: str, layer: Any) -> None:
        if getattr(layer, "shape", None) == (len(group[axes.y]), len(group[axes.x])):
            for dimension, name in zip(layer.dims, (axes.y, axes.x), strict=True):
                dimension.attach_scale(group[name])
            layer.attrs["grid_mapping"] = "projection" if layer.parent == group else mapping.name

    group.visititems(attach)


def write_netcdf(
    path: Path, arrays: Mapping[str, Array], described: Mapping[str, Dataset], placed: Mapping[str, Axes]
) -> None:
    """Write the arrays with the paths and the attributes that the arrays had.

    `placed` holds the groups that are maps.
    """
    content = io.BytesIO()  # HDF5 itself would crash on a full disk
    with h5py.File(content, "w") as file:
        for name, values in arrays.items():
            packing: dict[str, Any] = {}
            if values.ndim == 2 and values.size:
                chunks = tuple(min(side, _TILE_SIDE) for side in values.shape)
                packing = {"chunks": chunks, "compression": "gzip", "compression_opts": 1, "shuffle": True}
            dataset = file.create_dataset(name, data=values, dtype=values.dtype, **packing)
            for key, value in described[name].attributes.items() if name in described else ():
                with suppress(TypeError, ValueError, OSError):  # such as a reference to another object
                    dataset.attrs[key] = value
        for group, axes in placed.items():
            _place(file[group], axes)
    path.write_bytes(content.getbuffer())
