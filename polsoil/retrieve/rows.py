"""Soil moisture for rows: those of a field table, or the fields of scenes."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, from_db
from polsoil._errors import PolsoilError
from polsoil._files import PathLike, writing
from polsoil.blocks.field_means import field_means
from polsoil.blocks.mapping import Outcome, Running, outcome_of, tally_of
from polsoil.blocks.prepared import Summary
from polsoil.files.ancillary.points import sampled_at_rows
from polsoil.files.fields.regions import Regions
from polsoil.files.request import required_request
from polsoil.files.scenes.known import is_a_file
from polsoil.models.predictions import prediction_of
from polsoil.models.protocol import ESTIMATES, inputs_used
from polsoil.observations.bundle import matrices_of, richest_mode
from polsoil.observations.flags import Flag
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.observations.limits import checked
from polsoil.observations.series import numbered
from polsoil.outputs.geopackage import Shapes
from polsoil.outputs.tables import write_table
from polsoil.pictures.quicklook import quicklook_path
from polsoil.pictures.series import draw_series, series_table
from polsoil.retrieve.options import Options
from polsoil.retrieve.selection import Selected, check_answerable
from polsoil.tables.field_tables import check_has_backscatter, site_names, table_observations
from polsoil.tables.reading import Table, plain_name, with_results
from polsoil.tables.text import number_of

_FOR_TABLES_TOO = ("scale", "radiometry")


class Rows(NamedTuple):
    cells: pd.DataFrame
    """The DataFrame that the results go beside."""
    observations: xr.Dataset
    names: Any
    """Of each row's field; None if there are none."""
    sampled: Mapping[str, Array] = {}
    """Columns from ancillary files."""
    is_masked: Array = np.zeros((), bool)
    sites: Any = ""
    probes: Array | float = np.nan
    """The table's measured moisture, which is only drawn."""
    spelt: Mapping[str, str] = {}
    """The user's header of each input that the table spells otherwise."""
    origin: Array = np.zeros(0, int)
    """All but `cells` may go on, with the days between them. For each of those, a row of its field."""
    shapes: Shapes | None = None

    def as_given(self) -> "Rows":
        given = slice(len(self.cells))

        def cut(values: Any) -> Any:
            return np.asarray(values)[given] if np.ndim(values) else values

        if not len(self.origin):
            return self
        return self._replace(
            observations=self.observations.isel(sample=given),
            sampled={name: values[given] for name, values in self.sampled.items()},
            origin=self.origin[:0],
            **{name: cut(getattr(self, name)) for name in ("names", "is_masked", "sites", "probes")},
        )

    def standard_names(self, cells: pd.DataFrame) -> list[str]:
        """Return the standard names of the columns of `cells`, which have the user's headers."""
        standard = {header: name for name, header in self.spelt.items()}
        return [standard.get(str(header).strip()) or plain_name(str(header)) for header in cells.columns]


def _refuse_scene_options(options: Options) -> None:
    named = {name: value for name, value in options.all_scenes.items() if name not in _FOR_TABLES_TOO}
    named |= {name: options.given.get(name) for name in ("date", "mask", "classes")}
    named |= {
        name: getattr(options, name) for name in ("fields", "like", "clip", "table", "multilook", "prepared")
    }
    for name, value in (named | {"window": options.window not in (None, 1)}).items():
        if value:
            raise PolsoilError(
                f"--{name.replace('_', '-')} is for scenes, and this is a table: leave it out."
            )


def rows_of_table(table: Table, options: Options, selected: Selected) -> Rows:
    _refuse_scene_options(options)
    if not options.daily:
        check_has_backscatter(table)
    flagged = {name: value for name, value in options.given.items() if name in INPUTS and name not in WEATHER}
    files = {name: value for name, value in flagged.items() if is_a_file(INPUTS[name], value)}
    requests = {name: required_request(source, str(INPUTS[name].flag)) for name, source in files.items()}
    sampled = sampled_at_rows(table, requests)
    given: dict[str, Any] = {}
    for name in flagged.keys() - files.keys():
        declared, flag = INPUTS[name], str(INPUTS[name].flag)
        is_text = declared.kind == "text"
        given[name] = (
            str(flagged[name]) if is_text else float(checked(declared, number_of(flagged[name], flag), flag))
        )
    sampled = {name: column for name, column in sampled.items() if name not in given}
    used = inputs_used(selected.retriever, INPUTS)
    observations = table_observations(
        table,
        given | sampled,
        series=not options.single_date,
        unread=() if used is None else INPUTS.keys() - used - {"incidence_deg", "lat_deg", "lon_deg"},
        later=options.given.keys() & set(WEATHER),
        **{name: options.all_scenes.get(name) for name in _FOR_TABLES_TOO},
    )
    if gain_db := number_of(options.given.get("gain_db", 0), "--gain-db"):
        observations["covariance"].values = observations["covariance"].values * from_db(gain_db)
    probes = pd.to_numeric(table.cells.get("mv_m3m3", np.nan), errors="coerce")
    return Rows(
        table.as_written,
        observations,
        table.cells["field_id"].str.strip() if "field_id" in table else None,
        sampled,
        sites=site_names(table) if "site_id" in table else "",
        probes=np.where((probes >= 0) & (probes <= 1), probes, np.nan),
        spelt=table.spelt,
    )


def rows_of_fields(summaries: Sequence[Summary], regions: Regions, running: Running) -> Rows:
    table, observations, is_masked = field_means(summaries, regions, running)
    outlines = regions.shapes()
    shapes = Shapes(*outlines) if outlines else None
    return Rows(table, observations, table["field_id"], is_masked=is_masked, shapes=shapes)


def answered(rows: Rows, selected: Selected) -> xr.Dataset:
    """Answer the rows that were given. Any that were added inform them."""
    result = selected(rows.observations).isel(sample=slice(len(rows.cells)))
    rows = rows.as_given()
    channels = selected.channels or richest_mode(np.isfinite(matrices_of(rows.observations))) or "HV"
    check_answerable(rows.observations, result, channels)
    result["flags"].values = np.where(rows.is_masked, np.uint16(Flag.MASKED), result["flags"].values)
    return result


def beside(cells: pd.DataFrame, rows: Rows, result: xr.Dataset) -> pd.DataFrame:
    """Return these cells, with the columns that were sampled and retrieved."""
    rows = rows.as_given()
    return with_results(
        cells, {**rows.sampled, **{str(name): v.values for name, v in result.items()}}, ESTIMATES
    )


def field_labels(rows: Rows) -> Any:
    """Return the name of each row's field, with its site where one name serves in several."""
    if "field" not in rows.observations:
        return None
    if "site" not in rows.observations:
        return rows.names
    field = pd.Series(numbered(rows.observations["site"].values, rows.observations["field"].values))
    is_shared = field.groupby(np.asarray(rows.names)).transform("nunique") > 1
    return np.where(is_shared, rows.sites + "/" + rows.names, rows.names)


def drawn_series(rows: Rows, result: xr.Dataset) -> pd.DataFrame:
    rows = rows.as_given()
    return series_table(rows.observations, field_labels(rows), prediction_of(result)).assign(
        probe=rows.probes
    )


def write_rows(
    table: pd.DataFrame,
    drawn: Callable[[], Any],
    result: xr.Dataset,
    output: PathLike,
    running: Running,
    is_beside_a_map: bool = False,
    shapes: Shapes | None = None,
) -> Outcome:
    """`drawn` gives the series for the quick look."""
    output = Path(output)
    picture = quicklook_path(output, running.overwrite, is_beside_a_map) if running.quicklook else None
    if picture:
        with writing(picture, running.overwrite) as draft:
            draft.write_bytes(draw_series(drawn()))
    write_table(table, output, running.overwrite, shapes)
    return outcome_of(output, [picture] if picture else [], tally_of(result), "rows")
