"""Soil moisture for rows: those of field tables, or the fields of scenes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._files import PathLike, check_output, writing
from polsoil.datasets import Scene
from polsoil.datasets.field_tables import open_field_table, table_observations
from polsoil.datasets.regions import open_regions
from polsoil.datasets.tables import check_table_name, with_results, write_table
from polsoil.models.protocol import ESTIMATES
from polsoil.polarimetry.observations import known, matrices_of, per_sample, richest_mode
from polsoil.retrieve.field_means import field_means
from polsoil.retrieve.mapping import Outcome, Running, outcome_of, tally_of
from polsoil.retrieve.moisture import Selected, check_answerable, warn_of_faults
from polsoil.retrieve.quicklook import quicklook_path
from polsoil.retrieve.source import Averaging, Source

_MOST_FIELDS, _MOST_ROWS = 12, 300


def _draw(observations: xr.Dataset, result: xr.Dataset, names: Array) -> bytes:
    from polsoil._plotting import COLOURS, panels, plain, png_of

    field, day = (per_sample(observations, known(observations, name)) for name in ("field", "day"))
    fields, counts = np.unique(field, return_counts=True)
    is_series = "field" in observations and "day" in observations and counts.max() > 1
    groups = (
        [np.flatnonzero(field == f) for f in fields[counts > 1][:_MOST_FIELDS]]
        if is_series
        else [np.arange(len(day))[:_MOST_ROWS]]
    )
    figure, axes = panels(len(groups), 4, (3.2, 2.4) if len(groups) > 1 else (8, 4), sharex=True, sharey=True)
    for axis, rows in zip(axes, groups, strict=True):
        x, values = (day[rows] - day.min() if is_series else rows + 1), result.isel(sample=rows)
        if "soil_moisture_q05" in result:
            axis.vlines(x, values["soil_moisture_q05"], values["soil_moisture_q95"], colors=COLOURS[5])
        axis.plot(x, values["soil_moisture"], "o", color=COLOURS[0], markersize=4)
        axis.set_title(f"field {plain(names[rows[0]])[:30]}" if is_series else "", fontsize=10)
    if is_series and len(groups) < len(fields):
        figure.suptitle(f"{len(groups)} of {len(fields)} fields")
    elif not is_series and len(day) > _MOST_ROWS:
        figure.suptitle(f"The first {_MOST_ROWS} rows")
    figure.supxlabel("days from the first date" if is_series else "row")
    figure.supylabel(
        "soil moisture (m³/m³)" + (", with its 90 % interval" if "soil_moisture_q05" in result else "")
    )
    return png_of(figure)


def _finish(
    rows: Any, observations: xr.Dataset, selected: Selected, output: PathLike, running: Running
) -> Outcome:
    picture = quicklook_path(Path(output), running.overwrite) if running.quicklook else None
    result = selected(observations)
    check_answerable(
        observations,
        result,
        selected.channels or richest_mode(np.isfinite(matrices_of(observations))) or "HV",
    )
    columns = {str(name): variable.values for name, variable in result.items()}
    write_table(with_results(rows, columns, ESTIMATES), output, running.overwrite)
    if picture:
        with writing(picture, running.overwrite) as temporary:
            temporary.write_bytes(_draw(observations, result, np.asarray(rows.get("field_id"))))
    return outcome_of(Path(output), picture, tally_of(result))


def retrieve_table(
    path: PathLike,
    selected: Selected,
    output: PathLike,
    running: Running,
    given: Mapping[str, float | str],
    gain_db: float = 0.0,
    series: bool = True,
) -> Outcome:
    check_table_name(output)
    check_output(output, running.overwrite)
    table = open_field_table(path)
    observations = table_observations(table, given, series)
    observations["covariance"].values *= 10 ** (gain_db / 10)
    return _finish(table.cells, observations, selected, output, running)


def retrieve_fields(
    scenes: Sequence[Scene],
    fields: PathLike,
    key: str | None,
    selected: Selected,
    output: PathLike,
    running: Running,
) -> Outcome:
    check_table_name(output)
    check_output(output, running.overwrite)
    source = Source(scenes, Averaging())
    regions = open_regions(fields, source.grid, key)
    selected(source.sample(1, 1))  # a missing angle should show before the long pass
    warn_of_faults(scenes, Averaging(window=3))
    return _finish(*field_means(source, regions, running), selected, output, running)
