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
from polsoil.observations.neighbours import Neighbours, place_km
from polsoil.train.heads import series_or_single_dates, with_heads_tuned
from polsoil.train.losses import anomaly_loss, moisture_loss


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
        loss = moisture_loss(network.single_date(radar, ground), moisture)
        if card.architecture.context_blocks:
            state = network.before_neighbours(radar, ground, in_series, layout)
            together = network.after_neighbours(
                state, summed(neighbours, network.to_neighbours(state, layout.weight)), layout
            )
            loss = loss + moisture_loss(together, moisture) + has_anomaly * anomaly_loss(together, anomaly)
        return loss[np.isfinite(truth)].mean()

    return Model(
        card.replace(offset_m3m3=0, interval_scale=1), with_heads_tuned(model.weights, loss_of, steps)
    )
