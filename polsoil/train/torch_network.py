"""The network's weights as PyTorch parameters, so that they can learn."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from polsoil._arrays import Array
from polsoil.models.network.architecture import PoolingNetwork, Posterior, layer_shapes
from polsoil.models.network.backend import Backend, Layer, Sum
from polsoil.models.network.card import Card
from polsoil.models.network.pooling import Layout
from polsoil.observations.neighbours import Neighbours

_QUIET_START = 0.2  # on the layers that write to the state or the answer, so that blocks start near nothing


def _through_numpy(function: Any, values: Tensor) -> Tensor:
    return torch.from_numpy(function(values.detach().float().cpu().numpy())).to(values.device)


class _Summed(torch.autograd.Function):
    """The gradient of a linear map is its adjoint."""

    @staticmethod
    def forward(context: Any, sum_: Sum, values: Tensor) -> Tensor:
        context.sum = sum_
        return _through_numpy(sum_, values)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, Tensor]:
        return None, _through_numpy(context.sum.adjoint, gradient)


def _linear(inputs: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    return torch.addmm(bias, inputs, weight)


def _hidden(inputs: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    return _linear(inputs, weight, bias).relu_()


def _updated(state: Tensor, heard: Tensor, hidden: Layer, out: Layer) -> Tensor:
    return state + _linear(_hidden(torch.cat([state, heard], dim=-1), *hidden), *out)


def _weighted_means(sum_: Sum, messages: Tensor, weights: Tensor) -> Tensor:
    summed: Callable[[Sum, Tensor], Tensor] = _Summed.apply
    return summed(sum_, weights[..., None] * messages) / summed(sum_, weights[..., None])


class Features(NamedTuple):
    """All that the network takes of some series, as (row, feature)."""

    radar: Array
    ground: Array
    series: Array
    layout: Layout
    neighbours: Neighbours | None


class TrainableNetwork(nn.Module):
    def __init__(self, card: Card, weights: Mapping[str, Array] | None = None) -> None:
        """From these weights, or else from random ones."""
        super().__init__()
        self.card = card
        start = {}
        for name, (inputs, outputs) in layer_shapes(card).items():
            scale = (_QUIET_START if name.endswith((".out", ".weigh")) else 1) / math.sqrt(max(inputs, 1))
            start[f"{name}.weight"] = scale * torch.randn(inputs, outputs)
            start[f"{name}.bias"] = torch.zeros(outputs)
        start |= {name: torch.tensor(values) for name, values in (weights or {}).items()}
        self.names = list(start)
        self.values = nn.ParameterList(start.values())

    @property
    def by_name(self) -> dict[str, Tensor]:
        return dict(zip(self.names, self.values, strict=True))

    def arrays(self) -> dict[str, Array]:
        return {name: values.detach().cpu().numpy().copy() for name, values in self.by_name.items()}

    def tensor(self, values: Array) -> Tensor:
        return torch.as_tensor(values, device=self.values[0].device)

    @property
    def network(self) -> PoolingNetwork:
        backend = Backend(
            xp=torch,
            linear=_linear,
            hidden=_hidden,
            updated=_updated,
            softplus=nn.functional.softplus,
            summed=_Summed.apply,
            means=_weighted_means,
            constant=self.tensor,
        )
        return PoolingNetwork(self.card, self.by_name, backend)

    def in_series(self, features: Features) -> Posterior:
        network, layout = self.network, features.layout
        radar, ground, series = map(self.tensor, (features.radar, features.ground, features.series))
        state = network.before_neighbours(radar, ground, series, layout)
        sums = None
        if features.neighbours:
            sums = network.backend.summed(features.neighbours, network.to_neighbours(state, layout.weight))
        return network.after_neighbours(state, sums, layout)
