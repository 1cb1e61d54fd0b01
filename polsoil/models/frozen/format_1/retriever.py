"""Retrieval with a trained network."""

import copy
from collections.abc import Iterator
from typing import Self

import numpy as np
import torch
import xarray as xr
from torch import Tensor

from polsoil._arrays import Array
from polsoil.models.frozen.format_1.architecture import LEVELS, TARGETS, Posterior, from_unit
from polsoil.models.frozen.format_1.blindness import adds_nothing
from polsoil.models.frozen.format_1.context import Layout
from polsoil.models.frozen.format_1.inputs import prepare
from polsoil.models.frozen.format_1.series import Series, series_of
from polsoil.models.frozen.format_1.storage import Model
from polsoil.models.protocol import make_estimates
from polsoil.observations.flags import Flag, flag_where

_BATCH_ROWS = 4096  # keeps the activations in cache
_BATCH_FLOATS = 4e7


class Network:
    """With `series`, each field's dates are used together. With `neighbours`, so are the fields of a site."""

    def __init__(self, model: Model, series: bool = True, neighbours: bool = True) -> None:
        self._model = model
        self._series = series and bool(self._model.net.blocks)
        self._neighbours = neighbours and self._model.card.fields > 1
        self._shared: list[Tensor] | None = None

    @torch.inference_mode()
    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        inputs, flags, posterior = self._single(observations)
        usable = self._usable(flags, posterior)
        series = series_of(observations) if self._series else None
        if series is not None:
            for rows, result in self._in_context(inputs, usable, series):
                for whole, part in zip(posterior, result, strict=True):
                    whole[rows] = part
        blind = adds_nothing(observations, posterior, self._model.net.blind(inputs))
        flags |= flag_where(usable & blind, Flag.UNINFORMATIVE)
        variables = self._variables(posterior)
        variables["soil_moisture"][~usable] = np.nan
        return make_estimates(observations, flags, **variables)

    @torch.inference_mode()
    def with_neighbours(self, sample: xr.Dataset) -> Self:
        """A retriever for blocks of a stack, which takes the shared weather from this sample of it."""
        series, bound = series_of(sample), copy.copy(self)
        if series is not None and self._series and self._neighbours:
            inputs, flags, posterior = self._single(sample)
            # Water and towns do not share the fields' response to rain.
            usable = self._usable(flags, posterior) & (flags == 0)
            if usable.any():
                layout = self.layout(series, usable, slice(None))
                self._run(inputs, series.samples, layout)
                bound._shared = layout.record
            else:
                bound._neighbours = False
        return bound

    @staticmethod
    def _usable(flags: Array, posterior: Posterior) -> Array:
        return np.asarray(
            (flags & (Flag.NO_DATA | Flag.OUTSIDE_VALIDITY) == 0) & posterior.mean.isfinite().numpy()
        )

    def _single(self, observations: xr.Dataset) -> tuple[Tensor, Array, Posterior]:
        card, net = self._model.card, self._model.net
        features, flags = prepare(card, observations)
        inputs = torch.from_numpy(features)
        parts = [(*net.single(net.encode(part)), net.familiarity(part)) for part in inputs.split(_BATCH_ROWS)]
        quantiles, mean, std, score = (torch.cat(column) for column in zip(*parts, strict=True))
        flags |= flag_where((score < card.rare_score).numpy() & (flags == 0), Flag.UNFAMILIAR)
        mean[score < card.alien_score] = torch.nan
        return inputs, flags, Posterior(quantiles, mean, std)

    def layout(self, series: Series, usable: Array, fields: slice | Array) -> Layout:
        """The context of some of a series' fields."""
        index, day, card = series.samples[fields], series.day[fields], self._model.card
        site = (
            np.unique(series.site[fields], return_inverse=True)[1]
            if self._neighbours
            else np.arange(len(index))
        )
        site = np.broadcast_to(site[:, None], index.shape)
        return Layout(
            torch.tensor(day, dtype=torch.float32),
            torch.tensor((index >= 0) & usable[index]),
            torch.tensor(np.unique(site * (np.floor(day.max()) + 1) + np.floor(day), return_inverse=True)[1]),
            torch.tensor(site),
            (card.fields, card.dates),
        )

    def _run(self, inputs: Tensor, index: Array, layout: Layout) -> Posterior:
        chosen = inputs[torch.tensor(index)]
        return self._model.net.series(chosen, self._model.net.encode(chosen), layout)

    def _in_context(
        self, inputs: Tensor, usable: Array, series: Series
    ) -> Iterator[tuple[Tensor, Posterior]]:
        fields, dates = series.samples.shape
        size = max(int(_BATCH_FLOATS / (dates * (8 * dates + 2000))), 1)
        independent = self._shared is not None or not self._neighbours
        start = 0
        while start < fields:
            stop = min(start + size, fields)
            if not independent:  # a batch holds whole sites
                stop = int(np.searchsorted(series.site, series.site[stop - 1], "right"))
            layout = self.layout(series, usable, slice(start, stop))
            layout.replay = self._shared
            result = self._run(inputs, series.samples[start:stop], layout)
            rows = torch.tensor(series.samples[start:stop])[layout.present]
            yield rows, Posterior(*(part[layout.present] for part in result))
            start = stop

    def _variables(self, posterior: Posterior) -> dict[str, Array]:
        card, variables = self._model.card, dict[str, Tensor]()
        mean = from_unit("soil_moisture", posterior.mean)
        for target, name in enumerate(TARGETS):
            low, middle, high = (
                from_unit(name, posterior.quantiles[:, level, target]) for level in range(len(LEVELS))
            )
            if name == "soil_moisture":
                low, middle, high = (
                    (mean + card.offset_m3m3 + card.interval_scale * (value - mean)).clamp(*TARGETS[name][:2])
                    for value in (low, mean, high)
                )
                variables |= {
                    name: middle,
                    f"{name}_std": card.interval_scale * from_unit(name, posterior.std),
                }
            variables |= {name: middle, f"{name}_q05": low, f"{name}_q95": high}
        return {name: values.numpy() for name, values in variables.items()}
