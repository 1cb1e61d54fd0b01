"""Scenes as a method sees them: averaged, stacked by date, and cut into blocks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr
from pydantic import PositiveInt

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, listed, warn
from polsoil._kernels import for_each_part
from polsoil._settings import Settings
from polsoil.blocks.multilooking import multilooked
from polsoil.blocks.prepared import PreparedPass, prepare
from polsoil.formats.scene import Scene
from polsoil.geo.areas import position_layers
from polsoil.geo.grid import Grid, Window, shape_of, within
from polsoil.geo.layers import Layer, files_kept_open
from polsoil.geo.resampling import one_block
from polsoil.observations.bundle import make_observations
from polsoil.observations.inputs import VARIABLES
from polsoil.polarimetry import filters
from polsoil.polarimetry.looks import Speckle, measure_speckle

MAX_SCENES = 500
_LEAST_ROWS = 16
_SECOND_DAYS = 1 / 86_400
_SAMPLING_THREADS = 2  # each reads anew what the dates share
_PIXELS_PER_READ = 2000  # a read costs as much as this many more pixels do

_Pixels: TypeAlias = tuple[Array, dict[str, Array]]
"""Matrices, and what is known of them."""


class Averaging(Settings):
    """Multilooking comes first, and then the sliding window."""

    window: PositiveInt = 1
    filter: Literal["boxcar", "refined-lee"] = "boxcar"
    multilook: tuple[PositiveInt, PositiveInt] = (1, 1)


def _is_quicker_whole(grid: Grid, tiles: Sequence[Window]) -> bool:
    return math.prod(grid.shape) <= sum(_PIXELS_PER_READ + math.prod(shape_of(tile)) for tile in tiles)


def sample_tiles(scene: Scene, four: bool = False, count: int = 8) -> list[Array]:
    """An even sample of a scene, the same on every call."""
    tiles = scene.grid.lattice(count, 64)
    with files_kept_open():
        if _is_quicker_whole(scene.grid, tiles):
            whole = scene.covariance(four=four)
            return [whole[tile] for tile in tiles]
        return [scene.covariance(tile, four) for tile in tiles]


def speckle_of(scenes: Sequence[Scene], is_needed: bool) -> list[Speckle]:
    if not is_needed:
        return [Speckle(1.0)] * len(scenes)
    found = list(for_each_part(lambda scene: measure_speckle(sample_tiles(scene)), scenes))
    pairs = zip(scenes, found, strict=True)
    if small := [
        scene.path.name for scene, own in pairs if np.isnan(own.looks) and "looks" not in scene.known
    ]:
        warn(
            f"There are too few pixels to estimate the looks of {listed(small)}, so one is assumed: give "
            "--looks."
        )
    return [speckle._replace(looks=float(np.nan_to_num(speckle.looks, nan=1))) for speckle in found]


def check_series(scenes: Sequence[Scene]) -> None:
    if not 0 < len(scenes) <= MAX_SCENES:
        raise PolsoilError(f"Give from 1 to {MAX_SCENES} passes, not {len(scenes)}.")
    dated = ["day" in scene.known for scene in scenes]
    if any(dated) and not all(dated):
        raise PolsoilError(
            f"{scenes[dated.index(False)].path} has no date, but others do: give --date for each."
        )


def _times(scenes: Sequence[Scene]) -> Array:
    """A map's coordinate: whole days, unless two passes share one. It must rise."""
    whens = [scene.when for scene in scenes if scene.when]
    days = np.array([when.day for when in whens])
    if len(np.unique(days)) < len(days):
        days += [when.time_of_day or 0 for when in whens]
        days += _SECOND_DAYS * (np.arange(len(days)) - np.searchsorted(days, days))
    return days


def _is_one_array(parts: Sequence[Any]) -> bool:
    """As what does not change by date is."""
    views = {str(getattr(part, "__array_interface__", id(part))) for part in parts}
    return len(views) == 1 and np.ndim(parts[0]) > 0


def _in_one_row(values: Sequence[Array], tiles: Sequence[Window]) -> Array:
    """One value for the whole scene stays one."""
    if not any(value.ndim for value in values):
        return values[0]
    return np.concatenate(
        [np.broadcast_to(v, shape_of(tile)).ravel() for v, tile in zip(values, tiles, strict=True)]
    )[None]


def _when_not_given(name: str) -> float | str:
    if name == "wanted":
        return True
    return "" if VARIABLES[name].kind == "text" else np.nan


@dataclass(frozen=True)
class Source:
    """`scenes` lie on one grid."""

    scenes: Sequence[Scene]
    averaging: Averaging
    counts_looks: bool = True
    """Methods that ignore speckle need not wait for it to be measured."""
    prepared: Sequence[PreparedPass] = ()
    """If there are any, they are read in the scenes' place."""

    def __post_init__(self) -> None:
        filters.check_window(self.averaging.window, 5 if self.averaging.filter == "refined-lee" else 1)
        check_series(self.scenes)

    @cached_property
    def grid(self) -> Grid:
        return self.scenes[0].grid.coarser(*self.averaging.multilook)

    @cached_property
    def speckle(self) -> list[Speckle]:
        return speckle_of(self.scenes, self.counts_looks or self.averaging.filter == "refined-lee")

    @cached_property
    def position(self) -> dict[str, Layer]:
        """Where each pixel lies, which tells a stack's neighbours. Empty if the grid has no place."""
        return position_layers(self.grid)

    def prepared_in(self, folder: Path, scheduler: str | None) -> "Source":
        return replace(self, prepared=prepare(self.scenes, self.averaging.multilook, folder, scheduler))

    def blocks(self, size: int) -> list[Window]:
        """Blocks that each read about `size`² pixels, over all dates."""
        if size < 1:
            raise PolsoilError(f"The block size must be positive, not {size}.")
        pixels = size**2 / (len(self.scenes) * (1 if self.prepared else math.prod(self.averaging.multilook)))
        if not self.prepared and any(scene.striped for scene in self.scenes):
            rows = max(int(pixels / self.grid.shape[1]), _LEAST_ROWS)
            return self.grid.blocks(rows, max(int(pixels / rows), 1))
        # Powers of two fill whole tiles.
        side = size if pixels == size**2 else max(2 ** round(np.log2(max(pixels, 1)) / 2), 1)
        return self.grid.blocks(side, side)

    def _one(self, index: int, window: Window) -> _Pixels:
        scene, speckle = self.scenes[index], self.speckle[index]
        (rows, cols), size = self.averaging.multilook, self.averaging.window
        wide = self.grid.padded(window, size // 2)
        matrices, counts, values = (
            self.prepared[index](wide) if self.prepared else multilooked([scene], (rows, cols), wide)[0]
        )
        if self.averaging.filter == "refined-lee":
            stated = scene.known.get("looks")
            looks = (
                (stated if isinstance(stated, float) else speckle.looks)
                * rows
                * cols
                * speckle.independent_share(rows, cols)
            )
            matrices, averaged = filters.counted_refined_lee(matrices, size, looks)
            counts = counts * averaged
        elif size > 1:
            matrices, averaged = filters.counted_boxcar(matrices, size)
            counts = counts * averaged
        if "wanted" in values:  # a coarser pixel is masked as its centre is
            matrices[~values["wanted"]] = np.nan
        gain = np.maximum(counts * speckle.independent_share(rows * size, cols * size), 1)
        values["looks"] = np.nan_to_num(values.get("looks", np.nan), nan=speckle.looks) * gain
        inner = within(window, wide)
        return matrices[inner], {
            name: value[inner] if value.ndim else value for name, value in values.items()
        }

    def read(self, window: Window) -> tuple[xr.Dataset, Array]:
        """Observations on (y, x), or (time, y, x) for several scenes; and where the user wants an answer."""
        with one_block():
            parts = [self._one(index, window) for index in range(len(self.scenes))]
        return self._stacked(parts, shape_of(window), lambda layer: layer(window))

    def _stacked(
        self, parts: list[_Pixels], pixels: tuple[int, int], read: Callable[[Layer], Array]
    ) -> tuple[xr.Dataset, Array]:
        matrices, known = parts[0]
        if len(parts) > 1:
            matrices, known = np.stack([part[0] for part in parts]), {}
            for name in dict.fromkeys(name for _, values in parts for name in values):
                each: list[Any] = [values.get(name, _when_not_given(name)) for _, values in parts]
                shape = pixels if any(np.ndim(value) for value in each) else (1, 1)
                known[name] = (
                    each[0]
                    if _is_one_array(each)
                    else np.stack([np.broadcast_to(value, shape) for value in each])
                )
            known |= {name: read(layer) for name, layer in self.position.items()}
        wanted = known.pop("wanted", np.array(True))
        observations = make_observations(matrices, None, **known)
        if len(parts) > 1 and "day" in known:
            observations.coords["time"] = _times(self.scenes)
        return observations, wanted

    def _in_tiles(self, index: int, tiles: Sequence[Window]) -> _Pixels:
        """Their pixels, in one row."""
        if not _is_quicker_whole(self.grid if self.prepared else self.scenes[index].grid, tiles):
            parts = [self._one(index, tile) for tile in tiles]
        else:
            matrices, values = self._one(index, self.grid.whole)
            parts = [
                (matrices[tile], {name: v[tile] if v.ndim else v for name, v in values.items()})
                for tile in tiles
            ]
        known = {name: _in_one_row([values[name] for _, values in parts], tiles) for name in parts[0][1]}
        return np.concatenate([matrices.reshape(1, -1, 3, 3) for matrices, _ in parts], axis=1), known

    def sample(self, count: int, size: int) -> xr.Dataset:
        """Pixels of a fixed lattice, on (sample,) or (time, sample)."""
        tiles = self.grid.lattice(count, size)
        _ = self.speckle  # measured once, before the threads need it

        def read(indices: Array) -> list[_Pixels]:
            with one_block():  # scene by scene, so that few files are open at a time
                return [self._in_tiles(index, tiles) for index in indices]

        shares = np.array_split(np.arange(len(self.scenes)), min(_SAMPLING_THREADS, len(self.scenes)))
        parts = [part for share in for_each_part(read, list(shares)) for part in share]
        pixels = parts[0][0].shape[:2]
        observations, _ = self._stacked(
            parts, pixels, lambda layer: _in_one_row([layer(tile) for tile in tiles], tiles)
        )
        return observations.isel(y=0).rename(x="sample")
