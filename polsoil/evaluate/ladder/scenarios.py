"""A rung of the ladder: its world, its radar, and the network that is trained for it."""

import hashlib
import math
from pathlib import Path
from typing import Any

import numpy as np

import polsoil
from polsoil._arrays import wavenumber_per_m
from polsoil._errors import inform
from polsoil._presets import load_preset, preset_or_file
from polsoil._settings import Settings, merged
from polsoil._user_code import source_digest
from polsoil.datasets.store import identity_of
from polsoil.evaluate.study import Study
from polsoil.simulate import Knowledge, Prior, load_prior, load_sensor
from polsoil.train.config import TrainConfig

FULL = "symmetric"
# With the share of a network's training that each gets. The plants are symmetric about the vertical, so the
# whole matrix would add nothing to the first.
CHANNEL_SETS = {FULL: 3, "powers": 1, "hh_hv": 1}
KNOWLEDGE = Knowledge(noise_floor=1, phase_sign=1, track=1)
_LEAST_SAMPLES, _LEAST_STEPS, _EPOCHS = 3000, 10, 3
_CUBE_NODES, _LEAST_CUBE_NODES = 40, 12  # on each axis; the search interpolates between them
_CODE_OF_TRAINING = ("train", "models/zoo", "models/network")


class Training(Settings):
    samples: int
    canopies_per_chunk: int
    steps: int
    batch_samples: int
    learning_rate: float = 0.005
    width: int = 96


class Scenario(Settings):
    """See `configs/experiment/ladder.yaml`."""

    title: str
    description: str
    prior: str
    prior_changes: dict[str, Any] = {}
    radar: dict[str, Any] | None = None
    told: dict[str, Any] = {}
    training: Training
    set_ups: dict[str, list[dict[str, Any]]] = {}


class Rung:
    """A scenario at the band of a study. `size` is the share of its full training that it gets."""

    def __init__(self, name: str, scenario: Scenario, study: Study, real_sensor: str, size: float) -> None:
        self.name, self.scenario, self._study, self.size = name, scenario, study, size
        frequency_ghz = study.frequency_ghz
        if scenario.radar is not None:
            sensor = load_sensor("ideal").replace(**scenario.radar)
        else:
            sensor = study.config.sensor or (study.sensor if study.model else load_sensor(real_sensor))
        self.sensor = sensor.replace(frequency_ghz=frequency_ghz, channels=FULL)
        values = merged(load_prior(scenario.prior).model_dump(), scenario.prior_changes)
        prior = Prior.parse(values, f"experiment.scenarios.{name}")
        self.prior = prior.at_frequency(frequency_ghz) if prior.landscape else prior

    @property
    def is_series(self) -> bool:
        return self.prior.season.dates > 1

    @property
    def moisture_range(self) -> tuple[float, float] | None:
        """Where the prior states it, and no weather decides it."""
        moisture = self.prior.soil.moisture
        return None if self.prior.landscape else (moisture[0], moisture[-1])

    @property
    def told(self) -> dict[str, Any]:
        """What every case has in common, which all the methods are given."""
        texture = {name: getattr(self.prior.soil, name) for name in ("sand_frac", "clay_frac")}
        is_fixed = not self.prior.landscape and all(len(values) == 1 for values in texture.values())
        return {**{name: values[0] for name, values in texture.items() if is_fixed}, **self.scenario.told}

    def known_to_a_method(self) -> dict[str, Any]:
        """Return the scenario as options, of which each method gets those that it has."""
        soil, heights_cm = self.prior.soil, self.prior.soil.rms_height_cm
        kh = wavenumber_per_m(self._study.frequency_ghz) * np.array([heights_cm[0], heights_cm[-1]]) / 100
        return {
            "prior": self.prior,
            "sensor": self.sensor,
            "surface": max(soil.surface, key=soil.surface.__getitem__),
            "dielectric": max(soil.dielectric, key=soil.dielectric.__getitem__),
            "length_over_height": float(np.median(soil.length_over_height)),
            "size": max(round(_CUBE_NODES * self.size ** (1 / 3)), _LEAST_CUBE_NODES),
            "kh": kh.round(3).tolist(),
            **({"moisture": self.moisture_range} if self.moisture_range else {}),
        }

    def _training(self, network: str, loss: str) -> TrainConfig:
        full, config = self.scenario.training, self._study.config
        samples = max(round(self.size * full.samples), _LEAST_SAMPLES)
        steps = max(round(self.size * full.steps), _LEAST_STEPS)
        trainer = full.model_dump(include={"batch_samples", "learning_rate"})
        return TrainConfig(
            **config.model_dump(include={"workspace", "scheduler", "seed"}),
            tracking=config.tracking.replace(run_name=f"ladder: {self.name}"),
            prior=self.prior,
            sensor=self.sensor.replace(channels=CHANNEL_SETS),
            knowledge=KNOWLEDGE,
            samples=samples,
            canopies_per_chunk=math.ceil(self.size * full.canopies_per_chunk),
            network={"width": full.width, "context_blocks": 2, **preset_or_file("network", network)},
            loss=load_preset("loss", loss),
            mix={"daily": 0, "past_only": 0},  # type: ignore[arg-type]
            trainer={
                **trainer,
                "epochs": _EPOCHS,
                "steps_per_epoch": math.ceil(steps / _EPOCHS),
                "validation_batches": 8,
                "threads": 1,  # more gain little on such small batches, and lose much on a busy machine
            },  # type: ignore[arg-type]
        )

    def trained_network(self, network: str, loss: str) -> Path:
        """Train it, as a tracked run of its own, unless the same config and code have done so already."""
        config = self._training(network, loss)
        package = Path(polsoil.__file__).parent
        digest = hashlib.sha256(
            config.model_dump_json(exclude={"workspace", "scheduler", "tracking"}).encode()
        )
        digest.update(identity_of(config.spec).encode())
        for source in sorted(
            file for folder in _CODE_OF_TRAINING for file in (package / folder).glob("*.py")
        ):
            digest.update(source.read_bytes())
        for target in (config.architecture.target, config.loss.get("_target_", "")):
            digest.update(source_digest(target).encode())
        path = config.workspace / "models" / f"ladder-{self.name}-{digest.hexdigest()[:12]}"
        if path.exists():
            inform(f"The network for the rung '{self.name}' was trained earlier, and is used again: {path}")
            return path
        from polsoil.train.training import run_training

        run_training(config.replace(output=path))
        return path
