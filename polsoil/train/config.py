"""The keys of `polsoil train`. `configs/train.yaml` gives their defaults, and says what each is for."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from polsoil._errors import PolsoilError
from polsoil._presets import load_preset
from polsoil._settings import Settings
from polsoil.models.network.card import SHARED_SIZES, Architecture
from polsoil.simulate import Knowledge
from polsoil.simulate.ranges import Share
from polsoil.train.simulation import SimulateConfig

Weight = Annotated[float, Field(ge=0)]


class Trainer(Settings):
    epochs: int = Field(default=10, ge=1)
    steps_per_epoch: int = Field(default=500, ge=1)
    """Batches, over all processes. Each epoch ends with validation and a checkpoint."""
    batch_samples: int = Field(default=3072, ge=1)
    optimizer: str = "muon"
    optimizer_options: dict[str, Any] = {}
    learning_rate: float = Field(default=3e-3, gt=0)
    weight_decay: float = Field(default=0.02, ge=0)
    schedule: str = "cosine"
    warm_up: Share = 0.03
    gradient_clip: float | None = Field(default=1.0, gt=0)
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


class Mix(Settings):
    """Shares of the batches. The radar alone is much the slowest to learn, so it gets the most."""

    daily: Share = 0.35
    past_only: Share = 0.1
    probes: Share = 0.3
    single_dates: float = Field(default=0.3, gt=0, le=1)
    """Of the passes in a batch of series, which are also answered alone."""


class Features(Settings):
    without: tuple[str, ...] = ()


class LossWeights(Settings):
    estimate: Weight = 1.0
    interval: Weight = 1.0
    spread: Weight = 0.3
    anomaly: Weight = 3.0
    root_zone: Weight = 0.4
    probes: Weight = 0.6
    other_quantities: Weight = 0.08
    without_radar: Weight = 0.1
    critic: Weight = 0.3
    water: Weight = 1.0
    outlier: Weight = 1.0


class TrainConfig(SimulateConfig):
    dataset: Path | None = None
    """An existing dataset, whose prior, frequency and incidence then replace those of the config."""
    knowledge: Knowledge = Knowledge()
    network: dict[str, Any] = {"kind": "pooling"}
    loss: dict[str, Any] = {"_target_": "polsoil.train.losses.weighted_squares"}
    features: Features = Features()
    mix: Mix = Mix()
    trainer: Trainer = Trainer()
    register_as: str | None = None
    objective: str = "rmse"

    @property
    def architecture(self) -> Architecture:
        """`network.kind=NAME` is another way to write `network=NAME`."""
        values = dict(self.network)
        if kind := values.pop("kind", None):
            named, usual = load_preset("network", kind), load_preset("network", "pooling")
            if values.get("_target_") not in (None, named.get("_target_"), usual["_target_"]):
                raise PolsoilError(f"network.kind={kind} contradicts {values['_target_']}: leave it out.")
            values.pop("_target_", None)
            values = named | values
        target = values.pop("_target_", None) or ""
        sizes: dict[str, Any] = {name: values.pop(name) for name in SHARED_SIZES if name in values}
        return Architecture.parse({"target": target, **sizes, "options": values}, "network")
