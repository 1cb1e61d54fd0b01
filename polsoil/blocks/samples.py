"""Even samples of a scene, on which its calibration is checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.blocks.passes import Pass, Tile
from polsoil.blocks.prepared import Summary
from polsoil.blocks.store import Arrays
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid, Window, ends_of, moved, overlap, shape_of, within
from polsoil.geo.layers import files_kept_open, sample_of

PATCHES = 8  # on a side
_PATCH_SIDE = 64
_SCALE_PATCHES = 4
_PIXELS_PER_READ = 2000  # a read costs as much as this many more pixels do
_CHECKED = ("incidence_deg", "frequency_ghz", "noise_floor_db")


class Sample(NamedTuple):
    patches: list[Array]
    """Images of σ⁰ matrices."""
    stored_powers: Array
    """As the file has them."""
    values: Mapping[str, Array]
    """Of the angle, the frequency and the noise floor, where those are known."""


def is_quicker_whole(grid: Grid, windows: Sequence[Window]) -> bool:
    return math.prod(grid.shape) <= sum(_PIXELS_PER_READ + math.prod(shape_of(each)) for each in windows)


def sample_patches(scene: Scene, four: bool = False, count: int = PATCHES) -> list[Array]:
    """Return the patches that the checks read, which are the same on every call."""
    windows = scene.grid.lattice(count, _PATCH_SIDE)
    with files_kept_open():
        if is_quicker_whole(scene.grid, windows):
            whole = scene.covariance(four=four)
            return [whole[window] for window in windows]
        return [scene.covariance(window, four) for window in windows]


def stored_powers(scene: Scene) -> Array:
    with files_kept_open():
        patches = [scene.stored(window) for window in scene.grid.lattice(_SCALE_PATCHES, _PATCH_SIDE)]
    return np.concatenate([np.diagonal(patch, axis1=-2, axis2=-1).real.ravel() for patch in patches])


def sample_values(scene: Scene, name: str) -> Array:
    value = scene.known.get(name, np.nan)
    return sample_of(value, scene.grid) if callable(value) else np.array([value])


def sample_scene(scene: Scene, count: int = PATCHES) -> Sample:
    with files_kept_open():
        values = {name: sample_values(scene, name) for name in _CHECKED}
        return Sample(sample_patches(scene, count=count), stored_powers(scene), values)


@dataclass(frozen=True)
class _CutPatches:
    windows: Sequence[Window]
    name: str = "sample"

    def __call__(self, tile: Tile) -> Arrays:
        arrays = {}
        for number, part in enumerate(filter(None, (overlap(each, tile.window) for each in self.windows))):
            patch = within(part, tile.window)
            arrays[f"planes {number:03}"] = tile.planes[:, *patch]
            arrays[f"scale {number:03}"] = tile.scale[patch]
            arrays |= {f"{name} {number:03}": v[patch] for name, v in tile.values.items() if name in _CHECKED}
        return arrays


def _within_one_tile(patch: Window, one: Pass) -> Window:
    """Move a patch back into one tile, so that it costs the reading of no second one."""
    tile, *_ = one.tiles(patch)
    rows, cols = (min(side.stop - span.stop, 0) for side, span in zip(tile, patch, strict=True))
    return overlap(moved(patch, rows, cols), tile) or patch


def sample_summary(one: Pass, area: Window, count: int) -> Summary:
    """Return the summary of samples of a pass that `is_as_stored`."""
    windows = one.scene.grid.lattice(count, _PATCH_SIDE, area)
    if min(shape_of(area)) > min(one.tile_shape):
        windows = [_within_one_tile(window, one) for window in windows]
    tiles = {ends_of(tile): tile for window in windows for tile in one.tiles(window)}
    return Summary(one, _CutPatches(windows), list(tiles.values()))


def sample_in(summary: Summary) -> Sample:
    found = [item for tile in summary.tiles for item in sorted(summary(tile).items())]

    def every(name: str) -> list[Array]:
        return [values for key, values in found if key.split()[0] == name]

    basis, stated = summary.of.basis, summary.of.stated
    with np.errstate(all="ignore"):
        pairs = zip(every("planes"), every("scale"), strict=True)
        patches = [basis.matrices(planes * scale) for planes, scale in pairs]
    return Sample(
        patches,
        np.concatenate([basis.powers(planes).ravel() for planes in every("planes")]),
        {
            name: np.concatenate(every(name) or [stated.get(name, np.array(np.nan))], axis=None)
            for name in _CHECKED
        },
    )
