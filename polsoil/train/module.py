"""The Lightning module that trains a network."""

from typing import Any

from lightning import LightningModule
from torch import Tensor

from polsoil.models.zoo.building import WholeNetwork
from polsoil.train.batch import Batch
from polsoil.train.config import Trainer
from polsoil.train.objective import Objective
from polsoil.train.schedule import optimizer_for, scheduler_for


class MoistureModule(LightningModule):
    def __init__(self, network: WholeNetwork, objective: Objective, settings: Trainer) -> None:
        super().__init__()
        self.network, self.objective, self.settings = network, objective, settings

    def training_step(self, batch: Batch) -> Tensor:
        loss, _ = self.objective(self.network, batch)
        if self.trainer.world_size > 1:  # DDP wants every weight in every step, even one with no probes
            loss = loss + 0 * sum(weights.sum() for weights in self.parameters())
        self.log("train_loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def validation_step(self, batch: Batch) -> None:
        loss, scores = self.objective(self.network, batch)
        self.log_dict({"validation_loss": loss, **scores}, batch_size=1, sync_dist=True)

    def configure_optimizers(self) -> Any:
        settings = self.settings
        optimizer = optimizer_for(self.parameters(), settings)
        steps = settings.epochs * -(-settings.steps_per_epoch // self.trainer.world_size)
        return [optimizer], [{"scheduler": scheduler_for(optimizer, settings, steps), "interval": "step"}]
