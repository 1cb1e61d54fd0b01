"""Only a network's heads learn from measurements: a few fields would make the rest forget the physics."""

import copy
from typing import NamedTuple

import numpy as np
import torch
import xarray as xr
from torch import Tensor

from polsoil._arrays import Array
from polsoil.models.network.card import Card
from polsoil.models.network.dense import NO_ROW, taken
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.gathering import Samples
from polsoil.models.network.inputs import flags_of_cover
from polsoil.models.zoo import Series
from polsoil.models.zoo.building import WholeNetwork
from polsoil.observations.series import series_or_single_dates
from polsoil.train.batch import dense_series, series_of_arrays
from polsoil.train.objective import Objective

_LEARNING_RATE = 5e-4


class _Fields(NamedTuple):
    """Some fields of one length, with the states that the backbone gave them."""

    series: Series
    state: Tensor
    sample: Array
    """(field, step): each pass's position among the observations, and `NO_ROW` for any other step."""


class HeadTuning:
    """The backbone stays as it is, so its states are computed once, for every fold and step."""

    @torch.no_grad()
    def __init__(self, network: WholeNetwork, card: Card, observations: xr.Dataset) -> None:
        self._network = network
        gathered = Samples.of(card, observations, series_or_single_dates(observations), False).gather(
            slice(None)
        )
        evidence, passes = gathered.evidence, gathered.evidence.passes
        self._sample_of_pass = gathered.sample[passes.rows]
        radar = radar_columns(passes.observed, card.features.radar).matrix
        ground = ground_columns(passes.observed, card.features.ground, card.crops).matrix
        self._alone = network.single_date.states(torch.tensor(radar), torch.tensor(ground))
        self._fields: list[_Fields] = []
        if network.series:
            dense = dense_series(card, evidence, is_trusted=flags_of_cover(passes.observed) == 0)
            for spans in dense.of_equal_length(dense.whole_fields()):
                series = series_of_arrays(dense.arrays(spans))
                rows = dense.rows(spans)
                sample = taken(gathered.sample, np.where(np.isin(rows, passes.rows), rows, NO_ROW), NO_ROW)
                self._fields.append(_Fields(series, network.series.states(series), sample))

    def _loss(self, network: WholeNetwork, truth: Array) -> Tensor:
        objective, moisture = Objective(), torch.tensor(truth[self._sample_of_pass], dtype=torch.float32)
        is_measured = moisture.isfinite()
        loss = objective.of_a_layer(
            network.single_date.head(self._alone[is_measured]), moisture[is_measured]
        ).sum()
        for series, state, sample in self._fields:
            assert network.series
            moisture = torch.tensor(taken(truth, sample, np.nan), dtype=torch.float32)
            background, measured = (
                network.series.background(state, series),
                {"moisture": moisture.nan_to_num()},
            )
            loss = (
                loss
                + objective.of_soil(
                    background, measured, series.step_day, moisture.isfinite(), series.past_only
                )[0]
            )
        return loss / is_measured.sum()

    def tuned(self, truth: Array, steps: int) -> WholeNetwork:
        """Return a copy of the network whose heads have learnt from `truth`, where that is not NaN."""
        network = copy.deepcopy(self._network)
        heads = [stage.head for stage in (network.single_date, network.series) if stage]
        optimizer = torch.optim.Adam([each for head in heads for each in head.parameters()], _LEARNING_RATE)
        for _ in range(steps):
            optimizer.zero_grad()
            torch.autograd.backward(self._loss(network, truth))
            optimizer.step()
        return network
