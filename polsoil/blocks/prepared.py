"""Passes that have been read once, multilooked, and kept in a scratch folder for the rest of a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil.blocks.multilooking import TILE_SIDE, Multilooked, multilooked
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid, Window, moved, overlap
from polsoil.geo.layers import opened
from polsoil.geo.resampling import one_block

_LEAST_LOOKS = 16  # with fewer pixels to a mean, the prepared passes would outgrow the scenes
_PASSES_PER_TASK = 3
_LEAST_PIECE_SIDE = 256


def is_worth_preparing(scenes: Sequence[Scene], multilook: tuple[int, int], block: int) -> bool:
    pixels = len(scenes) * math.prod(scenes[0].grid.shape)
    return math.prod(multilook) >= _LEAST_LOOKS and pixels > block**2


class _Piece:
    """A file of records, one for each pixel."""

    def __init__(self, path: Path) -> None:
        self.records = np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))

    def close(self) -> None:
        del self.records


def _records(pixels: Multilooked) -> Array:
    """Values that hold for the whole scene are left out."""
    arrays = {"matrices": pixels.matrices, "counts": pixels.counts}
    arrays |= {name: values for name, values in pixels.values.items() if values.ndim}
    records = np.empty(pixels.counts.shape, [(name, a.dtype, a.shape[2:]) for name, a in arrays.items()])
    for name, array in arrays.items():
        records[name] = array
    return records


@dataclass(frozen=True)
class PreparedPass:
    """One pass on the coarser grid, in pieces of `piece_shape` pixels."""

    folder: Path
    piece_shape: tuple[int, int]
    of_scene: dict[str, Array]
    """What is known of all its pixels alike."""

    def path_of(self, top: int, left: int) -> Path:
        return self.folder / f"{top}-{left}.npy"

    def _in_piece(self, top: int, left: int, window: Window) -> Array:
        height, width = self.piece_shape
        shared = overlap(window, (slice(top, top + height), slice(left, left + width)))
        assert shared
        with opened(self.path_of(top, left), _Piece) as piece:
            return np.asarray(piece.records[moved(shared, -top, -left)])

    def __call__(self, window: Window) -> Multilooked:
        tops, lefts = (
            range(span.start - span.start % side, span.stop, side)
            for span, side in zip(window, self.piece_shape, strict=True)
        )
        parts = [[self._in_piece(top, left, window) for left in lefts] for top in tops]
        arrays = {
            name: np.concatenate([np.concatenate([part[name] for part in row], axis=1) for row in parts])
            for name in parts[0][0].dtype.names or ()
        }
        return Multilooked(arrays.pop("matrices"), arrays.pop("counts"), self.of_scene | arrays)


def _piece_shape(scenes: Sequence[Scene], multilook: tuple[int, int], grid: Grid) -> tuple[int, int]:
    """Pieces end where the scenes' tiles do, so that no tile is read for two."""
    if any(scene.striped for scene in scenes):
        return max(_LEAST_PIECE_SIDE**2 // grid.shape[1], 1), grid.shape[1]
    height, width = (max(TILE_SIDE // math.gcd(looks, TILE_SIDE), _LEAST_PIECE_SIDE) for looks in multilook)
    return height, width


class _Task(NamedTuple):
    passes: slice
    piece: Window


def prepare(
    scenes: Sequence[Scene], multilook: tuple[int, int], folder: Path, scheduler: str | None
) -> list[PreparedPass]:
    """Read every scene into `folder`. They lie on one grid."""
    grid = scenes[0].grid.coarser(*multilook)
    shape = _piece_shape(scenes, multilook, grid)
    prepared = []
    for number, scene in enumerate(scenes):
        of_scene = {name: np.asarray(value) for name, value in scene.known.items() if not callable(value)}
        prepared.append(PreparedPass(folder / str(number), shape, of_scene))
        prepared[-1].folder.mkdir()
    groups = [slice(start, start + _PASSES_PER_TASK) for start in range(0, len(scenes), _PASSES_PER_TASK)]
    tasks = [_Task(*pair) for pair in product(groups, grid.blocks(*shape))]

    def store(index: int) -> None:
        passes, (rows, cols) = tasks[index]
        with one_block():
            pieces = multilooked(scenes[passes], multilook, (rows, cols))
        for one_pass, pixels in zip(prepared[passes], pieces, strict=True):
            records = _records(pixels)
            # `np.save` would hide that the disk is full.
            with one_pass.path_of(rows.start, cols.start).open("wb") as file:
                np.lib.format.write_array_header_2_0(file, np.lib.format.header_data_from_array_1_0(records))
                file.write(records.tobytes())

    with progress("Reading the passes", len(tasks)) as advance:
        for_each(store, range(len(tasks)), lambda *_: advance(), scheduler)
    return prepared
