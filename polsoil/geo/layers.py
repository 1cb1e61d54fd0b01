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
from polsoil.geo.hdf5_chunks import read_window

Layer: TypeAlias = Callable[[Window], Array]

_MOST_OPEN_FILES = 12
# Values that stand for no data in files that do not declare it. No quantity that is read can have them.
_USUAL_FILLS = (-999, -9999, -32767, -32768, -99999)
_HUGE = 1e30
_PATCH_SIDE, _LARGE_SIDE = 32, 1024  # pixels
_ENOUGH_PATCHES = 3
_GOLDEN_RATIO = (1 + 5**0.5) / 2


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
            values = read_window(file[self.name], window)
        if values.dtype.names:  # complex numbers of half precision
            real, imaginary = (values[part].astype(np.float32) for part in values.dtype.names)
            values = real + 1j * imaginary
        if self.fill is not None:
            values = np.where(values == self.fill, np.float32(np.nan), values)
        return np.asarray(values)


def _between(nodes: Array, span: slice) -> tuple[Array, Array, Array]:
    """Return each position's node before it, the next, and its share of the way from one to the other."""
    wanted = np.arange(span.start, span.stop)
    low = np.clip(np.searchsorted(nodes, wanted) - 1, 0, max(len(nodes) - 2, 0))
    high = np.minimum(low + 1, len(nodes) - 1)
    return low, high, (wanted - nodes[low]) / np.where(nodes[high] > nodes[low], nodes[high] - nodes[low], 1)


@dataclass(frozen=True)
class Coarse:
    """Values at a few rising row and column numbers, interpolated to every pixel's centre."""

    rows: Array
    cols: Array
    values: Array
    dtype: type = np.float32

    def __call__(self, window: Window) -> Array:
        (above, below, down), (left, right, along) = map(_between, (self.rows, self.cols), window)
        needed = self.values[above[0] : below[-1] + 1]
        at_nodes = (needed[:, left] + along * (needed[:, right] - needed[:, left])).astype(self.dtype, "C")
        values = at_nodes[above - above[0]]
        rise = at_nodes[below - above[0]]
        rise -= values
        rise *= down.astype(self.dtype)[:, None]
        values += rise
        return np.asarray(values)


def across(near: float, far: float, grid: Grid, axis: int = 1) -> Coarse:
    """Return a straight ramp from the first column (or row, for axis 0) to the last."""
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
    """Put NaN in place of the numbers that people use for no data."""
    is_fill = ~(abs(values) < _HUGE)
    if not np.iscomplexobj(values) and (values <= max(_USUAL_FILLS)).any():
        is_fill |= np.isin(values, _USUAL_FILLS)
    return np.where(is_fill, np.float32(np.nan), values)


def without_zeros(values: Array) -> Array:
    return np.where(values == 0, np.float32(np.nan), values)


_Sampling: TypeAlias = Callable[[object, Callable[[], Array]], Array]
"""Of all that a sample depends on, and of the function that reads it."""

_sampling: ContextVar[_Sampling | None] = ContextVar("sampling", default=None)


@contextmanager
def sampling_through(sampling: _Sampling) -> Iterator[None]:
    token = _sampling.set(sampling)
    try:
        yield
    finally:
        _sampling.reset(token)


def _patches_until_enough(layer: Layer, patches: list[Window], enough: int) -> Iterator[Array]:
    """Yield patches in an order that spreads the first few."""
    for index in np.argsort(np.arange(len(patches)) * _GOLDEN_RATIO % 1).tolist()[::-1]:
        yield (values := layer(patches[index]))
        enough -= bool(np.nan_to_num(without_fill(values)).any())
        if not enough:
            return


def sample_of(
    layer: Layer, grid: Grid, window: Window | None = None, count: int = 8, is_brief: bool = False
) -> Array:
    """Return values from all over a grid, or a window of it.

    In a large one each patch costs a whole tile of the file, so a sample that `is_brief` ends once a few
    patches have had data.
    """
    patches = grid.lattice(count, _PATCH_SIDE, window)
    ends_early = is_brief and min(shape_of(window or grid.whole)) > _LARGE_SIDE

    def read() -> Array:
        with files_kept_open():
            parts = (
                _patches_until_enough(layer, patches, _ENOUGH_PATCHES) if ends_early else map(layer, patches)
            )
            return np.concatenate([np.ravel(part) for part in parts])

    sampling = _sampling.get()
    return sampling((layer, patches, ends_early), read) if sampling else read()
