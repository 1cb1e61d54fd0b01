"""A whole retrieval, from the user's inputs and options to its files."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from polsoil._errors import PolsoilError, inform, warn
from polsoil._files import PathLike, appearing_together, check_output, naming_a_full_disk, scratch_folder
from polsoil._parallel import is_local
from polsoil.blocks.mapping import Outcome, PerBlock, Running, check_map_output
from polsoil.blocks.prepared import is_worth_preparing
from polsoil.blocks.source import Source
from polsoil.files.ancillary.contents import contents_of
from polsoil.files.fields.regions import Regions, open_labels, open_outlines
from polsoil.files.request import required_request
from polsoil.files.scenes.opening import Inputs, open_scenes
from polsoil.formats.scene import Scene
from polsoil.geo.areas import area_of_bounds
from polsoil.geo.grid import Grid
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.outputs.maps import check_map_name, is_map_name
from polsoil.outputs.tables import check_table_name
from polsoil.pictures.maps import Page, write_map
from polsoil.retrieve.advice import advice, narrowing
from polsoil.retrieve.between import with_days_between
from polsoil.retrieve.daily import answered_daily, daily_table, drawn_days
from polsoil.retrieve.faults import check_each_has_its_view, warn_of_faults
from polsoil.retrieve.maps import moisture_by_block
from polsoil.retrieve.options import DEFAULT_WINDOW, Options
from polsoil.retrieve.rows import (
    Rows,
    answered,
    beside,
    drawn_series,
    rows_of_fields,
    rows_of_table,
    write_rows,
)
from polsoil.retrieve.selection import Selected, selected_of
from polsoil.retrieve.usage import Given, Usage, given_in_table, given_with_scenes, usage_of
from polsoil.tables.field_tables import open_field_table
from polsoil.tables.reading import NUMBER, TABLE_SUFFIXES, Table

_ADVICE_TILES = 3  # on a side

Announce = Callable[[Usage], object]


def _unannounced(_: Usage) -> None:
    return None


def _flagged(options: Options) -> list[str]:
    """The names of the inputs that were given as options."""
    return [name for name in INPUTS if name in options.given]


def _tell_usage(given: Sequence[Given], options: Options, selected: Selected, announce: Announce) -> None:
    """At once, since a long run may not be worth its time without an unused flag."""
    usage = usage_of(given, selected.retriever, selected.channels)
    flags = [str(INPUTS[name].flag) for name in _flagged(options) if INPUTS[name].about == "ground"]
    if unused := [flag for flag in flags if usage and not usage[flag]]:
        warn(f"{options.record['method']} does not use {' or '.join(unused)} here.")
    if re.fullmatch(NUMBER, prior := str(options.given.get("prior_mv_m3m3"))):
        inform(
            f"--prior {prior} counts as a reading of every place on every date. One date's readings go in a "
            "table's prior_mv_m3m3."
        )
    announce(usage)


def prepared_rows(table: Table, options: Options, announce: Announce = _unannounced) -> tuple[Rows, Selected]:
    selected = selected_of(options)
    rows = with_days_between(rows_of_table(table, options, selected), options)
    if (
        "field_id" not in table
        and "date" in table
        and table.text("date").nunique() > 1
        and not options.single_date
    ):
        # Several rows on a date are of several places, so their names are probably under another header.
        say = warn if table.text("date").duplicated().any() else inform
        say(
            f"{table.path} has dates but no field_id, so each row is answered alone. For series, give that "
            "name to the column of places."
        )
    given = given_in_table(table, _flagged(options), not options.single_date, bool(rows.sampled))
    given += [Given(f"the sampled {name}", (name,)) for name in rows.sampled if name not in options.given]
    _tell_usage(given, options, selected, announce)
    return rows, selected


class Season(NamedTuple):
    """Scenes that have been opened and checked, with the fields and the method for them."""

    scenes: Sequence[Scene]
    regions: Regions | None
    selected: Selected
    options: Options

    def _like(self) -> Grid | None:
        if not self.options.like:
            return None
        grid = next(iter(contents_of(required_request(self.options.like, "--like")))).grid
        if not grid.is_placed:
            raise PolsoilError(f"{self.options.like} has no place on the map, so --like cannot use its grid.")
        bounds = self.options.all_scenes.get("bounds")
        area = area_of_bounds(bounds, self.scenes[0].grid) if bounds else self.regions and self.regions.area
        if not (window := area.window_in(grid) if area else grid.whole):
            raise PolsoilError(
                f"{self.options.like} does not reach --bounds or the fields: check that it is of the same "
                "place."
            )
        return grid.cut(window)

    def by_block(self, preparing: Callable[[Source], Source] = lambda source: source) -> PerBlock:
        is_smooth = all(scene.is_averaged for scene in self.scenes)
        averaging = self.options.averaging(1 if is_smooth else DEFAULT_WINDOW)
        is_limited = bool(self.options.all_scenes.get("bounds") or (self.regions and self.regions.area))
        return moisture_by_block(self.scenes, self.selected, averaging, self._like(), is_limited, preparing)

    def by_field(self) -> Rows:
        assert self.regions
        return with_days_between(
            rows_of_fields(self.scenes, self.regions, self.selected, self.options.running), self.options
        )

    @property
    def record(self) -> dict[str, Any]:
        return self.options.record | {"model": getattr(self.selected.retriever, "identity", "none")}


def open_season(
    inputs: Inputs | Scene | Sequence[Scene], options: Options, announce: Announce = _unannounced
) -> Season:
    if not options.fields and (options.field_key or options.radius or options.table):
        raise PolsoilError("--field-key, --radius and --table go with --fields: give that too.")
    selected = selected_of(options)
    regions = (
        open_outlines(options.fields, "--fields", options.field_key, options.radius)
        if options.fields
        else None
    )
    opened: list[Any] = (
        [inputs] if isinstance(inputs, Scene) else list(inputs) if isinstance(inputs, list | tuple) else []
    )
    of_scenes = {name: value for name, value in options.given.items() if name not in WEATHER}
    if opened and isinstance(opened[0], Scene):
        if of_scenes or any(options.all_scenes.values()):
            raise PolsoilError("These scenes are open already: give what is known of them to open_scenes.")
        scenes = opened
    else:
        for_all = {
            **options.all_scenes,
            "bounds": options.all_scenes.get("bounds") or (regions and regions.area),
        }
        scenes = open_scenes(inputs, **for_all, **of_scenes)  # type: ignore[arg-type]
    if options.fields and not regions:
        regions = open_labels(options.fields, "--fields", [scene.grid for scene in scenes])
    if "prior_mv_std_m3m3" in options.given and not any("prior_mv_m3m3" in scene.known for scene in scenes):
        raise PolsoilError("--prior-std is the error of a moisture prior: give --prior too.")
    check_each_has_its_view(scenes)
    averaging = options.averaging(DEFAULT_WINDOW)
    warn_of_faults(scenes, is_averaged=bool(regions) or averaging.window > 1 or averaging.multilook != (1, 1))
    _tell_usage(given_with_scenes(scenes, _flagged(options), bool(regions)), options, selected, announce)
    return Season(scenes, regions, selected, options)


def _table_among(inputs: object) -> Path | None:
    named = inputs if isinstance(inputs, list | tuple) else [inputs]
    paths = [Path(path) for path in named if isinstance(path, str | os.PathLike)]
    if not any(path.suffix.lower() in TABLE_SUFFIXES and path.name != "config.txt" for path in paths):
        return None
    if len(paths) > 1:
        raise PolsoilError("Give one field table, or only scenes: put all the rows in one table.")
    return paths[0]


def _advised(outcome: Outcome, sample: xr.Dataset, selected: Selected) -> Outcome:
    return outcome._replace(advice=advice(outcome.half_widths, narrowing(sample, selected)))


def _write_table(rows: Rows, selected: Selected, output: PathLike, options: Options) -> Outcome:
    if options.daily:
        daily = answered_daily(rows, selected)
        table = daily_table(rows.cells, rows, daily)
        outcome = write_rows(table, partial(drawn_days, rows, daily), daily.flat, output, options.running)
        return outcome._replace(advice=advice(outcome.half_widths, {}))
    result = answered(rows, selected)
    outcome = write_rows(
        beside(rows.cells, rows, result), partial(drawn_series, rows, result), result, output, options.running
    )
    return _advised(outcome, rows.as_given().observations, selected)


def refuse_for_maps(options: Options) -> None:
    flags = {"--daily": options.daily, "--past-only": options.past_only}
    for flag, is_given in (
        flags | {str(INPUTS[name].flag): name in options.given for name in WEATHER}
    ).items():
        if is_given:
            raise PolsoilError(
                f"{flag} is for tables: give --fields with a .csv as the output, or leave it out."
            )


def _page(output: Path, season: Season, grid: Grid, series: Any) -> Page:
    from polsoil.pictures.stack_page import PIXEL_DATES, PLANES, Fields, draw_page, page_path

    fields = Fields(series, season.regions.outlines(grid)) if season.regions else None
    draw = partial(draw_page, title=f"Soil moisture: {output.name}", fields=fields)
    return Page(page_path(output, season.options.overwrite), PLANES, PIXEL_DATES, draw)


def _prepared(source: Source, output: Path, running: Running, scratch: ExitStack) -> Source:
    """Only for this machine's threads: a cluster's workers need no access to the output's disk."""
    is_worth_it = is_worth_preparing(source.scenes, source.averaging.multilook, running.block)
    if not (is_worth_it and is_local(running.scheduler)):
        return source
    with naming_a_full_disk(output):
        folder = scratch.enter_context(scratch_folder(output.parent, f"passes for {output.name}"))
        return source.prepared_in(folder, running.scheduler)


def _write_map(season: Season, output: Path, table: Path, scratch: ExitStack) -> list[Outcome]:
    """And the table, if there are fields."""
    running = season.options.running
    by_block = season.by_block(partial(_prepared, output=output, running=running, scratch=scratch))
    outcomes, series = [], None
    if season.regions:  # the quicker, so its faults show first
        rows = season.by_field()
        result = answered(rows, season.selected)
        series = drawn_series(rows, result)
        cells = beside(rows.cells, rows, result)
        outcomes.append(write_rows(cells, lambda: series, result, table, running, is_beside_a_map=True))
    source = by_block.source
    has_page = running.quicklook and len(source.scenes) > 1
    page = _page(output, season, source.grid, series) if has_page else None
    outcome = write_map(source, by_block, output, running, "Soil moisture", season.record, page)
    sample = rows.observations if season.regions else source.sample(_ADVICE_TILES, 1)
    return [*outcomes, _advised(outcome, sample, season.selected)]


def run_retrieval(
    inputs: Inputs | Scene | Sequence[Scene],
    output: PathLike,
    options: Options,
    announce: Announce = _unannounced,
) -> list[Outcome]:
    """The outputs appear together, or not at all."""
    check_output(output, options.overwrite)
    if path := _table_among(inputs):
        check_table_name(output)
        rows, selected = prepared_rows(open_field_table(path), options, announce)
        return [_write_table(rows, selected, output, options)]
    has_map = is_map_name(output) or not options.fields
    table = Path(options.table or Path(output).with_suffix(".csv") if has_map else output)
    if has_map:
        refuse_for_maps(options)
        check_map_name(output)
    elif options.table or options.like:
        raise PolsoilError(
            "--table and --like go with a map: name the output .tif, .nc or .zarr, or leave them out."
        )
    if options.fields:
        check_table_name(table)
        check_output(table, options.overwrite)
        if table.resolve() == Path(options.fields).resolve():
            raise PolsoilError(f"{table} is the file of fields itself: choose another name.")
    season = open_season(inputs, options, announce)
    if not has_map:
        return [_write_table(season.by_field(), season.selected, table, options)]
    check_map_output(output, season.scenes, options.running)
    with appearing_together(), ExitStack() as scratch:
        return _write_map(season, Path(output), table, scratch)
