"""The Lightning module that trains a network."""

import math
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor
from torch.utils.data import DataLoader

from polsoil.models.frozen.format_2.torch_weights import TrainableWeights
from polsoil.train.batch import Batch
from polsoil.train.batches import Batches
from polsoil.train.objective import Objective
from polsoil.train.optimizer import Muon

_WARM_UP = 0.03
_OPTIMIZERS: dict[str, type[torch.optim.AdamW]] = {"muon": Muon, "adamw": torch.optim.AdamW}


def _as_it_is(batch: Any) -> Any:
    return batch


class MoistureModule(LightningModule):
    def __init__(
        self,
        net: TrainableWeights,
        training: Batches,
        validation: Batches,
        epochs: int,
        learning_rate: float,
        workers: int,
        optimizer: str,
    ) -> None:
        super().__init__()
        self.net, self.batches, self.validation_batches = net, training, validation
        self.epochs, self.learning_rate, self.workers = epochs, learning_rate, workers
        self.optimizer_name = optimizer

    def _steps_per_epoch(self) -> int:
        return max(len(self.batches) // (self.epochs * self.trainer.world_size), 1)

    def train_dataloader(self) -> DataLoader[Batch]:
        processes = self.trainer.world_size
        size = self._steps_per_epoch() * processes
        numbers = range(
            self.current_epoch * size + self.global_rank, (self.current_epoch + 1) * size, processes
        )
        return DataLoader(
            self.batches, batch_size=None, sampler=numbers, num_workers=self.workers, collate_fn=_as_it_is
        )

    def val_dataloader(self) -> DataLoader[Batch]:
        return DataLoader(self.validation_batches, batch_size=None, collate_fn=_as_it_is)

    def transfer_batch_to_device(self, batch: Any, device: torch.device, dataloader_idx: int) -> Any:
        return batch  # the network moves each array as it needs it

    def _evaluate(self, batch: Batch) -> tuple[Tensor, dict[str, Tensor]]:
        loss, scores = Objective(self.batches.card, self.net)(batch)
        if (
            self.trainer.world_size > 1
        ):  # every weight must take part in every step, though a batch has no probes
            loss = loss + 0 * sum(weights.sum() for weights in self.parameters())
        return loss, scores

    def training_step(self, batch: Batch) -> Tensor:
        loss, _ = self._evaluate(batch)
        self.log("train_loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def validation_step(self, batch: Batch) -> None:
        loss, scores = self._evaluate(batch)
        self.log_dict({"validation_loss": loss, **scores}, batch_size=1, sync_dist=True)

    def configure_optimizers(self) -> Any:
        optimizer = _OPTIMIZERS[self.optimizer_name](
            self.parameters(), lr=self.learning_rate, betas=(0.9, 0.98), weight_decay=0.02, foreach=True
        )
        steps = self._steps_per_epoch() * self.epochs

        def factor(step: int) -> float:
            return min((step + 1) / (_WARM_UP * steps), (1 + math.cos(math.pi * step / steps)) / 2)

        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, factor)
        return [optimizer], [{"scheduler": schedule, "interval": "step"}]
