"""From a format 2 network's outputs to the variables and flags that a user gets."""

import numpy as np

from polsoil._arrays import Array
from polsoil.models.frozen.format_2.card import Card
from polsoil.models.frozen.format_2.pooling import Layout
from polsoil.models.frozen.format_2.series_features import Context
from polsoil.models.network import answers
from polsoil.models.network.answers import ANOMALY, speckle_db
from polsoil.models.network.quantities import Posterior


def variables_of(card: Card, posterior: Posterior, layout: Layout | None = None) -> dict[str, Array]:
    """With the anomaly, if the posterior is of series."""
    variables = answers.variables_of(card, posterior)
    if layout is not None:
        moisture = variables["soil_moisture"]
        has_other_dates = layout.dates > 1.5  # a count, but a sum of rounded shares
        anomaly = np.where(has_other_dates, moisture - layout.mean(moisture), np.nan)
        ends = (anomaly - posterior["anomaly_below"], anomaly + posterior["anomaly_above"])
        variables |= dict(zip(ANOMALY, (anomaly, *ends), strict=True))
    return variables


def moves(context: Context) -> Array:
    """Whether each row's series changes by more than its speckle would."""
    with np.errstate(all="ignore"):
        mean_square = context.layout.mean((context.copolar.departure / speckle_db(context.observed)) ** 2)
    return np.asarray(mean_square > 1)
