"""The network, written once for both NumPy, which runs it, and PyTorch, which trains it.

One date is answered by a perceptron. In a series, each row's state is refined in turn by blocks, each of
which takes weighted means over the field's other dates. Halfway, it hears once from its neighbours on the
same day. All exchange is by means, so any number of dates and fields, in any order, will do.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from polsoil._arrays import Array
from polsoil.models.frozen.backend import NUMPY, Backend, Layer, Tensor
from polsoil.models.frozen.format_2.card import Card
from polsoil.models.frozen.format_2.pooling import POOLS, Layout
from polsoil.models.network.quantities import QUANTITIES, Posterior

# `_below` and `_above` are the distances from an estimate to its 5 % and 95 % quantiles.
_SINGLE_OUTPUTS = (
    *(f"{name}{part}" for name in ("moisture", *QUANTITIES) for part in ("", "_below", "_above")),
    "moisture_std",
)
_SERIES_OUTPUTS = (*_SINGLE_OUTPUTS, "anomaly", "anomaly_below", "anomaly_above", "water_log_odds")
_BLIND_OUTPUTS = ("moisture", "moisture_std")
_USUAL_M3M3 = 0.2
_LEVEL_SCALE_M3M3 = 0.1
_ANOMALY_SCALE_M3M3 = 0.04
_LEAST_SPREAD = 0.01  # of its scale

_MESSAGE = 12  # numbers that a row sends to each pool, and to its neighbours
_LARGEST_LOG_WEIGHT = 4.0  # so that one probe reading can outweigh any number of plain dates
_CRITIC_WIDTH = 40
_BLIND_WIDTH = 16
_HALF_TRUST_NEIGHBOURS = 0.3  # a message from fewer than this fades away


def layer_shapes(card: Card) -> dict[str, tuple[int, int]]:
    """The inputs and outputs of each linear layer."""
    width = card.architecture.width
    radar = len(card.features.radar)
    ground = len(card.features.ground)
    shapes = {
        **{f"single.{n}": (width if n else radar + ground, width) for n in range(card.architecture.depth)},
        "single.out": (width, len(_SINGLE_OUTPUTS)),
        "critic.0": (radar, _CRITIC_WIDTH),
        "critic.1": (_CRITIC_WIDTH, _CRITIC_WIDTH),
        "critic.out": (_CRITIC_WIDTH, 1),
        "blind.0": (ground, _BLIND_WIDTH),
        "blind.out": (_BLIND_WIDTH, len(_BLIND_OUTPUTS)),
    }
    if not card.architecture.context_blocks:
        return shapes
    shapes["entry.0"] = (radar + ground + len(card.features.series), width)
    shapes["entry.1"] = (width, width)
    updates = {f"block{n}": len(POOLS) for n in range(card.architecture.context_blocks)}
    for name, pools in {**updates, "neighbours": 1}.items():
        heard = 2 * _MESSAGE + 2 if name == "neighbours" else pools * _MESSAGE
        shapes[f"{name}.send"] = (width, pools * _MESSAGE)
        shapes[f"{name}.weigh"] = (width, pools)
        shapes[f"{name}.hidden"] = (width + heard, width)
        shapes[f"{name}.out"] = (width, width)
    return shapes | {"series.hidden": (width, width), "series.out": (width, len(_SERIES_OUTPUTS))}


@dataclass(frozen=True)
class PoolingNetwork:
    card: Card
    weights: Mapping[str, Tensor]
    """`NAME.weight` and `NAME.bias` for each of `layer_shapes`."""
    backend: Backend = NUMPY

    def taking_only(self, radar: Array, ground: Array, series: Array | None = None) -> Self:
        """For the features that these masks keep. It answers as if the others were zero."""
        masks = {
            "single.0.weight": np.concatenate([radar, ground]),
            "critic.0.weight": radar,
            "blind.0.weight": ground,
        }
        if series is not None:
            masks["entry.0.weight"] = np.concatenate([radar, ground, series])
        narrower = {name: self.weights[name][is_kept] for name, is_kept in masks.items()}
        return replace(self, weights={**self.weights, **narrower})

    def _layer(self, name: str) -> Layer:
        return self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]

    def _linear(self, name: str, inputs: Tensor) -> Tensor:
        return self.backend.linear(inputs, *self._layer(name))

    def _hidden(self, name: str, inputs: Tensor) -> Tensor:
        return self.backend.hidden(inputs, *self._layer(name))

    def _joined(self, *parts: Tensor) -> Tensor:
        return self.backend.xp.concatenate(parts, axis=-1)

    def _in_units(self, outputs: Tensor, names: tuple[str, ...]) -> Posterior:
        posterior = {}
        for name, values in zip(names, outputs.T, strict=True):
            scale = {"moisture": _LEVEL_SCALE_M3M3, "anomaly": _ANOMALY_SCALE_M3M3}.get(
                name.partition("_")[0], 1
            )
            if name.endswith(("_below", "_above", "_std")):
                values = self.backend.softplus(values) + _LEAST_SPREAD
            posterior[name] = scale * values
        posterior["moisture"] = posterior["moisture"] + _USUAL_M3M3
        for name in QUANTITIES.keys() & posterior.keys():
            posterior[name] = posterior[name] + float(
                np.log(QUANTITIES[name].usual + QUANTITIES[name].offset)
            )
        return posterior

    def familiarity(self, radar: Tensor) -> Tensor:
        """Log-odds that the simulator made this signal, against a corrupted copy of one."""
        return self._linear("critic.out", self._hidden("critic.1", self._hidden("critic.0", radar))).reshape(
            -1
        )

    def without_radar(self, ground: Tensor) -> Posterior:
        """The mean and spread of moisture, given all else."""
        return self._in_units(self._linear("blind.out", self._hidden("blind.0", ground)), _BLIND_OUTPUTS)

    def single_date(self, radar: Tensor, ground: Tensor) -> Posterior:
        state = self._joined(radar, ground)
        for n in range(self.card.architecture.depth):
            state = self._hidden(f"single.{n}", state)
        return self._in_units(self._linear("single.out", state), _SINGLE_OUTPUTS)

    def _weights(self, name: str, state: Tensor, share: Array) -> Tensor:
        """How much each row counts in each mean. The network learns to hush a spoilt date."""
        xp = self.backend.xp
        log_weight = _LARGEST_LOG_WEIGHT * xp.tanh(self._linear(f"{name}.weigh", state) / _LARGEST_LOG_WEIGHT)
        return xp.exp(log_weight) * self.backend.constant(share[:, None])

    def _updated(self, name: str, state: Tensor, heard: Tensor) -> Tensor:
        return self.backend.updated(state, heard, self._layer(f"{name}.hidden"), self._layer(f"{name}.out"))

    def _across_dates(self, state: Tensor, layout: Layout, blocks: range) -> Tensor:
        for name in (f"block{n}" for n in blocks):
            messages = self._linear(f"{name}.send", state).reshape(-1, len(POOLS), _MESSAGE)
            means = self.backend.means(layout, messages, self._weights(name, state, layout.weight))
            state = self._updated(name, state, means.reshape(len(state), -1))
        return state

    @property
    def _halfway(self) -> int:
        return (self.card.architecture.context_blocks - 1) // 2

    def before_neighbours(self, radar: Tensor, ground: Tensor, series: Tensor, layout: Layout) -> Tensor:
        """Each row's state, from its own field alone."""
        state = self._linear("entry.1", self._hidden("entry.0", self._joined(radar, ground, series)))
        return self._across_dates(state, layout, range(self._halfway))

    def to_neighbours(self, state: Tensor, share: Array) -> Tensor:
        """What is to be summed over each row's neighbours: a weighted message, its weight, and a count."""
        weight = self._weights("neighbours", state, share)
        message = self._linear("neighbours.send", state)
        return self._joined(weight * message, weight, self.backend.constant(share[:, None]))

    def after_neighbours(self, state: Tensor, sums: Tensor | None, layout: Layout) -> Posterior:
        """`sums` are those of `to_neighbours`, or None for fields that are taken alone."""
        backend = self.backend
        if sums is None:
            sums = backend.constant(np.zeros((len(state), _MESSAGE + 2), np.float32))
        weighted, weight, count = sums[:, :_MESSAGE], sums[:, _MESSAGE:-1], sums[:, -1:]
        count = backend.xp.clip(count, 0, self.card.fields - 1)
        trust = count / (count + _HALF_TRUST_NEIGHBOURS)
        theirs = trust * weighted / (weight + np.exp(-2 * _LARGEST_LOG_WEIGHT).item())
        # The product lets the blocks that follow tell how well the field agrees with its neighbours.
        agreement = theirs * backend.xp.tanh(self._linear("neighbours.send", state))
        heard = self._joined(theirs, agreement, trust, backend.xp.log1p(count))
        state = self._updated("neighbours", state, heard)
        state = self._across_dates(state, layout, range(self._halfway, self.card.architecture.context_blocks))
        posterior = self._in_units(
            self._linear("series.out", self._hidden("series.hidden", state)), _SERIES_OUTPUTS
        )

        # Level and change are different questions: one value for the field, and departures that sum to zero.
        level = self.series_mean(posterior["moisture"], layout)
        anomaly = posterior["anomaly"] - self.series_mean(posterior["anomaly"], layout)
        return posterior | {"moisture": level + anomaly, "anomaly": anomaly}

    def series_mean(self, values: Tensor, layout: Layout) -> Tensor:
        return self.backend.summed(
            layout.whole_series, values * self.backend.constant(layout.weight / layout.dates)
        )
