"""The network, written once for both NumPy, which runs it, and PyTorch, which trains it.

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
from polsoil.models.frozen.backend import NUMPY, Backend, Layer, Tensor
from polsoil.models.frozen.format_3.fused_blocks import Block, refined
from polsoil.models.frozen.format_3.pools import HALF_TRUST, LARGEST_LOG_WEIGHT, MESSAGE, POOLS, Pools
from polsoil.models.network.card import Card, OutputNames
from polsoil.models.network.innovations import CORRECTIONS, Innovations
from polsoil.models.network.quantities import QUANTITIES, Posterior

# `_below` and `_above` are the distances from an estimate to its 5 % and 95 % quantiles.
_ENDS = ("_below", "_above")
_SPREADS = (*_ENDS, "_std")
LAYERS_OF_SOIL = ("moisture", "root_zone")
_PRIOR_ONLY_OUTPUTS = ("moisture", "moisture_std")
_USUAL_M3M3 = 0.2
_LEVEL_SCALE_M3M3 = 0.1
_ANOMALY_SCALE_M3M3 = 0.04
_CORRECTION_SCALE_M3M3 = 0.02
_USUAL_GAIN = 0.3
_LEAST_SPREAD = 0.01  # of its scale

_CRITIC_WIDTH = 48
_PRIOR_ONLY_WIDTH = 16
HEADS = ("single.out", "series.hidden", "series.out")  # the layers that fine-tuning changes


def output_names(has_series: bool, has_root_zone: bool, has_probes: bool) -> OutputNames:
    """Name the outputs for a new network."""
    others = tuple(f"{name}{part}" for name in QUANTITIES for part in ("", *_ENDS))
    single_date = ("moisture", *(f"moisture{part}" for part in _SPREADS), *others)
    if not has_series:
        return OutputNames(single_date=single_date)
    layers = LAYERS_OF_SOIL if has_root_zone else ("moisture",)
    parts = ("", *_ENDS, *(f"_anomaly{end}" for end in _ENDS))
    of_soil = (*(f"{layer}{part}" for layer in layers for part in parts), "moisture_std")
    gains = tuple(f"{layer} gain of {name}" for layer in layers for name in CORRECTIONS)
    return OutputNames(
        single_date=single_date,
        series=(
            *of_soil,
            *(f"{layer}_anomaly" for layer in layers),
            *others,
            "water_log_odds",
            "outlier_log_odds",
        ),
        with_probes=(*of_soil, *gains) if has_probes else (),
    )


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
        "prior_only.out": (_PRIOR_ONLY_WIDTH, len(_PRIOR_ONLY_OUTPUTS)),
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


def _scale_of(name: str) -> float:
    if "_anomaly" in name:
        return _ANOMALY_SCALE_M3M3
    return _LEVEL_SCALE_M3M3 if name.startswith(LAYERS_OF_SOIL) and " " not in name else 1.0


@dataclass(frozen=True)
class PoolingNetwork:
    card: Card
    weights: Mapping[str, Tensor]
    """`NAME.weight` and `NAME.bias` for each of `layer_shapes`."""
    backend: Backend = NUMPY

    def taking_only(self, **is_kept: Array) -> Self:
        """Cut the weights down for the features that a mask keeps, by the name of a first layer.

        The others count as zero.
        """
        narrower = {
            f"{name}.0.weight": self.weights[f"{name}.0.weight"][mask] for name, mask in is_kept.items()
        }
        return replace(self, weights={**self.weights, **narrower})

    def _layer(self, name: str) -> Layer:
        return self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]

    def _linear(self, name: str, inputs: Tensor) -> Tensor:
        return self.backend.linear(inputs, *self._layer(name))

    def _hidden(self, name: str, inputs: Tensor) -> Tensor:
        return self.backend.hidden(inputs, *self._layer(name))

    def _outputs(self, name: str, inputs: Tensor) -> Tensor:
        return self.backend.outputs(inputs, *self._layer(name))

    def _named(self, outputs: Tensor, names: tuple[str, ...]) -> Posterior:
        """Split (row, output) into each output, (row,), at its scale. Spreads are made positive."""
        return {
            name: _scale_of(name)
            * (self.backend.softplus(values) + _LEAST_SPREAD if name.endswith(_SPREADS) else values)
            for name, values in zip(names, outputs.T, strict=True)
        }

    def _in_units(self, outputs: Tensor, names: tuple[str, ...]) -> Posterior:
        posterior = self._named(outputs, names)
        usual = dict.fromkeys(LAYERS_OF_SOIL, _USUAL_M3M3)
        usual |= {name: float(np.log(each.usual + each.offset)) for name, each in QUANTITIES.items()}
        return posterior | {name: posterior[name] + usual[name] for name in names if name in usual}

    def familiarity(self, radar: Tensor) -> Tensor:
        """Return the log-odds (row,) that the simulator made a signal (row, feature), against a corrupted
        copy.
        """
        return self._linear("critic.out", self._hidden("critic.1", self._hidden("critic.0", radar))).reshape(
            -1
        )

    def without_radar(self, ground: Tensor) -> Posterior:
        """Return the mean and spread of moisture, given only the ground's features (row, feature)."""
        outputs = self._outputs("prior_only.out", self._hidden("prior_only.0", ground))
        return self._in_units(outputs, _PRIOR_ONLY_OUTPUTS)

    def single_date(self, radar: Tensor, ground: Tensor) -> Posterior:
        """Answer each date alone, from two arrays of (row, feature)."""
        state = self.backend.xp.concatenate([radar, ground], axis=-1)
        for n in range(self.card.architecture.depth):
            state = self._hidden(f"single.{n}", state)
        return self._in_units(self._outputs("single.out", state), self.card.outputs.single_date)

    def _block(self, name: str, state: Tensor, pools: Pools) -> Tensor:
        xp = self.backend.xp
        of_passes = state if len(pools.pass_rows) == len(state) else state[pools.pass_rows]  # (pass, width)
        messages = self._linear(f"{name}.send", of_passes).reshape(len(of_passes), len(POOLS), MESSAGE)
        log_weights = xp.tanh(self._linear(f"{name}.weigh", of_passes) / LARGEST_LOG_WEIGHT)  # (pass, pool)
        weights = xp.exp(LARGEST_LOG_WEIGHT * log_weights) * self.backend.constant(pools.share[:, None])
        weighted = xp.concatenate([weights[..., None] * messages, weights[..., None]], axis=-1)
        sums = self.backend.summed(pools, weighted)  # (row, pool, message + 1)
        means = sums * (1 / (sums[..., -1:] + HALF_TRUST))  # the last tells how much weight there was
        layers = self._layer(f"{name}.hidden"), self._layer(f"{name}.out")
        return self.backend.updated(state, means.reshape(len(state), -1), *layers)

    def states(self, entry: Tensor, pools: Pools) -> Tensor:
        """Turn features (row, feature) into states (row, width)."""
        state = self._linear("entry.1", self._hidden("entry.0", entry))
        names = [f"block{n}" for n in range(self.card.architecture.context_blocks)]
        if self.backend is NUMPY and not is_small_job():
            blocks = [Block(*(self._layer(f"{name}.{part}") for part in Block._fields)) for name in names]
            return refined(state, pools, blocks)
        for name in names:
            state = self._block(name, state, pools)
        return state

    def background(self, state: Tensor, pools: Pools) -> Posterior:
        """Return the answer without probes.

        Level and change are different questions, with outputs of their own. A field's passes vote on one
        level, about which each row has its change. A row that no pass reaches has its own level.
        """
        outputs = self._outputs("series.out", self._hidden("series.hidden", state))
        posterior = self._in_units(outputs, self.card.outputs.series)
        has_no_pass = self.backend.constant(pools.mean_of_passes.count == 0)
        for layer in (name for name in LAYERS_OF_SOIL if name in posterior):
            level, change = posterior[layer], posterior.pop(f"{layer}_anomaly")
            of_passes = self.backend.summed(pools.mean_of_passes, (level - change)[pools.pass_rows])
            posterior[layer] = change + of_passes + has_no_pass * level
        return posterior

    def analysis(self, state: Tensor, background: Posterior, innovations: Innovations) -> Posterior:
        """Return the answer with probes. All the arguments are for the rows of `innovations`."""
        xp, constant = self.backend.xp, self.backend.constant
        hidden = self._hidden("probes.0", xp.concatenate([state, constant(innovations.features)], axis=-1))
        outputs = self._outputs("probes.out", self._hidden("probes.1", hidden))
        named = self._named(outputs, self.card.outputs.with_probes)
        reach = constant(innovations.reach)
        analysis = {
            name: background[name] + reach * (values - background[name])
            for name, values in named.items()
            if name.endswith(_SPREADS)
        }
        for layer in (name for name in LAYERS_OF_SOIL if name in named):
            gains = _USUAL_GAIN + xp.stack([named[f"{layer} gain of {name}"] for name in CORRECTIONS], -1)
            increment = (gains * constant(innovations.corrections_m3m3)).sum(-1)
            direct = named[layer] * (_CORRECTION_SCALE_M3M3 / _LEVEL_SCALE_M3M3)
            analysis[layer] = background[layer] + reach * (increment + direct)
        return analysis
