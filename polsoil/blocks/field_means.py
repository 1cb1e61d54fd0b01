"""The mean observation of each field on each pass. Every scene is averaged on its own pixels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil.blocks.mapping import Running
from polsoil.blocks.source import check_series, speckle_of
from polsoil.files.fields.regions import Regions
from polsoil.formats.scene import Scene
from polsoil.geo.areas import position_layers
from polsoil.geo.grid import Window, around, moved, shape_of
from polsoil.geo.resampling import one_block
from polsoil.observations.bundle import CHANNEL_SETS
from polsoil.observations.inputs import VARIABLES
from polsoil.observations.series import ASSUMED_REVISIT_DAYS
from polsoil.polarimetry import make_observations
from polsoil.polarimetry.classification import has_power
from polsoil.polarimetry.matrices import channels_of
from polsoil.tables.dates import iso_date, iso_time
from polsoil.tables.field_tables import radar_columns

_SCENES_PER_TASK = 8
_KEYS = ["label", "scene"]
_WHOLE_FIELD = (1000, 1000)  # pixels: so many that speckle's correlation has no edge to matter


class FieldMeans(NamedTuple):
    """In order of field, and then of pass."""

    table: Any
    observations: xr.Dataset
    is_masked: Array
    """Rows whose every pixel is unwanted."""


class _Task(NamedTuple):
    scenes: tuple[int, ...]
    """Positions of scenes that share a grid."""
    window: Window


class _Sums(NamedTuple):
    numbers: Any
    """A row for each label and scene, with each variable's sum, and beside it the count of its pixels."""
    votes: Any
    """A row for each label, scene, text variable and name, with its pixels."""


@dataclass(frozen=True)
class _Summing:
    scenes: Sequence[Scene]
    regions: Regions
    tasks: Sequence[_Task]

    def _of_a_scene(self, position: int, window: Window, labels: Array, group: Array, pixel: Array) -> _Sums:
        scene = self.scenes[position]
        layers = {name: value for name, value in scene.known.items() if callable(value)}
        values = {
            name: np.ravel(layer(window))[pixel]
            for name, layer in (position_layers(scene.grid) | layers).items()
        }
        matrices = scene.covariance(window).reshape(-1, 3, 3)[pixel]
        is_wanted = values.pop("wanted", np.ones(len(pixel), bool))
        counted = is_wanted & has_power(matrices)
        for row, col in CHANNEL_SETS[scene.channels]:
            values[f"real {row}{col}"] = matrices[:, row, col].real
            if row != col:
                values[f"imag {row}{col}"] = matrices[:, row, col].imag

        def total(weights: Array) -> Array:
            return np.bincount(group, weights, len(labels))

        numbers = {"label": labels, "scene": position, "pixels": total(counted), "masked": total(~is_wanted)}
        votes = []
        for name, column in values.items():
            if column.dtype.kind == "U":
                pairs = pd.DataFrame({"label": labels[group], "is_wanted": is_wanted, "name": column})
                votes.append(pairs.value_counts().reset_index().assign(scene=position, variable=name))
            else:
                is_summed = counted & np.isfinite(column)
                numbers |= {name: total(np.where(is_summed, column, 0)), f"count of {name}": total(is_summed)}
        return _Sums(pd.DataFrame(numbers), pd.concat(votes) if votes else None)

    def __call__(self, index: int) -> list[_Sums]:
        task = self.tasks[index]
        with one_block():
            label, pixel = self.regions.members(self.scenes[task.scenes[0]].grid, task.window)
            if not len(label):
                return []
            labels, group = np.unique(label, return_inverse=True)
            rows, cols = np.divmod(pixel, shape_of(task.window)[1])
            tight = around(np.append(rows, rows + 1), np.append(cols, cols + 1))
            pixel = (rows - tight[0].start) * shape_of(tight)[1] + cols - tight[1].start
            window = moved(tight, task.window[0].start, task.window[1].start)
            return [self._of_a_scene(position, window, labels, group, pixel) for position in task.scenes]


def _tasks(scenes: Sequence[Scene], regions: Regions, block: int) -> list[_Task]:
    on_grid = defaultdict(list)
    for position, scene in enumerate(scenes):
        on_grid[scene.grid, scene.striped].append(position)
    return [
        _Task(tuple(positions[start : start + _SCENES_PER_TASK]), window)
        for (grid, striped), positions in on_grid.items()
        for window in grid.blocks(
            *((max(block**2 // grid.shape[1], 1), grid.shape[1]) if striped else (block, block))
        )
        if regions.members.reaches(grid, window)
        for start in range(0, len(positions), _SCENES_PER_TASK)
    ]


def _summed(scenes: Sequence[Scene], regions: Regions, running: Running) -> _Sums:
    tasks = _tasks(scenes, regions, running.block)
    results: dict[int, list[_Sums]] = {}
    summing = _Summing(scenes, regions, tasks)
    with progress("Averaging fields", len(tasks)) as advance:

        def keep(index: int, result: list[_Sums]) -> None:
            results[index] = result
            advance()

        for_each(summing, range(len(tasks)), keep, running.scheduler)
    parts = [part for index in sorted(results) for part in results[index]]
    if not parts:
        raise PolsoilError("No field lies in any scene: check the fields' place and CRS.")
    votes = [part.votes for part in parts if part.votes is not None]
    return _Sums(
        pd.concat(part.numbers for part in parts).groupby(_KEYS).sum(), pd.concat(votes) if votes else None
    )


def _commonest(votes: Any) -> Any:
    """A column for each text variable. Masked pixels count only in a field that has no others."""
    counts = votes.groupby([*_KEYS, "variable", "is_wanted", "name"])["count"].sum().reset_index()
    winners = counts.sort_values(["is_wanted", "count", "name"]).drop_duplicates(
        [*_KEYS, "variable"], keep="last"
    )
    return winners.pivot(index=_KEYS, columns="variable", values="name")


def _known(scenes: Sequence[Scene], sums: _Sums, rows: Any) -> dict[str, Array]:
    """What is known of each row: its scene's one value, or the mean or commonest of its pixels."""
    numbers = sums.numbers.reindex(rows)
    names = pd.DataFrame(index=rows) if sums.votes is None else _commonest(sums.votes).reindex(rows)
    known = {}
    for name, declared in VARIABLES.items():
        is_text = declared.kind == "text"
        stated = [value if not callable(value := scene.known.get(name)) else None for scene in scenes]
        values = (
            pd.Series(stated, dtype=object if is_text else float)
            .iloc[rows.get_level_values("scene")]
            .set_axis(rows)
        )
        if name in numbers:
            values = values.fillna(numbers[name] / numbers[f"count of {name}"])
        if name in names:
            values = values.fillna(names[name])
        if name in ("lat_deg", "lon_deg"):  # one place for a field, whatever pixels each pass has
            values = values.groupby("label").transform("mean")
        if values.notna().any():
            known[name] = values.fillna("").to_numpy(str) if is_text else values.to_numpy(float)
    return known


def _matrices(numbers: Any) -> Array:
    matrices = np.full((len(numbers), 3, 3), np.nan, complex)
    for row, col in CHANNEL_SETS["quad"]:
        if (name := f"real {row}{col}") in numbers:
            total = numbers[name] + 1j * numbers.get(f"imag {row}{col}", 0)
            matrices[:, row, col] = total / numbers[f"count of {name}"].replace(0, np.nan)
            matrices[:, col, row] = matrices[:, row, col].conj()
    return matrices


def _when(scenes: Sequence[Scene]) -> dict[str, Array]:
    """The table's columns that tell the passes apart."""
    whens = [scene.when for scene in scenes if scene.when]
    if not whens:
        return {"scene": np.arange(len(scenes)) + 1}
    columns = {"date": np.array([iso_date(when.day) for when in whens])}
    if any(when.time_of_day is not None for when in whens):
        columns["time_utc"] = np.array(
            ["" if when.time_of_day is None else iso_time(when.time_of_day) for when in whens]
        )
    return columns


def field_means(
    scenes: Sequence[Scene], regions: Regions, running: Running, counts_looks: bool = True
) -> FieldMeans:
    check_series(scenes)
    sums = _summed(scenes, regions, running)
    labels = sums.numbers.index.unique("label").sort_values()
    if outside := list(pd.Index(regions.names).delete(labels - 1)) if regions.names else []:
        warn(f"These fields lie outside the scenes, and are left out: {listed(outside)}.")
    rows = pd.MultiIndex.from_product([labels, range(len(scenes))], names=_KEYS)
    label, scene = (rows.get_level_values(key).to_numpy() for key in _KEYS)
    numbers = sums.numbers.reindex(rows, fill_value=0)
    pixels = numbers["pixels"].to_numpy(int)
    if single := int((numbers["pixels"].groupby("label").max() == 1).sum()):
        inform(f"{single} fields are no larger than a pixel, and each takes the one under it.")

    known = _known(scenes, sums, rows)
    speckle = speckle_of(scenes, counts_looks)
    own_looks = np.array([each.looks for each in speckle])[scene]
    share = np.array([each.independent_share(*_WHOLE_FIELD) for each in speckle])[scene]
    looks = known.get("looks", own_looks)
    known["looks"] = np.where(np.isnan(looks), own_looks, looks) * np.maximum(pixels * share, 1)
    day = known.pop("day", ASSUMED_REVISIT_DAYS * (scene + 1))
    if regions.crops:
        own = np.array(regions.crops)[label - 1]
        known["crop"] = np.where(own != "", own, known.get("crop", ""))

    matrices = _matrices(numbers)
    table = {
        "field_id": np.repeat([regions.name(each) for each in labels], len(scenes)),
        **{name: column[scene] for name, column in _when(scenes).items()},
        "pixels": pixels,
        **known,
        **radar_columns(channels_of(matrices)),
    }
    return FieldMeans(
        pd.DataFrame(table),
        make_observations(matrices, None, field=label, day=day, **known),
        is_masked=(pixels == 0) & (numbers["masked"].to_numpy() > 0),
    )
