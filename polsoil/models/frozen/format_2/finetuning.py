"""Adapts a format 2 network to measurements, with the loss that it was trained on."""

import numpy as np
import torch
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.frozen.format_2.architecture import PoolingNetwork
from polsoil.models.frozen.format_2.pooling import Layout
from polsoil.models.frozen.format_2.series_features import Context, series_columns
from polsoil.models.frozen.format_2.storage import Model
from polsoil.models.frozen.format_2.torch_weights import TrainableWeights, summed
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.inputs import UNANSWERED, filled_within_fields, prepare
from polsoil.models.network.quantities import Posterior
from polsoil.observations.neighbours import Neighbours, place_km
from polsoil.observations.series import series_or_single_dates

_LEARNING_RATE = 5e-4
_HEADS = ("single.out", "series.hidden", "series.out")
_LEAST_SPREAD_M3M3 = {"moisture": 0.025, "anomaly": 0.012}
_ANOMALY_WEIGHT, _SPREAD_WEIGHT = 3.0, 0.3
_TAIL = 0.05
_INTERVAL_IN_SPREADS = 3.29


def _loss(posterior: Posterior, name: str, truth: torch.Tensor) -> torch.Tensor:
    """Weighted squares for the mean, the pinball loss for the interval, and a normal law's for any spread."""
    error, below, above = truth - posterior[name], posterior[f"{name}_below"], posterior[f"{name}_above"]
    spread = ((below + above).detach() / _INTERVAL_IN_SPREADS).clamp(min=_LEAST_SPREAD_M3M3[name])
    loss: torch.Tensor = (error / spread) ** 2 / 2
    for miss, level in ((error.detach() + below, _TAIL), (error.detach() - above, 1 - _TAIL)):
        loss = loss + torch.maximum(level * miss, (level - 1) * miss) / (level * (1 - level)) ** 0.5 / spread
    if name == "moisture":
        std = posterior["moisture_std"]
        loss = loss + _SPREAD_WEIGHT * (std.log() + (error.detach() / std) ** 2 / 2)
    return loss


def tuned(model: Model, observations: xr.Dataset, truth: Array, steps: int) -> Model:
    card = model.card
    observed, flags = prepare(card, observations)
    series = series_or_single_dates(observations)
    observed = filled_within_fields(observed, series)
    series = series.select(flags[series.sample] & UNANSWERED == 0)
    observed = observed.select(series.sample)
    layout = Layout(series, observed.each("incidence_deg"))
    places_km = place_km(observed.each("lat_deg"), observed.each("lon_deg"))
    neighbours = Neighbours(series.field, series.site, series.day, places_km)
    radar = torch.tensor(radar_columns(observed, card.features.radar).matrix)
    ground = torch.tensor(ground_columns(observed, card.features.ground, card.crops).matrix)
    in_series = torch.tensor(
        series_columns(Context(observed, layout, card.dates), card.features.series).matrix
    )

    truth = truth[series.sample].astype(np.float32)
    moisture = torch.tensor(np.nan_to_num(truth))
    # An anomaly is known only where the probe saw every date of its field.
    anomaly = torch.tensor(np.nan_to_num(truth - layout.mean(truth)))
    has_anomaly = torch.tensor((layout.mean(np.isnan(truth)) == 0) & (layout.dates > 1))

    def loss_of(weights: TrainableWeights) -> torch.Tensor:
        network = PoolingNetwork(card, weights.by_name, weights.backend)
        loss = _loss(network.single_date(radar, ground), "moisture", moisture)
        if card.architecture.context_blocks:
            state = network.before_neighbours(radar, ground, in_series, layout)
            together = network.after_neighbours(
                state, summed(neighbours, network.to_neighbours(state, layout.weight)), layout
            )
            of_anomaly = has_anomaly * _ANOMALY_WEIGHT * _loss(together, "anomaly", anomaly)
            loss = loss + _loss(together, "moisture", moisture) + of_anomaly
        return loss[np.isfinite(truth)].mean()

    weights = TrainableWeights(model.weights).requires_grad_(False)
    heads = [values.requires_grad_() for name, values in weights.by_name.items() if name.startswith(_HEADS)]
    optimizer = torch.optim.Adam(heads, _LEARNING_RATE)
    for _ in range(steps):
        optimizer.zero_grad()
        torch.autograd.backward(loss_of(weights))
        optimizer.step()
    return Model(card.replace(offset_m3m3=0, interval_scale=1), weights.arrays())
