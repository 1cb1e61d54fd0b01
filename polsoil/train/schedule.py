"""The optimizer and the schedule of its learning rate, each by a short name or by a user's MODULE.NAME."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import torch
from torch import Tensor

from polsoil._errors import choose
from polsoil._user_code import arguments_for, blamed_on, imported
from polsoil.train.config import Trainer
from polsoil.train.optimizer import Muon

_OPTIMIZERS = {"muon": Muon, "adamw": torch.optim.AdamW}
_ADAM_OPTIONS = {"betas": (0.9, 0.98), "foreach": True}
# From the share of the training that is done, to the share of the learning rate.
_SCHEDULES: dict[str, Callable[[float], float]] = {
    "cosine": lambda done: (1 + math.cos(math.pi * done)) / 2,
    "linear": lambda done: 1 - done,
    "constant": lambda _: 1.0,
}


def _named(name: str, kind: str, known: Mapping[str, Any]) -> Any:
    return imported(name, kind) if "." in name or ":" in name else choose(kind, name, known)


def optimizer_for(parameters: Iterable[Tensor], settings: Trainer) -> torch.optim.Optimizer:
    made_by = _named(settings.optimizer, "optimizer", _OPTIMIZERS)
    rates = {"lr": settings.learning_rate, "weight_decay": settings.weight_decay}
    options = settings.optimizer_options
    if settings.optimizer in _OPTIMIZERS:
        options = _ADAM_OPTIONS | rates | options
    arguments = arguments_for(made_by, options, "trainer.optimizer_options", offered=rates, first="params")
    with blamed_on(f"Making the optimizer {settings.optimizer}"):
        optimizer: torch.optim.Optimizer = made_by(parameters, **arguments)
    return optimizer


def scheduler_for(optimizer: torch.optim.Optimizer, settings: Trainer, steps: int) -> Any:
    schedule = _named(settings.schedule, "schedule", _SCHEDULES)

    def factor(step: int) -> float:
        return min((step + 1) / max(settings.warm_up * steps, 1e-9), float(schedule(step / steps)))

    with blamed_on(f"The schedule {settings.schedule}"):
        return torch.optim.lr_scheduler.LambdaLR(optimizer, factor)
