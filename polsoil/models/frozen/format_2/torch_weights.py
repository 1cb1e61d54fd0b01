"""A format 2 network's weights as PyTorch parameters, so that they can learn."""

from collections.abc import Callable, Mapping
from typing import Any

import torch
from torch import Tensor, nn

from polsoil._arrays import Array
from polsoil.models.frozen.backend import Backend, Layer, Sum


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


summed: Callable[[Sum, Tensor], Tensor] = _Summed.apply


def _linear(inputs: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    return torch.addmm(bias, inputs, weight)


def _hidden(inputs: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    return _linear(inputs, weight, bias).relu_()


def _updated(state: Tensor, messages: Tensor, hidden: Layer, out: Layer) -> Tensor:
    return state + _linear(_hidden(torch.cat([state, messages], dim=-1), *hidden), *out)


def _weighted_means(sum_: Sum, messages: Tensor, weights: Tensor) -> Tensor:
    return summed(sum_, weights[..., None] * messages) / summed(sum_, weights[..., None])


class TrainableWeights(nn.Module):
    def __init__(self, weights: Mapping[str, Array | Tensor]) -> None:
        super().__init__()
        self.names = list(weights)
        self.values = nn.ParameterList(torch.as_tensor(values).clone() for values in weights.values())

    @property
    def by_name(self) -> dict[str, Tensor]:
        return dict(zip(self.names, self.values, strict=True))

    def arrays(self) -> dict[str, Array]:
        return {name: values.detach().cpu().numpy().copy() for name, values in self.by_name.items()}

    def tensor(self, values: Array) -> Tensor:
        return torch.as_tensor(values, device=self.values[0].device)

    @property
    def backend(self) -> Backend:
        return Backend(
            xp=torch,
            linear=_linear,
            outputs=_linear,
            hidden=_hidden,
            updated=_updated,
            softplus=nn.functional.softplus,
            summed=summed,
            means=_weighted_means,
            constant=self.tensor,
        )
