"""What every experiment starts from: the config, the model, and the methods run on cases."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from polsoil._errors import PolsoilError
from polsoil._progress import progress
from polsoil.datasets.cases import Cases, fresh_samples, measured_cases, simulated_cases
from polsoil.datasets.store import Chunks, open_dataset, sensors_in, spec_of
from polsoil.models import Retriever, load_retriever
from polsoil.models.network.storage import SHIPPED, load_model
from polsoil.models.predictions import prediction_of
from polsoil.models.protocol import daily_of, on_every_row
from polsoil.models.registry import option_names
from polsoil.observations.bundle import CHANNEL_SETS, has_radar, known
from polsoil.simulate import Knowledge, Prior, Sensor
from polsoil.train.simulation import RunSettings


class EvaluateConfig(RunSettings):
    LEAST_CASES: ClassVar[int] = 10

    experiment: dict[str, Any]
    seed: int = Field(default=0, ge=0)
    model: str | None = None
    models: tuple[str, ...] | dict[str, str | tuple[str, ...]] | None = None
    trust: str | None = None
    table: Path | None = None
    tables: tuple[Path, ...] = ()
    incidence: float | None = Field(default=None, gt=2, lt=90)
    frequency: float | None = Field(default=None, ge=0.1, le=40)
    dataset: Path | None = None
    prior: Prior | None = None
    sensor: Sensor | None = None
    channels: str | None = None
    cases: int = Field(ge=LEAST_CASES, le=5_000_000)
    methods: tuple[str, ...] = Field(min_length=1)
    options: dict[str, dict[str, Any]] = {}


@dataclass
class Study:
    config: EvaluateConfig
    model: Path | None
    given: Cases | None = None
    """The table's cases, if they have been read already."""
    seconds_per_case: dict[str, float] = field(default_factory=dict)
    methods_run: set[str] = field(default_factory=set)
    _retrievers: dict[str, Retriever] = field(default_factory=dict)

    @property
    def base_model(self) -> Path:
        return self.model or SHIPPED

    @cached_property
    def _trained_sensor(self) -> Sensor:
        """Of the model's sensors, the one nearest to the frequency of the config or the table."""
        sensors, frequency_ghz = sensors_in(self.card.config), self.config.frequency
        if len(sensors) > 1 and (self.config.table or self.config.tables):
            frequency_ghz = np.nanmedian(
                known(self.measured(self.tables[0]).observations, "frequency_ghz", 1.0)
            )
        if not frequency_ghz:
            return sensors[0]
        return min(sensors, key=lambda sensor: abs(np.log(np.median(sensor.frequency_ghz) / frequency_ghz)))

    @property
    def model_identity(self) -> str:
        return load_model(self.base_model).identity

    @cached_property
    def card(self) -> Any:
        """Of any format."""
        return load_model(self.base_model).card

    @cached_property
    def dataset(self) -> xr.Dataset | None:
        return open_dataset(self.config.dataset) if self.config.dataset else None

    @cached_property
    def prior(self) -> Prior:
        """The dataset's, the config's, or else the one that the model was trained on."""
        if self.dataset is not None:
            return spec_of(self.dataset).prior
        return self.config.prior or self.trained_prior

    @cached_property
    def trained_prior(self) -> Prior:
        """The model's, with the numbers of the band that is being studied."""
        prior = Prior.parse(self.card.config["prior"])
        has_two_bands = len(sensors_in(self.card.config)) > 1
        return prior.at_frequency(self.any_mode_sensor.frequency_ghz[0]) if has_two_bands else prior

    @cached_property
    def any_mode_sensor(self) -> Sensor:
        if self.config.sensor is None and self.dataset is not None:
            return spec_of(self.dataset).sensor
        return self.config.sensor or self._trained_sensor

    @cached_property
    def sensor(self) -> Sensor:
        """In its richest mode unless the config names one, so that every method has its channels."""
        modes = [name for name, share in self.any_mode_sensor.channels.items() if share]
        return self.any_mode_sensor.replace(
            channels=self.config.channels or max(modes, key=lambda m: len(CHANNEL_SETS[m]))
        )

    @property
    def frequency_ghz(self) -> float:
        """The middle of the band of the config's sensor, or else of the model's."""
        return float(np.median(self.any_mode_sensor.frequency_ghz))

    @cached_property
    def knowledge(self) -> Knowledge:
        """The looks and the noise floor; the phase convention only if the model insists."""
        return Knowledge(phase_sign=float("phase_sign" in self.card.needs))

    def samples(self, prior: Prior | None = None, sensor: Sensor | None = None) -> xr.Dataset:
        if self.dataset is not None and prior is None:
            return Chunks(self.dataset, "test").head(self.config.cases)
        return fresh_samples(prior or self.prior, sensor or self.sensor, self.config.cases, self.config.seed)

    def simulated(self, samples: xr.Dataset, sensor: Sensor | None = None) -> Cases:
        return simulated_cases(samples, sensor or self.sensor, self.config.seed, self.knowledge)

    @property
    def tables(self) -> list[Path]:
        tables = [*filter(None, [self.config.table]), *self.config.tables]
        if not tables:
            raise PolsoilError("This experiment needs field measurements: give table=PATH.")
        return tables

    def measured(self, path: Path | None = None, columns: Sequence[str] = ()) -> Cases:
        if self.given:
            return self.given
        if path is None and len(self.tables) > 1:
            raise PolsoilError("This experiment takes one table: give table=PATH, or use experiment=fields.")
        stated = {"incidence_deg": self.config.incidence, "frequency_ghz": self.config.frequency}
        path = path or self.tables[0]
        cases = measured_cases(path, {name: value for name, value in stated.items() if value}, columns)
        for name in stated.keys() - cases.observations.keys() if has_radar(cases.observations).any() else ():
            raise PolsoilError(f"{path} has no {name}: give that column, or {name.partition('_')[0]}=VALUE.")
        return cases

    def retriever(self, label: str, **changes: Any) -> tuple[Retriever, bool]:
        """Return the retriever of this label, and whether it may clip.

        A label is a method's name, or a key of `options` that gives `method`.
        """
        options = self.config.options.get(label, {}) | changes
        method = options.pop("method", label)
        accepted, key = option_names(method), f"{label}{changes}"
        self.methods_run.add(label)
        offered: dict[str, Any] = {"model": self.model, "clip": True, "seed": self.config.seed}
        offered |= {"trust": self.config.trust} if self.config.trust else {}
        if "prior" in accepted:
            offered |= {"prior": self.prior, "sensor": self.sensor}
        if key not in self._retrievers:
            self._retrievers[key] = load_retriever(
                method, **{k: v for k, v in offered.items() if k in accepted} | options
            )
        return self._retrievers[key], "clip" in accepted

    def predict(self, label: str, observations: xr.Dataset, **changes: Any) -> pd.DataFrame:
        retriever, clipped = self.retriever(label, **changes)
        start = time.perf_counter()
        result = retriever(observations)
        seconds = (time.perf_counter() - start) / observations.sizes["sample"]
        self.seconds_per_case[label] = min(seconds, self.seconds_per_case.get(label, np.inf))
        return prediction_of(result, clipped)

    def predict_days(self, label: str, observations: xr.Dataset, **changes: Any) -> pd.DataFrame:
        """Give each row, with or without radar, its day's answer."""
        daily = daily_of(self.retriever(label, **changes)[0], observations)
        return prediction_of(on_every_row(observations, daily))

    def accepts(self, label: str, option: str) -> bool:
        return option in option_names(self.config.options.get(label, {}).get("method", label))

    def has_learnt(self, label: str, channels: str, **changes: Any) -> bool:
        """Say whether a trained method learnt this set of channels. It would quietly cut down any other."""
        if not self.accepts(label, "model"):
            return True
        model = (self.config.options.get(label, {}) | changes).get("model") or self.base_model
        learnt = load_model(model).card.channels
        return channels in learnt or (channels == "quad" and "symmetric" in learnt)  # which holds as much

    @property
    def judged(self) -> str:
        """The method that an experiment about one method is about."""
        return self.config.methods[0]

    def predict_all(self, cases: Cases) -> dict[str, pd.DataFrame]:
        predictions = {}
        with progress("Retrieving", len(self.config.methods)) as advance:
            for label in self.config.methods:
                predictions[label] = self.predict(label, cases.observations)
                advance()
        return predictions
