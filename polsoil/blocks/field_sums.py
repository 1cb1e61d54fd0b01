"""Sums over each field's pixels, tile by tile: of the radar when it is read, and of the ground afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil.blocks.passes import Pass, Tile
from polsoil.blocks.prepared import Summary
from polsoil.blocks.store import Arrays
from polsoil.files.fields.regions import Cover, Regions
from polsoil.geo.areas import position_layers
from polsoil.geo.grid import Grid, Window, around, ends_of, moved, shape_of
from polsoil.geo.overlays import OnGrid
from polsoil.geo.resampling import once
from polsoil.observations.bundle import CHANNEL_SETS
from polsoil.polarimetry.looks import Speckle

_WHOLE_FIELD = (1000, 1000)  # pixels: so many that speckle's correlation has no edge to matter


class Sums(NamedTuple):
    numbers: pd.DataFrame
    """A row for each label and scene, with each variable's sum, and beside it the count of its pixels."""
    votes: pd.DataFrame | None
    """A row for each label, scene, text variable and name, with its pixels."""


class _Members(NamedTuple):
    labels: Array
    """The distinct ones."""
    group: Array
    """For each pixel of each field, the position of its label."""
    pixel: Array
    """And its position in the flattened tile."""

    @classmethod
    def of(cls, cover: Cover, grid: Grid, tile: Window) -> "_Members":
        label, pixel = once((cover, grid, ends_of(tile)), lambda: np.array(cover(grid, tile), np.int64))
        return cls(*np.unique(label, return_inverse=True), pixel)

    def total(self, weights: Array) -> Array:
        return np.bincount(self.group, weights, len(self.labels))

    def sums(self, values: Mapping[str, Array], is_counted: Array) -> dict[str, Array]:
        sums = {}
        for name, column in values.items():
            is_summed = is_counted & np.isfinite(column)
            sums[name] = self.total(np.where(is_summed, column, 0))
            sums[f"count of {name}"] = self.total(is_summed)
        return sums


@dataclass(frozen=True)
class _SumOverFields:
    cover: Cover
    counts_looks: bool
    name: str = "fields"

    def __call__(self, tile: Tile) -> Arrays:
        members = _Members.of(self.cover, tile.grid, tile.window)
        rows, cols = np.divmod(members.pixel, shape_of(tile.window)[1])
        scale, is_wanted = tile.scale[rows, cols], np.broadcast_to(tile.wanted, tile.scale.shape)[rows, cols]
        is_counted = is_wanted & np.isfinite(scale)
        with np.errstate(all="ignore"):
            planes = np.where(is_counted, tile.planes[:, rows, cols] * scale, 0)
        matrices = tile.basis.matrices(np.array([members.total(plane) for plane in planes], np.float32))
        pixels = members.total(is_counted)
        sums = members.sums({name: values[rows, cols] for name, values in tile.values.items()}, is_counted)
        sums |= {"pixels": pixels, "masked": members.total(~is_wanted)}
        for row, col in CHANNEL_SETS[tile.channels]:
            parts = {"real": np.real} if row == col else {"real": np.real, "imag": np.imag}
            for part, take in parts.items():
                sums[f"{part} {row}{col}"] = take(matrices[:, row, col]).astype(float)
                sums[f"count of {part} {row}{col}"] = pixels
        speckle = tile.speckle if self.counts_looks else Speckle(1.0)
        sums["measured looks"] = pixels * np.nan_to_num(speckle.looks, nan=1)
        sums["independent pixels"] = pixels * speckle.independent_share(*_WHOLE_FIELD)
        return sums | {"is_counted": np.packbits(is_counted), "is_wanted": np.packbits(is_wanted)}


def field_summaries(passes: Sequence[Pass], regions: Regions, counts_looks: bool = True) -> list[Summary]:
    summing, reached = _SumOverFields(regions.members, counts_looks), {}
    for one in passes:
        if (grid := one.scene.grid, one.tile_shape) not in reached:
            window = regions.area.window_in(grid) if regions.area and grid.is_placed else grid.whole
            tiles = one.tiles(window) if window else []
            reached[grid, one.tile_shape] = [tile for tile in tiles if regions.members.reaches(grid, tile)]
    return [Summary(one, summing, reached[one.scene.grid, one.tile_shape]) for one in passes]


def _ground_of(one: Pass, tile: Window, members: _Members) -> dict[str, Array]:
    """Return what is known of the ground at each member. Only the window that holds them is sampled."""
    grid = one.scene.grid
    rows, cols = np.divmod(members.pixel, shape_of(tile)[1])
    tight = around(np.append(rows, rows + 1), np.append(cols, cols + 1))
    window = moved(tight, tile[0].start, tile[1].start)
    layers = {name: OnGrid(overlay, grid) for name, overlay in one.overlays.items()} | one.name_layers
    values = {name: layer(window) for name, layer in layers.items()}
    values |= {name: layer(tight) for name, layer in position_layers(grid.cut(tile)).items()}
    return {name: each[rows - tight[0].start, cols - tight[1].start] for name, each in values.items()}


def sums_in(summary: Summary, tile: Window, cover: Cover, position: int) -> Sums | None:
    """Sum one tile over each field. `position` is that of the pass in its series."""
    members = _Members.of(cover, summary.of.scene.grid, tile)
    if not len(members.labels):
        return None
    numbers = dict(summary(tile))
    is_counted, is_wanted = (
        np.unpackbits(numbers.pop(name), count=len(members.pixel)).astype(bool)
        for name in ("is_counted", "is_wanted")
    )
    votes = []
    for name, column in _ground_of(summary.of, tile, members).items():
        if column.dtype.kind == "U":
            pairs = {"label": members.labels[members.group], "is_wanted": is_wanted, "name": column}
            votes.append(
                pd.DataFrame(pairs).value_counts().reset_index().assign(scene=position, variable=name)
            )
        else:
            numbers |= members.sums({name: column}, is_counted)
    return Sums(
        pd.DataFrame({"label": members.labels, "scene": position, **numbers}),
        pd.concat(votes) if votes else None,
    )
