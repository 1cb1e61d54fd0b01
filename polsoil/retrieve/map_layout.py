"""Which pixels a map has, and which passes lie on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, warn
from polsoil.blocks.cell_sums import CellMeans
from polsoil.blocks.passes import Pass
from polsoil.blocks.source import Averaging, Source
from polsoil.files.scenes.aligning import span_in, spanning, tell_of_passes
from polsoil.files.scenes.opening import Frames
from polsoil.formats.scene import Scene
from polsoil.geo.areas import Area
from polsoil.geo.cells import cells_inside, cells_over, pixels_of
from polsoil.geo.grid import Grid, Window, overlap
from polsoil.observations.inputs import INPUTS
from polsoil.retrieve.neighbourhoods import surroundings_of


class Like(NamedTuple):
    """The grid of --like, and the part of it to map."""

    grid: Grid
    window: Window


class MapLayout(NamedTuple):
    source: Source
    with_nearby: Source
    """With the passes that reach only the map's surroundings, too."""
    is_mapped: Array
    """For each of those."""


def _first_pass_lattice(frames: Frames, passes: Sequence[Sequence[Scene]]) -> Grid:
    lead = min(frames.whole, key=lambda frame: frame.granule.is_coarser)
    first = next(
        pass_frames for pass_frames in passes if any(frame.stored is lead.stored for frame in pass_frames)
    )
    grids = [frame.grid for frame in first]
    return spanning(lead.grid, grids) if len(set(grids)) > 1 else lead.grid


def _extent(frames: Frames, lattice: Grid, like: Like | None, multilook: tuple[int, int]) -> Window:
    """Cells lie where they would in the whole map."""
    asked = held = lattice.whole
    if like:
        asked = like.window
    elif frames.area and all(frame.grid.is_placed for frame in frames.whole):
        windows = {frame.grid: frames.window_in(frame) for frame in frames.whole}
        asked = span_in(lattice, [grid.cut(window) for grid, window in windows.items() if window])
        held = span_in(lattice, list(windows))
    lattice.coarser(*multilook)  # which refuses cells that are larger than it
    if not (extent := overlap(cells_over(asked, multilook), cells_inside(held, multilook))):
        raise PolsoilError("The area lies in the scenes' last few pixels, which fill no cell of --multilook.")
    return extent


def _reaches(frames: Sequence[Scene], lattice: Grid, pixels: Window) -> bool:
    area = Area.of_grids([frame.grid for frame in frames]) if lattice.is_placed else None
    return area is None or area.window_in(lattice.cut(pixels)) is not None


def _check_views(scenes: Sequence[Scene]) -> None:
    for scene in scenes[1:]:
        for name in {"incidence_deg", "frequency_ghz"} & (scenes[0].known.keys() ^ scene.known.keys()):
            raise PolsoilError(
                f"Only some of the scenes state their {INPUTS[name].words}: give it for all of them."
            )


def map_layout(
    frames: Frames, passes: Sequence[Sequence[Scene]], averaging: Averaging, like: Like | None = None
) -> MapLayout:
    """Lay the map out on the grid of `like`, or else on that of the first pass given.

    An area carries that on over the others.
    """
    lattice, multilook = like.grid if like else _first_pass_lattice(frames, passes), averaging.multilook
    extent = _extent(frames, lattice, like, multilook)

    def on_lattice(pass_frames: Sequence[Scene]) -> CellMeans:
        return CellMeans.on(Pass.of(pass_frames, lattice), multilook, counts_looks=True)

    mapped = {}
    for number, pass_frames in enumerate(passes):
        if not any(map(frames.window_in, pass_frames)):
            continue
        if _reaches(pass_frames, lattice, pixels_of(extent, multilook)):
            mapped[number] = on_lattice(pass_frames)
        else:
            warn(
                f"{pass_frames[0].path.name} lies outside the map, and is left out: give --bounds or --like "
                "to widen it."
            )
    if not mapped:
        raise PolsoilError("No scene lies on the grid of --like: check that it is of the same place.")
    source = Source(list(mapped.values()), lattice, extent, averaging)
    if moved := sum(any(not frame.grid.matches(lattice) for frame in passes[number]) for number in mapped):
        rows, cols = source.grid.shape
        inform(f"{moved} of {len(mapped)} passes are laid on the map's grid of {rows} x {cols} pixels.")
    tell_of_passes(source.scenes)
    _check_views(source.scenes)

    around = pixels_of(surroundings_of(source), multilook)
    near = {
        number: mapped.get(number) or on_lattice(pass_frames)
        for number, pass_frames in enumerate(passes)
        if number in mapped or _reaches(pass_frames, lattice, around)
    }
    return MapLayout(source, replace(source, passes=list(near.values())), np.isin(list(near), list(mapped)))
