"""The loss of one batch, and its scores. All of it stays on the network's device."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import torch
from torch import Tensor

from polsoil.models.network.innovations import Readings, Shared, innovations_of
from polsoil.models.network.outputs import LAYERS_OF_SOIL
from polsoil.models.network.quantities import QUANTITIES
from polsoil.models.network.time_sums import FOREVER, Window
from polsoil.models.zoo.building import WholeNetwork
from polsoil.models.zoo.heads import Named, WithProbes
from polsoil.models.zoo.sums import DenseSums
from polsoil.train import losses
from polsoil.train.batch import Batch, Probes, SingleDates
from polsoil.train.config import LossWeights
from polsoil.train.losses import Estimate, Loss, classification_loss

# These keep the very sharpest cases from taking over.
_LEAST_SPREAD_M3M3 = 0.025
_LEAST_ANOMALY_SPREAD_M3M3 = 0.012

Scores = dict[str, Tensor]


def _sum_where(is_counted: Tensor, values: Tensor) -> Tensor:
    return torch.where(is_counted, values, 0.0).sum()


@torch.no_grad()
def _scores(kind: str, estimate: Estimate, truth: Tensor, is_scored: Tensor) -> Scores:
    error, count = truth - estimate.value, is_scored.sum().clamp(min=1)
    is_inside = (-estimate.below <= error) & (error <= estimate.above)
    return {
        f"{kind}_rmse": (_sum_where(is_scored, error.square()) / count).sqrt(),
        f"{kind}_coverage": (is_inside & is_scored).sum() / count,
    }


def analysis_of(
    stage: WithProbes, state: Tensor, background: Named, step_day: Tensor, past_only: Tensor, probes: Probes
) -> tuple[Named, Tensor]:
    """Return the answer with probes, and which steps they reach. The tensors are of `probes.fields`."""
    moisture, is_read = background["moisture"], probes.share > 0
    day = step_day.gather(1, probes.step)
    among = DenseSums(day, is_read, day, past_only)
    at_readings = moisture.gather(1, probes.step)
    readings = Readings(torch, probes.moisture_m3m3, probes.error_m3m3, at_readings, probes.share, among)

    def of_neighbours(values: Tensor) -> Tensor:
        """Turn (field, reading) into (field, every reading of every neighbour)."""
        return values[probes.neighbour].flatten(1)

    nearness = probes.nearness[..., None].expand(-1, -1, day.shape[1]).flatten(1)
    sent = Shared(*(nearness * of_neighbours(part) for part in readings.sent))
    their_day = of_neighbours(day + probes.first_day[:, None]) - probes.first_day[:, None]
    shared = sent.summed(DenseSums(their_day, of_neighbours(is_read), step_day, past_only))
    to_steps = DenseSums(day, is_read, step_day, past_only)
    innovations = innovations_of(torch, moisture, readings, to_steps, shared)
    return stage(state, background, innovations), innovations.reach > 0


@dataclass(frozen=True)
class Objective:
    loss: Loss = losses.weighted_squares
    weights: LossWeights = field(default_factory=LossWeights)

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> Self:
        """Make it from the config's `loss`."""
        of_estimates = {name: value for name, value in config.items() if name != "weights"}
        return cls(
            losses.loss_named(of_estimates), LossWeights.parse(config.get("weights", {}), "loss.weights")
        )

    def _of_an_estimate(self, estimate: Estimate, truth: Tensor, least_spread: float) -> Tensor:
        spread = estimate.spread(least_spread)
        of_interval = losses.interval_loss(estimate, truth) / spread
        return (
            self.weights.estimate * self.loss(estimate.value, truth, spread)
            + self.weights.interval * of_interval
        )

    def of_a_layer(self, posterior: Named, truth: Tensor, layer: str = "moisture") -> Tensor:
        """Return each row's loss of one layer's moisture, its interval and any standard deviation."""
        loss = self._of_an_estimate(Estimate.of(posterior, layer), truth, _LEAST_SPREAD_M3M3)
        if f"{layer}_std" not in posterior:
            return loss
        error = (truth - posterior[layer]).detach()
        return loss + self.weights.spread * losses.normal_loss(error, posterior[f"{layer}_std"])

    def _of_other_quantities(self, posterior: Named, truth: Named) -> Tensor:
        """Their estimates are the medians of their logarithms."""
        estimate = Estimate(
            *map(torch.stack, zip(*(Estimate.of(posterior, n) for n in QUANTITIES), strict=True))
        )
        logs = torch.stack([(truth[name] + quantity.offset).log() for name, quantity in QUANTITIES.items()])
        loss = losses.pinball(logs - estimate.value, 1 / 2) + losses.interval_loss(estimate, logs)
        return self.weights.other_quantities * loss.sum(dim=0)

    def _of_single_dates(self, network: WholeNetwork, single: SingleDates) -> tuple[Tensor, Scores]:
        moisture, weights = single.truth["moisture"], self.weights
        posterior, blind = (
            network.single_date(single.radar, single.ground),
            network.without_radar(single.ground),
        )
        loss = (
            self.of_a_layer(posterior, moisture)
            + self._of_other_quantities(posterior, single.truth)
            + weights.without_radar * losses.normal_loss(moisture - blind["moisture"], blind["moisture_std"])
            + weights.critic * classification_loss(network.critic(single.radar)["familiarity"], True)
            + weights.critic * classification_loss(network.critic(single.negatives)["familiarity"], False)
        )
        is_scored = torch.ones_like(moisture, dtype=torch.bool)
        return loss.mean(), _scores("single", Estimate.of(posterior, "moisture"), moisture, is_scored)

    def of_soil(
        self, posterior: Named, truth: Named, day: Tensor, is_scored: Tensor, past_only: Tensor
    ) -> tuple[Tensor, Scores]:
        """Return the summed loss of each layer's moisture, and of its anomaly about the scored steps' mean.

        The tensors are (field, step).
        """
        over_steps = DenseSums(day, is_scored, day, past_only)
        layers = [name for name in LAYERS_OF_SOIL if name in posterior and name in truth]
        summed = [torch.ones_like(day), *(each[name] for name in layers for each in (posterior, truth))]
        count, *totals = over_steps.decayed(Window(FOREVER), *summed)
        count = count.detach().clamp(min=1)
        means = (total / count for total in totals)
        share_left = (1 - 1 / count).sqrt()  # a mean over few steps takes up part of each one's error
        loss, scores = torch.zeros_like(day), Scores()
        for layer in layers:
            moisture, weight = posterior[layer], self.weights.root_zone if layer == "root_zone" else 1.0
            ends = (share_left * posterior[f"{layer}_anomaly_{end}"] for end in ("below", "above"))
            anomaly = Estimate(moisture - next(means), *ends)
            true_anomaly = truth[layer] - next(means).detach()
            of_anomaly = (count > 1) * self._of_an_estimate(anomaly, true_anomaly, _LEAST_ANOMALY_SPREAD_M3M3)
            loss = loss + weight * (
                self.of_a_layer(posterior, truth[layer], layer) + self.weights.anomaly * of_anomaly
            )
            names = ("series", "anomaly") if layer == "moisture" else (layer, f"{layer}_anomaly")
            scores |= _scores(names[0], Estimate.of(posterior, layer), truth[layer], is_scored)
            scores |= _scores(names[1], anomaly, true_anomaly, is_scored)
        return _sum_where(is_scored, loss), scores

    def _of_passes(self, background: Named, truth: Named, is_pass: Tensor, is_water: Tensor) -> Tensor:
        """Return the summed loss of what only a pass can tell."""
        of_passes = [name for name in background if name.startswith((*QUANTITIES, "water", "outlier"))]
        at_passes = {name: background[name][:, : is_pass.shape[1]] for name in of_passes}
        of_outliers = classification_loss(at_passes["outlier_log_odds"], truth["is_outlier"])
        of_soil = self._of_other_quantities(at_passes, truth) + self.weights.outlier * of_outliers
        of_water = self.weights.water * classification_loss(at_passes["water_log_odds"], is_water)
        return _sum_where(is_pass, of_soil * ~is_water + of_water)

    def _of_series(self, network: WholeNetwork, batch: Batch) -> tuple[Tensor, Scores]:
        _, series, truth, is_water, probes = batch
        if not (network.series and series and truth) or is_water is None:
            raise TypeError("a series needs its truth, and a network for series")
        background = network.series(series)
        state, day, is_soil = background.pop("state"), series.step_day, series.is_step & ~is_water[:, None]
        loss, scores = self.of_soil(background, truth, day, is_soil, series.past_only)
        loss = loss + self._of_passes(background, truth, series.is_pass, is_water[:, None])
        if network.probes and probes:
            # The background does not learn from the probes, and so stays the answer without them.
            fields = probes.fields
            fixed = {name: background[name].detach().float()[fields] for name in network.probes.corrected}
            analysis, is_reached = analysis_of(
                network.probes, state[fields], fixed, day[fields], series.past_only, probes
            )
            their_truth = {name: values[fields] for name, values in truth.items()}
            is_scored = is_soil[fields] & is_reached
            of_probes, with_probes = self.of_soil(
                analysis, their_truth, day[fields], is_scored, series.past_only
            )
            loss = loss + self.weights.probes * of_probes
            scores |= {f"probes_{name}": with_probes[f"series_{name}"] for name in ("rmse", "coverage")}
        return loss / series.is_step.sum(), scores

    def __call__(self, network: WholeNetwork, batch: Batch) -> tuple[Tensor, Scores]:
        parts = [self._of_series(network, batch)] if batch.series else []
        if len(batch.single_dates.radar):  # a window of days may have no pass
            parts.insert(0, self._of_single_dates(network, batch.single_dates))
        scores = {name: value for _, each in parts for name, value in each.items()}
        return torch.stack([loss for loss, _ in parts]).sum(), scores
