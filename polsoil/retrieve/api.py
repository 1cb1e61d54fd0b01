"""The command line's main job, from Python."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil.blocks.lazy import lazy_map
from polsoil.files.scenes.opening import Inputs
from polsoil.formats.scene import Scene
from polsoil.models import Retriever
from polsoil.retrieve.daily import answered_daily, daily_table
from polsoil.retrieve.fetched import with_fetched
from polsoil.retrieve.options import DEFAULT_WINDOW, Options
from polsoil.retrieve.rows import answered, beside
from polsoil.retrieve.run import prepared_rows, run_retrieval
from polsoil.retrieve.season import open_season, prepared
from polsoil.tables.field_tables import field_table_of, open_field_table
from polsoil.tables.reading import as_numbers


def retrieve(inputs: Inputs | Scene | Sequence[Scene], output: PathLike, **options: Any) -> Path:
    """Do what `polsoil retrieve INPUTS -o OUTPUT` does.

    Args:
        inputs: Scenes' files, folders or archives; an xarray cube; open scenes; or a field table's path.
        output: Ending in .tif, .nc or .zarr for a map, and in .csv or .xlsx for a table.
        options: The command's flags, with underscores for hyphens: `incidence=40`, `land_cover="cdl.tif"`,
            `no_neighbours=True`. `option` is a dict, and `method` may also be a retriever.

    Returns:
        The output's path.
    """
    run_retrieval(inputs, output, Options.of(options))
    return Path(output)


def retrieve_table(frame: pd.DataFrame | PathLike, **options: Any) -> pd.DataFrame:
    """Retrieve soil moisture for each row of a field table.

    Args:
        frame: A DataFrame with the columns of docs/inputs.md, or a table's path.
        options: As for `retrieve`.

    Returns:
        A DataFrame of the same rows and index, with the retrieved columns added. With `daily=True`, it
        has a row for each field and day instead.
    """
    given = None if isinstance(frame, str | os.PathLike) else frame
    table = open_field_table(frame) if given is None else field_table_of(given)
    parsed = Options.of(options)
    rows, selected = prepared_rows(table, parsed)
    if given is not None and len(table) != len(given):  # it has a column for each date
        given = None
    if parsed.daily:
        has_all_columns = given is not None and len(given.columns) == len(table.cells.columns)
        return daily_table(
            given if has_all_columns else as_numbers(table), rows, answered_daily(rows, selected)
        )
    result = answered(rows, selected)
    if given is None:
        return beside(as_numbers(table), rows, result)
    return beside(given, rows, result).set_axis(given.index)


def retrieve_fields(
    inputs: Inputs | Scene | Sequence[Scene], fields: PathLike | None = None, **options: Any
) -> pd.DataFrame:
    """Average scenes over fields, and retrieve each field's series.

    Args:
        inputs: As for `retrieve`, but no table.
        fields: A file of outlines or points, or a raster of labels. A fetched folder has its own.
        options: As for `retrieve`.

    Returns:
        A DataFrame with a row for each field and pass, sorted by both.
    """
    inputs, parsed = with_fetched(inputs, Options.of({**options, "fields": fields}))
    if not parsed.fields:
        raise PolsoilError("Give the fields: a file of outlines or points, or a raster of labels.")
    with ExitStack() as scratch:
        season = open_season(inputs, parsed, False, scratch)
        rows, _ = prepared(season, has_map=False, has_fields=True)
    assert rows
    dates = {"date": rows.cells["date"].astype("datetime64[s]")} if "date" in rows.cells else {}
    if season.options.daily:
        return daily_table(rows.cells.assign(**dates), rows, answered_daily(rows, season.selected))
    return beside(rows.cells.assign(**dates), rows, answered(rows, season.selected))


def retrieve_scenes(inputs: Inputs | Scene | Sequence[Scene], **options: Any) -> xr.Dataset:
    """Map soil moisture lazily: each block is retrieved when its values are asked for.

    Args:
        inputs: As for `retrieve`, but no table. A cube from odc-stac or rioxarray needs a variable or a band
            for each channel, and a CRS.
        options: As for `retrieve`.

    Returns:
        A Dataset of Dask arrays on (y, x) or (time, y, x), with its coordinates and CRS.
    """
    inputs, parsed = with_fetched(inputs, Options.of(options))
    if parsed.table:
        raise PolsoilError("retrieve_scenes writes no table: use retrieve_fields, or retrieve.")
    with ExitStack() as scratch:
        season = open_season(inputs, parsed, True, scratch)
        _, by_block = prepared(season, has_map=True, has_fields=False)
    assert by_block
    return lazy_map(by_block.source, by_block, parsed.block, season.record)


def retrieve_map(
    scenes: Scene | Sequence[Scene],
    output: PathLike,
    retriever: Retriever | None = None,
    *,
    window: int = DEFAULT_WINDOW,
    multilook: tuple[int, int] = (1, 1),
    block: int = 512,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Map soil moisture from open scenes, block by block.

    Args:
        scenes: One, or several, which are a time series. They are laid on the grid of the first.
        output: Ending in .tif, .nc or .zarr.
        retriever: By default the shipped network.
        window: The side in pixels of a sliding average; 1 is none.
        multilook: Rows and columns to average onto a coarser grid first.
        block: Work on about so many pixels on a side at a time. It changes no value.
        scheduler: `threads` (the default), `synchronous`, or a Dask cluster's address.
        overwrite: Replace a map that is there.

    Returns:
        The map's path. It holds `soil_moisture` in m³/m³, with its interval and flags.
    """
    return retrieve(
        [scenes] if isinstance(scenes, Scene) else list(scenes),
        output,
        method=retriever,
        window=window,
        multilook=multilook,
        block=block,
        scheduler=scheduler,
        overwrite=overwrite,
    )
