"""Retrieval with a trained network of any format."""

import copy
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil._kernels import job_of
from polsoil._light import require
from polsoil.models.frozen.format_2.inference import Inference as Format2Inference
from polsoil.models.frozen.format_2.storage import Model as Format2Model
from polsoil.models.frozen.format_3.architecture import PoolingNetwork
from polsoil.models.network.graphs import OnnxGraphs
from polsoil.models.network.inference import Inference
from polsoil.models.network.stages import DenseStages, Stages
from polsoil.models.network.storage import AnyModel, Format3Model, Model, load_model
from polsoil.models.protocol import (
    CROSSPOLAR,
    HHVV_TERM,
    VIEW,
    Retriever,
    Uses,
    UsesNeighbours,
    on_every_row,
)
from polsoil.observations.bundle import CHANNEL_SETS, sample_sizes
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.observations.series import series_of

_POWERS = {(0, 0): ("sigma0_hh_db",), (1, 1): ("sigma0_hv_db", "sigma0_vh_db"), (2, 2): ("sigma0_vv_db",)}
_TOO_OLD = (
    "This model was not trained for {flag}: leave out --model to use the shipped one, or train yours "
    "again with prior=world."
)
_TOGETHER = {
    "sand_frac": ("sand_frac", "clay_frac"),
    "clay_frac": ("sand_frac", "clay_frac"),
    "prior_mv_std_m3m3": ("prior_mv_m3m3", "prior_mv_std_m3m3"),
    "phase_sign": ("phase_sign", "hhvv_phase_deg"),
}
# A model that lacks one of these features was trained without its whole group.
_INPUTS_OF_FEATURES = {"has_coherence": (*HHVV_TERM, _TOGETHER["phase_sign"]), "has_hv": CROSSPOLAR}


def uses_of_one_date(channels: Sequence[str], inputs: Sequence[str]) -> Uses:
    """Return the inputs used for a model that learnt these channel sets and variables."""
    elements = {element for mode in channels for element in CHANNEL_SETS[mode]}
    powers = [name for element, names in _POWERS.items() if element in elements for name in names]
    of_one_date = [
        name for name in inputs if name in INPUTS and INPUTS[name].about != "series" and name not in WEATHER
    ]
    given = [_TOGETHER.get(name, name) for name in of_one_date]
    return (*powers, *(HHVV_TERM if (0, 2) in elements else ()), *VIEW, "looks", *given)


def _stages_of(model: Model | Format3Model, trust: str | None) -> Stages:
    if isinstance(model, Format3Model):
        return PoolingNetwork(model.card, model.weights)
    if model.graphs:
        return DenseStages(model.card, OnnxGraphs(model.graphs))
    target = model.card.architecture.target
    if trust != target:
        raise PolsoilError(
            f"This model has no ONNX graph ({model.card.export_failure}). To run it through PyTorch, which "
            f"imports and runs the code of {target}, give --trust {target} (trust={target})."
        )
    require("A model with no ONNX graph", "torch")
    from polsoil.models.zoo.building import TorchGraphs

    return DenseStages(model.card, TorchGraphs(model, trust))


class Network:
    """A trained network: the shipped one, or `model`, a folder from `polsoil train`.

    With `series`, each field's dates are used together. With `neighbours`, so are fields near one another.
    With `past_only`, an answer uses no evidence from a later day. With `every_row`, each row gets its day's
    answer, with or without radar. `trust` names the class of a network that has no ONNX graph, which is then
    imported and run by PyTorch.
    """

    def __init__(
        self,
        model: "PathLike | AnyModel | None" = None,
        series: bool = True,
        neighbours: bool = True,
        past_only: bool = False,
        every_row: bool = False,
        trust: str | None = None,
    ) -> None:
        self._every_row = every_row
        self._model = load_model(model) if model is None or isinstance(model, str | os.PathLike) else model
        card = self._model.card
        self._series = series = series and card.architecture.context_blocks > 0
        self.has_neighbours = neighbours = series and neighbours and card.fields > 1
        self._method: UsesNeighbours
        self.uses = uses_of_one_date(card.channels, card.inputs)
        if isinstance(self._model, Model):
            left_out = [
                uses
                for name, uses in _INPUTS_OF_FEATURES.items()
                if name not in self._model.card.features.radar
            ]
            self.uses = tuple(entry for entry in self.uses if not any(entry in uses for uses in left_out))
        self.uses += ("field_id", ("field_id", "date")) if series else ()
        self.uses += (("field_id", "date", "site_id"),) if neighbours else ()
        if isinstance(self._model, Model | Format3Model):
            self._method = Inference(_stages_of(self._model, trust), series, neighbours, past_only)
            self.uses += tuple(
                ("field_id", "date", name) for name in WEATHER if series and name in card.inputs
            )
        elif past_only and series:
            raise PolsoilError(_TOO_OLD.format(flag="--past-only"))
        elif isinstance(self._model, Format2Model):
            self._method = Format2Inference(self._model, series, neighbours)
        else:
            from polsoil.models.frozen.format_1.retriever import Network as Format1Network

            self._method = Format1Network(self._model, series, neighbours)
            return
        self.uses += ("land_cover", "soil_temperature_c", "snow_depth_m", "frozen_frac")
        self.uses += (("field_id", "track"),) if series else ()
        self.uses += (("field_id", "date", "lat_deg", "lon_deg"),) if neighbours else ()

    @property
    def identity(self) -> str:
        return self._model.identity

    @property
    def answers_days(self) -> bool:
        return self._series and isinstance(self._method, Inference) and self._method.network.card.answers_days

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        if not self._every_row:
            with job_of(math.prod(sample_sizes(observations).values())):
                return self._method(observations)
        return on_every_row(observations, self.daily(observations))

    def daily(self, observations: xr.Dataset) -> xr.Dataset:
        """Answer each field on every day from the first date to the last, with the root zone."""
        if not (self.answers_days and isinstance(self._method, Inference)):
            raise PolsoilError(_TOO_OLD.format(flag="--daily"))
        series = series_of(observations) if "day" in observations else None
        if series is None:
            raise PolsoilError(
                "A daily series needs to know each row's field and day: give field_id and date."
            )
        with job_of(len(series.sample)):
            return self._method.daily(observations, series)

    def with_neighbours(self, sample: xr.Dataset) -> Retriever:
        """Return a retriever for blocks of a stack, which takes the shared weather from this sample of it."""
        return self._method.with_neighbours(sample)

    @property
    def sums_neighbours(self) -> bool:
        """Whether it has `to_neighbours` and `among`, with which a caller chooses each pixel's neighbours."""
        return isinstance(self._method, Inference) and self.has_neighbours

    def to_neighbours(self, observations: xr.Dataset) -> Array:
        """Return what each observation tells the other fields on its day, as (sample, part)."""
        assert isinstance(self._method, Inference)
        return self._method.to_neighbours(observations)

    def among(self, sums: Array) -> Self:
        """Return a network for observations whose first samples get these sums of `to_neighbours`."""
        assert isinstance(self._method, Inference)
        informed = copy.copy(self)
        informed._method = replace(self._method, given_sums=sums)
        return informed
