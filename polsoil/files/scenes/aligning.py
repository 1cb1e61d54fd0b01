"""Scenes cut to a window, laid on another grid, and joined into passes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed
from polsoil.formats.elements import Linear
from polsoil.formats.scene import AllWanted, Known, Scene
from polsoil.geo.areas import Area, pixels_in
from polsoil.geo.grid import Grid, Window, around, overlap, shape_of, within
from polsoil.geo.layers import Derived, Layer, Shifted
from polsoil.geo.overlays import Mosaic, OnGrid
from polsoil.geo.planes import Plane
from polsoil.geo.resampling import averaged, source_pixels_in_one
from polsoil.geo.times import MINUTES_PER_DAY
from polsoil.observations.bundle import channel_mask
from polsoil.tables.dates import iso_date

_ONE_PASS_MINUTES = 10.0  # in which a satellite crosses a continent
_ONE_TRACK_MINUTES = 4.0  # Sentinel-1 comes 8 minutes earlier on each next track


def _moved(value: Known, grid: Grid, move: Callable[[Layer], Layer]) -> Known:
    if isinstance(value, OnGrid):
        return replace(value, grid=grid)
    if isinstance(value, AllWanted):
        return AllWanted(tuple(mask for part in value.masks if callable(mask := _moved(part, grid, move))))
    return move(value) if callable(value) else value


def cut(scene: Scene, window: Window) -> Scene:
    """Cut a scene to some of its pixels."""
    if window == scene.grid.whole:
        return scene
    grid = scene.grid.cut(window)
    move = partial(Shifted, grid=scene.grid, offset=(window[0].start, window[1].start))
    return replace(
        scene,
        grid=grid,
        stored=(
            replace(scene.stored, layers=tuple(map(move, scene.stored.layers)))
            if isinstance(scene.stored, Linear)
            else move(scene.stored)
        ),
        stored_four=scene.stored_four and move(scene.stored_four),
        to_sigma0=tuple(move(factor) if callable(factor) else factor for factor in scene.to_sigma0),
        known={name: _moved(value, grid, move) for name, value in scene.known.items()},
    )


@dataclass(frozen=True)
class _MeanPower:
    """A scene's matrices, averaged by area under the pixels of another grid."""

    scene: Scene
    grid: Grid

    def __call__(self, window: Window) -> Array:
        measured = channel_mask(self.scene.channels)
        has_phases = bool(np.triu(measured, 1).any())

        def parts(source_window: Window) -> Array:
            elements = np.ascontiguousarray(self.scene.covariance(source_window)[..., measured])
            return elements.view(np.float32) if has_phases else elements.real

        means = np.ascontiguousarray(averaged(parts, self.scene.grid, self.grid, window))
        matrices = np.full((*shape_of(window), 3, 3), np.nan, np.complex64)
        matrices[..., measured] = means.view(np.complex64) if has_phases else means
        return matrices


def check_can_be_aligned(scene: Scene, grid: Grid) -> None:
    if not (scene.grid.is_placed and grid.is_placed):
        raise PolsoilError(
            f"{scene.path} is not on the grid of the first scene, and one of them has no place on the map: "
            "co-register and crop them first."
        )


def aligned(scene: Scene, grid: Grid) -> Scene:
    """Lay a scene on a grid: by a shift if they share a lattice, and else by averaging power."""
    if scene.grid.matches(grid):
        return scene
    offset = grid.offset_in(scene.grid)
    if offset is None:
        check_can_be_aligned(scene, grid)

    def move(layer: Layer) -> Layer:
        return OnGrid(Mosaic([Plane(scene.path, "", scene.grid, layer)], "smooth"), grid)

    known = {name: _moved(value, grid, move) for name, value in scene.known.items()}
    stored: Layer = (
        _MeanPower(scene, grid) if offset is None else Shifted(scene.covariance, scene.grid, offset)
    )
    if offset is None and (looks := known.get("looks")) is not None and not isinstance(looks, str):
        gain = max(source_pixels_in_one(grid, scene.grid), 1.0)
        known["looks"] = Derived(partial(np.multiply, gain), (looks,)) if callable(looks) else gain * looks
    return replace(scene, grid=grid, stored=stored, stored_four=None, to_sigma0=(), known=known)


def span_in(lattice: Grid, grids: Sequence[Grid]) -> Window:
    """Return the window that covers all of these grids. It may reach past the lattice's edges."""
    positions = []
    for grid in grids:
        assert grid.crs
        nodes = np.meshgrid(*(np.linspace(0, size, 9) for size in grid.shape))
        positions.append(pixels_in(lattice, *grid.coordinates_of(*nodes), grid.crs))
    rows, cols = np.moveaxis(np.array(positions), 1, 0)
    is_found = np.isfinite(rows + cols)
    return around(rows[is_found], cols[is_found])


def spanning(lattice: Grid, grids: Sequence[Grid]) -> Grid:
    return lattice.cut(span_in(lattice, grids))


def _within(value: float | str, frame_window: Window, window: Window) -> Array:
    """Return a frame's one value, where that frame lies."""
    is_inside = np.zeros(shape_of(window), bool)
    if shared := overlap(frame_window, window):
        is_inside[within(shared, window)] = True
    return np.where(is_inside, value, "" if isinstance(value, str) else np.nan)


@dataclass(frozen=True)
class _FirstWithData:
    """Of a pass's frames, on one grid. Each is read only in the window that it covers."""

    layers: tuple[Known, ...]
    windows: tuple[Window, ...]

    def __call__(self, window: Window) -> Array:
        pairs = list(zip(self.layers, self.windows, strict=True))
        values = None
        for layer, frame_window in [pair for pair in pairs if overlap(pair[1], window)] or pairs[:1]:
            more = layer(window) if callable(layer) else _within(layer, frame_window, window)
            if values is None:
                values = more
            elif more.dtype.kind == "b":
                values = values & more
            else:
                values = np.where(values == "" if more.dtype.kind == "U" else np.isnan(values), more, values)
        assert values is not None
        return values


def joined(frames: Sequence[Scene], grid: Grid | None = None) -> Scene:
    """Join frames into one pass on a grid: by default the first frame's, carried on over the others."""
    if len(frames) == 1:
        return aligned(frames[0], grid or frames[0].grid)
    grid = grid or spanning(frames[0].grid, [frame.grid for frame in frames])
    areas = (Area.of_grids([frame.grid]) for frame in frames)
    windows = tuple((area and area.window_in(grid)) or (slice(0, 0), slice(0, 0)) for area in areas)
    frames = [aligned(frame, grid) for frame in frames]
    known: dict[str, Known] = {}
    for name in dict.fromkeys(name for frame in frames for name in frame.known):
        values, own_windows = zip(
            *(
                (frame.known[name], frame_window)
                for frame, frame_window in zip(frames, windows, strict=True)
                if name in frame.known
            ),
            strict=True,
        )
        is_one = all(value == values[0] for value in values) or name in ("day", "track")
        known[name] = values[0] if is_one else _FirstWithData(values, own_windows)
    stored = _FirstWithData(tuple(frame.covariance for frame in frames), windows)
    return replace(frames[0], grid=grid, stored=stored, stored_four=None, to_sigma0=(), known=known)


def is_one_pass(first: Scene, second: Scene) -> bool:
    if not (first.when and second.when and first.grid.is_placed and second.grid.is_placed):
        return False
    if any(first.known.get(name) != second.known.get(name) for name in ("track", "frequency_ghz")):
        return False
    minutes = MINUTES_PER_DAY * abs(first.when.instant - second.when.instant)
    is_a_copy = minutes == 0 and first.grid.matches(second.grid)  # or they were given one date by mistake
    return minutes < _ONE_PASS_MINUTES and first.channels == second.channels and not is_a_copy


def passes_of(scenes: Sequence[Scene]) -> list[list[Scene]]:
    """Return the frames of each pass, in order of date if all have one."""
    if all(scene.when for scene in scenes):
        scenes = sorted(scenes, key=lambda scene: scene.when.instant if scene.when else 0)
    passes: list[list[Scene]] = []
    for scene in scenes:
        today = (frames for frames in reversed(passes[-8:]) if is_one_pass(frames[0], scene))
        if frames := next(today, None):
            frames.append(scene)
        else:
            passes.append([scene])
    if len(passes) < len(scenes):
        inform(
            f"{len(scenes)} frames are joined into {len(passes)} {'pass' if len(passes) == 1 else 'passes'}."
        )
    return passes


def with_tracks_by_hour(scenes: Sequence[Scene]) -> Sequence[Scene]:
    """A satellite repeats each track at the same time of day."""
    if any("track" in scene.known or scene.time_of_day is None for scene in scenes):
        return scenes
    minutes = MINUTES_PER_DAY * np.array([scene.time_of_day for scene in scenes])
    ordered = np.sort(minutes)
    starts = ordered[np.diff(ordered, prepend=-np.inf) > _ONE_TRACK_MINUTES]
    if not 1 < len(starts) <= len({scene.known["day"] for scene in scenes}) / 2:
        return scenes
    labels = [f"{int(start) // 60:02}:{int(start) % 60:02} UTC" for start in starts]
    inform(f"The scenes state no track, so their times of day tell them apart: {listed(labels)}.")
    tracks = np.searchsorted(starts, minutes, "right") - 1
    return [
        replace(scene, known={**scene.known, "track": labels[n]})
        for scene, n in zip(scenes, tracks, strict=True)
    ]


def tell_of_passes(passes: Sequence[Scene]) -> None:
    dates = sorted(iso_date(scene.when.day) for scene in passes if scene.when)
    span = (
        "with no date"
        if not dates
        else f"of {dates[0]}"
        if dates[0] == dates[-1]
        else f"from {dates[0]} to {dates[-1]}"
    )
    inform(f"{len(passes)} {'pass is' if len(passes) == 1 else 'passes are'} read, {span}.")
