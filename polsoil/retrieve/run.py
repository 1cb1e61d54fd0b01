"""A whole retrieval, from the user's inputs and options to its files."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from polsoil._errors import PolsoilError, inform, warn
from polsoil._files import PathLike, appearing_together, check_output
from polsoil._inputs import guarding_inputs
from polsoil._kernels import job_of
from polsoil.blocks.mapping import Outcome, check_map_output
from polsoil.files.scenes.opening import Inputs
from polsoil.formats.scene import Scene
from polsoil.observations.inputs import INPUTS
from polsoil.outputs.geopackage import check_holds_only_results
from polsoil.outputs.maps import check_map_name, is_map_name
from polsoil.outputs.tables import check_table_name
from polsoil.pictures.maps import write_map
from polsoil.retrieve.advice import advice, narrowing
from polsoil.retrieve.between import with_days_between
from polsoil.retrieve.daily import answered_daily, daily_table, drawn_days
from polsoil.retrieve.fetched import with_fetched
from polsoil.retrieve.options import Options
from polsoil.retrieve.probes import READING, READING_ERROR
from polsoil.retrieve.rows import (
    Rows,
    answered,
    beside,
    drawn_series,
    rows_of_table,
    write_rows,
)
from polsoil.retrieve.season import Season, open_season, prepared
from polsoil.retrieve.selection import Selected, selected_of
from polsoil.retrieve.usage import (
    Announce,
    Given,
    flagged_in,
    given_in_table,
    tell_usage,
    unannounced,
)
from polsoil.tables.field_tables import open_field_table
from polsoil.tables.reading import TABLE_SUFFIXES, Table

_ADVICE_PATCHES = 3  # on a side


def prepared_rows(table: Table, options: Options, announce: Announce = unannounced) -> tuple[Rows, Selected]:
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
    given = given_in_table(table, flagged_in(options), not options.single_date, bool(rows.sampled))
    besides = (
        rows.sampled.keys() - options.given.keys() - ({READING, READING_ERROR} if options.probes else set())
    )
    given += [Given(f"the sampled {INPUTS[name].words}", (name,)) for name in rows.sampled if name in besides]
    tell_usage(given, options, selected, announce)
    return rows, selected


def _table_among(inputs: object) -> Path | None:
    named = inputs if isinstance(inputs, list | tuple) else [inputs]
    paths = [Path(path) for path in named if isinstance(path, str | os.PathLike)]
    if not any(path.suffix.lower() in TABLE_SUFFIXES and path.name != "config.txt" for path in paths):
        return None
    if len(paths) > 1:
        raise PolsoilError("Give one field table, or only scenes: put all the rows in one table.")
    return paths[0]


def _advised(outcome: Outcome, sample: xr.Dataset | None, selected: Selected) -> Outcome:
    shares = {} if sample is None else narrowing(sample, selected)
    return outcome._replace(advice=advice(outcome.half_widths, shares))


def _write_table(
    rows: Rows, selected: Selected, output: PathLike, options: Options, is_beside_a_map: bool = False
) -> tuple[Outcome, Callable[[], Any]]:
    """Write the table, and return its outcome and a function that gives its series to draw."""
    drawn: Callable[[], pd.DataFrame]
    if options.daily:
        daily = answered_daily(rows, selected)
        table, result, drawn = (
            daily_table(rows.cells, rows, daily),
            daily.flat,
            partial(drawn_days, rows, daily),
        )
    else:
        result = answered(rows, selected)
        table, drawn = beside(rows.cells, rows, result), partial(drawn_series, rows, result)
    drawn = cache(drawn)  # for the picture, and again for the page
    return write_rows(table, drawn, result, output, options.running, is_beside_a_map, rows.shapes), drawn


def _only_a_table(
    rows: Rows, selected: Selected, output: PathLike, options: Options, is_of_scenes: bool = False
) -> Outcome:
    outcome, drawn = _write_table(rows, selected, output, options)
    if options.running.quicklook and (options.daily or (is_of_scenes and rows.names.duplicated().any())):
        from polsoil.retrieve.pages import write_page_of_table

        page = write_page_of_table(Path(output), rows, drawn(), options.overwrite)
        outcome = outcome._replace(pictures=(*outcome.pictures, page))
    return _advised(outcome, None if options.daily else rows.as_given().observations, selected)


def _write_map(season: Season, output: Path, table: Path, announce: Announce) -> list[Outcome]:
    """Write the map, and the table if there are fields."""
    options, running = season.options, season.options.running
    rows, by_block = prepared(season, True, bool(season.regions), output, announce)
    assert by_block
    outcomes, source, drawn = [], by_block.source, None
    if rows:  # the quicker, so its faults show first
        outcome, drawn = _write_table(rows, season.selected, table, options, is_beside_a_map=True)
        outcomes.append(outcome)
    if by_block.neighbourhoods:
        by_block.neighbourhoods.work_out(running.scheduler)
    page = None
    if running.quicklook and (len(source.passes) > 1 or options.daily):
        from polsoil.retrieve.pages import fields_on_page, page_of_map

        fields = fields_on_page(rows, drawn()) if rows and drawn else None
        page = page_of_map(output, source.grid, season.regions, fields, options.overwrite)
    outcome = write_map(source, by_block, output, running, "Soil moisture", season.record, page)
    sample = None
    if not by_block.days:
        sample = rows.observations if rows else source.sample(_ADVICE_PATCHES, 1)
    return [*outcomes, _advised(outcome, sample, season.selected)]


def run_retrieval(
    inputs: Inputs | Scene | Sequence[Scene],
    output: PathLike,
    options: Options,
    announce: Announce = unannounced,
) -> list[Outcome]:
    """The outputs appear together, or not at all."""
    scenes = inputs if isinstance(inputs, list | tuple) else [inputs]
    scene_files = [(scene.path, *scene.files) for scene in scenes if isinstance(scene, Scene)]
    with guarding_inputs(inputs, scene_files, vars(options)):
        return _retrieved(inputs, output, options, announce)


def _retrieved(
    inputs: Inputs | Scene | Sequence[Scene], output: PathLike, options: Options, announce: Announce
) -> list[Outcome]:
    check_holds_only_results(Path(output))  # first, so that nobody is told to overwrite their outlines
    check_output(output, options.overwrite)
    inputs, options = with_fetched(inputs, options)
    if path := _table_among(inputs):
        check_table_name(output)
        rows, selected = prepared_rows(open_field_table(path), options, announce)
        with appearing_together():
            return [_only_a_table(rows, selected, output, options)]
    has_map = is_map_name(output) or not options.fields
    table = Path(options.table or Path(output).with_suffix(".csv") if has_map else output)
    if has_map:
        check_map_name(output)
    elif options.table or options.like or options.clip:
        raise PolsoilError(
            "--table, --like and --clip go with a map: name the output .tif, .nc or .zarr, or leave them out."
        )
    if options.fields:
        check_table_name(table)
        check_output(table, options.overwrite)
    with appearing_together(), ExitStack() as scratch, job_of(math.inf):  # reading needs Numba anyway
        season = open_season(inputs, options, has_map, scratch, Path(output))
        if has_map:
            check_map_output(output, options.running)
            return _write_map(season, Path(output), table, announce)
        of_fields = prepared(season, False, True, table, announce).rows
        assert of_fields
        return [_only_a_table(of_fields, season.selected, table, options, is_of_scenes=True)]
