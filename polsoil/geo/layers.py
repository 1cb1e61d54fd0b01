"""Two-dimensional values that are read a window at a time.

A layer holds paths and no open file, so it can be sent to any worker.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.geo.grid import Grid, Window, moved, overlap, shape_of, within

Layer: TypeAlias = Callable[[Window], Array]

_MOST_OPEN_FILES = 12
# Values that stand for no data in files that do not declare it. No quantity that is read can have them.
_USUAL_FILLS = (-999, -9999, -32767, -32768, -99999)
_HUGE = 1e30


@dataclass(frozen=True)
class Raw:
    """A headerless file of rows."""

    path: Path
    dtype: str
    shape: tuple[int, int]
    offset: int = 0

    def __post_init__(self) -> None:
        if not self.path.is_file():
            raise PolsoilError(f"{self.path} is missing: copy the whole scene.")
        held, needed = (
            self.path.stat().st_size,
            self.offset + np.dtype(self.dtype).itemsize * self.shape[0] * self.shape[1],
        )
        if held != needed:
            cure = (
                "it is truncated, or its stated shape is wrong"
                if held < needed
                else "its stated shape is wrong"
            )
            raise PolsoilError(
                f"{self.path} has {held:,} bytes, but {self.shape[0]} x {self.shape[1]} pixels take "
                f"{needed:,}: {cure}."
            )

    def __call__(self, window: Window) -> Array:
        values = np.memmap(self.path, self.dtype, "r", self.offset, self.shape)[window]
        return np.asarray(values, values.dtype.newbyteorder("="))


class _OpenFiles(OrderedDict[Any, Any]):
    def get_or_open(self, path: Path, opener: Callable[[Path], Any]) -> Any:
        if (path, opener) not in self:
            if len(self) >= _MOST_OPEN_FILES:
                self.popitem(last=False)[1].close()
            self[path, opener] = opener(path)
        self.move_to_end((path, opener))
        return self[path, opener]


_kept_open: ContextVar[_OpenFiles | None] = ContextVar("kept_open", default=None)


@contextmanager
def files_kept_open() -> Iterator[None]:
    """While this lasts, this thread keeps its latest files open. Opening costs more than a small window."""
    if _kept_open.get() is not None:
        yield
        return
    files = _OpenFiles()
    token = _kept_open.set(files)
    try:
        yield
    finally:
        _kept_open.reset(token)
        for file in files.values():
            file.close()


@contextmanager
def opened(path: Path, opener: Callable[[Path], Any]) -> Iterator[Any]:
    with files_kept_open():
        files = _kept_open.get()
        assert files is not None
        yield files.get_or_open(path, opener)


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with opened(path, h5py.File) as file:
            yield file
    except OSError:
        raise PolsoilError(
            f"{path} cannot be read as HDF5: it is truncated or damaged. Fetch it again."
        ) from None
    except KeyError as error:
        raise PolsoilError(f"{path} lacks a dataset that its product should have: {error.args[0]}.") from None


@dataclass(frozen=True)
class Hdf5:
    path: Path
    name: str
    fill: float | None = None

    def __call__(self, window: Window) -> Array:
        with open_hdf5(self.path) as file:
            values = file[self.name][window]
        if values.dtype.names:  # complex numbers of half precision
            real, imaginary = (values[part].astype(np.float32) for part in values.dtype.names)
            values = real + 1j * imaginary
        if self.fill is not None:
            values = np.where(values == self.fill, np.float32(np.nan), values)
        return np.asarray(values)


@dataclass(frozen=True)
class Coarse:
    """Values at a few rising row and column numbers, interpolated to every pixel's centre."""

    rows: Array
    cols: Array
    values: Array
    dtype: type = np.float32

    def __call__(self, window: Window) -> Array:
        values = self.values
        for nodes, part in zip((self.rows, self.cols), window, strict=True):
            wanted = np.arange(part.start, part.stop)
            low = np.clip(np.searchsorted(nodes, wanted) - 1, 0, max(len(nodes) - 2, 0))
            high = np.minimum(low + 1, len(nodes) - 1)
            share = ((wanted - nodes[low]) / np.where(nodes[high] > nodes[low], nodes[high] - nodes[low], 1))[
                :, None
            ]
            values = (values[low] + share * (values[high] - values[low])).T
        return values.astype(self.dtype)


def across(near: float, far: float, grid: Grid, axis: int = 1) -> Coarse:
    """A straight ramp from the first column (or row, for axis 0) to the last."""
    ends, flat, values = np.array([0, max(grid.shape[axis] - 1, 1)]), np.zeros(1), np.array([[near, far]])
    return Coarse(flat, ends, values) if axis else Coarse(ends, flat, values.T)


@dataclass(frozen=True)
class Derived:
    """A function of other layers."""

    function: Callable[..., Array]
    layers: tuple[Layer, ...]

    def __call__(self, window: Window) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(self.function(*(layer(window) for layer in self.layers)), shape_of(window))


@dataclass(frozen=True)
class Shifted:
    """A layer of `grid`, seen from a grid whose first pixel is at `offset` in it. Beyond it lies `beyond`."""

    layer: Layer
    grid: Grid
    offset: tuple[int, int]
    beyond: float | str = np.nan

    def __call__(self, window: Window) -> Array:
        wanted = moved(window, *self.offset)
        held = overlap(wanted, self.grid.whole)
        if held == wanted:
            return self.layer(wanted)
        values = self.layer(held or (slice(0, 1), slice(0, 1)))
        kind = np.result_type(values, np.float32) if isinstance(self.beyond, float) else values.dtype
        padded = np.full((*shape_of(window), *values.shape[2:]), self.beyond, kind)
        if held:
            padded[within(held, wanted)] = values
        return padded


def without_fill(values: Array) -> Array:
    """NaN in place of the numbers that people use for no data."""
    is_fill = ~(abs(values) < _HUGE)
    if not np.iscomplexobj(values) and (values <= max(_USUAL_FILLS)).any():
        is_fill |= np.isin(values, _USUAL_FILLS)
    return np.where(is_fill, np.float32(np.nan), values)


def without_zeros(values: Array) -> Array:
    return np.where(values == 0, np.float32(np.nan), values)


def sample_of(layer: Layer, grid: Grid, window: Window | None = None, count: int = 8) -> Array:
    """Values from all over a grid, or a window of it."""
    with files_kept_open():
        return np.concatenate([np.ravel(layer(tile)) for tile in grid.lattice(count, 32, window)])
