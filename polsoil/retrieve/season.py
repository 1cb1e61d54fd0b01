"""Scenes opened, read once and checked: ready to give a map, fields' series, or both."""

from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import fields as fields_of
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polsoil._errors import PolsoilError
from polsoil._files import naming_a_full_disk
from polsoil.blocks.field_sums import field_summaries
from polsoil.blocks.passes import Pass, warn_of_few_pixels
from polsoil.blocks.prepared import Reading, Summary, prepare, readings_for
from polsoil.blocks.source import check_series
from polsoil.files.ancillary.contents import contents_of
from polsoil.files.fields.regions import Regions, open_labels, open_outlines
from polsoil.files.request import required_request
from polsoil.files.scenes.aligning import passes_of, tell_of_passes, with_tracks_by_hour
from polsoil.files.scenes.opening import Frames, Inputs, open_frames
from polsoil.formats.scene import Hints, Scene
from polsoil.observations.bundle import make_observations
from polsoil.observations.inputs import VARIABLES, WEATHER
from polsoil.retrieve.between import with_days_between
from polsoil.retrieve.faults import Checking, check_each_has_its_view
from polsoil.retrieve.keeping import Keeping
from polsoil.retrieve.map_days import MapDays
from polsoil.retrieve.map_layout import Like, MapLayout, map_layout
from polsoil.retrieve.maps import MoistureByBlock, check_method, map_summaries, moisture_by_block
from polsoil.retrieve.neighbourhoods import REACH_M
from polsoil.retrieve.options import DEFAULT_WINDOW, Options
from polsoil.retrieve.probes import READING, in_each_field
from polsoil.retrieve.rows import Rows, rows_of_fields
from polsoil.retrieve.selection import Selected, selected_of
from polsoil.retrieve.usage import Announce, flagged_in, given_with_scenes, tell_usage, unannounced

_SURROUNDINGS_M = 1.5 * REACH_M  # which allows for the rounding of that to whole cells


class Season(NamedTuple):
    """Scenes that have been opened, with the fields and the method for them."""

    frames: Frames
    regions: Regions | None
    selected: Selected
    options: Options
    keeping: Keeping
    clip: Regions | None

    @property
    def record(self) -> dict[str, Any]:
        return self.options.record | {"model": getattr(self.selected.retriever, "identity", "none")}


class Prepared(NamedTuple):
    rows: Rows | None
    """Of the fields, if they were asked for."""
    by_block: MoistureByBlock | None


def _open_scenes_among(inputs: object) -> list[Scene]:
    listed: list[Any] = list(inputs) if isinstance(inputs, list | tuple) else [inputs]
    return listed if listed and isinstance(listed[0], Scene) else []


def _frames(inputs: Any, options: Options, regions: Regions | None, is_for_a_map: bool) -> Frames:
    of_scenes = {name: value for name, value in options.given.items() if name not in WEATHER}
    if scenes := _open_scenes_among(inputs):
        if of_scenes or any(options.all_scenes.values()):
            raise PolsoilError("These scenes are open already: give what is known of them to open_scenes.")
        return Frames(scenes)
    stated = options.all_scenes
    return open_frames(
        inputs,
        Hints(**{hint.name: stated[hint.name] for hint in fields_of(Hints) if hint.name in stated}),
        of_scenes,
        stated.get("bounds") or (regions.area if regions else None),
        stated.get("range_down_rows", False),
        stated.get("class_names"),
        _SURROUNDINGS_M if is_for_a_map else 0.0,
    )


def open_season(
    inputs: Inputs | Scene | Sequence[Scene],
    options: Options,
    is_for_a_map: bool,
    scratch: ExitStack,
    output: Path | None = None,
) -> Season:
    """What is made only for this run lasts as long as `scratch`."""
    if not options.fields and (options.field_key or options.radius or options.table):
        raise PolsoilError("--field-key, --radius and --table go with --fields: give that too.")
    selected = selected_of(options)
    keeping = Keeping(options, output, scratch, is_from_files=not _open_scenes_among(inputs))
    regions = None
    if options.fields:
        regions = open_outlines(options.fields, "--fields", options.field_key, options.radius)
    clip = open_outlines(options.clip, "--clip", radius_m=options.radius) if options.clip else None
    if options.clip and not clip:
        raise PolsoilError(f"--clip takes outlines, and {options.clip} holds none: a raster goes in --mask.")
    with keeping.samples.in_use() if keeping.samples else nullcontext():
        frames = _frames(inputs, options, clip or regions, is_for_a_map)
    scenes = frames.cut()
    if options.fields and not regions:
        regions = open_labels(options.fields, "--fields", [scene.grid for scene in scenes])
    has_prior = any(READING in scene.known for scene in scenes)
    if has_prior and options.probes:
        raise PolsoilError("There is a moisture prior already: give either that, or --probes.")
    if "prior_mv_std_m3m3" in options.given and not (has_prior or options.probes):
        raise PolsoilError("--prior-std is the error of a moisture prior: give --prior too.")
    check_each_has_its_view(scenes)
    return Season(frames, regions, selected, options, keeping, clip)


def _like(season: Season) -> Like | None:
    options = season.options
    if not options.like:
        return None
    grid = next(iter(contents_of(required_request(options.like, "--like")))).grid
    if not grid.is_placed:
        raise PolsoilError(f"{options.like} has no place on the map, so --like cannot use its grid.")
    bounds, regions = options.all_scenes.get("bounds"), season.clip or season.regions
    area = season.frames.area if bounds else regions and regions.area
    if not (window := area.window_in(grid) if area else grid.whole):
        raise PolsoilError(
            f"{options.like} does not reach --bounds or the fields: check that it is of the same place."
        )
    return Like(grid, window)


def _layout(season: Season, passes: Sequence[Sequence[Scene]]) -> MapLayout:
    is_smooth = all(frame.is_averaged for frame in season.frames.whole)
    averaging = season.options.averaging(1 if is_smooth else DEFAULT_WINDOW)
    return map_layout(season.frames, passes, averaging, _like(season))


def _on_their_own_pixels(frames: Frames, passes: Sequence[Sequence[Scene]]) -> list[Pass]:
    reaching = ([frame for frame in pass_frames if frames.window_in(frame)] for pass_frames in passes)
    return [Pass.of(pass_frames) for pass_frames in reaching if pass_frames]


def _try_without_reading(passes: Sequence[Pass], selected: Selected) -> None:
    """Try the method on no data, so that an input that it lacks shows before the long work."""
    first = passes[0]
    numbers = [name for name in (*first.layers, *first.overlays) if VARIABLES[name].kind != "text"]
    values: dict[str, Any] = first.stated | dict.fromkeys(numbers, np.full(1, np.nan))
    matrices = np.full((min(len(passes), 2), 1, 3, 3), np.nan, np.complex64)
    selected(make_observations(matrices, ("time", "sample"), **values))


def _read_for_checks(season: Season, summaries: Sequence[Summary], checking: Checking) -> list[Reading]:
    """The tiles that the checks need come first, so that a fault shows early. Gives the others."""
    summaries = [*checking.summaries, *summaries]
    readings = readings_for(summaries) if season.keeping.place(summaries) else []
    sampled = [reading for reading in readings if reading.summaries[0] in checking.summaries]
    prepare(sampled, season.options.scheduler, "Checking the passes")
    return [reading for reading in readings if reading.summaries[0] not in checking.summaries]


def prepared(
    season: Season,
    has_map: bool,
    has_fields: bool,
    output: Path | None = None,
    announce: Announce = unannounced,
) -> Prepared:
    frames, regions, selected, options, *_ = season
    passes = passes_of(with_tracks_by_hour(frames.whole))
    field_passes = _on_their_own_pixels(frames, passes) if has_fields else []
    layout = _layout(season, passes) if has_map else None
    used = [means.of for means in layout.source.passes] if layout else field_passes
    if not layout:
        check_series(scenes := [one.scene for one in field_passes])
        _try_without_reading(field_passes, selected)
        tell_of_passes(scenes)
    days = MapDays.of(layout.source, options) if layout else None

    of_fields = field_summaries(field_passes, regions) if regions and field_passes else []
    summaries = [*(map_summaries(layout, selected) if layout else ()), *of_fields]
    averaging = options.averaging(DEFAULT_WINDOW)
    is_averaged = bool(regions) or averaging.window > 1 or averaging.multilook != (1, 1)
    checking = Checking.of(frames, field_passes or used)
    with naming_a_full_disk(output or Path(str(options.prepared))):
        unread = _read_for_checks(season, summaries, checking)
        checking.warn_of_faults(is_averaged)
        warn_of_few_pixels(used)
        if layout:
            check_method(layout.source, selected)
        given = given_with_scenes(frames.cut(), flagged_in(options), bool(regions or days))
        tell_usage(given, options, selected, announce)
        prepare(unread, options.scheduler, "Reading the passes")
    rows = None
    if regions and field_passes:
        rows = with_days_between(rows_of_fields(of_fields, regions, options.running), options)
        if days and options.probes:
            days = replace(days, probed=in_each_field(rows.observations, regions.members))
    return Prepared(
        rows, moisture_by_block(layout, selected, days, options.daily, season.clip) if layout else None
    )
