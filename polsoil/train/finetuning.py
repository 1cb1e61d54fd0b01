"""A network adapted to a user's measured fields, and judged on fields that it did not learn from."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil._progress import progress
from polsoil.datasets.cases import Cases
from polsoil.models.frozen.format_1.finetuning import tuned as tuned_format_1
from polsoil.models.frozen.format_2.finetuning import tuned as tuned_format_2
from polsoil.models.frozen.format_2.storage import Model as Format2Model
from polsoil.models.frozen.format_2.torch_weights import TrainableWeights
from polsoil.models.frozen.format_3.architecture import PoolingNetwork
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.gathering import Samples
from polsoil.models.network.inputs import flags_of_cover
from polsoil.models.network.retriever import Network
from polsoil.models.network.storage import AnyModel, Model, load_model, save_model, with_card
from polsoil.models.predictions import prediction_of
from polsoil.train.batch import in_series
from polsoil.train.heads import series_or_single_dates, with_heads_tuned
from polsoil.train.losses import moisture_loss
from polsoil.train.objective import Objective

_LEAST_FIELDS = 4
_COVERAGE = 0.9


def _tuned(model: AnyModel, observations: xr.Dataset, truth: Array, steps: int) -> AnyModel:
    if isinstance(model, Format2Model):
        return tuned_format_2(model, observations, truth, steps)
    if not isinstance(model, Model):
        return tuned_format_1(model, observations, truth, steps)
    card = model.card
    gathered = Samples.of(card, observations, series_or_single_dates(observations), False).gather(slice(None))
    evidence, passes = gathered.evidence, gathered.evidence.passes
    is_measured = np.isfinite(truth[gathered.sample[passes.rows]])
    alone, rows = passes.observed.select(is_measured), passes.rows[is_measured]
    moisture = truth[gathered.sample[rows]].astype(np.float32)
    radar = torch.tensor(radar_columns(alone, card.features.radar).matrix)
    ground = torch.tensor(ground_columns(alone, card.features.ground, card.crops).matrix)
    if card.outputs.series:
        entry, pools = in_series(card, evidence, flags_of_cover(passes.observed) == 0)
        states = torch.tensor(PoolingNetwork(card, model.weights).states(entry, pools))

    def loss_of(weights: TrainableWeights) -> torch.Tensor:
        network = PoolingNetwork(card, weights.by_name, weights.backend)
        loss = moisture_loss(network.single_date(radar, ground), torch.tensor(moisture))
        if card.outputs.series:
            background = {name: values[rows] for name, values in network.background(states, pools).items()}
            measured = {"moisture": moisture}
            loss = (
                loss
                + Objective(card, weights).of_soil(background, measured, evidence.rows.select(rows), False)[0]
            )
        return loss.mean()

    return Model(
        card.replace(offset_m3m3=0, interval_scale=1), with_heads_tuned(model.weights, loss_of, steps)
    )


def _predict(model: AnyModel, cases: Cases) -> Any:
    return prediction_of(Network(model)(cases.observations))


def _recalibration(prediction: pd.DataFrame, truth: Array) -> tuple[float, float]:
    """Return the offset that removes the bias, and the scale at which the intervals hold 90 %
    of these cases.
    """
    error = truth - prediction["estimate"]
    offset = float(error.mean())
    reach = (prediction["q95"].where(error > offset, prediction["q05"]) - prediction["estimate"]).abs()
    return offset, float(((error - offset).abs() / reach.clip(lower=1e-4)).quantile(_COVERAGE))


def _recalibrated(prediction: pd.DataFrame, offset: float, scale: float) -> Any:
    mean = prediction["estimate"] + offset
    ends = {name: mean + scale * (prediction[name] - prediction["estimate"]) for name in ("q05", "q95")}
    return prediction.assign(estimate=mean, forced=mean, **ends)


def finetune_on_table(
    cases: Cases,
    table: PathLike,
    model: PathLike | None,
    output: PathLike,
    steps: int,
    folds: int,
    seed: int,
    overwrite: bool,
) -> dict[str, Any]:
    """Save the adapted model. Gives predictions from `before` and `after`, on fields not learnt from."""
    start = load_model(model)
    before = _predict(start, cases)
    truth = cases.facts["truth"].where(before["estimate"].notna()).to_numpy()
    fields = np.unique(cases.facts["field"][np.isfinite(truth)])
    if len(fields) < _LEAST_FIELDS or folds < 2 or min(steps, seed) < 0:
        raise PolsoilError(
            f"Adapting needs at least {_LEAST_FIELDS} measured fields and 2 folds, and no negative --steps "
            f"or --seed; the table has {len(fields)}."
        )
    parts = np.array_split(np.random.default_rng(seed).permutation(fields), min(folds, len(fields)))
    held_out = [cases.facts["field"].isin(part).to_numpy() for part in parts]
    unseen = before.copy()
    with progress("Adapting", len(held_out) + 1) as advance:
        for rows in held_out:
            without_them = _tuned(start, cases.observations, np.where(rows, np.nan, truth), steps)
            unseen[rows] = _predict(without_them, cases)[rows]
            advance()
        final = _tuned(start, cases.observations, truth, steps)

    # Errors on unseen fields set the offset and the intervals: those on fields just learnt are too small.
    after = unseen.copy()
    for rows in held_out:
        after[rows] = _recalibrated(unseen, *_recalibration(unseen[~rows], truth[~rows]))[rows]
    offset, scale = _recalibration(unseen, truth)
    source = {
        "table": Path(table).name,
        "sha256": hashlib.sha256(Path(table).read_bytes()).hexdigest(),
        "steps": steps,
        "seed": seed,
    }
    provenance = start.card.provenance | {"adapted_on_measurements": source, "adapted_from": start.identity}
    save_model(
        with_card(final, offset_m3m3=offset, interval_scale=scale, provenance=provenance), output, overwrite
    )
    return {"before": before, "after": after}
