"""The loss of one batch, and its scores."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from polsoil._arrays import Array
from polsoil.models.frozen.format_2.torch_weights import TrainableWeights, summed
from polsoil.models.frozen.format_3.architecture import PoolingNetwork
from polsoil.models.network.answers import share_of_anomaly_spread
from polsoil.models.network.card import Card
from polsoil.models.network.evidence import Evidence, Fields
from polsoil.models.network.innovations import NeighbourReadings, Readings, innovations_of
from polsoil.models.network.quantities import Posterior
from polsoil.models.network.time_sums import SeriesMean, Times
from polsoil.train import losses
from polsoil.train.batch import Batch, InSeries

_PRIOR_ONLY_WEIGHT = 0.1
_CRITIC_WEIGHT = 0.3
_WATER_WEIGHT = 1.0
_OUTLIER_WEIGHT = 1.0
_LAYER_WEIGHTS = {"moisture": 1.0, "root_zone": 0.4}
_PROBES_WEIGHT = 0.6

Scores = dict[str, Tensor]


def _scores(kind: str, posterior: Posterior, name: str, truth: Tensor) -> Scores:
    if not len(truth):
        return {}
    error = (truth - posterior[name]).detach()
    is_inside = (-posterior[f"{name}_below"] <= error) & (error <= posterior[f"{name}_above"])
    return {f"{kind}_rmse": error.square().mean().sqrt(), f"{kind}_coverage": is_inside.float().mean()}


def _at(rows: Array, values: Mapping[str, Tensor]) -> dict[str, Tensor]:
    return {name: each[rows] for name, each in values.items()}


class Objective:
    def __init__(self, card: Card, weights: TrainableWeights) -> None:
        self._card, self._tensor = card, weights.tensor
        self._network = PoolingNetwork(card, weights.by_name, weights.backend)

    def _of_single_dates(self, batch: Batch) -> tuple[Tensor, Scores]:
        network, tensor, example, single = self._network, self._tensor, batch.example, batch.single_dates
        radar, ground = tensor(single.radar), tensor(single.ground)
        moisture = tensor(example.truth["moisture"][example.evidence.passes.rows[single.passes]])
        others = {name: tensor(values[single.passes]) for name, values in example.truth_of_passes.items()}
        posterior, prior_only = network.single_date(radar, ground), network.without_radar(ground)
        loss = (
            losses.moisture_loss(posterior, moisture)
            + losses.other_quantities_loss(posterior, others)
            + _PRIOR_ONLY_WEIGHT
            * losses.normal_loss(moisture - prior_only["moisture"], prior_only["moisture_std"])
            + _CRITIC_WEIGHT * losses.classification_loss(network.familiarity(radar), True)
            + _CRITIC_WEIGHT
            * losses.classification_loss(network.familiarity(tensor(single.negatives)), False)
        )
        return loss.sum() / max(len(moisture), 1), _scores("single", posterior, "moisture", moisture)

    def of_soil(
        self, posterior: Posterior, truth: Mapping[str, Array], rows: Times, past_only: bool
    ) -> tuple[Tensor, Scores]:
        """Return each row's loss, of each layer's moisture and of its anomaly about the mean
        over these rows.
        """
        mean = SeriesMean(rows, past_only)
        share, has_other_rows = self._tensor(share_of_anomaly_spread(mean)), self._tensor(mean.count > 1)
        loss, scores = torch.zeros(len(rows.day), device=share.device), Scores()
        for layer in (name for name in _LAYER_WEIGHTS if name in posterior and name in truth):
            moisture, true_anomaly = (
                self._tensor(truth[layer]),
                self._tensor(truth[layer] - mean(truth[layer])),
            )
            anomaly = {
                "anomaly": posterior[layer] - summed(mean, posterior[layer]),
                **{
                    f"anomaly{end}": share * posterior[f"{layer}_anomaly{end}"]
                    for end in ("_below", "_above")
                },
            }
            of_layer = losses.moisture_loss(posterior, moisture, layer)
            of_layer = of_layer + has_other_rows * losses.anomaly_loss(anomaly, true_anomaly)
            loss = loss + _LAYER_WEIGHTS[layer] * of_layer
            names = ("series", "anomaly") if layer == "moisture" else (layer, f"{layer}_anomaly")
            scores |= _scores(names[0], posterior, layer, moisture) | _scores(
                names[1], anomaly, "anomaly", true_anomaly
            )
        return loss, scores

    def _of_passes(self, batch: Batch, background: Posterior) -> Tensor:
        """Return the loss of what only a pass can tell, summed over the passes."""
        example, tensor = batch.example, self._tensor
        names = [name for name in background if not name.startswith(tuple(_LAYER_WEIGHTS))]
        at_passes = _at(example.evidence.passes.rows, {name: background[name] for name in names})
        is_water = tensor(example.is_water[example.evidence.pass_times.field])
        of_soil = losses.other_quantities_loss(
            at_passes, {name: tensor(v) for name, v in example.truth_of_passes.items()}
        )
        of_soil = of_soil + _OUTLIER_WEIGHT * losses.classification_loss(
            at_passes["outlier_log_odds"], tensor(example.is_outlier)
        )
        return (
            of_soil * ~is_water
            + _WATER_WEIGHT * losses.classification_loss(at_passes["water_log_odds"], is_water)
        ).sum()

    def _with_probes(
        self, evidence: Evidence, state: Tensor, background: Posterior
    ) -> tuple[Posterior, Array]:
        """Return the analysis and its rows.

        The background does not learn from it, and so stays the answer without.
        """
        background = {name: values.detach() for name, values in background.items()}
        moisture = background["moisture"].float().cpu().numpy()
        readings = Readings(evidence, moisture)
        of_readings = Fields(*(part[readings.times.field] for part in evidence.fields))
        neighbours = NeighbourReadings(readings.times.day, readings.sent, of_readings)
        innovations = innovations_of(evidence, moisture, readings, neighbours)
        rows = innovations.rows
        return self._network.analysis(state[rows], _at(rows, background), innovations), rows

    def _of_series(self, batch: Batch, series: InSeries) -> tuple[Tensor, Scores]:
        example, evidence = batch.example, batch.example.evidence
        state = self._network.states(self._tensor(series.entry), series.pools)
        background = self._network.background(state, series.pools)
        is_soil = ~example.is_water[evidence.rows.field]

        def of_soil(posterior: Posterior, rows: Array) -> tuple[Tensor, Scores]:
            if not is_soil[rows].all():
                posterior, rows = _at(np.flatnonzero(is_soil[rows]), posterior), rows[is_soil[rows]]
            truth = {name: values[rows] for name, values in example.truth.items()}
            return self.of_soil(posterior, truth, evidence.rows.select(rows), evidence.past_only)

        by_row, scores = of_soil(background, np.arange(len(is_soil)))
        loss = by_row.sum() + self._of_passes(batch, background)
        if self._card.outputs.with_probes and len(evidence.probes.rows):
            by_row, with_probes = of_soil(*self._with_probes(evidence, state, background))
            loss = loss + _PROBES_WEIGHT * by_row.sum()
            scores |= {
                name.replace("series", "probes"): v
                for name, v in with_probes.items()
                if name.startswith("series")
            }
        return loss / len(is_soil), scores

    def __call__(self, batch: Batch) -> tuple[Tensor, Scores]:
        loss, scores = self._of_single_dates(batch)
        if batch.series is None:
            return loss, scores
        series_loss, series_scores = self._of_series(batch, batch.series)
        return loss + series_loss, scores | series_scores
