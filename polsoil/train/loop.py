"""Lightning's loop around a module: checkpoints, a report of each epoch, and the processor's settings."""

import logging
import math
import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import Callback, EarlyStopping, ModelCheckpoint

from polsoil._errors import PolsoilError
from polsoil.train.config import Trainer
from polsoil.train.data_module import SimulatedData
from polsoil.train.module import MoistureModule
from polsoil.train.tracking import Run


class _Report(Callback):
    """Prints and tracks each epoch's scores, and keeps the best epoch's weights."""

    def __init__(self, run: Run, checkpoints: Path) -> None:
        self._run, self._checkpoints, self._start = run, checkpoints, time.monotonic()
        self.kept: dict[str, Any] = {"best_weights": {}, "best": {"validation_loss": math.inf}, "last": {}}

    def state_dict(self) -> dict[str, Any]:
        return self.kept

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.kept = state_dict

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        epoch = trainer.current_epoch + 1
        if not math.isfinite(metrics["train_loss"] + metrics["validation_loss"]):
            shutil.rmtree(self._checkpoints, ignore_errors=True)  # resuming would only do it again
            raise PolsoilError(
                f"The loss became NaN in epoch {epoch}: lower trainer.learning_rate; or, in a network or "
                "loss of your own, look for a division by zero, as over a field with no pass."
            )
        scores = ", ".join(f"{name} {metrics[name]:.4f}" for name in metrics if name.endswith("rmse"))
        metrics["rmse"] = metrics.get("series_rmse") or metrics["single_rmse"]
        self.kept["last"] = metrics
        if metrics["validation_loss"] < self.kept["best"]["validation_loss"]:
            weights = {name: value.clone() for name, value in module.state_dict().items()}
            self.kept |= {"best": metrics, "best_weights": weights}
        if trainer.is_global_zero:
            self._run.log_metrics(metrics, trainer.current_epoch)
            seconds = time.monotonic() - self._start
            print(f"Epoch {epoch}/{trainer.max_epochs}, {seconds:.0f} s: {scores}", file=sys.stderr)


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
            gradient_clip_val=settings.gradient_clip,
            reload_dataloaders_every_n_epochs=1,
            use_distributed_sampler=False,
            **hardware,
        )
    except Exception as error:  # Lightning has no one type for hardware that is not there
        raise PolsoilError(f"Config at trainer: {str(error).splitlines()[0]}") from None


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


def fit(module: MoistureModule, data: SimulatedData, checkpoints: Path, run: Run) -> dict[str, float] | None:
    """Train, from the latest checkpoint if there is one.

    Returns:
        In the first process, the scores of the weights that the module is left with, and its `epochs`.
    """
    for name in ("lightning", "lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    settings, report, latest = module.settings, _Report(run, checkpoints), checkpoints / "latest.ckpt"
    with _processor_for_training(settings.threads), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="lightning")
        trainer = _trainer(settings, checkpoints, report)
        if latest.exists() and trainer.is_global_zero:
            print("Resuming from the last finished epoch.", file=sys.stderr)
        trainer.fit(module, datamodule=data, ckpt_path=latest if latest.exists() else None, weights_only=True)
    if not trainer.is_global_zero:
        return None
    if settings.patience:
        module.load_state_dict(report.kept["best_weights"])
    return {**report.kept["best" if settings.patience else "last"], "epochs": trainer.current_epoch}
