"""A network adapted to a user's measured fields, and judged on fields that it did not learn from."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, warn
from polsoil._progress import progress
from polsoil.datasets.cases import Cases
from polsoil.models.frozen.format_1.finetuning import tuned as tuned_format_1
from polsoil.models.frozen.format_2.finetuning import tuned as tuned_format_2
from polsoil.models.frozen.format_2.storage import Model as Format2Model
from polsoil.models.network.retriever import Network
from polsoil.models.network.storage import AnyModel, Format3Model, Model, with_card
from polsoil.models.predictions import prediction_of
from polsoil.models.zoo.building import network_of
from polsoil.models.zoo.export import model_of
from polsoil.models.zoo.from_format_3 import as_format_4
from polsoil.train.head_tuning import HeadTuning

_LEAST_FIELDS = 4
_COVERAGE = 0.9
_LEAST_HONEST_COVERAGE = 0.85
_ENOUGH_FIELDS = 10  # fewer tell the size of the error in level to no better than a quarter

_Tuner: TypeAlias = Callable[[Array, bool], AnyModel]
"""From the truth, and whether the result is to be kept, to a model that has learnt it."""


class Adapted(NamedTuple):
    model: AnyModel
    predictions: dict[str, pd.DataFrame]
    """`before` and `after`, each on fields that were not learnt from."""


def _tuner(model: AnyModel, observations: xr.Dataset, steps: int, trust: str | None) -> _Tuner:
    if isinstance(model, Format3Model):
        model = as_format_4(model)
    if not isinstance(model, Model):
        frozen: Any = tuned_format_2 if isinstance(model, Format2Model) else tuned_format_1
        return lambda truth, _: frozen(model, observations, truth, steps)
    card = model.card.replace(offset_m3m3=0, interval_scale=1, graphs={})
    tuning = HeadTuning(network_of(model, trust), card, observations)

    def tuned(truth: Array, is_kept: bool) -> Model:
        network = tuning.tuned(truth, steps)
        return model_of(network, card) if is_kept else Model(card, network.arrays())

    return tuned


def _allowance_for_few(fields: int) -> float:
    """Return how much wider the interval for a new field is than the spread among so few would suggest.

    Most of an error is its field's, so each field is one draw. This is the ratio of Student's prediction
    interval to the normal one with the sample's own mean and spread.
    """
    tail = (1 + _COVERAGE) / 2
    quantiles = stats.t.ppf(tail, fields - 1) / stats.norm.ppf(tail)
    return float(quantiles * math.sqrt((fields + 1) / (fields - 1)))


def _recalibration(prediction: pd.DataFrame, facts: pd.DataFrame) -> tuple[float, float]:
    """Return the offset that removes the bias, and the scale at which the intervals should hold 90 % of new
    fields' cases."""
    error = (facts["truth"] - prediction["estimate"]).dropna()
    prediction, offset = prediction.loc[error.index], float(error.mean())
    reach = (prediction["q95"].where(error > offset, prediction["q05"]) - prediction["estimate"]).abs()
    scale = float(((error - offset).abs() / reach.clip(lower=1e-4)).quantile(_COVERAGE))
    return offset, scale * _allowance_for_few(max(facts["field"][error.index].nunique(), 2))


def _recalibrated(prediction: pd.DataFrame, offset: float, scale: float) -> Any:
    mean = prediction["estimate"] + offset
    ends = {name: mean + scale * (prediction[name] - prediction["estimate"]) for name in ("q05", "q95")}
    return prediction.assign(estimate=mean, forced=mean, **ends)


def _warn_of_doubts(predictions: Mapping[str, pd.DataFrame], truth: pd.Series, fields: int) -> None:
    before, after = (predictions[name][truth.notna()] for name in ("before", "after"))
    truth = truth.dropna()
    if (coverage := truth.between(after["q05"], after["q95"]).mean()) < _LEAST_HONEST_COVERAGE:
        warn(
            "On fields that it did not learn from, the adapted 90 % intervals hold only "
            f"{100 * coverage:.0f} %: do not rely on them, or measure more fields."
        )
    if fields < _ENOUGH_FIELDS:
        warn(f"{fields} fields tell little of how far the next may be off, so the intervals are widened.")
    if ((after["estimate"] - truth) ** 2).mean() > ((before["estimate"] - truth) ** 2).mean():
        warn("On fields that it did not learn from, the adapted model is worse: keep the one that you had.")


def adapted(
    start: AnyModel,
    cases: Cases,
    source: Mapping[str, Any],
    steps: int,
    folds: int,
    seed: int,
    trust: str | None,
) -> Adapted:
    """Adapt a model to measured cases.

    Args:
        start: Of any format. One of format 3 becomes one of format 4.
        cases: With the measured moisture as their truth.
        source: What the card is to say of them.
        steps: Of training. With none, the answers are only shifted and the intervals rescaled.
        folds: Of the cross-validation by whole fields.
        seed: Fixes the folds.
        trust: The network's class, if it is not of the zoo.
    """
    before = prediction_of(Network(start, trust=trust)(cases.observations))
    facts = cases.facts.assign(truth=cases.facts["truth"].where(before["estimate"].notna()))
    truth, fields = facts["truth"].to_numpy(), np.unique(facts.dropna(subset="truth")["field"])
    if len(fields) < _LEAST_FIELDS or folds < 2 or min(steps, seed) < 0:
        raise PolsoilError(
            f"Adapting needs at least {_LEAST_FIELDS} measured fields and 2 folds, and no negative --steps "
            f"or --seed; the table has {len(fields)}."
        )
    tuned = _tuner(start, cases.observations, steps, trust)
    parts = np.array_split(np.random.default_rng(seed).permutation(fields), min(folds, len(fields)))
    held_out = [facts["field"].isin(part).to_numpy() for part in parts]
    unseen = before.copy()
    with progress("Adapting", len(held_out) + 1) as advance:
        for rows in held_out:
            without_them = tuned(np.where(rows, np.nan, truth), False)
            its_class = without_them.card.architecture.target if isinstance(without_them, Model) else None
            unseen[rows] = prediction_of(Network(without_them, trust=its_class)(cases.observations))[rows]
            advance()
        final = tuned(truth, True)

    # Errors on unseen fields set the offset and the intervals: those on fields just learnt are too small.
    after = unseen.copy()
    for rows in held_out:
        after[rows] = _recalibrated(unseen, *_recalibration(unseen[~rows], facts[~rows]))[rows]
    predictions = {"before": before, "after": after}
    _warn_of_doubts(predictions, facts["truth"], len(fields))
    offset, scale = _recalibration(unseen, facts)
    measurements = {**source, "steps": steps, "seed": seed}
    provenance = start.card.provenance | {
        "adapted_on_measurements": measurements,
        "adapted_from": start.identity,
    }
    return Adapted(
        with_card(final, offset_m3m3=offset, interval_scale=scale, provenance=provenance), predictions
    )
