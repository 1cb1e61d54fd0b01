"""A pass averaged onto a map's cells. Each tile gives sums, so a cell may straddle tiles."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.blocks.passes import Pass, Tile
from polsoil.blocks.prepared import Summary
from polsoil.blocks.store import Arrays
from polsoil.geo.cells import cells_over, middle_pixels, pixels_of
from polsoil.geo.grid import Window, ends_of, moved, overlap, shape_of, within
from polsoil.polarimetry.looks import Speckle

# The counts are of the pixels with data, of a masked middle pixel, and then of each layer's known values.
_WITH_DATA, _MASKED, _OF_LAYERS = 0, 1, 2


class Multilooked(NamedTuple):
    """Some cells of one pass."""

    matrices: Array
    counts: Array
    """Of the pass's pixels in each mean."""
    values: dict[str, Array]
    """Of its layers, and `wanted`."""


@kernel
def _add_planes(
    planes: Array, scale: Array, cell_row: Array, edges: Array, sums: Array, counts: Array
) -> None:
    """`edges` holds the first column of each cell, and the end of the last."""
    width = scale.shape[1]
    line = np.empty(width, np.float32)
    for plane in range(-1, len(planes)):
        totals = counts if plane < 0 else sums[plane]
        line[:] = 0
        for y in range(len(cell_row)):
            factors, values = scale[y], planes[max(plane, 0), y]
            if plane < 0:
                for x in range(width):
                    line[x] += math.isfinite(factors[x])
            else:
                for x in range(width):
                    line[x] += factors[x] * values[x] if math.isfinite(factors[x]) else np.float32(0)
            if y + 1 == len(cell_row) or cell_row[y + 1] != cell_row[y]:
                for cell in range(len(edges) - 1):
                    total = 0.0
                    for x in range(edges[cell], edges[cell + 1]):
                        total += line[x]
                    totals[cell_row[y], cell] = total
                line[:] = 0


@dataclass(frozen=True)
class _SumOverCells:
    multilook: tuple[int, int]
    phase: tuple[int, int]
    """The row and the column, within its cell, of the pass's first pixel."""
    counts_looks: bool
    name: str = "cells"

    def sums_in(self, tile: Tile) -> dict[str, Array]:
        pixels = moved(tile.window, *self.phase)
        cells = cells_over(pixels, self.multilook)
        (cell_row, row_in_cell), (cell_col, col_in_cell) = (
            np.divmod(np.arange(fine.start, fine.stop) - coarse.start * looks, looks)
            for fine, coarse, looks in zip(pixels, cells, self.multilook, strict=True)
        )
        edges = np.searchsorted(cell_col, np.arange(cell_col[-1] + 2))
        radar = len(tile.planes)
        sums = np.zeros((radar + len(tile.values), *shape_of(cells)), np.float32)
        counts = np.zeros((_OF_LAYERS + len(tile.values), *shape_of(cells)), np.float32)
        _add_planes(tile.planes, tile.wanted_scale, cell_row, edges, sums[:radar], counts[_WITH_DATA])
        for index, values in enumerate(tile.values.values()):  # each is its own factor, on a plane of ones
            plain = np.require(values, np.float32, ["C", "W"])
            own_sums, own_counts = sums[radar + index][None], counts[_OF_LAYERS + index]
            _add_planes(np.ones_like(plain)[None], plain, cell_row, edges, own_sums, own_counts)
        if tile.wanted.ndim:
            rows, cols = row_in_cell == self.multilook[0] // 2, col_in_cell == self.multilook[1] // 2
            counts[_MASKED][np.ix_(cell_row[rows], cell_col[cols])] = ~tile.wanted[np.ix_(rows, cols)]
        return {"sums": sums, "counts": counts.astype(np.min_scalar_type(math.prod(self.multilook)))}

    def __call__(self, tile: Tile) -> Arrays:
        return self.sums_in(tile) | (tile.speckle.as_arrays() if self.counts_looks else {})


@dataclass(frozen=True, eq=False)
class CellMeans:
    """Windows are of the lattice's cells, and may reach past the pass."""

    of: Pass
    summing: _SumOverCells
    summary: Summary
    _speckles: dict[object, Speckle] = field(default_factory=dict)

    @classmethod
    def on(cls, one: Pass, multilook: tuple[int, int], counts_looks: bool) -> Self:
        rows, cols = (offset % looks for offset, looks in zip(one.offset, multilook, strict=True))
        summing = _SumOverCells(multilook, (rows, cols), counts_looks)
        return cls(one, summing, Summary(one, summing))

    def ask_for(self, cells: Window) -> Summary:
        """Return what to prepare, so that these cells need no more reading."""
        multilook, summary = self.summing.multilook, self.summary
        summary.tiles = self.of.tiles(self.of.in_scene(pixels_of(cells, multilook)))
        numbers = len(self.of.basis.weights) + len(self.of.layers) + 1  # the counts together take about one
        cell_count = sum(math.prod(shape_of(self._cells_of(tile))) for tile in summary.tiles)
        summary.size_bytes = cell_count * numbers * np.float32().nbytes
        return summary

    def _cells_of(self, window: Window) -> Window:
        return cells_over(moved(window, *self.of.offset), self.summing.multilook)

    def _sums(self, cells: Window) -> tuple[Array, Array]:
        layers = len(self.of.layers)
        sums = np.zeros((len(self.of.basis.weights) + layers, *shape_of(cells)), np.float32)
        counts = np.zeros((_OF_LAYERS + layers, *shape_of(cells)), np.float32)
        pixels = self.of.in_scene(pixels_of(cells, self.summing.multilook))
        for tile in self.of.tiles(pixels):
            part = overlap(tile, pixels)
            assert part
            shared = self._cells_of(part)
            found = self.summary.prepared(tile, within(shared, self._cells_of(tile)))
            if found and self.summing.counts_looks:
                self._speckles[ends_of(tile)] = Speckle.of_arrays(found)
            found = found or self.summing.sums_in(self.of.read(part))
            sums[:, *within(shared, cells)] += found["sums"]
            counts[:, *within(shared, cells)] += found["counts"]
        return sums, counts

    def _as_read(self, window: Window) -> Multilooked:
        scene = self.of.scene
        matrices, values = scene.covariance(window), {name: v(window) for name, v in self.of.layers.items()}
        if callable(mask := scene.known.get("wanted")):
            values["wanted"] = mask(window)
            matrices[~values["wanted"]] = np.nan
        return Multilooked(matrices, np.ones(()), values)

    def __call__(self, rows: Array, cols: Array) -> Multilooked:
        """Return the cells at every pair of these rising rows and columns."""
        cells = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(cols[0]), int(cols[-1]) + 1)
        is_every_cell = all((np.diff(positions) == 1).all() for positions in (rows, cols))
        window = self.of.in_scene(cells)
        needs_no_sums = is_every_cell and self.summing.multilook == (1, 1) and not self.summary.folder
        if needs_no_sums and overlap(window, self.of.scene.grid.whole) == window:
            return self._as_read(window)
        sums, counts = self._sums(cells)
        if not is_every_cell:
            sums, counts = (each[:, rows - rows[0]][:, :, cols - cols[0]] for each in (sums, counts))
        radar = len(self.of.basis.weights)
        with np.errstate(all="ignore"):  # no pixel gives NaN
            matrices = self.of.basis.matrices(sums[:radar] / counts[_WITH_DATA])
            values = dict(zip(self.of.layers, sums[radar:] / counts[_OF_LAYERS:], strict=True))
        if "wanted" in self.of.scene.known:
            values["wanted"] = counts[_MASKED] == 0
        return Multilooked(matrices, counts[_WITH_DATA], values)

    def _speckle_in(self, tile: Window) -> Speckle:
        if (key := ends_of(tile)) not in self._speckles:
            found = self.summary.prepared(tile, (slice(0, 1), slice(0, 1)))
            self._speckles[key] = Speckle.of_arrays(found) if found else self.of.read(tile).speckle
        return self._speckles[key]

    def speckle_at(self, rows: Array, cols: Array) -> tuple[list[Speckle], Array]:
        """Return the speckle of some tiles, and for each cell which of them holds its middle."""
        cells = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(cols[0]), int(cols[-1]) + 1)
        if not (self.summing.counts_looks and overlap(cells, self._cells_of(self.of.scene.grid.whole))):
            return [Speckle(1.0)], np.zeros((), int)
        pixels = [
            np.clip(middle_pixels(cells, looks) - offset, 0, size - 1)
            for cells, looks, offset, size in zip(
                (rows, cols), self.summing.multilook, self.of.offset, self.of.scene.grid.shape, strict=True
            )
        ]
        down, across = (slice(int(each[0]), int(each[-1]) + 1) for each in pixels)
        speckles = [self._speckle_in(tile) for tile in self.of.tiles((down, across))]
        tile_row, tile_col = (
            each // side - each[0] // side for each, side in zip(pixels, self.of.tile_shape, strict=True)
        )
        which = tile_row[:, None] * (tile_col[-1] + 1) + tile_col
        return speckles, which if len(speckles) > 1 else np.zeros((), int)
