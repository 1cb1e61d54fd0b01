"""Muon (Jordan et al. 2024) for the hidden layers, and AdamW for the rest.

PyTorch's own Muon takes only matrices, where Lightning wants one optimizer for all; and it computes in
bfloat16, which is slow on most processors.
"""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.95
_NARROW = 16  # a layer this narrow is an input or an output, whose rows do not share one scale
_NEWTON_SCHULZ, _ITERATIONS = (3.4445, -4.7750, 2.0315), 5


def orthogonalised(matrix: Tensor) -> Tensor:
    """Return the same singular vectors, with singular values all near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = _NEWTON_SCHULZ
    matrix = matrix / matrix.norm().clamp(min=1e-12)
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = matrix.addmm(gram.addmm(gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix


class Muon(torch.optim.AdamW):
    """Takes AdamW's options, and scales its steps to suit AdamW's learning rate (Liu et al. 2025, eq. 4)."""

    def __init__(self, parameters: Iterable[Tensor], **options: Any) -> None:
        hidden, rest = list[Tensor](), list[Tensor]()
        for weights in parameters:
            (hidden if weights.ndim == 2 and min(weights.shape) > _NARROW else rest).append(weights)
        super().__init__([{"params": hidden}, {"params": rest}], **options)

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        group = self.param_groups[0]
        for weights in group["params"]:
            if weights.grad is None:
                continue
            state = self.state[weights]
            if not state:  # AdamW looks for a step in every state that it loads
                state.update(step=torch.zeros(()), momentum=torch.zeros_like(weights))
            ahead = weights.grad.lerp(state["momentum"].lerp_(weights.grad, 1 - _MOMENTUM), _MOMENTUM)
            weights.mul_(1 - group["lr"] * group["weight_decay"])
            weights.sub_(orthogonalised(ahead), alpha=group["lr"] * 0.2 * max(weights.shape) ** 0.5)
            weights.grad = None  # so that AdamW leaves it alone
        super().step()
        return loss
