"""Scenes, with what the user says laid over what their files say."""

import math
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import xarray as xr

from polsoil._arrays import from_db
from polsoil._errors import PolsoilError, choose, inform, listed, warn
from polsoil._files import PathLike
from polsoil.files.request import as_source
from polsoil.files.scenes.aligning import cut, is_one_pass, joined, passes_of
from polsoil.files.scenes.granules import newest, with_a_track_for_each_calibration
from polsoil.files.scenes.gridded import cube_scenes
from polsoil.files.scenes.known import is_a_file, plain_value, with_files, with_own_values_checked
from polsoil.files.scenes.recognise import Recognised, recognise
from polsoil.formats.radiometry import as_sigma0
from polsoil.formats.scene import Hints, Scene
from polsoil.geo.areas import Area, area_of_bounds, pixel_size_m
from polsoil.geo.grid import Grid, Window, moved, overlap, widened
from polsoil.geo.layers import files_kept_open
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.tables.dates import iso_date, when_in
from polsoil.tables.text import number_of

Inputs: TypeAlias = PathLike | Sequence[PathLike] | xr.Dataset | xr.DataArray

# The options that may differ from scene to scene, with their flags.
EACH_SCENE = {name: declared.flag for name, declared in INPUTS.items() if declared.flag}
EACH_SCENE |= {"gain_db": "--gain-db", "mask": "--mask", "classes": "--classes"}
_MAX_GAIN_DB = 200
_LEAST_MARGIN_PIXELS = 8
_UNNAMED_FOLDERS = ("measurement", "imagery")


def _found(inputs: Inputs, hints: Hints) -> Recognised:
    if isinstance(inputs, xr.DataArray):
        inputs = inputs.to_dataset(name=inputs.name or "")
    if isinstance(inputs, xr.Dataset):
        scenes = cube_scenes(inputs, Path("the cube"), "xarray", hints)
        return Recognised(scenes, [0] * len(scenes))
    paths: Any = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    if not paths:
        raise PolsoilError("There is no scene to open: give a file or a folder.")
    return recognise([Path(path).absolute() for path in paths], hints)


def _entries(value: Any) -> list[Any]:
    # Unlike Path.exists, this takes a list that is too long for a file's name in its stride.
    if isinstance(value, str) and not os.path.lexists(value):
        return [entry.strip() for entry in value.split(",")]
    return [*map(as_source, value)] if isinstance(value, list | tuple) else [as_source(value)]


def _for_each(options: Mapping[str, Any], given: Sequence[int]) -> list[dict[str, Any]]:
    """A value serves all the scenes. A list, or text with commas, has an entry for each scene, or for each
    input; `given` says which input each scene is in."""
    each: list[dict[str, Any]] = [{} for _ in given]
    inputs = max(given) + 1
    for name, value in options.items():
        flag, values = choose("scene option", name, EACH_SCENE), _entries(value)
        if name in WEATHER:
            raise PolsoilError(f"{flag} is of days, and not of scenes: give it to retrieve.")
        if len(values) not in (1, inputs, len(given)):
            of_inputs = f", or for each of the {inputs} inputs" if 1 < inputs < len(given) else ""
            raise PolsoilError(
                f"{flag} has {len(values)} values for {len(given)} scenes: give one, or one for each"
                f"{of_inputs}. Decimals take a point."
            )
        if len(values) != len(given):
            values = [values[position % len(values)] for position in given]
        for scene_options, entry in zip(each, values, strict=True):
            if str(entry).strip().lower() not in ("", "none"):
                scene_options[name] = entry.strip() if isinstance(entry, str) else entry
    return each


def _chosen_by_date(scenes: list[Scene], date: object) -> list[Scene]:
    """One date picks its scene from a file of several."""
    days = {scene.when.day for scene in scenes if scene.when}
    when = when_in(date) if isinstance(date, str) and "," not in date else None
    if not when or len({scene.path for scene in scenes}) > 1 or len(days) < 2:
        return scenes
    if when.day not in days:
        raise PolsoilError(
            f"{scenes[0].path} has no scene of {date}: choose from {listed([*map(iso_date, sorted(days))])}."
        )
    return [scene for scene in scenes if scene.when and scene.when.day == when.day]


def _dated(scene: Scene, date: object, shares_its_file: bool) -> Scene:
    when = when_in(str(date)) if date else scene.when
    if date and when is None:
        raise PolsoilError(f"--date is '{date}': write YYYY-MM-DD.")
    if when is None and not shares_its_file and scene.is_dated_by_name:
        folder = scene.path.parent
        folder = folder.parent if folder.name.lower() in _UNNAMED_FOLDERS else folder
        when = when_in(scene.path.name) or when_in(folder.name)
    if when is None:
        return scene
    keeps_its_time = when.time_of_day is None and scene.when and scene.when.day == when.day
    time_of_day = scene.time_of_day if keeps_its_time else when.time_of_day
    return replace(scene, known={**scene.known, "day": when.day}, time_of_day=time_of_day)


def _without_nominal_midnight(scenes: list[Scene]) -> list[Scene]:
    """Where everything is stamped midnight, that is how dates were written, and no time of a pass."""
    if any(scene.time_of_day or scene.granule.acquisition for scene in scenes):
        return scenes
    return [replace(scene, time_of_day=None) for scene in scenes]


def _with_plain_values(
    scene: Scene, given: Mapping[str, Any], range_axis: int
) -> tuple[Scene, dict[str, Any]]:
    """Return the scene with the plain values that were given, and the options that name files."""
    files = {name: given[name] for name in ("mask", "classes") if name in given}
    known = dict(scene.known)
    for name in given.keys() & INPUTS.keys() - {"date"}:
        if known.pop(name, None) not in (None, given[name]):
            inform(f"The {INPUTS[name].words} that you gave replaces what the files state.")
        if is_a_file(INPUTS[name], given[name]):
            files[name] = given[name]
        else:
            known[name] = plain_value(INPUTS[name], given[name], scene.grid, range_axis)
    gain_db = number_of(given.get("gain_db", 0), "--gain-db")
    if not abs(gain_db) <= _MAX_GAIN_DB:
        raise PolsoilError(f"--gain-db is {gain_db}: give decibels, within ±{_MAX_GAIN_DB}.")
    scene = replace(
        scene,
        known=known,
        to_sigma0=(*scene.to_sigma0, float(from_db(gain_db))),
        local_incidence=scene.local_incidence and "incidence_deg" not in given,
    )
    return scene, dict(sorted(files.items(), key=lambda item: item[0] == "classes"))


def _dated_with_options(
    found: Recognised, each: Mapping[str, Any]
) -> tuple[list[Scene], list[dict[str, Any]]]:
    """Return the scenes with their dates, and each one's own options."""
    scenes = _chosen_by_date(found.scenes, each.get("date"))
    options = _for_each(each, found.given[: len(scenes)])
    in_one_file = Counter(scene.path for scene in scenes)
    pairs = zip(scenes, options, strict=True)
    dated = [
        _dated(scene, scene_options.get("date"), in_one_file[scene.path] > 1)
        for scene, scene_options in pairs
    ]
    return _without_nominal_midnight(dated), options


def _area_on(bounds: str | Sequence[float] | Area | None) -> Callable[[Grid], Area | None]:
    """Bounds that are not in degrees are in the coordinates of the first scene."""
    first: list[Grid] = []

    @cache
    def area(grid: Grid) -> Area | None:
        return bounds if bounds is None or isinstance(bounds, Area) else area_of_bounds(bounds, grid)

    def area_on(grid: Grid) -> Area | None:
        first.append(grid)
        return area(first[0]) if grid.is_placed or not isinstance(bounds, Area) else None

    return area_on


class Frames(NamedTuple):
    """Scenes that have not been cut, and the part of them that is asked for."""

    whole: Sequence[Scene]
    area: Area | None = None

    def window_in(self, frame: Scene) -> Window | None:
        """Return a frame's wanted window, or None for one that only lies nearby."""
        return self.area.window_in(frame.grid) if self.area and frame.grid.is_placed else frame.grid.whole

    def cut(self) -> list[Scene]:
        return [cut(frame, window) for frame in self.whole if (window := self.window_in(frame))]


def _with_surroundings(frames: Frames, margin_m: float) -> list[Window | None]:
    """Return the part of each frame that lies within the margin of the area."""
    area = frames.area
    if not (area and margin_m):
        return [frames.window_in(frame) for frame in frames.whole]
    windows: list[Window | None] = []
    for grid in (frame.grid for frame in frames.whole):
        if not grid.is_placed:
            windows.append(grid.whole)
            continue
        margin = max(math.ceil(margin_m / pixel_size_m(grid)), _LEAST_MARGIN_PIXELS)
        near = area.window_in(grid.cut(widened(grid.whole, margin)))
        windows.append(near and overlap(widened(moved(near, -margin, -margin), margin), grid.whole))
    return windows


def _check_reach(frames: Frames, limit: str) -> None:
    outside = [frame.path.name for frame in frames.whole if not frames.window_in(frame)]
    if len(outside) == len(frames.whole):
        raise PolsoilError(
            f"No scene reaches {limit}: check their place and CRS, and that longitude comes first."
        )
    if outside:
        warn(f"These do not reach {limit}, and are left out: {listed(outside)}.")


def open_frames(
    inputs: Inputs,
    hints: Hints,
    each: Mapping[str, Any],
    bounds: str | Sequence[float] | Area | None = None,
    range_down_rows: bool = False,
    class_names: Mapping[int, str] | None = None,
    margin_m: float = 0.0,
) -> Frames:
    """Open the frames, with the arguments of `open_scenes`.

    With a margin, the frames that lie within it are kept too, with the rest of their passes: the map of an
    area is then the same as that part of the whole map.
    """
    hints = replace(hints, area_on=_area_on(bounds))
    each = {name: value for name, value in each.items() if value is not None}
    if ("classes" in each) != bool(class_names):
        raise PolsoilError(
            "Give --classes and --class-names together, as in --class-names 1=bare,2=corn,3=mask."
        )
    with files_kept_open():
        found, options = _dated_with_options(_found(inputs, hints), each)
        positions, range_axis = newest(found), 0 if range_down_rows else 1
        plain = [_with_plain_values(found[index], options[index], range_axis) for index in positions]
        areas = [hints.area_on(scene.grid) for scene, _ in plain]
        every = Frames([scene for scene, _ in plain], next(filter(None, areas), None))
        _check_reach(every, "the fields" if isinstance(bounds, Area) else "--bounds")
        near = _with_surroundings(every, margin_m)
        reaching = list(compress(every.whole, near))
        scenes, files, given, windows = [], [], [], []
        for (scene, own_files), position, window in zip(plain, positions, near, strict=True):
            if window or (margin_m and any(is_one_pass(scene, other) for other in reaching)):
                scenes.append(with_own_values_checked(scene, options[position], every.window_in(scene)))
                files.append(own_files)
                given.append(options[position])
                windows.append(window)
        scenes = with_files(scenes, files, given, windows, class_names or {})
        return Frames(with_a_track_for_each_calibration([as_sigma0(scene) for scene in scenes]), every.area)


def open_scenes(
    inputs: Inputs,
    *,
    shape: tuple[int, int] | None = None,
    channels: str | None = None,
    bands: Sequence[str] | None = None,
    nisar_phase_fix: bool = False,
    range_down_rows: bool = False,
    class_names: Mapping[int, str] | None = None,
    scale: str | None = None,
    radiometry: str | None = None,
    bounds: str | Sequence[float] | Area | None = None,
    **each: Any,
) -> list[Scene]:
    """Open every scene of some files, folders or archives, or of a cube. Each keeps its own grid.

    Args:
        inputs: One path or several; or an xarray object with a variable for each channel.
        shape: Rows and columns, for files with no header.
        channels: What a C2 matrix holds: `hh_hv`, `vv_vh` or `hh_vv`.
        bands: Names for a file's bands, in order.
        nisar_phase_fix: Remove the 59° error of provisional NISAR data from files that state no release.
        range_down_rows: "NEAR:FAR" runs from the first row to the last, and not along them.
        class_names: The crop of each class in the raster `classes`, or `mask` to leave it out.
        scale: `power`, `db` or `amplitude`, for a file that does not say.
        radiometry: `sigma0`, `gamma0` or `beta0`, likewise.
        bounds: West, south, east and north, in degrees or in the first scene's coordinates.
        each: The other options of `open_scene`: one value for all the scenes, or a list with one for each
            scene or for each input.

    Returns:
        The scenes, in the order given. Nothing large has been read yet.
    """
    hints = Hints(shape, channels, bands, nisar_phase_fix, scale, radiometry)
    return open_frames(inputs, hints, each, bounds, range_down_rows, class_names).cut()


def only_scene(scenes: Sequence[Scene], path: PathLike) -> Scene:
    """Return the one scene, with its frames joined."""
    passes = passes_of(scenes)
    if len(passes) == 1:
        return joined(passes[0])
    if len({scene.path for scene in scenes}) > 1:
        raise PolsoilError(
            f"{path} holds several scenes ({listed([scene.path.name for scene in scenes])}): name the one "
            "you want."
        )
    dates = [iso_date(scene.when.day) for scene in scenes if scene.when]
    cure = (
        f"choose one of {listed(dates)} with --date"
        if len(set(dates)) > 1
        else "name the others' bands - in --bands"
    )
    raise PolsoilError(f"{path} holds {len(scenes)} dates, and only one can be used here: {cure}.")


def open_scene(
    path: PathLike,
    *,
    shape: tuple[int, int] | None = None,
    channels: str | None = None,
    bands: Sequence[str] | None = None,
    nisar_phase_fix: bool = False,
    gain_db: float = 0.0,
    range_down_rows: bool = False,
    date: str | None = None,
    crop: str | None = None,
    mask: PathLike | None = None,
    classes: PathLike | None = None,
    class_names: Mapping[int, str] | None = None,
    **known: Any,
) -> Scene:
    """Open a scene in any supported format.

    Args:
        path: Its folder or archive, the folder above, or one of its files.
        shape: Rows and columns, for files with no header.
        channels: What a C2 matrix holds: `hh_hv`, `vv_vh` or `hh_vv`.
        bands: Names for a file's bands, in order.
        nisar_phase_fix: Remove the 59° error of provisional NISAR data from files that state no release.
        gain_db: Added to every power.
        range_down_rows: "NEAR:FAR" runs from the first row to the last, and not along them.
        date: YYYY-MM-DD; by default from the file, or from its name. In a file of several, it picks one.
        crop: One name for the whole scene.
        mask: A raster that is zero where no answer is wanted.
        classes: A raster of cover, with `class_names`.
        class_names: Each class's crop, or `mask` to leave it out.
        known: Inputs of docs/inputs.md that have a flag, by their column names. A number may also be
            "NEAR:FAR", or an ancillary file or folder. Each replaces what the file says. Also `scale`,
            `radiometry` and `bounds`, as for `open_scenes`.

    Returns:
        The scene, of which nothing large has been read yet.
    """
    scenes = open_scenes(
        path,
        shape=shape,
        channels=channels,
        bands=bands,
        nisar_phase_fix=nisar_phase_fix,
        gain_db=gain_db,
        range_down_rows=range_down_rows,
        date=date,
        crop=crop,
        mask=mask,
        classes=classes,
        class_names=class_names,
        **known,
    )
    return only_scene(scenes, path)
