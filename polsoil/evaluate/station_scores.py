"""Scores of series at measured stations, with confidence intervals that resample whole stations.

After Gruber et al. 2020. "Change" is the RMSE once each station's bias is removed. "r" is the median over
stations of the correlation in time, and "anomaly r" the same once a 35-day running mean is removed.
"""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from polsoil._arrays import Array, divide
from polsoil.observations.series import group_mean

LEAST_STATIONS = 5
_RUNNING_MEAN_DAYS = 35
_LEAST_DATES_FOR_R = 5
_RESAMPLES = 1000
_NO_CHANGE_M3M3 = 1e-6
SCORES = ("rmse", "bias", "change", "median_r", "anomaly_r", "coverage_90", "anomaly_coverage_90")


def less_running_mean(values: Array, station: Array, day: Array) -> Array:
    """Remove each station's running mean, for rows in order of station and day."""
    time = day - day.min() + station * (np.ptp(day) + 2 * _RUNNING_MEAN_DAYS)
    start = np.searchsorted(time, time - _RUNNING_MEAN_DAYS / 2, "left")
    stop = np.searchsorted(time, time + _RUNNING_MEAN_DAYS / 2, "right")
    sums = np.concatenate([[0], np.cumsum(values)])
    return np.asarray(values - (sums[stop] - sums[start]) / (stop - start))


def correlations(first: Array, second: Array, station: Array) -> Array:
    """Return each row's station's correlation, or NaN if either series is constant or short."""
    first, second = (values - group_mean(values, station) for values in (first, second))
    spreads = np.sqrt([group_mean(first**2, station), group_mean(second**2, station)])
    is_defined = (spreads > _NO_CHANGE_M3M3).all(axis=0) & (
        np.bincount(station)[station] >= _LEAST_DATES_FOR_R
    )
    return np.where(is_defined, divide(group_mean(first * second, station), spreads.prod(axis=0)), np.nan)


def _holds(low: pd.Series, high: pd.Series, truth: pd.Series) -> pd.Series:
    return ((low <= truth) & (truth <= high)).astype(float).where(low.notna())


def by_station(prediction: pd.DataFrame, facts: pd.DataFrame) -> pd.DataFrame:
    """Return a DataFrame with a row for each station, over the rows that have both an answer
    and the truth.
    """
    rows = prediction.assign(truth=facts["truth"], field=facts["field"], day=facts.get("day", np.nan))
    rows = rows.dropna(subset=["estimate", "truth"]).sort_values(["field", "day"])
    station = pd.factorize(rows["field"])[0]
    estimate, truth, day = (rows[name].to_numpy(float) for name in ("estimate", "truth", "day"))
    error = estimate - truth
    short_term = [np.full(len(rows), np.nan)] * 2
    if len(rows) and np.isfinite(day).all():
        short_term = [less_running_mean(values, station, day) for values in (estimate, truth)]
    # Each anomaly is taken about the mean of the scored dates, which may be fewer than the answered ones.
    true_anomaly = truth - group_mean(truth, station) + group_mean(rows["anomaly"].to_numpy(float), station)
    terms = pd.DataFrame(
        {
            "bias": error,
            "rmse": error**2,
            "change": (error - group_mean(error, station)) ** 2,
            "r": correlations(estimate, truth, station),
            "anomaly_r": correlations(short_term[0], short_term[1], station),
            "coverage_90": _holds(rows["q05"], rows["q95"], truth),
            "anomaly_coverage_90": _holds(rows["anomaly_q05"], rows["anomaly_q95"], true_anomaly),
        }
    ).groupby(rows["field"])
    stations = terms.mean().assign(rows=terms.size())
    return stations.assign(rmse=np.sqrt(stations["rmse"]), change=np.sqrt(stations["change"]))


def _over(stations: pd.DataFrame, chosen: Array) -> pd.DataFrame:
    """Return each of `SCORES`, for each row of positions in `chosen`."""

    def mean(values: pd.Series) -> Array:
        rows = stations["rows"].where(values.notna(), 0).to_numpy(float)[chosen]
        return divide((rows * values.fillna(0).to_numpy(float)[chosen]).sum(axis=1), rows.sum(axis=1))

    def median(values: pd.Series) -> Array:
        return np.asarray(pd.DataFrame(values.to_numpy(float)[chosen]).median(axis=1))

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a constant has no r anywhere
        return pd.DataFrame(
            {
                "rmse": np.sqrt(mean(stations["rmse"] ** 2)),
                "bias": mean(stations["bias"]),
                "change": np.sqrt(mean(stations["change"] ** 2)),
                "median_r": median(stations["r"]),
                "anomaly_r": median(stations["anomaly_r"]),
                "coverage_90": mean(stations["coverage_90"]),
                "anomaly_coverage_90": mean(stations["anomaly_coverage_90"]),
            }
        )


def _as_given_and_resampled(count: int, seed: int) -> Array:
    return np.vstack(
        [np.arange(count), np.random.default_rng(seed).integers(max(count, 1), size=(_RESAMPLES, count))]
    )


def _with_intervals(scores: pd.DataFrame, stations: int) -> dict[str, float]:
    """Summarise scores whose first row is of the stations as given. Too few stations give no interval."""
    result: dict[str, float] = {}
    for name, values in scores.items():
        low, high = (
            values.iloc[1:].quantile([0.025, 0.975]) if stations >= LEAST_STATIONS else (np.nan, np.nan)
        )
        result |= {name: values.iloc[0], f"{name}_low": low, f"{name}_high": high}
    return result


def summary(stations: pd.DataFrame, seed: int = 0) -> dict[str, float]:
    """Return each of `SCORES`, with the ends of its 95 % confidence interval as `_low` and `_high`."""
    scores = _with_intervals(_over(stations, _as_given_and_resampled(len(stations), seed)), len(stations))
    return {"stations": len(stations), "rows": int(stations["rows"].sum()), **scores}


def only(facts: pd.DataFrame, rows: pd.Series | Array) -> pd.DataFrame:
    """Return the facts, with the truth of no other rows."""
    return facts.assign(
        **{name: facts[name].where(rows) for name in ("truth", "root_zone_truth") if name in facts}
    )


def summaries(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return a row for each method: its `summary`, the share of the truth that it answered, and its error in
    level.
    """
    scores = pd.DataFrame(
        [{"method": label, **summary(by_station(p, facts), seed)} for label, p in predictions.items()]
    )
    scores.insert(3, "answered", scores["rows"] / max(facts["truth"].count(), 1))
    return scores.assign(level=np.sqrt((scores["rmse"] ** 2 - scores["change"] ** 2).clip(lower=0)))


def difference(
    first: pd.DataFrame, second: pd.DataFrame, facts: pd.DataFrame, seed: int = 0
) -> dict[str, float]:
    """Return the first prediction's scores less the second's, on the rows that both answered, resampled in
    pairs.
    """
    common = facts.assign(truth=facts["truth"].where(first["estimate"].notna() & second["estimate"].notna()))
    ours, theirs = by_station(first, common), by_station(second, common)
    chosen = _as_given_and_resampled(len(ours), seed)
    return {
        "rows": int(ours["rows"].sum()),
        **_with_intervals(_over(ours, chosen) - _over(theirs, chosen), len(ours)),
    }
