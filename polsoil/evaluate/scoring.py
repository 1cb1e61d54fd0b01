"""Tables of scores, for methods that were run on the same cases."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from polsoil.evaluate import metrics
from polsoil.evaluate.station_scores import LEAST_STATIONS
from polsoil.models.predictions import plain_prediction
from polsoil.pictures.reports import NO_SKILL


def forced(prediction: pd.DataFrame, facts: pd.DataFrame) -> pd.Series:
    """Return an answer for every case: the method's own, or else the true mean."""
    return prediction["forced"].fillna(facts["truth"].mean())


def with_no_skill(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {**predictions, NO_SKILL: plain_prediction(np.full(len(facts), facts["truth"].mean()))}


def score(prediction: pd.DataFrame, facts: pd.DataFrame, seed: int = 0) -> dict[str, float]:
    """`rmse_all` is over every case. The others are over those that the method answered."""
    truth, estimate, everywhere = facts["truth"], prediction["estimate"], forced(prediction, facts)
    low, high = metrics.rmse_interval(everywhere, truth, facts["group"], seed)
    if facts["group"][truth.notna()].nunique() < LEAST_STATIONS:  # too few to resample
        low = high = np.nan
    is_series = facts["field"].duplicated().any()
    return {
        "rmse_all": metrics.rmse(everywhere, truth),
        "rmse_all_low": low,
        "rmse_all_high": high,
        "answered": estimate[truth.notna()].notna().mean(),
        "unflagged": (prediction["flags"][truth.notna()] == 0).mean(),
        "rmse": metrics.rmse(estimate, truth),
        "bias": metrics.bias(estimate, truth),
        "unbiased_rmse": metrics.unbiased_rmse(estimate, truth),
        "field_unbiased_rmse": metrics.unbiased_rmse(estimate, truth, facts["field"])
        if is_series
        else np.nan,
        "r": metrics.correlation(estimate, truth),
        "coverage_90": metrics.coverage(prediction["q05"], prediction["q95"], truth),
    }


def brief(prediction: pd.DataFrame, facts: pd.DataFrame) -> dict[str, float]:
    scores = score(prediction, facts)
    return {
        name: scores[name] for name in ("rmse_all", "bias", "field_unbiased_rmse", "coverage_90", "answered")
    }


def common_cases(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame) -> Any:
    """Return those with truth that every method answered, leaving out methods that answered none."""
    answered = [p["estimate"].notna() for p in predictions.values() if p["estimate"].notna().any()]
    return np.all([*answered, facts["truth"].notna()], axis=0)


def score_table(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Return a row for each method and for no skill, best first."""
    common = common_cases(predictions, facts)
    rows = [
        {
            "method": label,
            **score(p, facts, seed),
            "rmse_common": metrics.rmse(p["estimate"][common], facts["truth"][common]),
        }
        for label, p in with_no_skill(predictions, facts).items()
    ]
    return pd.DataFrame(rows).sort_values("rmse_all", kind="stable", ignore_index=True)
