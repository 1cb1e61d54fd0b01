"""The few operations that differ between NumPy and PyTorch, and NumPy's versions of them.

NumPy is slow to broadcast over a short last axis, so kernels do that.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel_if_large

Tensor: TypeAlias = Any  # an array of either library
Layer: TypeAlias = tuple[Tensor, Tensor]  # weight and bias

_ROWS_IN_CACHE = 512


class Sum(Protocol):
    """A linear map between rows."""

    def __call__(self, values: Array, /) -> Array: ...

    def adjoint(self, values: Array, /) -> Array: ...


class Pooling(Sum, Protocol):
    def means(self, values: Array, weights: Array, /) -> Array:
        """Compute by NumPy's quick way what training builds from the sums."""


class Backend(NamedTuple):
    xp: Any
    """The module with `exp`, `tanh`, `concatenate` and the like."""
    linear: Callable[[Tensor, Tensor, Tensor], Tensor]
    """Of inputs, weight and bias."""
    outputs: Callable[[Tensor, Tensor, Tensor], Tensor]
    """The same, for a last layer, whose outputs are used one at a time."""
    hidden: Callable[[Tensor, Tensor, Tensor], Tensor]
    """The same, with negative outputs set to zero."""
    updated: Callable[[Tensor, Tensor, Layer, Layer], Tensor]
    """Of state, messages, hidden and out: state + out(hidden(state joined to messages))."""
    softplus: Callable[[Tensor], Tensor]
    summed: Callable[[Sum, Tensor], Tensor]
    means: Callable[[Pooling, Tensor, Tensor], Tensor]
    """The weighted means of format 2, of messages and weights."""
    constant: Callable[[Array], Tensor]


@kernel_if_large
def _biased(outputs: Array, bias: Array, least: np.float32) -> Array:
    for row in range(outputs.shape[0]):
        for column in range(outputs.shape[1]):
            value = outputs[row, column] + bias[column]
            outputs[row, column] = least if value < least else value
    return outputs


@kernel_if_large
def _updated(state: Array, messages: Array, hidden: Layer, out: Layer) -> Array:
    """Update a few rows at a time, so that what lies between the two layers never leaves the cache."""
    (hidden_weight, hidden_bias), (out_weight, out_bias) = hidden, out
    width = state.shape[1]
    updated = np.empty_like(state)
    for start in range(0, len(state), _ROWS_IN_CACHE):
        stop = start + _ROWS_IN_CACHE
        before, after = state[start:stop], updated[start:stop]
        active = before @ hidden_weight[:width]
        from_others = messages[start:stop] @ hidden_weight[width:]
        for row in range(len(before)):
            for column in range(width):
                value = active[row, column] + from_others[row, column] + hidden_bias[column]
                active[row, column] = 0 if value < 0 else value
        np.dot(active, out_weight, after)
        for row in range(len(before)):
            for column in range(width):
                after[row, column] += before[row, column] + out_bias[column]
    return updated


def _outputs(inputs: Array, weight: Array, bias: Array) -> Array:
    by_output = weight.T @ inputs.T
    by_output += bias[:, None]
    return np.asarray(by_output.T)


def _softplus(values: Array) -> Array:
    values = np.ascontiguousarray(values)
    # `log1p` is several times slower, and its precision near zero is lost beside the least spread.
    return np.asarray(np.maximum(values, 0) + np.log(1 + np.exp(-abs(values))))


NUMPY = Backend(
    xp=np,
    linear=lambda inputs, weight, bias: _biased(inputs @ weight, bias, np.float32(-np.inf)),
    outputs=_outputs,
    hidden=lambda inputs, weight, bias: _biased(inputs @ weight, bias, np.float32(0)),
    updated=lambda state, messages, *layers: _updated(
        state, np.ascontiguousarray(messages, np.float32), *layers
    ),
    softplus=_softplus,
    summed=lambda sum_, values: sum_(values),
    means=lambda layout, messages, weights: layout.means(messages, weights),
    constant=lambda values: values,
)
