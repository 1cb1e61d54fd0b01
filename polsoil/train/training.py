"""The tracked run that trains a network."""

import hashlib
import logging
import os
import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Literal

import lightning
import numpy as np
import torch
import xarray as xr
from lightning.pytorch.callbacks import Callback, EarlyStopping, ModelCheckpoint
from pydantic import Field

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import check_output
from polsoil._settings import Settings
from polsoil.datasets.store import Chunks, Split, open_dataset, write_dataset
from polsoil.models.frozen.format_2.torch_weights import random_weights
from polsoil.models.frozen.format_3.architecture import PoolingNetwork, layer_shapes
from polsoil.models.network.card import Architecture, Card
from polsoil.models.network.storage import Model, save_model
from polsoil.simulate import Knowledge
from polsoil.train.batches import Batches
from polsoil.train.module import MoistureModule
from polsoil.train.new_card import new_card
from polsoil.train.simulation import RunSettings, SimulateConfig
from polsoil.train.tracking import Run, code_commit, code_version, tracked

# The shares of simulated fields that are flagged as unfamiliar, and that get no answer at all.
_RARE_SHARE, _OUT_OF_DISTRIBUTION_SHARE = 0.02, 0.0005
_FAMILIAR_DAY_FEATURES = ("water_of_35_days", "usual_rain", "temperature_of_15_days")


class Trainer(Settings):
    epochs: int = Field(default=10, ge=1)
    steps_per_epoch: int = Field(default=500, ge=1)
    """Batches, over all processes. Each epoch ends with validation and a checkpoint."""
    batch_samples: int = Field(default=3072, ge=1)
    optimizer: Literal["muon", "adamw"] = "muon"
    learning_rate: float = Field(default=3e-3, gt=0)
    validation_batches: int = Field(default=30, ge=1)
    patience: int | None = Field(default=None, ge=1)
    """Stop after so many epochs without a better validation loss, and keep the best weights."""
    memory_gb: float = Field(default=2.0, ge=0)
    """So much of the dataset stays in memory. The rest is read as needed."""
    workers: int = Field(default=0, ge=0)
    threads: int | None = Field(default=None, ge=1)
    accelerator: str = "cpu"
    devices: int | str = 1
    strategy: str = "auto"
    precision: str = "32-true"


class TrainConfig(SimulateConfig):
    dataset: Path | None = None
    """An existing dataset, whose prior, frequency and incidence then replace those of the config."""
    knowledge: Knowledge = Knowledge()
    network: Architecture = Architecture()
    trainer: Trainer = Trainer()
    register_as: str | None = None


class _Report(Callback):
    def __init__(self, run: Run) -> None:
        self.run, self.start, self.best_loss = run, time.monotonic(), float("inf")
        self.best: dict[str, torch.Tensor] = {}

    def state_dict(self) -> dict[str, Any]:
        return {"best": self.best, "best_loss": self.best_loss}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best, self.best_loss = state_dict["best"], state_dict["best_loss"]

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        if metrics["validation_loss"] < self.best_loss:
            self.best_loss = metrics["validation_loss"]
            self.best = {name: value.clone() for name, value in module.state_dict().items()}
        if trainer.is_global_zero:
            self.run.log_metrics(metrics, trainer.current_epoch)
            scores = ", ".join(f"{name} {metrics[name]:.4f}" for name in metrics if name.endswith("rmse"))
            seconds = time.monotonic() - self.start
            print(
                f"Epoch {trainer.current_epoch + 1}/{trainer.max_epochs}, {seconds:.0f} s: {scores}",
                file=sys.stderr,
            )


def _trainer(settings: Trainer, checkpoints: Path, report: _Report) -> lightning.Trainer:
    callbacks = [
        report,
        ModelCheckpoint(checkpoints, "latest", enable_version_counter=False, save_on_train_epoch_end=True),
    ]
    if settings.patience:
        callbacks.append(EarlyStopping("validation_loss", patience=settings.patience))
    hardware = settings.model_dump(include={"accelerator", "devices", "strategy", "precision"})
    try:
        return lightning.Trainer(
            max_epochs=settings.epochs,
            callbacks=callbacks,
            logger=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            num_sanity_val_steps=0,
            gradient_clip_val=1.0,
            reload_dataloaders_every_n_epochs=1,
            use_distributed_sampler=False,
            **hardware,
        )
    except Exception as error:  # Lightning has no one type for hardware that is not there
        raise PolsoilError(f"Config at trainer: {str(error).splitlines()[0]}") from None


def _what_is_familiar(card: Card, weights: dict[str, Array], validation: Batches) -> dict[str, Any]:
    """Return the keys of the card that say which inputs lie outside the simulated world."""
    names = [name for name in _FAMILIAR_DAY_FEATURES if name in card.features.day]
    columns = [card.features.day.index(name) - len(card.features.day) for name in names]  # they come last
    radar, days = [], [np.zeros((1, len(names)))]
    for batch in map(validation.__getitem__, range(len(validation))):
        radar.append(batch.single_dates.radar)
        if batch.series:
            days.append(batch.series.entry[:, columns])
    scores = PoolingNetwork(card, weights).familiarity(np.concatenate(radar))
    rare, outlying = np.quantile(scores, [_RARE_SHARE, _OUT_OF_DISTRIBUTION_SHARE]).tolist()
    ranges = np.column_stack([np.concatenate(days).min(axis=0), np.concatenate(days).max(axis=0)]).tolist()
    return {
        "rare_score": rare,
        "alien_score": outlying,
        "familiar_days": dict(zip(names, ranges, strict=True)),
    }


def _fit(config: TrainConfig, dataset: xr.Dataset, card: Card, checkpoints: Path, run: Run) -> Model | None:
    """Train, and return the model in the first process only."""
    settings = config.trainer

    def batches(split: Split, count: int, seed: int) -> Batches:
        chunks = Chunks(dataset, split)
        return Batches(
            chunks, card, config.knowledge, settings.batch_samples, count, seed, settings.memory_gb
        )

    version, commit = code_version(), code_commit()  # now, since the checkout may change while this runs
    training = batches("train", settings.epochs * settings.steps_per_epoch, 2 * config.seed)
    validation = batches("validation", settings.validation_batches, 2 * config.seed + 1)
    with torch.random.fork_rng([]):
        torch.manual_seed(config.seed)
        net = random_weights(layer_shapes(card))
    module = MoistureModule(
        net,
        training,
        validation,
        settings.epochs,
        settings.learning_rate,
        settings.workers,
        settings.optimizer,
    )
    report, latest = _Report(run), checkpoints / "latest.ckpt"
    trainer = _trainer(settings, checkpoints, report)
    if latest.exists() and trainer.is_global_zero:
        print("Resuming from the last finished epoch.", file=sys.stderr)
    trainer.fit(module, ckpt_path=latest if latest.exists() else None, weights_only=True)
    if not trainer.is_global_zero:
        return None
    if not report.best:
        raise PolsoilError("Training diverged: lower trainer.learning_rate.")
    if settings.patience:
        module.load_state_dict(report.best)
    weights = net.arrays()
    provenance = card.provenance | {"code_version": version, "epochs": trainer.current_epoch}
    return Model(
        card.replace(**_what_is_familiar(card, weights, validation), commit=commit, provenance=provenance),
        weights,
    )


@contextmanager
def _processor_for_training(threads: int | None) -> Iterator[None]:
    """Late in training, denormal gradients would triple a step's time. Flushing them must end with the
    training, since it sends SciPy's k-d tree into endless recursion."""
    before = torch.get_num_threads()
    torch.set_flush_denormal(True)
    torch.set_num_threads(threads or before)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(before)


def run_training(config: TrainConfig) -> Path | None:
    """Train, resuming an interrupted run of the same config. Gives the model's folder, in the first
    process."""
    for name in ("lightning", "lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    # Lightning starts the other processes of a DDP run by repeating the command.
    first = all(os.environ.get(name, "0") == "0" for name in ("LOCAL_RANK", "RANK", "NODE_RANK"))
    if first and config.output:
        check_output(config.output, config.overwrite)
    record = tracked("train", config.tracking, config.workspace, config.model_dump(mode="json"))
    with record if first else nullcontext(Run()) as run, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="lightning")
        if config.dataset:
            dataset = open_dataset(config.dataset)
        else:
            dataset = write_dataset(config.cached_dataset, config.spec, config.scheduler)
        run.log_tags(
            dataset=str(Path(dataset.encoding["source"]).resolve()),
            dataset_identity=dataset.attrs["identity"],
        )
        settings = config.model_dump(
            mode="json", exclude={*RunSettings.model_fields, "dataset", "register_as"}
        )
        card = new_card(dataset, config.sensors, config.knowledge, config.network, settings)
        identity = hashlib.sha256(card.model_dump_json().encode()).hexdigest()[:16]
        checkpoints = config.workspace / "checkpoints" / identity
        with _processor_for_training(config.trainer.threads):
            model = _fit(config, dataset, card, checkpoints, run)
        if model is None:
            return None
        path = config.output or config.workspace / "models" / run.id
        save_model(model, path, config.overwrite)
        shutil.rmtree(checkpoints, ignore_errors=True)
        run.log_tags(model=str(path.resolve()))
        run.log_folder(path, "model")
        if config.register_as:
            run.register(config.register_as)
    return path
