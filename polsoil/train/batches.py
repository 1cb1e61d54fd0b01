"""Training batches: clean samples from the store, passed through a freshly drawn sensor.

A batch depends only on the seed and its number, so not on the workers, nor on a restart.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from torch.utils.data import Dataset

from polsoil._arrays import Array
from polsoil.datasets.store import Chunks, sensors_in
from polsoil.models.network.card import Card
from polsoil.simulate import Knowledge, Prior, Sensor
from polsoil.simulate.landscape.land import history_days
from polsoil.simulate.observing import by_site
from polsoil.train.batch import Batch, make_batch
from polsoil.train.examples import example_of_days, example_of_passes

# Shares of the batches. The radar alone is much the slowest to learn, so it gets the most.
_DAILY_SHARE = 0.35  # with a window of days, and not the passes alone
_PAST_ONLY_SHARE = 0.1
_PROBES_SHARE = 0.3  # on which the correction by probes learns
_WINDOW_CHUNKS = 64  # batches are drawn from so many chunks at a time
# Labels that training does not read, and need not hold in memory.
_UNREAD = ("site", "field", "canopy", "corr_length", "surface", "double_bounce", "volume", "outside_validity")


@dataclass(eq=False)
class Batches(Dataset[Batch]):
    chunks: Chunks
    card: Card
    knowledge: Knowledge
    batch_samples: int
    count: int
    seed: int
    memory_gb: float
    _cache: dict[int, dict[str, Array]] = field(default_factory=dict)
    _window: tuple[int, dict[str, Array], Array] | None = None

    def __len__(self) -> int:
        return self.count

    def _chunk(self, index: int) -> dict[str, Array]:
        if index in self._cache:
            return self._cache[index]
        chunk = by_site(Chunks(self.chunks.dataset.drop_vars(_UNREAD), self.chunks.split).read(index))
        if (len(self._cache) + 1) * sum(values.nbytes for values in chunk.values()) < self.memory_gb * 1e9:
            self._cache[index] = chunk
        return chunk

    def _sites(self, number: int) -> dict[str, Array]:
        attrs, indices = self.chunks.dataset.attrs, self.chunks.indices
        held = min(_WINDOW_CHUNKS, len(indices))
        site_samples = attrs["fields_per_site"] * attrs["dates_per_field"]
        window_sites = held * attrs["chunk_samples"] // site_samples
        sites = min(max(self.batch_samples // site_samples, 1), window_sites)
        window, position = divmod(number, window_sites // sites)
        if self._window is None or self._window[0] != window:
            sweep, start = divmod(window, -(-len(indices) // held))
            order = np.random.default_rng([self.seed, 0, sweep]).permutation(indices)
            parts = [self._chunk(int(index)) for index in np.roll(order, -start * held)[:held]]
            joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
            self._window = (
                window,
                joined,
                np.random.default_rng([self.seed, 1, window]).permutation(window_sites),
            )
        _, joined, order = self._window
        return {
            name: values[order[position * sites : (position + 1) * sites]] for name, values in joined.items()
        }

    @cached_property
    def _sensors(self) -> list[Sensor]:
        return sensors_in(self.card.config)

    @cached_property
    def _history_days(self) -> int:
        return history_days(Prior.parse(self.card.config["prior"]))

    @cached_property
    def _without_probes(self) -> Knowledge:
        return self.knowledge.replace(probe=0, coarse_product=0)

    def __getitem__(self, number: int) -> Batch:
        rng = np.random.default_rng([self.seed, 2, number])
        clean = self._sites(number)
        daily = {name: clean.pop(name) for name in list(clean) if name.startswith("daily_")}
        past_only = rng.random() < _PAST_ONLY_SHARE
        knowledge = (
            self.knowledge
            if rng.random() < _PROBES_SHARE or not self.card.outputs.series
            else self._without_probes
        )
        if self.card.answers_days and rng.random() < _DAILY_SHARE:
            example = example_of_days(
                rng, clean, daily, self._history_days, self._sensors, knowledge, past_only
            )
        else:
            is_series = bool(self.card.outputs.series)
            example = example_of_passes(rng, clean, self._sensors, knowledge, is_series, past_only)
        return make_batch(rng, example, self.card)
