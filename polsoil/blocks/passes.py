"""A pass as the engine reads it: tile by tile, as calibrated planes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import listed, warn
from polsoil.files.scenes.aligning import check_can_be_aligned, joined, span_in
from polsoil.formats.elements import Linear
from polsoil.formats.scene import Scene, scale_where_data
from polsoil.geo.cells import Cells, cells_over, pixels_of
from polsoil.geo.grid import Grid, Window, around, moved, overlap, shape_of
from polsoil.geo.layers import Layer, Shifted
from polsoil.geo.overlays import FirstKnown, OnGrid, Overlay
from polsoil.geo.resampling import source_pixels_in_one
from polsoil.observations.inputs import INPUTS, VARIABLES
from polsoil.polarimetry.looks import Speckle, speckle_of_powers

TILE_SIDE = 512  # pixels. NISAR's chunks and most GeoTIFFs' tiles are of this size, or divide it.
_LEAST_TILE_SIDE = 32
_STRIPE_SHAPE = (64, 4096)  # for a wide file of compressed rows, of which GDAL's cache holds few
_SPECKLE_PATCHES, _SPECKLE_PATCH_SIDE = 4, 64  # on a side of a tile; in pixels
_LEAST_SPECKLE_PIXELS = 4096
_TINY_SCENE_PIXELS = 1024


@dataclass(frozen=True, eq=False)
class Tile:
    """A window of a pass. Its matrices are linear in a few planes: 2 for dual-pol, where a matrix has 18."""

    window: Window
    planes: Array
    """(plane, y, x), as they are stored."""
    scale: Array
    """To σ⁰, and NaN where there is no data."""
    wanted: Array
    values: Mapping[str, Array]
    """Of the pass's `layers`."""
    basis: Linear
    grid: Grid
    """Of the whole pass, as is `channels`."""
    channels: str

    @cached_property
    def wanted_scale(self) -> Array:
        """Masked pixels must not leak into any mean."""
        return np.where(self.wanted, self.scale, np.float32(np.nan)) if self.wanted.ndim else self.scale

    @cached_property
    def speckle(self) -> Speckle:
        """From an even sample; or from every pixel, where the sample misses the swath."""
        patches = Grid(shape_of(self.window)).lattice(_SPECKLE_PATCHES, _SPECKLE_PATCH_SIDE)
        scale = np.stack([self.scale[patch] for patch in patches])
        planes = np.stack([self.planes[:, *patch] for patch in patches], axis=1)
        if np.isfinite(scale).sum() < _LEAST_SPECKLE_PIXELS:
            scale, planes = self.scale[None], self.planes[:, None]
        with np.errstate(all="ignore"):
            return speckle_of_powers(self.basis.named_powers(planes * scale))


def _overlays_of(frames: Sequence[Scene]) -> dict[str, Overlay]:
    """Return what ancillary files say of the ground."""
    overlays = {}
    for name in dict.fromkeys(name for frame in frames for name in frame.known):
        values = [frame.known[name] for frame in frames if name in frame.known]
        distinct = list(dict.fromkeys(value.overlay for value in values if isinstance(value, OnGrid)))
        is_of_the_ground = name in INPUTS and INPUTS[name].about != "radar"
        if is_of_the_ground and all(isinstance(value, OnGrid) for value in values):
            overlays[name] = distinct[0] if len(distinct) == 1 else FirstKnown(distinct)
    return overlays


@dataclass(frozen=True, eq=False)
class Pass:
    """One pass, whole, on the pixels of a lattice. Its tiles do not depend on which part of it is used."""

    scene: Scene
    offset: tuple[int, int]
    """The lattice's row and column of its first pixel."""
    tile_shape: tuple[int, int]
    overlays: Mapping[str, Overlay]
    """These are sampled when they are needed, so that a new ancillary file costs no reading of radar."""
    frames: Sequence[Scene] = field(repr=False)

    @classmethod
    def of(cls, frames: Sequence[Scene], lattice: Grid | None = None) -> Self:
        """Make a pass of frames, by default on the pixels of the first."""
        lattice, overlays = lattice or frames[0].grid, _overlays_of(frames)
        bare = [
            replace(frame, known={name: value for name, value in frame.known.items() if name not in overlays})
            for frame in frames
        ]
        if len(frames) == 1 and (offset := frames[0].grid.offset_in(lattice)) is not None:
            is_wide = frames[0].striped and frames[0].grid.shape[1] > _STRIPE_SHAPE[1]
            return cls(bare[0], offset, _STRIPE_SHAPE if is_wide else (TILE_SIDE,) * 2, overlays, frames)
        check_can_be_aligned(frames[0], lattice)
        coarseness = max(source_pixels_in_one(lattice, frames[0].grid), 1) ** 0.5
        side = max(TILE_SIDE >> round(math.log2(coarseness)), _LEAST_TILE_SIDE)
        rows, cols = span_in(lattice, [frame.grid for frame in frames])
        top, left = (span.start - span.start % side for span in (rows, cols))
        scene = joined(bare, lattice.cut((slice(top, rows.stop), slice(left, cols.stop))))
        return cls(scene, (top, left), (side, side), overlays, frames)

    @property
    def is_as_stored(self) -> bool:
        """Whether its planes are those of a file, and so not yet calibrated."""
        return isinstance(self.scene.stored, Linear)

    @cached_property
    def basis(self) -> Linear:
        stored = self.scene.stored
        return stored if isinstance(stored, Linear) else Linear.of_elements(self.scene.channels)

    def _layers_of(self, is_text: bool) -> dict[str, Layer]:
        known = sorted(self.scene.known.items())
        return {
            name: v
            for name, v in known
            if callable(v) and name in VARIABLES and (VARIABLES[name].kind == "text") == is_text
        }

    @cached_property
    def layers(self) -> dict[str, Layer]:
        """The numbers that it has for each pixel, such as its angle."""
        return self._layers_of(is_text=False)

    @cached_property
    def name_layers(self) -> dict[str, Layer]:
        return self._layers_of(is_text=True)

    @property
    def stated(self) -> dict[str, Array]:
        """What holds for all its pixels alike."""
        return {name: np.asarray(value) for name, value in self.scene.known.items() if not callable(value)}

    @property
    def sources(self) -> object:
        """All that `read` depends on."""
        scene = self.scene
        mask = scene.known.get("wanted")
        return scene.grid, self.tile_shape, scene.stored, scene.to_sigma0, mask, self.layers, scene.files

    def in_scene(self, pixels: Window) -> Window:
        """Turn a window of the lattice into one of the scene."""
        return moved(pixels, -self.offset[0], -self.offset[1])

    def tiles(self, window: Window) -> list[Window]:
        """Return the whole tiles that a window of the scene meets, row by row."""
        whole = self.scene.grid.whole
        if not (held := overlap(window, whole)):
            return []
        rows, cols = cells_over(held, self.tile_shape)
        tiles = (
            overlap(pixels_of((slice(row, row + 1), slice(col, col + 1)), self.tile_shape), whole)
            for row in range(rows.start, rows.stop)
            for col in range(cols.start, cols.stop)
        )
        return list(filter(None, tiles))

    def read(self, window: Window) -> Tile:
        if self.is_as_stored:
            planes = self.basis.parts(window)
            scale = scale_where_data(self.scene, window, planes, self.basis.power_weights)
        else:
            planes = self.basis.parts_of(self.scene.covariance(window))
            scale = np.where(np.isfinite(planes).all(axis=0), np.float32(1), np.float32(np.nan))
        mask = self.scene.known.get("wanted")
        wanted = np.asarray(mask(window), bool) if callable(mask) else np.array(True)
        values = {name: layer(window) for name, layer in self.layers.items()}
        return Tile(window, planes, scale, wanted, values, self.basis, self.scene.grid, self.scene.channels)

    def ground_at(self, cells: Cells) -> dict[str, Array]:
        values = {name: overlay(cells) for name, overlay in self.overlays.items()}
        rows, cols = (middles - offset for middles, offset in zip(cells.middles, self.offset, strict=True))
        for name, layer in self.name_layers.items():
            window = around(np.append(rows, rows + 1), np.append(cols, cols + 1))
            names = Shifted(layer, self.scene.grid, (0, 0), beyond="")(window)
            values[name] = names[np.ix_(rows - rows[0], cols - cols[0])]
        return values


def warn_of_few_pixels(passes: Sequence[Pass]) -> None:
    tiny = [one for one in passes if math.prod(one.scene.grid.shape) <= _TINY_SCENE_PIXELS]
    if names := [
        one.scene.path.name
        for one in tiny
        if "looks" not in one.scene.known and np.isnan(one.read(one.scene.grid.whole).speckle.looks)
    ]:
        warn(
            f"There are too few pixels to estimate the looks of {listed(names)}, so one is assumed: give "
            "--looks."
        )
