"""Passes as a method sees them: averaged, stacked by date, and cut into blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np
import xarray as xr
from pydantic import PositiveInt

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._settings import Settings
from polsoil.blocks.cell_sums import CellMeans
from polsoil.blocks.passes import Pass
from polsoil.blocks.prepared import Summary
from polsoil.blocks.samples import is_quicker_whole
from polsoil.formats.scene import Scene
from polsoil.geo.areas import position_layers
from polsoil.geo.cells import Cells
from polsoil.geo.grid import Grid, Window, moved, widened
from polsoil.geo.resampling import one_block
from polsoil.observations.bundle import MATRIX_DIMS, make_observations
from polsoil.observations.inputs import VARIABLES
from polsoil.polarimetry import filters

MAX_SCENES = 500
_LEAST_ROWS = 16
_SECOND_DAYS = 1 / 86_400
_MOST_PIXELS_IN_BLOCK_SIDES = 4  # along a block of cells, where a fine ancillary map is read whole

_Pixels: TypeAlias = tuple[Array, dict[str, Array]]
"""Matrices, and what is known of them."""


class Averaging(Settings):
    """Multilooking comes first, and then the sliding window."""

    window: PositiveInt = 1
    filter: Literal["boxcar", "refined-lee"] = "boxcar"
    multilook: tuple[PositiveInt, PositiveInt] = (1, 1)


def check_series(scenes: Sequence[Scene]) -> None:
    if not 0 < len(scenes) <= MAX_SCENES:
        raise PolsoilError(f"Give from 1 to {MAX_SCENES} passes, not {len(scenes)}.")
    dated = ["day" in scene.known for scene in scenes]
    if any(dated) and not all(dated):
        raise PolsoilError(
            f"{scenes[dated.index(False)].path} has no date, but others do: give --date for each."
        )


def _times(scenes: Sequence[Scene]) -> Array:
    """Return a map's coordinate: whole days, unless two passes share one. It must rise."""
    whens = [scene.when for scene in scenes if scene.when]
    days = np.array([when.day for when in whens])
    if len(np.unique(days)) < len(days):
        days += [when.time_of_day or 0 for when in whens]
        days += _SECOND_DAYS * (np.arange(len(days)) - np.searchsorted(days, days))
    return days


def _is_one_array(parts: Sequence[Any]) -> bool:
    """Say whether all are one array, as what does not change by date is."""
    views = {str(getattr(part, "__array_interface__", id(part))) for part in parts}
    return len(views) == 1 and np.ndim(parts[0]) > 0


def _when_not_given(name: str) -> float | str:
    if name == "wanted":
        return True
    return "" if VARIABLES[name].kind == "text" else np.nan


def _with_their_windows(cells: range, size: int) -> tuple[Array, slice]:
    """Return the cells that sliding windows need along one axis, and where among those the centres lie."""
    half = size // 2
    if cells.step <= size:
        return np.arange(cells[0] - half, cells[-1] + half + 1), slice(half, -half or None, cells.step)
    return (np.array(cells)[:, None] + np.arange(-half, half + 1)).ravel(), slice(half, None, size)


@dataclass(frozen=True)
class Source:
    """A map's pixels are cells of a lattice. What a pixel gets depends on its place in the lattice, and not
    on the map's extent or on its blocks."""

    passes: Sequence[CellMeans]
    lattice: Grid
    extent: Window
    """The cells that are mapped."""
    averaging: Averaging
    depth: int = 0
    """How many dates a pixel is answered with, if that is more than its passes."""

    def __post_init__(self) -> None:
        filters.check_window(self.averaging.window, 5 if self.averaging.filter == "refined-lee" else 1)
        check_series(self.scenes)

    @classmethod
    def of(cls, scene: Scene, averaging: Averaging, counts_looks: bool = True) -> Self:
        """Methods that ignore speckle need not wait for it to be measured."""
        counts_looks = counts_looks or averaging.filter == "refined-lee"
        means = CellMeans.on(Pass.of([scene]), averaging.multilook, counts_looks)
        return cls([means], scene.grid, scene.grid.coarser(*averaging.multilook).whole, averaging)

    @property
    def scenes(self) -> list[Scene]:
        return [means.of.scene for means in self.passes]

    @cached_property
    def _coarse_lattice(self) -> Grid:
        return self.lattice.coarser(*self.averaging.multilook)

    @cached_property
    def grid(self) -> Grid:
        return self._coarse_lattice.cut(self.extent)

    @property
    def is_prepared(self) -> bool:
        return all(means.summary.folder for means in self.passes)

    def ask_for(self, cells: Window) -> list[Summary]:
        """Return what to prepare for these cells of the lattice."""
        return [means.ask_for(widened(cells, self.averaging.window // 2)) for means in self.passes]

    def without_speckle(self) -> Self:
        """Return a source for a quick trial, which reads no whole tile."""
        passes = [replace(means, summing=replace(means.summing, counts_looks=False)) for means in self.passes]
        return replace(self, passes=passes)

    def _block_pixels(self, size: int) -> float:
        if size < 1:
            raise PolsoilError(f"The block size must be positive, not {size}.")
        most = (_MOST_PIXELS_IN_BLOCK_SIDES * size) ** 2 / math.prod(self.averaging.multilook)
        return min(size**2 / (self.depth or len(self.passes)), most)

    def block_side(self, size: int) -> int:
        """Return the side of square blocks with about `size`² values over all dates.

        Powers of two fill a file's tiles.
        """
        pixels = self._block_pixels(size)
        return size if pixels == size**2 else int(2 ** round(np.log2(max(pixels, 1)) / 2))

    def blocks(self, size: int) -> list[Window]:
        if not self.is_prepared and any(scene.striped for scene in self.scenes):
            pixels = self._block_pixels(size)
            rows = max(int(pixels / self.grid.shape[1]), _LEAST_ROWS)
            return self.grid.blocks(rows, max(int(pixels / rows), 1))
        return self.grid.blocks(self.block_side(size), self.block_side(size))

    def cells(self, rows: range, cols: range) -> Cells:
        """Return these cells of the lattice."""
        return Cells(self.lattice, self.averaging.multilook, rows, cols)

    def cells_in(self, window: Window) -> Cells:
        """Return the cells of a window of the map."""
        rows, cols = moved(window, self.extent[0].start, self.extent[1].start)
        return self.cells(range(rows.start, rows.stop), range(cols.start, cols.stop))

    def _one(self, means: CellMeans, cells: Cells) -> _Pixels:
        (rows, cols), size = self.averaging.multilook, self.averaging.window
        wide, centres = zip(
            *(_with_their_windows(each, size) for each in (cells.rows, cells.cols)), strict=True
        )
        matrices, counts, values = means(*wide)
        values = means.of.stated | values
        speckles, which = means.speckle_at(*wide)
        own_looks = np.nan_to_num([speckle.looks for speckle in speckles], nan=1)[which]

        def independent_share(side: int) -> Array:
            return np.array([each.independent_share(rows * side, cols * side) for each in speckles])[which]

        if self.averaging.filter == "refined-lee":
            stated = means.of.stated.get("looks", own_looks)
            looks = stated * rows * cols * independent_share(1)
            matrices, averaged = filters.counted_refined_lee(matrices, size, looks)
            counts = counts * averaged
        elif size > 1:
            matrices, averaged = filters.counted_boxcar(matrices, size)
            counts = counts * averaged
        if "wanted" in values:  # a coarser pixel is masked as its centre is
            matrices[~values["wanted"]] = np.nan
        stated = values.get("looks", own_looks)
        gain = np.maximum(counts * independent_share(size), 1)
        values["looks"] = np.where(np.isnan(stated), own_looks, stated) * gain
        values = {name: value[centres] if value.ndim else value for name, value in values.items()}
        return matrices[centres], values | means.of.ground_at(cells)

    def _positions(self, cells: Cells) -> dict[str, Array]:
        """Return where each pixel lies, which tells a stack's neighbours.

        Empty if the lattice has no place.
        """
        every = np.s_[:: cells.rows.step, :: cells.cols.step]
        return {name: v(cells.window)[every] for name, v in position_layers(self._coarse_lattice).items()}

    def read(self, cells: Cells, has_positions: bool = False) -> tuple[xr.Dataset, Array]:
        """Return observations on (y, x), or (time, y, x) for several passes; and where the user wants an
        answer.
        """
        with one_block():
            parts = [self._one(means, cells) for means in self.passes]
        matrices, known = parts[0]
        if len(parts) > 1:
            matrices, known = np.stack([part[0] for part in parts]), {}
            for name in dict.fromkeys(name for _, values in parts for name in values):
                each: list[Any] = [values.get(name, _when_not_given(name)) for _, values in parts]
                shape = cells.shape if any(np.ndim(value) for value in each) else (1, 1)
                known[name] = (
                    each[0]
                    if _is_one_array(each)
                    else np.stack([np.broadcast_to(value, shape) for value in each])
                )
            known |= self._positions(cells) if has_positions else {}
        wanted = known.pop("wanted", np.array(True))
        observations = make_observations(matrices, None, **known)
        if len(parts) > 1 and "day" in known:
            observations.coords["time"] = _times(self.scenes)
        return observations, wanted

    def sample(self, count: int, size: int) -> xr.Dataset:
        """Return the pixels of up to `count`² patches of `size`², spread over the map; on (sample,) or (time,
        sample).
        """
        whole = self.grid.whole
        windows = self.grid.lattice(count, size)
        if is_quicker_whole(self.grid if self.is_prepared else self.scenes[0].grid, windows):
            everything, _ = self.read(self.cells_in(whole), True)
            parts = [everything.isel(y=rows, x=cols) for rows, cols in windows]
        else:
            with one_block():
                parts = [self.read(self.cells_in(window), True)[0] for window in windows]
        flat = [part.stack(sample=("y", "x"), create_index=False) for part in parts]
        joined: xr.Dataset = xr.concat(
            flat, "sample", data_vars="minimal", coords="minimal", compat="override"
        )
        return joined.transpose(..., "sample", *MATRIX_DIMS)
