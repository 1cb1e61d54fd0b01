"""The clean sites of one split of a dataset, in an order that the seed fixes, without holding them all."""

import numpy as np

from polsoil._arrays import Array
from polsoil.datasets.store import Chunks
from polsoil.simulate.observing import by_site

_WINDOW_CHUNKS = 64  # batches are drawn from so many chunks at a time
# Labels that training does not read, and need not hold in memory.
_UNREAD = ("site", "field", "canopy", "corr_length", "surface", "double_bounce", "volume", "outside_validity")


class ShuffledSites:
    """Endless batches. Each sweep through the split takes its chunks and sites in a new order."""

    def __init__(self, chunks: Chunks, batch_samples: int, seed: int, memory_gb: float) -> None:
        self._chunks = Chunks(chunks.dataset.drop_vars(_UNREAD), chunks.split)
        self._seed, self._memory_gb = seed, memory_gb
        attrs = chunks.dataset.attrs
        site_samples = attrs["fields_per_site"] * attrs["dates_per_field"]
        self._window_chunks = min(_WINDOW_CHUNKS, len(chunks.indices))
        self._window_sites = self._window_chunks * attrs["chunk_samples"] // site_samples
        self._batch_sites = min(max(batch_samples // site_samples, 1), self._window_sites)
        self._windows_in_a_sweep = -(-len(chunks.indices) // self._window_chunks)
        self._batches_in_a_window = self._window_sites // self._batch_sites
        self.batches_in_a_sweep: int = self._windows_in_a_sweep * self._batches_in_a_window
        self._cache: dict[int, dict[str, Array]] = {}
        self._window: tuple[int, dict[str, Array], Array] | None = None

    def _chunk(self, index: int) -> dict[str, Array]:
        if index in self._cache:
            return self._cache[index]
        chunk = by_site(self._chunks.read(index))
        if (len(self._cache) + 1) * sum(values.nbytes for values in chunk.values()) < self._memory_gb * 1e9:
            self._cache[index] = chunk
        return chunk

    def _load(self, window: int) -> tuple[int, dict[str, Array], Array]:
        sweep, start = divmod(window, self._windows_in_a_sweep)
        order = np.random.default_rng([self._seed, 0, sweep]).permutation(self._chunks.indices)
        held = np.roll(order, -start * self._window_chunks)[: self._window_chunks]
        parts = [self._chunk(int(index)) for index in held]
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return window, joined, np.random.default_rng([self._seed, 1, window]).permutation(self._window_sites)

    def __getitem__(self, number: int) -> dict[str, Array]:
        """Return a batch's labels and matrices, as (site, field, date or day)."""
        window, position = divmod(number, self._batches_in_a_window)
        if self._window is None or self._window[0] != window:
            self._window = self._load(window)
        _, joined, order = self._window
        sites = order[position * self._batch_sites : (position + 1) * self._batch_sites]
        return {name: values[sites] for name, values in joined.items()}
