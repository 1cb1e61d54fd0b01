"""From the network's outputs to the variables and flags that a user gets."""

from typing import Protocol

import numpy as np

from polsoil._arrays import Array, from_db
from polsoil.models.network.features import Observed
from polsoil.models.network.quantities import QUANTITIES, Posterior
from polsoil.models.network.time_sums import SeriesMean
from polsoil.simulate.dielectrics.model import MAX_MOISTURE

ANOMALY = ("soil_moisture_anomaly", "soil_moisture_anomaly_q05", "soil_moisture_anomaly_q95")
VARIABLES = (
    *(f"soil_moisture{part}" for part in ("", "_std", "_q05", "_q95")),
    *ANOMALY,
    *(f"{name}{part}" for name in QUANTITIES for part in ("", "_q05", "_q95")),
)
ROOT_ZONE = tuple(f"root_zone_moisture{of}{part}" for of in ("", "_anomaly") for part in ("", "_q05", "_q95"))
_VARIABLE_OF_LAYER = {"moisture": "soil_moisture", "root_zone": "root_zone_moisture"}
_DRIEST_M3M3 = 0.005
# A posterior nearer than this to the one without radar has a spread within a third, and a mean within
# half of that spread.
_LEAST_GAIN_NATS = 0.1
_DENSE_KG_M2_GHZ = 5.0  # a canopy's optical depth goes as its water times the frequency: 4 kg/m² at L-band
_DB_PER_NEPER = 10 / np.log(10)


class Recalibrated(Protocol):
    """A model's card, of format 2 or later."""

    @property
    def offset_m3m3(self) -> float: ...

    @property
    def interval_scale(self) -> float: ...


def variables_of(card: Recalibrated, posterior: Posterior) -> dict[str, Array]:
    """Return all the variables but the anomalies."""
    scale = card.interval_scale
    variables = {"soil_moisture_std": scale * posterior["moisture_std"]}
    for layer, name in _VARIABLE_OF_LAYER.items():
        if layer in posterior:
            moisture = np.clip(posterior[layer] + card.offset_m3m3, _DRIEST_M3M3, MAX_MOISTURE)
            variables[name] = moisture
            variables[f"{name}_q05"] = np.maximum(moisture - scale * posterior[f"{layer}_below"], 0)
            variables[f"{name}_q95"] = np.minimum(
                moisture + scale * posterior[f"{layer}_above"], MAX_MOISTURE
            )
    for name, quantity in QUANTITIES.items():
        logs = {
            name: posterior[name],
            f"{name}_q05": posterior[name] - posterior[f"{name}_below"],
            f"{name}_q95": posterior[name] + posterior[f"{name}_above"],
        }
        log_limits = np.log(np.add(quantity.limits, quantity.offset)).tolist()
        variables |= {key: np.exp(np.clip(log, *log_limits)) - quantity.offset for key, log in logs.items()}
    return variables


def share_of_anomaly_spread(mean: SeriesMean) -> Array:
    """Return the share of a row's error that is left in its anomaly: its field's mean takes the rest."""
    return np.sqrt(np.maximum(1 - 1 / mean.count, 0))


def anomalies_of(variables: dict[str, Array], posterior: Posterior, mean: SeriesMean) -> dict[str, Array]:
    """Return each layer's moisture less its mean over the answered rows; NaN for a row that is alone."""
    has_other_rows = np.where(mean.count > 1.5, np.float32(1), np.nan)  # a count, but a sum of rounded shares
    share = share_of_anomaly_spread(mean)
    anomalies = {}
    for layer, name in _VARIABLE_OF_LAYER.items():
        if name in variables:
            anomaly = (variables[name] - mean(variables[name])) * has_other_rows
            anomalies[f"{name}_anomaly"] = anomaly
            anomalies[f"{name}_anomaly_q05"] = anomaly - share * posterior[f"{layer}_anomaly_below"]
            anomalies[f"{name}_anomaly_q95"] = anomaly + share * posterior[f"{layer}_anomaly_above"]
    return anomalies


def speckle_db(observed: Observed) -> Array:
    return np.asarray(_DB_PER_NEPER / np.sqrt(observed.looks))


def adds_nothing(observed: Observed, posterior: Posterior, without_radar: Posterior) -> Array:
    """Mark where the radar cannot see the soil, and so leaves the prior as it was.

    A posterior can also equal the prior because the soil is of middling wetness. So there must be a cause as
    well: a dense canopy, or a signal at the noise floor.
    """
    ratio = posterior["moisture_std"] / without_radar["moisture_std"]
    shift = (posterior["moisture"] - without_radar["moisture"]) / without_radar["moisture_std"]
    gain_nats = (ratio**2 + shift**2 - 1) / 2 - np.log(ratio)  # Kullback-Leibler divergence of two normals
    dense_kg_m2 = _DENSE_KG_M2_GHZ / observed["frequency_ghz"]
    is_dense = posterior["vegetation_water"] > np.log(dense_kg_m2 + QUANTITIES["vegetation_water"].offset)
    is_drowned = np.fmax(observed.channels.hh, observed.channels.vv) < 2 * from_db(observed["noise_floor_db"])
    return np.asarray((gain_nats < _LEAST_GAIN_NATS) & (is_dense | is_drowned))
