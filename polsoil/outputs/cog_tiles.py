"""The tiles of a cloud-optimised GeoTIFF, compressed as a map's blocks come.

GDAL's own driver copies a finished file, and so reads and writes every pixel three times: half the time of a
decomposition. Here GDAL writes only the header, for an empty map, and the tiles are put behind it in the
order that the header declares (https://gdal.org/drivers/raster/cog.html).
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from itertools import product
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.cells import cells_over, pixels_of
from polsoil.geo.grid import Window, overlap, shape_of, within

_Key: TypeAlias = tuple[int, int, int]
"""A tile's level, row and column. Level 0 is the map itself, and each further one has half its side."""

_MOST_WAITING = 4  # tiles, to be compressed
_LEVEL = -3  # twice as quick as level 1, whose files of speckle are a tenth smaller
_MARK_BYTES = 4  # before a tile stands its size, and after it its last bytes again


def _compressed(tile: Array) -> bytes:
    from numcodecs import Zstd

    return bytes(Zstd(level=_LEVEL).encode(tile))


class Tiles:
    def __init__(
        self, shape: tuple[int, int], levels: int, side: int, spool: IO[bytes], pool: Executor
    ) -> None:
        """The tiles wait in `spool`, and `pool` compresses them."""
        self._shapes = [(-(-shape[0] // 2**level), -(-shape[1] // 2**level)) for level in range(levels)]
        self._side, self._spool, self._pool = side, spool, pool
        self._unfinished: dict[_Key, tuple[Array, int]] = {}
        self._waiting: deque[tuple[_Key, Future[bytes]]] = deque()
        self._spooled: dict[_Key, tuple[int, int]] = {}

    def _spool_all_but(self, count: int) -> None:
        while len(self._waiting) > count:
            key, compressed = self._waiting.popleft()
            self._spooled[key] = self._spool.tell(), self._spool.write(compressed.result())

    def _add_to_level(self, level: int, window: Window, planes: list[Array]) -> None:
        square, (height, width) = (self._side, self._side), self._shapes[level]
        rows, cols = cells_over(window, square)
        for row, col in product(range(rows.start, rows.stop), range(cols.start, cols.stop)):
            tile_pixels = pixels_of((slice(row, row + 1), slice(col, col + 1)), square)
            held = overlap(tile_pixels, (slice(0, height), slice(0, width)))
            if not (held and (shared := overlap(held, window))):
                continue
            if (key := (level, row, col)) not in self._unfinished:
                self._unfinished[key] = np.zeros((*square, len(planes)), "<f4"), int(np.prod(shape_of(held)))
            tile, lacking = self._unfinished.pop(key)
            for band, plane in enumerate(planes):
                tile[*within(shared, tile_pixels), band] = plane[within(shared, window)]
            if lacking := lacking - int(np.prod(shape_of(shared))):
                self._unfinished[key] = tile, lacking
            else:
                self._waiting.append((key, self._pool.submit(_compressed, tile)))

    def add(self, window: Window, planes: list[Array]) -> None:
        """An overview takes the first pixel of each square, since a mean of flags or classes means
        nothing."""
        for level in range(len(self._shapes)):
            step = 2**level
            rows, cols = (slice(-(-span.start // step), -(-span.stop // step)) for span in window)
            kept = tuple(slice(-span.start % step, None, step) for span in window)
            self._add_to_level(level, (rows, cols), [plane[kept] for plane in planes])
        self._spool_all_but(_MOST_WAITING)

    def _in_order(self, level: int, shape: tuple[int, int]) -> Iterator[bytes]:
        for row, col in product(*(range(-(-size // self._side)) for size in shape)):
            offset, size = self._spooled[level, row, col]
            self._spool.seek(offset)
            yield self._spool.read(size)

    def append_to(self, path: Path) -> None:
        """Append the tiles to an empty file of these levels. The coarsest comes first."""
        import tifffile

        self._spool_all_but(0)
        with tifffile.TiffFile(path) as tiff:
            pages: Any = tiff.pages
            shapes = [(page.imagelength, page.imagewidth) for page in pages]  # GDAL may round them down
            tables = [[page.tags[name] for name in ("TileOffsets", "TileByteCounts")] for page in pages]
            places = [
                [(tag.valueoffset, tiff.byteorder + tag.dataformat[-1]) for tag in level_tags]
                for level_tags in tables
            ]
        with path.open("r+b") as file:
            for level in reversed(range(len(self._shapes))):
                file.seek(0, 2)
                offsets, sizes = [], []
                for tile in self._in_order(level, shapes[level]):
                    offsets.append(file.tell() + _MARK_BYTES)
                    sizes.append(len(tile))
                    file.writelines([len(tile).to_bytes(_MARK_BYTES, "little"), tile, tile[-_MARK_BYTES:]])
                for (place, kind), values in zip(places[level], (offsets, sizes), strict=True):
                    file.seek(place)
                    file.write(np.array(values, kind).tobytes())
