"""A retriever's result as a table, for scoring."""

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.classical.bare_soil import CLIP_RANGE
from polsoil.observations.flags import Flag

_ROOT_ZONE = "root_zone_moisture"
_FURTHER = ("std", "q05", "q95", "anomaly", "anomaly_q05", "anomaly_q95")


def prediction_of(result: xr.Dataset, clipped: bool = False) -> pd.DataFrame:
    """Turn a result into a DataFrame for scoring.

    `estimate` is NaN where the method gave no answer, even if it gave the nearer end of its range instead.
    `forced` is the same, but held within that range for a method that is `clipped`. `nearer_end`
    is the end that such a method gave where it found no solution.
    """
    moisture, flags = result["soil_moisture"].values.astype(float), result["flags"].values
    estimate = np.where(flags & Flag.NO_SOLUTION, np.nan, moisture)
    columns = {
        "estimate": estimate,
        "forced": estimate.clip(*CLIP_RANGE) if clipped else estimate,
        "nearer_end": np.where(np.isnan(estimate), moisture, np.nan),
        "flags": flags,
    }
    for name in _FURTHER:
        columns[name] = np.asarray(result.get(f"soil_moisture_{name}", np.full(len(flags), np.nan)), float)
    columns |= {
        str(name): values.values for name, values in result.items() if str(name).startswith(_ROOT_ZONE)
    }
    return pd.DataFrame(columns)


def root_zone_of(prediction: pd.DataFrame) -> pd.DataFrame:
    """Return the root zone of a daily prediction, under the names that scoring reads."""
    further = {name: prediction.get(f"{_ROOT_ZONE}_{name}", np.nan) for name in _FURTHER}
    return plain_prediction(
        np.asarray(prediction.get(_ROOT_ZONE, np.full(len(prediction), np.nan)), float)
    ).assign(**further)


def plain_prediction(moisture: Array) -> pd.DataFrame:
    """Make a prediction of values that come with no flags or intervals."""
    return pd.DataFrame(
        {"estimate": moisture, "forced": moisture, "flags": 0, **dict.fromkeys(_FURTHER, np.nan)}
    )
