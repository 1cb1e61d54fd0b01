"""A scene averaged onto a coarser grid, read along its file's own tiles."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, divide
from polsoil._kernels import kernel
from polsoil.formats.elements import Linear
from polsoil.formats.scene import Scene, scale_where_data
from polsoil.geo.grid import Window, shape_of

TILE_SIDE = 512  # pixels. NISAR's chunks and most GeoTIFFs' tiles are of this size, or divide it.
_REALS = 18  # of a complex 3×3 matrix


class Multilooked(NamedTuple):
    """A window of one pass."""

    matrices: Array
    counts: Array
    """Of the scene's pixels in each mean."""
    values: dict[str, Array]
    """What is known of the pixels."""


@kernel
def _add_matrices(reals: Array, cell_row: Array, cell_col: Array, sums: Array, counts: Array) -> None:
    """A pixel that lacks an element which the others have would bias their mean, so it is left out."""
    height, width = reals.shape[:2]
    elements = np.zeros((height, width), np.uint16)  # a bit for each that is finite
    measured = 0
    for y in range(height):
        for x in range(width):
            if reals[y, x, 0] > 0 or reals[y, x, 8] > 0 or reals[y, x, 16] > 0:  # the diagonal
                bits = 0
                for element in range(9):
                    is_finite = abs(reals[y, x, 2 * element]) + abs(reals[y, x, 2 * element + 1]) < np.inf
                    bits |= is_finite << element
                elements[y, x] = bits
                measured |= bits
    for y in range(height):
        row = cell_row[y]
        for x in range(width):
            if measured and elements[y, x] == measured:
                col = cell_col[x]
                counts[row, col] += 1
                for real in range(_REALS):
                    sums[row, col, real] += reals[y, x, real]


@kernel
def _add_parts(
    parts: Array, scale: Array, cell_row: Array, cell_col: Array, sums: Array, counts: Array
) -> None:
    for y in range(len(cell_row)):
        for x in range(len(cell_col)):
            if math.isfinite(scale[y, x]):
                counts[cell_row[y], cell_col[x]] += 1
                for part in range(len(parts)):
                    sums[part, cell_row[y], cell_col[x]] += scale[y, x] * parts[part, y, x]


@kernel
def _add_values(values: Array, cell_row: Array, cell_col: Array, sums: Array, counts: Array) -> None:
    for y in range(len(cell_row)):
        for x in range(len(cell_col)):
            if math.isfinite(values[y, x]):
                sums[cell_row[y], cell_col[x]] += values[y, x]
                counts[cell_row[y], cell_col[x]] += 1


def _as_read(scene: Scene, window: Window) -> Multilooked:
    matrices, values = scene.covariance(window), scene.values(window)
    if "wanted" in values:  # masked pixels must not leak into their neighbours' means
        matrices[~values["wanted"]] = np.nan
    return Multilooked(matrices, np.ones(()), values)


class _Placing(NamedTuple):
    """Where a tile's rows and columns fall among the cells of the coarser grid."""

    cell_row: Array
    cell_col: Array
    is_middle_row: Array
    is_middle_col: Array

    @classmethod
    def of(cls, tile: Window, window: Window, multilook: tuple[int, int]) -> "_Placing":
        (cell_row, row_in_cell), (cell_col, col_in_cell) = (
            np.divmod(np.arange(fine.start, fine.stop) - coarse.start * looks, looks)
            for fine, coarse, looks in zip(tile, window, multilook, strict=True)
        )
        rows, cols = multilook
        return cls(cell_row, cell_col, row_in_cell == rows // 2, col_in_cell == cols // 2)


class _Cells:
    """Pixels of the coarser grid, as they gather those of one scene.

    Where matrices are linear in a file's planes, the planes are averaged instead: a dual-pol pixel then takes
    2 numbers, and not 18.
    """

    def __init__(self, scene: Scene, shape: tuple[int, int]) -> None:
        self._scene, self._shape = scene, shape
        self._linear = scene.stored if isinstance(scene.stored, Linear) else None
        sums_shape = (len(self._linear.weights), *shape) if self._linear else (*shape, _REALS)
        self._radar_sums, self._counts = np.zeros(sums_shape, np.float32), np.zeros(shape, np.float32)
        self._values: dict[str, Array] = {}
        self._sums: dict[str, tuple[Array, Array, np.dtype[np.generic]]] = {}

    def _add_radar(self, tile: Window, placing: _Placing, wanted: Array) -> None:
        gathering = (placing.cell_row, placing.cell_col, self._radar_sums, self._counts)
        if self._linear:
            parts = self._linear.parts(tile)
            scale = scale_where_data(self._scene, tile, self._linear.powers(parts))
            _add_parts(parts, np.where(wanted, scale, np.float32(np.nan)), *gathering)
        else:
            matrices = self._scene.covariance(tile)
            matrices[~wanted] = np.nan
            _add_matrices(matrices.view(np.float32).reshape(*shape_of(tile), _REALS), *gathering)

    def _add_known(self, name: str, values: Array, placing: _Placing) -> None:
        if values.ndim == 0:
            self._values[name] = values
        elif values.dtype.kind == "f":
            if name not in self._sums:
                self._sums[name] = np.zeros(self._shape), np.zeros(self._shape), values.dtype
            sums, counts, _ = self._sums[name]
            plain = np.require(values, np.result_type(values, np.float32), ["C", "W"])
            _add_values(plain, placing.cell_row, placing.cell_col, sums, counts)
        else:  # a class or a mask is that of the cell's middle
            held = self._values.get(name, np.zeros(self._shape, values.dtype))
            held = self._values[name] = held.astype(np.result_type(held, values), copy=False)
            cells = np.ix_(placing.cell_row[placing.is_middle_row], placing.cell_col[placing.is_middle_col])
            held[cells] = values[np.ix_(placing.is_middle_row, placing.is_middle_col)]

    def add(self, tile: Window, placing: _Placing) -> None:
        known = self._scene.values(tile)
        self._add_radar(tile, placing, known.get("wanted", np.array(True)))
        for name, values in known.items():
            self._add_known(name, values, placing)

    def means(self) -> Multilooked:
        if self._linear:
            matrices = self._linear.matrices(divide(self._radar_sums, self._counts).astype(np.float32))
        else:
            reals = divide(self._radar_sums, self._counts[..., None]).astype(np.float32)
            matrices = reals.view(np.complex64).reshape(*self._shape, 3, 3)
        means = {name: divide(sums, counts).astype(kind) for name, (sums, counts, kind) in self._sums.items()}
        return Multilooked(matrices, self._counts, self._values | means)


def _cut_at_multiples(span: slice, step: int) -> Iterator[slice]:
    for start in range(span.start - span.start % step, span.stop, step):
        yield slice(max(start, span.start), min(start + step, span.stop))


def _tiles(scenes: Sequence[Scene], fine: Window) -> list[Window]:
    """They are cut at the same pixels in any window, so that a mean does not depend on its block."""
    height, width = TILE_SIDE, TILE_SIDE
    if any(scene.striped for scene in scenes):
        width = scenes[0].grid.shape[1]
        height = max(TILE_SIDE**2 // width, 1)
    return [
        (rows, cols)
        for rows in _cut_at_multiples(fine[0], height)
        for cols in _cut_at_multiples(fine[1], width)
    ]


def multilooked(scenes: Sequence[Scene], multilook: tuple[int, int], window: Window) -> list[Multilooked]:
    """Each scene in a `window` of the coarser grid. They take turns on a tile, and so share its ancillary
    values."""
    if multilook == (1, 1):
        return [_as_read(scene, window) for scene in scenes]
    rows, cols = (
        slice(span.start * looks, span.stop * looks) for span, looks in zip(window, multilook, strict=True)
    )
    cells = [_Cells(scene, shape_of(window)) for scene in scenes]
    for tile in _tiles(scenes, (rows, cols)):
        placing = _Placing.of(tile, window, multilook)
        for of_scene in cells:
            of_scene.add(tile, placing)
    return [of_scene.means() for of_scene in cells]
