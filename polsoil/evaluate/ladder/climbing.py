"""Runs every method on each rung, in its best honest set-up."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from polsoil._errors import PolsoilError, choose
from polsoil._light import require
from polsoil._progress import progress
from polsoil.datasets.cases import Cases, fresh_samples, simulated_cases
from polsoil.evaluate import metrics
from polsoil.evaluate.ladder.scenarios import CHANNEL_SETS, FULL, KNOWLEDGE, Rung, Scenario
from polsoil.evaluate.resampling import resampled_rmse, squared_errors
from polsoil.evaluate.scoring import forced
from polsoil.evaluate.station_scores import only
from polsoil.evaluate.study import Study
from polsoil.models.classical.bare_soil import CLIP_RANGE
from polsoil.observations.bundle import has_radar

OWN, SHIPPED, TREES, BAYES = "network", "shipped", "boosting", "bayes"
_TUNING_SHARE = 0.2  # as many cases again, on which a method's set-up is chosen
_TREE_SAMPLES = 300_000
_BAYES_CASES, _LEAST_BAYES_CASES = 200_000, 2000


@dataclass
class Climbed:
    """The answers on one rung."""

    name: str
    title: str
    description: str
    facts: pd.DataFrame
    predictions: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    """By channel set, and then by method."""
    set_ups: dict[str, str] = field(default_factory=dict)
    """The one that was chosen for a method, on the full set of channels."""
    left_out: dict[str, str] = field(default_factory=dict)
    is_measured: bool = False
    seed: int = 0

    @cached_property
    def resampled(self) -> dict[str, pd.DataFrame]:
        """By channel set. All are resampled alike, so that any two columns can be compared in pairs."""
        return {
            channels: resampled_rmse(squared_errors(by_method, self.facts), self.facts["group"], self.seed)
            for channels, by_method in self.predictions.items()
        }


class _SetUp(NamedTuple):
    options: Mapping[str, Any]
    takes_the_nearer_end: bool = False
    """Of the range of moisture, where it finds no solution. Otherwise such a case gets the true mean."""

    def __str__(self) -> str:
        told = [f"{key}={value}" for key, value in self.options.items()]
        return "; ".join(told + ["the nearer end where nothing fits"] * self.takes_the_nearer_end)


def _held_in_range(prediction: pd.DataFrame, rung: Rung, takes_the_nearer_end: bool) -> pd.DataFrame:
    """Hold a classical method's values to the rung's range of moisture, which a network learns."""
    values = prediction["estimate"].fillna(prediction["nearer_end"] if takes_the_nearer_end else np.nan)
    return prediction.assign(forced=values.clip(*(rung.moisture_range or CLIP_RANGE)))


def _offered(study: Study, label: str, set_up: Mapping[str, Any], known: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a method can take of the scenario. Its set-up outranks that, and the user both."""
    method = set_up.get("method", label)
    taken = {name: value for name, value in known.items() if study.accepts(method, name)}
    users = {name: value for name, value in study.config.options.get(label, {}).items() if name != "method"}
    return {**taken, **set_up, **users}


def _in_its_best_set_up(
    study: Study, label: str, rung: Rung, candidates: Sequence[Mapping[str, Any]], tuning: Cases, cases: Cases
) -> tuple[pd.DataFrame, _SetUp]:
    """Choose a method's set-up on the `tuning` cases, and return its answers on the others."""
    is_classical = study.accepts(label, "clip")

    def answers(options: Mapping[str, Any], to: Cases) -> pd.DataFrame:
        return study.predict(
            label, to.observations, **_offered(study, label, options, rung.known_to_a_method())
        )

    if not is_classical and len(candidates) == 1:
        return answers(candidates[0], cases), _SetUp({})
    tried = []
    for options in candidates:
        prediction = answers(options, tuning)
        is_silent = prediction["estimate"].isna().all()  # it would score as no skill does, and could win
        for at_ends in (False, True):
            values = forced(_held_in_range(prediction, rung, at_ends), tuning.facts)
            tried.append(((is_silent, metrics.rmse(values, tuning.facts["truth"])), _SetUp(options, at_ends)))
    _, best = min(tried, key=lambda each: each[0])
    return _held_in_range(answers(best.options, cases), rung, best.takes_the_nearer_end), best


def _enter(climbed: Climbed, channels: str, label: str, prediction: pd.DataFrame) -> None:
    if prediction["estimate"].notna().any():
        climbed.predictions.setdefault(channels, {})[label] = prediction
    elif channels == FULL:
        climbed.left_out[label] = "It answered no case: it needs other channels, or another angle."


def _simulated(
    study: Study, rung: Rung, model: Path | None, set_ups: Mapping[str, Any], methods: Sequence[str]
) -> Climbed:
    seed, scenario = study.config.seed, rung.scenario
    samples = fresh_samples(rung.prior, rung.sensor, study.config.cases, seed)
    for_tuning = fresh_samples(
        rung.prior, rung.sensor, max(round(_TUNING_SHARE * study.config.cases), 10), seed + 1
    )
    fixed: dict[str, dict[str, Any]] = {
        OWN: {"model": model},
        TREES: {
            "model": model,
            "samples": round(rung.size * _TREE_SAMPLES),
            "series_features": rung.is_series,
        },
        BAYES: {"cases": max(round(rung.size * _BAYES_CASES), _LEAST_BAYES_CASES)},
    }
    climbed = Climbed(rung.name, scenario.title, scenario.description, pd.DataFrame(), seed=seed)
    if rung.is_series and BAYES in methods:
        climbed.left_out[BAYES] = "The limit can be computed only for single dates."
    with progress(f"Retrieving on '{rung.name}'", len(CHANNEL_SETS) * len(methods)) as advance:
        for channels in CHANNEL_SETS:
            sensor = rung.sensor.replace(channels=channels)
            cases, tuning = (
                simulated_cases(each, sensor, seed + n, KNOWLEDGE)
                for n, each in enumerate((samples, for_tuning))
            )
            cases, tuning = (
                Cases(each.observations.assign(rung.told), each.facts) for each in (cases, tuning)
            )
            climbed.facts = cases.facts if channels == FULL else climbed.facts
            for label in methods:
                advance()
                if label in climbed.left_out:
                    continue
                try:
                    if not study.has_learnt(
                        label, channels, **({"model": model} if label in (OWN, TREES) else {})
                    ):
                        climbed.left_out[f"{label}, on {channels}"] = "It never learnt this set of channels."
                        continue
                    candidates = scenario.set_ups.get(label, set_ups.get(label, [fixed.get(label, {})]))
                    prediction, set_up = _in_its_best_set_up(study, label, rung, candidates, tuning, cases)
                    _enter(climbed, channels, label, prediction)
                except PolsoilError as error:
                    climbed.left_out[label if channels == FULL else f"{label}, on {channels}"] = str(error)
                    continue
                if channels == FULL and str(set_up):
                    climbed.set_ups[label] = str(set_up)
    return climbed


def _measured(study: Study, path: Path, model: Path | None, methods: Sequence[str]) -> Climbed:
    """Nothing is tuned here, since a table has no other cases to tune on."""
    observations, facts = study.measured(path)
    cases = Cases(observations, only(facts, has_radar(observations)))
    description = (
        "Measured fields, with the channels and other inputs that the table has. No set-up is tuned."
    )
    description += " The network is that of the last simulated rung." if model else ""
    climbed = Climbed(
        path.name,
        path.stem.replace("_", " "),
        description,
        cases.facts,
        is_measured=True,
        seed=study.config.seed,
    )
    for label in methods:
        if label == BAYES:
            climbed.left_out[label] = "The limit can be computed only for a known world."
            continue
        options: dict[str, Any] = {"model": model} if label in (OWN, TREES) else {}
        try:
            _enter(climbed, FULL, label, study.predict(label, cases.observations, **options))
        except PolsoilError as error:
            climbed.left_out[label] = str(error)
    climbed.predictions.setdefault(FULL, {})
    return climbed


def climb(
    study: Study,
    scenarios: Mapping[str, Any],
    rungs: Sequence[str],
    set_ups: Mapping[str, Any],
    series_methods: Sequence[str],
    network: str,
    loss: str,
    real_sensor: str,
    size: float,
) -> list[Climbed]:
    """Return the answers on each simulated rung, and then on each of the study's tables."""
    chosen = [
        Scenario.parse(choose("rung", name, scenarios), f"experiment.scenarios.{name}") for name in rungs
    ]
    tables = study.tables if study.config.table or study.config.tables else []
    for path in tables:
        study.measured(path)  # a fault in one is told before the long work
    needs_training = bool({OWN, TREES} & set(study.config.methods))
    if needs_training:
        require("Training the ladder's networks", "torch", "lightning", "mlflow")
    climbed, model = [], None
    for number, (name, scenario) in enumerate(zip(rungs, chosen, strict=True), 1):
        print(f"Rung {number} of {len(rungs) + len(tables)}: {scenario.title}", file=sys.stderr, flush=True)
        rung = Rung(name, scenario, study, real_sensor, size)
        model = rung.trained_network(network, loss) if needs_training else None
        methods = [label for label in study.config.methods if rung.is_series or label not in series_methods]
        climbed.append(_simulated(study, rung, model, set_ups, methods))
    methods = [label for label in study.config.methods if model or label not in (OWN, TREES)]
    return [*climbed, *(_measured(study, path, model, methods) for path in tables)]
