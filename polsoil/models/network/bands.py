"""Several networks, each of which answers for its own radar band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.network.inference import Inference
from polsoil.models.network.inputs import is_in_band, other_band_error
from polsoil.observations.bundle import compact, required, sample_sizes


@dataclass(frozen=True)
class ByBand:
    """A field's dates in one band are one series, and those in another a second."""

    networks: Sequence[Inference]

    def _in_bands(self, observations: xr.Dataset) -> list[tuple[Inference, Array]]:
        """The networks that have anything to answer, each with where."""
        frequency_ghz = compact(required(observations, "frequency_ghz"))
        masks = [is_in_band(network.model.card, frequency_ghz) for network in self.networks]
        found = [(network, mask) for network, mask in zip(self.networks, masks, strict=True) if mask.any()]
        if not found and np.isfinite(frequency_ghz).all():
            raise other_band_error([network.model.card for network in self.networks], frequency_ghz)
        return found or [(self.networks[0], masks[0])]

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        (first, _), *others = self._in_bands(observations)
        result = first(observations)
        for network, mask in others:
            is_its_own = np.broadcast_to(mask, tuple(sample_sizes(observations).values()))
            for name, variable in network(observations).items():
                np.copyto(result[name].values, variable.values, where=is_its_own)
        return result

    def with_neighbours(self, sample: xr.Dataset) -> Self:
        return replace(
            self, networks=[network.with_neighbours(sample) for network, _ in self._in_bands(sample)]
        )
