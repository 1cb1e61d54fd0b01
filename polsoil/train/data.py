"""Training batches: clean samples from the store, passed through a freshly drawn sensor.

A batch depends only on the seed, the epoch and its number, so not on the workers, nor on a restart.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self, get_args

import numpy as np
import xarray as xr
from torch.utils.data import Dataset

from polsoil._errors import PolsoilError, choose
from polsoil._files import PathLike
from polsoil._presets import preset_or_file
from polsoil.datasets.store import Chunks, Split, open_dataset, sensors_in, spec_of
from polsoil.simulate import Knowledge, Sensor
from polsoil.simulate.landscape.land import history_days
from polsoil.train.batch import Batch, make_batch
from polsoil.train.config import Mix
from polsoil.train.examples import example_of_days, example_of_passes
from polsoil.train.feature_groups import knowledge_without
from polsoil.train.new_card import new_card
from polsoil.train.shuffling import ShuffledSites


def _sensors_of(sensor: Any) -> list[Sensor]:
    given = sensor if isinstance(sensor, list | tuple) else [] if sensor is None else [sensor]
    return [Sensor.parse(preset_or_file("sensor", each), "sensor") for each in given]


class SimulatedBatches(Dataset[Batch]):
    """A PyTorch Dataset over one split of a stored dataset.

    Each item is a whole `Batch`, since the fields of a batch share the length of their series and are one
    another's neighbours. So give a DataLoader `batch_size=None`. The sites are shuffled already, and
    `set_epoch` gives a new order and fresh noise.

    Args:
        dataset: A Zarr store from `polsoil simulate`.
        split: `train`, `validation` or `test`.
        sensor: A preset's name, a YAML file or a `Sensor`; or two, for a dataset of two bands. By default the
            dataset's own. Its frequency and angles are always the dataset's.
        knowledge: What is known besides the radar: a preset's name, a YAML file or a `Knowledge`.
        batch_samples: About so many passes are in a batch.
        batches: In an epoch. By default, one sweep through the split.
        without: Features, or groups of them, to leave out.
        mix: The shares of `daily`, `past_only`, `probes` and `single_dates`, as in the config.
        series: False gives only single dates, even from a dataset of series.
        seed: Fixes every batch.
        memory_gb: So much of the dataset stays in memory. The rest is read as needed.

    Attributes:
        feature_names: For `radar`, `ground` and `series`, the names along the last axis of those tensors.
    """

    def __init__(
        self,
        dataset: PathLike | xr.Dataset,
        split: Split = "train",
        sensor: PathLike | Sensor | Sequence[PathLike | Sensor] | None = None,
        knowledge: PathLike | Knowledge = "varied",
        batch_samples: int = 3072,
        batches: int | None = None,
        without: Sequence[str] = (),
        mix: Mapping[str, float] | None = None,
        series: bool = True,
        seed: int = 0,
        memory_gb: float = 2.0,
    ) -> None:
        self._dataset = dataset if isinstance(dataset, xr.Dataset) else open_dataset(dataset)
        if min(batch_samples, 1 if batches is None else batches) < 1 or seed < 0:
            raise PolsoilError("batch_samples and batches must be at least 1, and the seed not negative.")
        without = [without] if isinstance(without, str) else without
        stated = Knowledge.parse(preset_or_file("knowledge", knowledge), "knowledge")
        self._knowledge, self._mix = knowledge_without(stated, without), Mix.parse(mix or {}, "mix")
        self._without_probes = knowledge_without(self._knowledge, ["probes"])
        self._batch_samples, self._seed, self._memory_gb = batch_samples, seed, memory_gb
        chunks = self._start(split, batches)
        self.card = new_card(chunks, _sensors_of(sensor), self._knowledge, without, series)
        self._sensors = sensors_in(self.card.config)
        self._history_days = history_days(spec_of(self._dataset).prior)
        names = self.card.features
        self.feature_names = {"radar": names.radar, "ground": names.ground, "series": names.of_series}

    def _start(self, split: Split, batches: int | None) -> Chunks:
        splits = get_args(Split)
        self._stream = len(splits) * self._seed + choose("split", split, {s: n for n, s in enumerate(splits)})
        chunks = Chunks(self._dataset, split)
        self._sites = ShuffledSites(chunks, self._batch_samples, self._stream, self._memory_gb)
        self._batches, self._epoch = batches or self._sites.batches_in_a_sweep, 0
        return chunks

    def of_split(self, split: Split, batches: int | None = None) -> Self:
        """Return the batches of another split, with the same features."""
        other = copy.copy(self)
        other._start(split, batches)
        return other

    def set_epoch(self, epoch: int) -> None:
        """Choose the epoch whose batches the items are."""
        self._epoch = epoch

    def __len__(self) -> int:
        return self._batches

    def __getitem__(self, index: int | tuple[int, int]) -> Batch:
        """Return a batch of the present epoch, or that of (epoch, index)."""
        epoch, index = index if isinstance(index, tuple) else (self._epoch, index)
        number = epoch * self._batches + range(self._batches)[index]
        rng, mix = np.random.default_rng([self._stream, 2, number]), self._mix
        clean = self._sites[number]
        daily = {name: clean.pop(name) for name in list(clean) if name.startswith("daily_")}
        is_series, past_only = bool(self.card.outputs.series), bool(rng.random() < mix.past_only)
        knowledge = self._knowledge if rng.random() < mix.probes or not is_series else self._without_probes
        if self.card.answers_days and rng.random() < mix.daily:
            example = example_of_days(
                rng, clean, daily, self._history_days, self._sensors, knowledge, past_only
            )
        else:
            example = example_of_passes(rng, clean, self._sensors, knowledge, is_series, past_only)
        return make_batch(rng, example, self.card, mix.single_dates)
