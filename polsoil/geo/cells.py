"""The pixels of a map, each of which may be a cell of several pixels of a finer lattice."""

from dataclasses import dataclass

import numpy as np

from polsoil._arrays import Array, divide
from polsoil.geo.areas import pixels_in
from polsoil.geo.grid import Grid, Window, ends_of
from polsoil.geo.planes import Plane
from polsoil.geo.resampling import How, Pixels, gather, offset_in


def pixels_of(cells: Window, multilook: tuple[int, int]) -> Window:
    rows, cols = (
        slice(span.start * looks, span.stop * looks) for span, looks in zip(cells, multilook, strict=True)
    )
    return rows, cols


def cells_over(pixels: Window, multilook: tuple[int, int]) -> Window:
    """Return the cells that hold any of the pixels."""
    rows, cols = (
        slice(span.start // looks, -(-span.stop // looks))
        for span, looks in zip(pixels, multilook, strict=True)
    )
    return rows, cols


def cells_inside(pixels: Window, multilook: tuple[int, int]) -> Window:
    """Return the cells that the pixels fill."""
    rows, cols = (
        slice(-(-span.start // looks), span.stop // looks)
        for span, looks in zip(pixels, multilook, strict=True)
    )
    return rows, cols


def middle_pixels(cells: Array, looks: int) -> Array:
    """Return each cell's middle pixel along one axis."""
    return np.asarray(cells * looks + looks // 2)


@dataclass(frozen=True)
class Cells:
    """A window of cells, or a regular sample of one. Cells are counted from the lattice's corner, and go on
    past its edges."""

    lattice: Grid
    multilook: tuple[int, int]
    rows: range
    cols: range

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.cols)

    @property
    def window(self) -> Window:
        return slice(self.rows[0], self.rows[-1] + 1), slice(self.cols[0], self.cols[-1] + 1)

    @property
    def middles(self) -> tuple[Array, Array]:
        """The lattice's rows, and its columns."""
        return (
            middle_pixels(np.array(self.rows), self.multilook[0]),
            middle_pixels(np.array(self.cols), self.multilook[1]),
        )

    def _at_middles(self, plane: Plane) -> Array:
        rows, cols = np.meshgrid(*(middle + 1 / 2 for middle in self.middles), indexing="ij")
        if (offset := offset_in(self.lattice, plane.grid)) is not None:
            return gather(plane, rows + offset[0], cols + offset[1])
        assert self.lattice.crs
        x, y = self.lattice.coordinates_of(rows, cols)
        return gather(plane, *pixels_in(plane.grid, x, y, self.lattice.crs))

    def sample(self, plane: Plane, how: How) -> Array:
        if (self.rows.step, self.cols.step) != (1, 1):
            return self._at_middles(plane)
        if self.multilook == (1, 1) or offset_in(self.lattice, plane.grid) is None:
            return Pixels(self.lattice.coarser(*self.multilook), ends_of(self.window)).sample(plane, how)
        # The plane has the lattice's own pixels, which may have no place on the map to resample by.
        values = Pixels(self.lattice, ends_of(pixels_of(self.window, self.multilook))).sample(plane, how)
        (height, width), (rows, cols) = self.shape, self.multilook
        by_cell = values.reshape(height, rows, width, cols)
        if how == "class":
            return np.asarray(by_cell[:, rows // 2, :, cols // 2])
        return divide(np.nansum(by_cell, axis=(1, 3)), np.isfinite(by_cell).sum(axis=(1, 3)))
