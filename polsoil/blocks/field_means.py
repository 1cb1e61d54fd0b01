"""The mean observation of each field on each pass. Every scene is averaged on its own pixels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, divide
from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil.blocks.field_sums import Sums, sums_in
from polsoil.blocks.mapping import Running
from polsoil.blocks.prepared import Summary
from polsoil.files.fields.regions import Cover, Regions
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Window
from polsoil.geo.resampling import one_block
from polsoil.observations.bundle import CHANNEL_SETS
from polsoil.observations.inputs import VARIABLES
from polsoil.observations.series import ASSUMED_REVISIT_DAYS
from polsoil.polarimetry import make_observations
from polsoil.polarimetry.matrices import channels_of
from polsoil.tables.dates import iso_date, iso_time
from polsoil.tables.field_tables import radar_columns

_SCENES_PER_TASK = 8
_KEYS = ["label", "scene"]


class FieldMeans(NamedTuple):
    """In order of field, and then of pass."""

    table: pd.DataFrame
    observations: xr.Dataset
    is_masked: Array
    """Rows whose every pixel is unwanted."""


@dataclass(frozen=True)
class _Summing:
    summaries: Sequence[Summary]
    cover: Cover
    tasks: Sequence[tuple[Window, Sequence[int]]]
    """Each is a tile, and the positions of passes that share it."""

    def __call__(self, index: int) -> list[Sums]:
        tile, positions = self.tasks[index]
        with one_block():
            found = [sums_in(self.summaries[position], tile, self.cover, position) for position in positions]
        return [sums for sums in found if sums]


def _summed(summaries: Sequence[Summary], regions: Regions, running: Running) -> Sums:
    sharing = defaultdict(list)
    for position, summary in enumerate(summaries):
        sharing[summary.of.scene.grid, summary.of.tile_shape].append(position)
    tasks = [
        (tile, positions[start : start + _SCENES_PER_TASK])
        for positions in sharing.values()
        for tile in summaries[positions[0]].tiles
        for start in range(0, len(positions), _SCENES_PER_TASK)
    ]
    results: dict[int, list[Sums]] = {}
    with progress("Averaging fields", len(tasks)) as advance:

        def keep(index: int, result: list[Sums]) -> None:
            results[index] = result
            advance()

        for_each(_Summing(summaries, regions.members, tasks), range(len(tasks)), keep, running.scheduler)
    parts = [part for index in sorted(results) for part in results[index]]
    if not parts:
        raise PolsoilError("No field lies in any scene: check the fields' place and CRS.")
    votes = [part.votes for part in parts if part.votes is not None]
    return Sums(
        pd.concat(part.numbers for part in parts).groupby(_KEYS).sum(), pd.concat(votes) if votes else None
    )


def _commonest(votes: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each text variable. Masked pixels count only in a field that has no others."""
    counts = votes.groupby([*_KEYS, "variable", "is_wanted", "name"])["count"].sum().reset_index()
    winners = counts.sort_values(["is_wanted", "count", "name"]).drop_duplicates(
        [*_KEYS, "variable"], keep="last"
    )
    return winners.pivot(index=_KEYS, columns="variable", values="name")


def _known(scenes: Sequence[Scene], sums: Sums, rows: pd.DataFrame) -> dict[str, Array]:
    """Return what is known of each row: its scene's one value, or the mean or commonest of its pixels."""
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
    """Return the table's columns that tell the passes apart."""
    whens = [scene.when for scene in scenes if scene.when]
    if not whens:
        return {"scene": np.arange(len(scenes)) + 1}
    columns = {"date": np.array([iso_date(when.day) for when in whens])}
    if any(when.time_of_day is not None for when in whens):
        columns["time_utc"] = np.array(
            ["" if when.time_of_day is None else iso_time(when.time_of_day) for when in whens]
        )
    return columns


def field_means(summaries: Sequence[Summary], regions: Regions, running: Running) -> FieldMeans:
    """Turn `field_summaries` into the fields' table and their observations."""
    scenes, sums = [summary.of.scene for summary in summaries], _summed(summaries, regions, running)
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
    own_looks = divide(numbers["measured looks"].to_numpy(), pixels, fill=1)
    looks = known.get("looks", own_looks)
    independent = np.maximum(numbers["independent pixels"].to_numpy(), 1)
    known["looks"] = np.where(np.isnan(looks), own_looks, looks) * independent
    day = known.pop("day", ASSUMED_REVISIT_DAYS * (scene + 1))
    if regions.crops:
        field_crops = np.array(regions.crops)[label - 1]
        known["crop"] = np.where(field_crops != "", field_crops, known.get("crop", ""))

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
