"""The tracked run that trains a network."""

import hashlib
import os
import shutil
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import torch
import xarray as xr

from polsoil._errors import PolsoilError, choose, inform, warn
from polsoil._files import check_output
from polsoil._user_code import blamed_on, source_digest
from polsoil.datasets.store import (
    DatasetSpec,
    identity_of,
    open_dataset,
    spec_of,
    trial_dataset,
    write_dataset,
)
from polsoil.models.network.card import Card
from polsoil.models.network.storage import save_model
from polsoil.models.zoo.building import WholeNetwork
from polsoil.models.zoo.export import model_of
from polsoil.train.config import TrainConfig
from polsoil.train.data import SimulatedBatches
from polsoil.train.data_module import SimulatedData
from polsoil.train.loop import fit
from polsoil.train.module import MoistureModule
from polsoil.train.objective import Objective
from polsoil.train.schedule import optimizer_for, scheduler_for
from polsoil.train.simulation import RunSettings
from polsoil.train.tracking import Run, code_commit, code_version, tracked

# The shares of simulated fields that are flagged as unfamiliar, and that get no answer at all.
_RARE_SHARE, _OUT_OF_DISTRIBUTION_SHARE = 0.02, 0.0005
_FAMILIAR_DAY_FEATURES = ("water_of_35_days", "usual_rain", "temperature_of_15_days")
_TRIAL_BATCHES = 2


class Trained(NamedTuple):
    path: Path
    score: float
    """The validation score that `objective` names, for a search to minimise."""


def _options_of_batches(config: TrainConfig) -> dict[str, Any]:
    return {
        "sensor": config.sensors,
        "knowledge": config.knowledge,
        "without": config.features.without,
        "mix": config.mix.model_dump(),
        "series": config.architecture.context_blocks > 0,
        "batch_samples": config.trainer.batch_samples,
        "seed": config.seed,
        "memory_gb": config.trainer.memory_gb,
    }


def _card(config: TrainConfig, batches: SimulatedBatches) -> Card:
    """The card's config is that of the data that is really used, where the two differ."""
    card, architecture = batches.card, config.architecture
    settings = config.model_dump(mode="json", exclude={*RunSettings.model_fields, "dataset", "register_as"})
    settings["network"] = {**config.network, "_target_": architecture.target, **architecture.options}
    if not card.outputs.series:
        architecture = architecture.replace(context_blocks=0)
    return card.replace(architecture=architecture, seed=config.seed, config=settings | card.config)


def _network(card: Card) -> WholeNetwork:
    torch.manual_seed(card.seed)
    return WholeNetwork(card)


def _try_a_few_steps(config: TrainConfig, objective: Objective, spec: DatasetSpec) -> Card:
    """Find a mistake in the network, the loss or the config now, and not after a long simulation."""
    batches = SimulatedBatches(
        trial_dataset(spec), "test", batches=_TRIAL_BATCHES, **_options_of_batches(config)
    )
    card = _card(config, batches)
    network = _network(card)
    scheduler_for(optimizer_for(network.parameters(), config.trainer), config.trainer, steps=1)
    names = f"the network {card.architecture.target} with the loss {config.loss['_target_']}"
    for batch in map(batches.__getitem__, range(len(batches))):
        with blamed_on(f"A trial step of {names}"):
            loss, scores = objective(network, batch)
            loss.backward()
        gradients = [weights.grad for weights in network.parameters() if weights.grad is not None]
        if not all(score.isfinite() for score in scores.values()):
            raise PolsoilError(
                f"The network {card.architecture.target} gives NaN before any training: mend it."
            )
        if not all(values.isfinite().all() for values in (loss, *gradients)):
            raise PolsoilError(
                f"The loss or its gradient is NaN at the first step of {names}: look for a logarithm, a root "
                "or a division that meets zero or a negative number."
            )
    if config.objective not in ("rmse", "validation_loss", "probes_rmse"):
        choose("objective", config.objective, dict.fromkeys(("rmse", "validation_loss", *scores)))
    return card


@torch.no_grad()
def _what_is_familiar(card: Card, network: WholeNetwork, validation: SimulatedBatches) -> dict[str, Any]:
    """Return the keys of the card that say which inputs lie outside the simulated world."""
    names = [name for name in _FAMILIAR_DAY_FEATURES if name in card.features.day]
    columns = [card.features.of_series.index(name) for name in names]
    familiarity, days = [], [torch.zeros(1, len(names))]
    for batch in map(validation.__getitem__, range(len(validation))):
        familiarity.append(network.critic(batch.single_dates.radar)["familiarity"])
        if batch.series:
            days += [steps.flatten(0, 1)[:, columns] for steps in (batch.series.passes, batch.series.days)]
    rare, outlying = torch.cat(familiarity).quantile(torch.tensor([_RARE_SHARE, _OUT_OF_DISTRIBUTION_SHARE]))
    ranges = torch.stack(torch.cat(days).aminmax(dim=0), dim=1).tolist()
    return {
        "rare_score": float(rare),
        "alien_score": float(outlying),
        "familiar_days": dict(zip(names, ranges, strict=True)),
    }


def _checkpoints(config: TrainConfig, trial_card: Card, dataset_identity: str) -> Path:
    """Return the folder for this very training, which changes with the config and the user's code."""
    classes = config.architecture.target, config.loss["_target_"]
    described = [dataset_identity, repr(trial_card.config), *map(source_digest, classes)]
    return config.workspace / "checkpoints" / hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def _train(
    config: TrainConfig, objective: Objective, dataset: xr.Dataset, checkpoints: Path, run: Run
) -> Trained | None:
    settings, start = config.trainer, time.monotonic()
    sizes = settings.steps_per_epoch, settings.validation_batches, settings.workers
    data = SimulatedData(dataset, *sizes, **_options_of_batches(config))
    card = _card(config, data.training)
    source = str(Path(dataset.encoding["source"]).resolve())
    run.log_tags(dataset=source, dataset_identity=dataset.attrs["identity"])
    of_the_run = config.model_dump(mode="json", include={*RunSettings.model_fields, "dataset", "register_as"})
    run.log_config(of_the_run | card.config | {"dataset_seed": card.provenance["dataset_seed"]})
    version, commit = code_version(), code_commit()  # now, since the checkout may change while this runs

    network = _network(card)
    has_users_code = not all(
        name.startswith("polsoil.") for name in (card.architecture.target, config.loss["_target_"])
    )
    with blamed_on(f"Training {card.architecture.target}") if has_users_code else nullcontext():
        scores = fit(MoistureModule(network, objective, settings), data, checkpoints, run)
    if scores is None:
        return None
    epochs = int(scores.pop("epochs"))
    provenance = card.provenance | {"code_version": version, "epochs": epochs, "validation": scores}
    familiar = _what_is_familiar(card, network.cpu().float(), data.validation)
    model = model_of(network, card.replace(**familiar, commit=commit, provenance=provenance))
    path = config.output or config.workspace / "models" / run.id
    save_model(model, path, config.overwrite)
    shutil.rmtree(checkpoints, ignore_errors=True)

    if settings.patience:  # so that the run's last scores are those of the weights that were kept
        run.log_metrics(scores, epochs)
    run.log_metrics({"seconds": time.monotonic() - start})
    run.log_model(path, config.register_as)
    if failure := model.card.export_failure:
        target = card.architecture.target
        warn(f"{target} has no ONNX graph ({failure}). Its weights are kept: use it with --trust {target}.")
    return Trained(path, scores.get(config.objective, float("nan")))


def run_training(config: TrainConfig) -> Trained | None:
    """Train, resuming an interrupted run of the same config. Only the first process gives a result."""
    # Lightning starts the other processes of a DDP run by repeating the command.
    is_first = all(os.environ.get(name, "0") == "0" for name in ("LOCAL_RANK", "RANK", "NODE_RANK"))
    if is_first and config.output:
        check_output(config.output, config.overwrite)
    given = open_dataset(config.dataset) if config.dataset else None
    spec = config.spec if given is None else spec_of(given)
    if given is not None and config.prior.landscape and not spec.prior.landscape:
        inform(
            f"{config.dataset} has no landscape, so the model will not use weather or answer every day. For "
            "that, simulate it with prior=world."
        )
    objective = Objective.of(config.loss)
    with torch.random.fork_rng([]):
        identity = identity_of(spec) if given is None else given.attrs["identity"]
        checkpoints = _checkpoints(config, _try_a_few_steps(config, objective, spec), identity)
        record = tracked("train", config.tracking, config.workspace, {}, noted_in=checkpoints / "run")
        with record if is_first else nullcontext(Run()) as run:
            dataset = write_dataset(config.cached_dataset, spec, config.scheduler) if given is None else given
            return _train(config, objective, dataset, checkpoints, run)
