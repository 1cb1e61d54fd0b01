"""Where a raster lies, and how it is cut into blocks."""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.geo.crs import same_crs

Window: TypeAlias = tuple[slice, slice]
Transform: TypeAlias = tuple[float, float, float, float, float, float]

MAX_SIDE, MAX_PIXELS = 1_000_000, 10**11
_SAME_PLACE_PIXELS = 0.01
_PIXELS_AS_COORDINATES = (1, 0, 0, 0, 1, 0)


def shape_of(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def within(window: Window, outer: Window) -> Window:
    """Return the place of `window` in an array that holds `outer`."""
    rows, cols = (
        slice(inner.start - wide.start, inner.stop - wide.start)
        for inner, wide in zip(window, outer, strict=True)
    )
    return rows, cols


def moved(window: Window, rows: int, cols: int) -> Window:
    down, across = window
    return slice(down.start + rows, down.stop + rows), slice(across.start + cols, across.stop + cols)


def widened(window: Window, margin: int) -> Window:
    rows, cols = (slice(span.start - margin, span.stop + margin) for span in window)
    return rows, cols


def overlap(first: Window, second: Window) -> Window | None:
    rows, cols = (
        slice(max(one.start, other.start), min(one.stop, other.stop))
        for one, other in zip(first, second, strict=True)
    )
    return (rows, cols) if rows.start < rows.stop and cols.start < cols.stop else None


def around(rows: Array, cols: Array, margin: int = 0) -> Window:
    """Return the smallest window that holds these positions, which may have fractions."""
    down, across = (
        slice(
            int(np.floor(part.min() + _SAME_PLACE_PIXELS)) - margin,
            int(np.ceil(part.max() - _SAME_PLACE_PIXELS)) + margin,
        )
        for part in (rows, cols)
    )
    return down, across


def ends_of(window: Window) -> tuple[tuple[int, int], tuple[int, int]]:
    return (window[0].start, window[0].stop), (window[1].start, window[1].stop)


@dataclass(frozen=True)
class Grid:
    """Where a raster's pixels lie.

    Attributes:
        shape: Rows and columns.
        transform: (a, b, c, d, e, f): a pixel's top-left corner is at x = a col + b row + c, y = d col + e
            row + f, in the units of the CRS.
        crs: As WKT, or a code such as EPSG:32614.
        control_points: (row, col, longitude, latitude), for a scene in the radar's own geometry.
    """

    shape: tuple[int, int]
    transform: Transform | None = None
    crs: str | None = None
    control_points: tuple[tuple[float, float, float, float], ...] = ()

    def __post_init__(self) -> None:
        rows, cols = self.shape
        if not (0 < rows <= MAX_SIDE and 0 < cols <= MAX_SIDE and rows * cols <= MAX_PIXELS):
            raise PolsoilError(
                f"A scene of {rows} x {cols} pixels cannot be read: the limits are {MAX_SIDE:,} on a side "
                f"and {MAX_PIXELS:,} in all. Check its header, or crop it."
            )

    @property
    def whole(self) -> Window:
        return slice(0, self.shape[0]), slice(0, self.shape[1])

    def matches(self, other: "Grid") -> bool:
        """Say whether two grids have the same pixels, to a hundredth of one.

        A grid with no place on the map matches by shape.
        """
        if self.shape != other.shape or self.transform is None or other.transform is None:
            return self.shape == other.shape
        return self.offset_in(other) == (0, 0)

    def offset_in(self, other: "Grid") -> tuple[int, int] | None:
        """Return the other's row and column of this grid's first pixel, if the two share one lattice."""
        if self.transform is None or other.transform is None:
            return (0, 0) if self.shape == other.shape else None
        if self.crs and other.crs and not same_crs(self.crs, other.crs):
            return None
        rows, cols = np.array([[0, 0, self.shape[0]], [0, self.shape[1], 0]])
        offsets = np.array(other.pixel_at(*self.coordinates_of(rows, cols))) - [rows, cols]
        whole = offsets[:, :1].round()
        if not (abs(offsets - whole) < _SAME_PLACE_PIXELS).all():
            return None
        return int(whole[0, 0]), int(whole[1, 0])

    @property
    def is_placed(self) -> bool:
        return bool(self.transform and self.crs)

    def coordinates_of(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        """Return x and y. Here, and in `pixel_at`, the first pixel's centre is row 0.5 and column 0.5."""
        a, b, c, d, e, f = self.transform or _PIXELS_AS_COORDINATES
        return a * cols + b * rows + c, d * cols + e * rows + f

    def pixel_at(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the row and column, with their fractions."""
        a, b, c, d, e, f = self.transform or _PIXELS_AS_COORDINATES
        determinant = a * e - b * d
        with np.errstate(invalid="ignore"):  # a point that could not be projected is infinite
            return (a * (y - f) - d * (x - c)) / determinant, (e * (x - c) - b * (y - f)) / determinant

    def cut(self, window: Window) -> Self:
        """Return the grid of some of the pixels. The window may reach past the edges."""
        top, left = window[0].start, window[1].start
        x, y = self.coordinates_of(np.array(top), np.array(left))
        t = self.transform
        return replace(
            self,
            shape=shape_of(window),
            transform=t and (t[0], t[1], float(x), t[3], t[4], float(y)),
            control_points=tuple((row - top, col - left, x, y) for row, col, x, y in self.control_points),
        )

    def coarser(self, rows: int, cols: int) -> Self:
        if rows > self.shape[0] or cols > self.shape[1]:
            raise PolsoilError(
                f"--multilook {rows}x{cols} is larger than the scene, {self.shape[0]}x{self.shape[1]}."
            )
        t = self.transform
        return replace(
            self,
            shape=(self.shape[0] // rows, self.shape[1] // cols),
            transform=t and (t[0] * cols, t[1] * rows, t[2], t[3] * cols, t[4] * rows, t[5]),
            control_points=tuple((row / rows, col / cols, x, y) for row, col, x, y in self.control_points),
        )

    def blocks(self, rows: int, cols: int) -> list[Window]:
        height, width = self.shape
        return [
            (slice(top, min(top + rows, height)), slice(left, min(left + cols, width)))
            for top in range(0, height, rows)
            for left in range(0, width, cols)
        ]

    def padded(self, window: Window, halo: int) -> Window:
        rows, cols = (
            slice(max(s.start - halo, 0), min(s.stop + halo, n))
            for s, n in zip(window, self.shape, strict=True)
        )
        return rows, cols

    def lattice(self, count: int, size: int, window: Window | None = None) -> list[Window]:
        """Return up to `count`² tiles, spread evenly over the grid or a window.

        A small one is given whole.
        """
        if window:
            return [
                moved(tile, window[0].start, window[1].start)
                for tile in self.cut(window).lattice(count, size)
            ]

        def spans(length: int) -> list[slice]:
            if length <= count * size:
                return [slice(0, length)]
            starts = ((np.arange(count) + 0.5) * length / count - size / 2).astype(int).tolist()
            return [slice(start, start + size) for start in starts]

        return [(rows, cols) for rows in spans(self.shape[0]) for cols in spans(self.shape[1])]
