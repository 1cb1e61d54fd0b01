"""The pooling network of format 3, in NumPy. `polsoil.models.zoo.pooling` is the same network in PyTorch.

One date is answered by a perceptron. In a series each row has a state, which blocks refine in turn with
weighted means of messages from the field's passes. That gives the background, which a last stage corrects
with the probes. All exchange is by means, so any number of days, passes and fields will do.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import is_small_job
from polsoil.models.frozen.backend import NUMPY, Layer
from polsoil.models.frozen.format_3.card import Card
from polsoil.models.frozen.format_3.fused_blocks import Block, refined
from polsoil.models.frozen.format_3.pools import HALF_TRUST, LARGEST_LOG_WEIGHT, MESSAGE, POOLS, Pools
from polsoil.models.network.features import Columns
from polsoil.models.network.innovations import CORRECTIONS, Innovations
from polsoil.models.network.outputs import (
    CORRECTION_IN_LEVELS,
    LAYERS_OF_SOIL,
    LEAST_SPREAD,
    SPREADS,
    USUAL_GAIN,
    USUAL_VALUES,
    WITHOUT_RADAR_OUTPUTS,
    scale_of,
)
from polsoil.models.network.quantities import Posterior
from polsoil.models.network.series_inputs import SeriesInputs

_CRITIC_WIDTH = 48
_PRIOR_ONLY_WIDTH = 16


def layer_shapes(card: Card) -> dict[str, tuple[int, int]]:
    """Return the inputs and outputs of each linear layer."""
    width, features, outputs = card.architecture.width, card.features, card.outputs
    radar, ground = len(features.radar), len(features.ground)
    shapes = {
        **{f"single.{n}": (width if n else radar + ground, width) for n in range(card.architecture.depth)},
        "single.out": (width, len(outputs.single_date)),
        "critic.0": (radar, _CRITIC_WIDTH),
        "critic.1": (_CRITIC_WIDTH, _CRITIC_WIDTH),
        "critic.out": (_CRITIC_WIDTH, 1),
        "prior_only.0": (ground, _PRIOR_ONLY_WIDTH),
        "prior_only.out": (_PRIOR_ONLY_WIDTH, len(WITHOUT_RADAR_OUTPUTS)),
    }
    if outputs.series:
        shapes["entry.0"] = (radar + len(features.passes) + len(features.field) + len(features.day), width)
        shapes["entry.1"] = (width, width)
        for name in (f"block{n}" for n in range(card.architecture.context_blocks)):
            shapes[f"{name}.send"] = (width, len(POOLS) * MESSAGE)
            shapes[f"{name}.weigh"] = (width, len(POOLS))
            shapes[f"{name}.hidden"] = (width + len(POOLS) * (MESSAGE + 1), width)
            shapes[f"{name}.out"] = (width, width)
        shapes |= {"series.hidden": (width, width), "series.out": (width, len(outputs.series))}
    if outputs.with_probes:
        shapes["probes.0"] = (width + len(features.probes), width)
        shapes |= {"probes.1": (width, width), "probes.out": (width, len(outputs.with_probes))}
    return shapes


@dataclass(frozen=True)
class PoolingNetwork:
    """The `Stages` of a format 3 model."""

    card: Card
    weights: Mapping[str, Array]
    """`NAME.weight` and `NAME.bias` for each of `layer_shapes`."""

    def _taking_only(self, **is_kept: Array) -> Self:
        """Cut the weights down for the features that a mask keeps, by the name of a first layer.

        The others count as zero.
        """
        narrower = {
            f"{name}.0.weight": self.weights[f"{name}.0.weight"][mask] for name, mask in is_kept.items()
        }
        return replace(self, weights={**self.weights, **narrower})

    def _layer(self, name: str) -> Layer:
        return self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]

    def _linear(self, name: str, inputs: Array) -> Array:
        return np.asarray(NUMPY.linear(inputs, *self._layer(name)))

    def _hidden(self, name: str, inputs: Array) -> Array:
        return np.asarray(NUMPY.hidden(inputs, *self._layer(name)))

    def _outputs(self, name: str, inputs: Array) -> Array:
        return np.asarray(NUMPY.outputs(inputs, *self._layer(name)))

    def _named(self, outputs: Array, names: tuple[str, ...]) -> Posterior:
        """Split (row, output) into each output, (row,), at its scale. Spreads are made positive."""
        return {
            name: scale_of(name)
            * (NUMPY.softplus(values) + LEAST_SPREAD if name.endswith(SPREADS) else values)
            for name, values in zip(names, outputs.T, strict=True)
        }

    def _in_units(self, outputs: Array, names: tuple[str, ...]) -> Posterior:
        posterior = self._named(outputs, names)
        return posterior | {
            name: posterior[name] + USUAL_VALUES[name] for name in names if name in USUAL_VALUES
        }

    def familiarity(self, radar: Columns) -> Array:
        narrow = self._taking_only(critic=radar.is_kept)
        hidden = narrow._hidden("critic.1", narrow._hidden("critic.0", radar.values))
        return narrow._linear("critic.out", hidden).reshape(-1)

    def without_radar(self, ground: Columns) -> Posterior:
        hidden = self._taking_only(prior_only=ground.is_kept)._hidden("prior_only.0", ground.values)
        return self._in_units(self._outputs("prior_only.out", hidden), WITHOUT_RADAR_OUTPUTS)

    def single_date(self, radar: Columns, ground: Columns) -> Posterior:
        narrow = self._taking_only(single=np.concatenate([radar.is_kept, ground.is_kept]))
        state = np.concatenate([radar.values, ground.values], axis=-1)
        for n in range(self.card.architecture.depth):
            state = narrow._hidden(f"single.{n}", state)
        return self._in_units(self._outputs("single.out", state), self.card.outputs.single_date)

    def series(self, inputs: SeriesInputs, entry: Columns) -> tuple[Array, Posterior]:
        with np.errstate(all="ignore"):
            pools = Pools(inputs.evidence, inputs.context.layout, inputs.context.weight)
        state = self._taking_only(entry=entry.is_kept)._states(entry.values, pools)
        return state, self._background(state, pools)

    def _block(self, name: str, state: Array, pools: Pools) -> Array:
        of_passes = state if len(pools.pass_rows) == len(state) else state[pools.pass_rows]  # (pass, width)
        messages = self._linear(f"{name}.send", of_passes).reshape(len(of_passes), len(POOLS), MESSAGE)
        log_weights = np.tanh(self._linear(f"{name}.weigh", of_passes) / LARGEST_LOG_WEIGHT)  # (pass, pool)
        weights = np.exp(LARGEST_LOG_WEIGHT * log_weights) * pools.share[:, None]
        weighted = np.concatenate([weights[..., None] * messages, weights[..., None]], axis=-1)
        sums = pools(weighted)  # (row, pool, message + 1)
        means = sums * (1 / (sums[..., -1:] + HALF_TRUST))  # the last tells how much weight there was
        layers = self._layer(f"{name}.hidden"), self._layer(f"{name}.out")
        return np.asarray(NUMPY.updated(state, means.reshape(len(state), -1), *layers))

    def _states(self, entry: Array, pools: Pools) -> Array:
        """Turn features (row, feature) into states (row, width)."""
        state = self._linear("entry.1", self._hidden("entry.0", entry))
        names = [f"block{n}" for n in range(self.card.architecture.context_blocks)]
        if not is_small_job():
            blocks = [Block(*(self._layer(f"{name}.{part}") for part in Block._fields)) for name in names]
            return refined(state, pools, blocks)
        for name in names:
            state = self._block(name, state, pools)
        return state

    def _background(self, state: Array, pools: Pools) -> Posterior:
        """Return the answer without probes.

        Level and change are different questions, with outputs of their own. A field's passes vote on one
        level, about which each row has its change. A row that no pass reaches has its own level.
        """
        outputs = self._outputs("series.out", self._hidden("series.hidden", state))
        posterior = self._in_units(outputs, self.card.outputs.series)
        has_no_pass = pools.mean_of_passes.count == 0
        for layer in (name for name in LAYERS_OF_SOIL if name in posterior):
            level, change = posterior[layer], posterior.pop(f"{layer}_anomaly")
            of_passes = pools.mean_of_passes((level - change)[pools.pass_rows])
            posterior[layer] = change + of_passes + has_no_pass * level
        return posterior

    def analysis(self, state: Array, background: Posterior, innovations: Innovations) -> Posterior:
        """Return the answer with probes. All the arguments are for the rows of `innovations`."""
        hidden = self._hidden("probes.0", np.concatenate([state, innovations.features], axis=-1))
        outputs = self._outputs("probes.out", self._hidden("probes.1", hidden))
        named = self._named(outputs, self.card.outputs.with_probes)
        reach = innovations.reach
        analysis = {
            name: background[name] + reach * (values - background[name])
            for name, values in named.items()
            if name.endswith(SPREADS)
        }
        for layer in (name for name in LAYERS_OF_SOIL if name in named):
            gains = USUAL_GAIN + np.stack([named[f"{layer} gain of {name}"] for name in CORRECTIONS], -1)
            increment = (gains * innovations.corrections_m3m3).sum(-1)
            direct = named[layer] * CORRECTION_IN_LEVELS
            analysis[layer] = background[layer] + reach * (increment + direct)
        return analysis
