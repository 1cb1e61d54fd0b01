"""A stored dataset as a LightningDataModule."""

from collections.abc import Iterator
from typing import Any

import xarray as xr
from lightning import LightningDataModule
from torch.utils.data import DataLoader, DistributedSampler

from polsoil._files import PathLike
from polsoil.train.batch import Batch
from polsoil.train.data import SimulatedBatches


class _OfEachEpoch(DistributedSampler[tuple[int, int]]):
    """This process's share of an epoch's batches. Lightning tells a sampler each new epoch."""

    def __iter__(self) -> Iterator[tuple[int, int]]:
        indices: Iterator[Any] = super().__iter__()
        return ((self.epoch, index) for index in indices)


class SimulatedData(LightningDataModule):
    """The three splits of a stored dataset. Training has fresh noise in each epoch, and the others do not.

    Args:
        dataset: A Zarr store from `polsoil simulate`.
        steps_per_epoch: Training batches, over all processes. By default, one sweep through the split.
        validation_batches: Those of the validation split, and of the test split. By default, one sweep.
        workers: Processes that make the training batches.
        options: Those of `SimulatedBatches`, such as `sensor`, `knowledge` and `without`.

    Attributes:
        feature_names: As in `SimulatedBatches`.
    """

    def __init__(
        self,
        dataset: PathLike | xr.Dataset,
        steps_per_epoch: int | None = None,
        validation_batches: int | None = None,
        workers: int = 0,
        **options: Any,
    ) -> None:
        super().__init__()
        self.training = SimulatedBatches(dataset, "train", batches=steps_per_epoch, **options)
        self.validation = self.training.of_split("validation", validation_batches)
        self.feature_names = self.training.feature_names
        self._validation_batches, self._workers = validation_batches, workers

    def train_dataloader(self) -> DataLoader[Batch]:
        trainer = self.trainer
        processes, rank = (trainer.world_size, trainer.global_rank) if trainer else (1, 0)
        sampler = _OfEachEpoch(self.training, processes, rank, shuffle=False)
        sampler.set_epoch(trainer.current_epoch if trainer else 0)
        return DataLoader(self.training, batch_size=None, sampler=sampler, num_workers=self._workers)

    def val_dataloader(self) -> DataLoader[Batch]:
        return DataLoader(self.validation, batch_size=None)

    def test_dataloader(self) -> DataLoader[Batch]:
        return DataLoader(self.training.of_split("test", self._validation_batches), batch_size=None)
