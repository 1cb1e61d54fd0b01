"""A network adapted to a user's measured fields, and judged on fields that it did not learn from."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import torch
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil._progress import progress
from polsoil.datasets.cases import Cases
from polsoil.models.network.architecture import HEADS
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.format_1.finetuning import tuned as tuned_format_1
from polsoil.models.network.inputs import UNANSWERED, filled_within_fields, prepare
from polsoil.models.network.pooling import Layout
from polsoil.models.network.retriever import Network
from polsoil.models.network.series_features import Context, series_columns
from polsoil.models.network.storage import AnyModel, Model, load_model, save_model, shipped_for, with_card
from polsoil.models.predictions import prediction_of
from polsoil.observations.bundle import required
from polsoil.observations.neighbours import Neighbours, place_km
from polsoil.observations.series import Series, series_of
from polsoil.train.losses import anomaly_loss, moisture_loss
from polsoil.train.torch_network import Features, TrainableNetwork

_LEARNING_RATE = 5e-4
_LEAST_FIELDS = 4
_COVERAGE = 0.9


def _features(model: Model, observations: xr.Dataset) -> Features:
    """Of the rows that can be answered. Without series, each is a field of its own."""
    card = model.card
    seen, flags = prepare(card, observations)
    alone = np.arange(len(seen))
    series = series_of(observations) or Series(alone, alone, alone, np.zeros(len(seen)), np.zeros_like(alone))
    seen = filled_within_fields(seen, series)
    series = series.select(flags[series.sample] & UNANSWERED == 0)
    seen = seen.select(series.sample)
    layout = Layout(series, seen.each("incidence_deg"))
    places_km = place_km(seen.each("lat_deg"), seen.each("lon_deg"))
    return Features(
        radar=radar_columns(seen, card.features.radar).matrix,
        ground=ground_columns(seen, card.features.ground, card.crops).matrix,
        series=series_columns(Context(seen, layout, card.dates), card.features.series).matrix,
        layout=layout,
        neighbours=Neighbours(series.field, series.site, series.day, places_km),
    )


def _tuned(model: AnyModel, observations: xr.Dataset, truth: Array, steps: int) -> AnyModel:
    """Only the heads learn: a few fields cannot teach the rest, and would make it forget the physics."""
    if not isinstance(model, Model):
        return tuned_format_1(model, observations, truth, steps)
    features = _features(model, observations)
    truth = truth[features.layout.series.sample].astype(np.float32)
    is_measured = torch.tensor(np.isfinite(truth))
    moisture = torch.tensor(np.nan_to_num(truth))
    # An anomaly is known only where the probe saw every date of its field.
    anomaly = torch.tensor(np.nan_to_num(truth - features.layout.mean(truth)))
    has_anomaly = torch.tensor((features.layout.mean(np.isnan(truth)) == 0) & (features.layout.dates > 1))

    net = TrainableNetwork(model.card, model.weights).requires_grad_(False)
    heads = [weights.requires_grad_() for name, weights in net.by_name.items() if name.startswith(HEADS)]
    optimizer = torch.optim.Adam(heads, _LEARNING_RATE)
    for _ in range(steps):
        alone = net.network.single_date(net.tensor(features.radar), net.tensor(features.ground))
        loss = moisture_loss(alone, moisture)
        if model.card.architecture.context_blocks:
            together = net.in_series(features)
            loss = loss + moisture_loss(together, moisture) + has_anomaly * anomaly_loss(together, anomaly)
        optimizer.zero_grad()
        torch.autograd.backward(loss[is_measured].mean())
        optimizer.step()
    return Model(model.card.replace(offset_m3m3=0, interval_scale=1), net.arrays())


def _predict(model: AnyModel, cases: Cases) -> Any:
    return prediction_of(Network(model)(cases.observations))


def _recalibration(prediction: Any, truth: Array) -> tuple[float, float]:
    """The offset that removes the bias, and the scale at which the intervals hold 90 % of these cases."""
    error = truth - prediction["estimate"]
    offset = float(error.mean())
    reach = (prediction["q95"].where(error > offset, prediction["q05"]) - prediction["estimate"]).abs()
    return offset, float(((error - offset).abs() / reach.clip(lower=1e-4)).quantile(_COVERAGE))


def _recalibrated(prediction: Any, offset: float, scale: float) -> Any:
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
    start = load_model(model or shipped_for(np.nanmedian(required(cases.observations, "frequency_ghz"))))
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
