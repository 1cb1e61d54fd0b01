"""Simulated datasets: Zarr stores of noise-free covariances and their labels.

Each chunk has its own seed, frequency and canopies. So a chunk can be made by any worker in any
order, and a split made of whole chunks shares no canopy with another.
"""

import hashlib
import json
import math
import shutil
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from polsoil import simulate
from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike, check_output, move_into_place
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil._settings import Settings
from polsoil._version import __version__
from polsoil.observations.bundle import BETWEEN_BANDS_GHZ
from polsoil.simulate import Prior, Sensor
from polsoil.simulate.observing import without_days
from polsoil.simulate.sampling import DAILY_DIMS, draw_sites

FORMAT_VERSION = 3  # which adds the daily truth of a landscape, and a second sensor
_CHUNK_SAMPLES = 8192
_TRIAL_SAMPLES = 1024
_SPLIT_PERIOD = 16  # of so many chunks, the first is for testing and the second for validation
_FIRST, _SECOND, _BOTH = slice(0, 1), slice(1, 2), slice(0, 2)
# Their count has no factor in common with that period.
_SENSORS_IN_TURN = (_FIRST, _BOTH, _SECOND, _FIRST, _BOTH, _FIRST, _SECOND)

Split = Literal["train", "validation", "test"]


class DatasetSpec(Settings):
    """All that fixes a dataset. Of the sensor, only the frequency and incidence act on the stored values."""

    prior: Prior
    sensor: Sensor
    samples: int = Field(ge=1, le=10**10)
    """Rounded up to whole chunks of whole sites."""
    seed: int = Field(default=0, ge=0)
    canopies_per_chunk: int = Field(default=48, ge=1, le=100_000)
    second_sensor: Sensor | None = None
    """Of another band. Some chunks are then seen by it alone, and in some each track is of either."""

    @model_validator(mode="after")
    def _second_sensor_is_of_another_band(self) -> Self:
        if self.second_sensor and not self.prior.landscape:
            raise ValueError("a second sensor needs a prior with a landscape, such as world")
        if len({sensor.frequency_ghz[0] > BETWEEN_BANDS_GHZ for sensor in self.sensors}) < len(self.sensors):
            raise ValueError(f"one sensor must lie below {BETWEEN_BANDS_GHZ:g} GHz, and the other above")
        return self

    @property
    def sensors(self) -> list[Sensor]:
        return [self.sensor, self.second_sensor] if self.second_sensor else [self.sensor]


def sensors_in(config: Mapping[str, Any]) -> list[Sensor]:
    """Return the sensors of a stored config, of any format."""
    return [Sensor.parse(config[name]) for name in ("sensor", "second_sensor") if config.get(name)]


def identity_of(spec: DatasetSpec) -> str:
    """Return a digest that changes with the settings that matter, and with the simulator's own code."""
    unstored = set(Sensor.model_fields) - {"frequency_ghz", "incidence_deg"}
    values = spec.model_dump(exclude={"sensor": unstored, "second_sensor": unstored})
    digest = hashlib.sha256(json.dumps(values).encode())
    for source in sorted(Path(simulate.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def layout_of(spec: DatasetSpec) -> tuple[int, int]:
    """Return the number of chunks, and of sites in each."""
    site_samples = spec.prior.season.fields * spec.prior.season.dates
    sites = math.ceil(spec.samples / site_samples)
    chunks = max(math.ceil(sites / max(_CHUNK_SAMPLES // site_samples, 1)), min(_SPLIT_PERIOD, sites))
    return chunks, math.ceil(sites / chunks)


def draw_chunk(spec: DatasetSpec, index: int) -> xr.Dataset:
    sites = layout_of(spec)[1]
    prior, sensors = spec.prior.for_one_band, spec.sensors
    if spec.second_sensor:
        prior, sensors = spec.prior, sensors[_SENSORS_IN_TURN[index % len(_SENSORS_IN_TURN)]]
    is_series = spec.prior.season.dates > 1
    chunk = draw_sites(prior, sensors, sites, [spec.seed, index], spec.canopies_per_chunk, daily=is_series)
    canopies = spec.canopies_per_chunk
    if spec.prior.landscape:  # whose bank has every crop
        canopies = max(canopies, len(spec.prior.crops))
    counts = {"site": sites, "field": sites * spec.prior.season.fields, "canopy": canopies}
    for name, count in counts.items():
        chunk[name] = chunk[name].copy(data=chunk[name].values + index * count)
    return chunk


def _attributes_of(spec: DatasetSpec, chunk: xr.Dataset) -> dict[str, Any]:
    return {
        **chunk.attrs,
        "format_version": FORMAT_VERSION,
        "polsoil_version": __version__,
        "identity": identity_of(spec),
        "config": spec.model_dump_json(),
        "seed": spec.seed,
        "chunk_samples": chunk.sizes["sample"],
    }


def trial_dataset(spec: DatasetSpec) -> xr.Dataset:
    """Return a few sites of the same world, in memory, as a dataset that has only a test split."""
    small = spec.replace(samples=_SPLIT_PERIOD * _TRIAL_SAMPLES, canopies_per_chunk=1)
    chunk = draw_chunk(small, 0)
    return chunk.assign_attrs(_attributes_of(spec, chunk))


def _create(folder: Path, spec: DatasetSpec) -> None:
    import zarr

    example, chunks = draw_chunk(spec, 0), layout_of(spec)[0]
    attributes = _attributes_of(spec, example)
    group = zarr.create_group(folder, attributes=attributes)
    for name, variable in example.data_vars.items():
        group.create_array(
            str(name),
            shape=(chunks * len(variable), *variable.shape[1:]),
            chunks=variable.shape,
            dtype=variable.dtype,
            dimension_names=[str(dim) for dim in variable.dims],
            attributes=variable.attrs,
        )


def write_dataset(
    path: PathLike, spec: DatasetSpec, scheduler: str | None = None, overwrite: bool = False
) -> xr.Dataset:
    """Simulate a dataset, or finish an interrupted one. One that is already there, unchanged, is reused."""
    import zarr

    path, identity = Path(path), identity_of(spec)
    if not overwrite and _attributes(path).get("identity") == identity:
        return open_dataset(path)
    check_output(path, overwrite)
    work = _work_folder(path)
    store, done = work / "store", work / identity  # `done` gets a file for each finished chunk
    if not (done.is_dir() and store.is_dir()):
        shutil.rmtree(work, ignore_errors=True)
        _create(store, spec)
        done.mkdir()
    arrays, chunks = dict(zarr.open_group(store).arrays()), layout_of(spec)[0]
    missing = [index for index in range(chunks) if not (done / str(index)).exists()]

    with progress("Simulating", chunks, chunks - len(missing)) as advance:

        def save(index: int, chunk: xr.Dataset) -> None:
            for name, array in arrays.items():
                size = len(chunk[name])
                array[index * size : (index + 1) * size] = chunk[name].values
            (done / str(index)).touch()
            advance()

        for_each(partial(draw_chunk, spec), missing, save, scheduler)
    zarr.open_group(store).attrs["complete"] = True
    with warnings.catch_warnings(action="ignore"):  # consolidated metadata is an extension of Zarr 3
        zarr.consolidate_metadata(store)
    move_into_place(store, path)
    shutil.rmtree(work)
    return open_dataset(path)


def _work_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


def _attributes(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((path / "zarr.json").read_bytes())["attributes"])
    except (OSError, ValueError, KeyError):
        return {}


def open_dataset(path: PathLike) -> xr.Dataset:
    """Open a simulated dataset lazily.

    Args:
        path: A Zarr store from `polsoil simulate`.

    Returns:
        What `draw_samples` gives, with its config, seed and identity as attributes. A landscape's series
        also have the truth of every day, in the variables named `daily_...`.
    """
    path = Path(path)
    attributes = _attributes(path)
    if not attributes.get("complete"):
        if "identity" in attributes or _work_folder(path).exists() or path.suffix == ".partial":
            raise PolsoilError(
                f"The dataset {path} is unfinished: repeat its `polsoil simulate` to finish it."
            )
        raise PolsoilError(f"{path} is not a simulated dataset: make one with `polsoil simulate`.")
    if attributes["format_version"] > FORMAT_VERSION:
        raise PolsoilError(
            f"{path} was written by polsoil {attributes['polsoil_version']}: upgrade to read it."
        )
    dataset: xr.Dataset = xr.open_zarr(path, chunks=None, consolidated=False)
    dataset.encoding["source"] = str(path)
    return dataset


def spec_of(dataset: xr.Dataset) -> DatasetSpec:
    return DatasetSpec.parse(json.loads(dataset.attrs["config"]))


def split_indices(chunks: int, split: Split) -> Array:
    role = np.array(["test", "validation", "train"])[np.minimum(np.arange(chunks) % _SPLIT_PERIOD, 2)]
    if split not in role:
        raise PolsoilError(f"The dataset is too small to have a {split} split: raise `samples`.")
    return np.flatnonzero(role == split)


@dataclass(frozen=True)
class Chunks:
    """The chunks of one split of a dataset."""

    dataset: xr.Dataset
    split: Split

    @property
    def _count(self) -> int:
        return int(self.dataset.sizes["sample"] // self.dataset.attrs["chunk_samples"])

    @property
    def indices(self) -> Array:
        return split_indices(self._count, self.split)

    def read(self, index: int) -> xr.Dataset:
        dims = [dim for dim in ("sample", *DAILY_DIMS.values()) if dim in self.dataset.dims]
        sizes = {dim: self.dataset.sizes[dim] // self._count for dim in dims}
        return self.dataset.isel(
            {dim: slice(index * size, (index + 1) * size) for dim, size in sizes.items()}
        ).compute()

    def head(self, samples: int) -> xr.Dataset:
        """Return the first whole sites that hold at least so many samples, or all there are, without the
        daily truth.
        """
        attrs = self.dataset.attrs
        site = attrs["fields_per_site"] * attrs["dates_per_field"]
        passes = Chunks(without_days(self.dataset), self.split)
        parts = [passes.read(index) for index in self.indices[: math.ceil(samples / attrs["chunk_samples"])]]
        return xr.concat(parts, "sample").isel(sample=slice(math.ceil(samples / site) * site))
