"""How far each station's own scores can be trusted, after Gruber et al. 2020.

Soil stays wet or dry for days, so a series holds fewer independent values than dates. Each interval here is
of 95 %, and counts only those.
"""

import numpy as np
import pandas as pd
from scipy import stats

from polsoil._arrays import Array, divide
from polsoil.evaluate.station_scores import correlations, less_running_mean
from polsoil.observations.series import group_mean

TAILS = (0.025, 0.975)
LEAST_TRIPLETS = 100  # below this, triple collocation is mostly noise
_MEMORIES_DAYS = np.geomspace(0.01, 1000, 121)
_RESAMPLES = 1000


def _persistence(values: Array, station: Array, day: Array) -> Array:
    """Return each station's autocorrelation at its median spacing.

    The memory τ is fitted to unevenly spaced dates by least squares (Mudelsee 2002).
    """
    departure = values - group_mean(values, station)
    follows = np.flatnonzero((np.diff(station) == 0) & (np.diff(np.floor(day)) > 0)) + 1
    gap_days = day[follows] - day[follows - 1]
    expected = departure[follows - 1, None] * np.exp(-gap_days[:, None] / _MEMORIES_DAYS)
    misfit = pd.DataFrame((departure[follows, None] - expected) ** 2).groupby(station[follows]).sum()
    memory_days = _MEMORIES_DAYS[misfit.to_numpy().argmin(axis=1)]
    spacing_days = pd.Series(gap_days).groupby(station[follows]).median()
    return np.asarray(np.exp(-spacing_days / memory_days).reindex(range(station.max() + 1), fill_value=0))


def joint_persistence(series: list[Array], station: Array, day: Array) -> Array:
    """Return the geometric mean over several series, whose rows are in order of station and day."""
    return np.asarray(
        np.prod([_persistence(values, station, day) for values in series], axis=0) ** (1 / len(series))
    )


def independent_dates(series: list[Array], station: Array, day: Array) -> Array:
    persistence = joint_persistence(series, station, day)
    is_new_day = (np.diff(station, prepend=-1) > 0) | (np.diff(np.floor(day), prepend=0) != 0)
    return np.asarray(np.bincount(station, is_new_day) * (1 - persistence) / (1 + persistence))


def bias_interval(bias: Array, ubrmsd: Array, dates: Array, independent: Array) -> Array:
    """Return the bias's 95 % confidence interval, by Student's t."""
    spread = ubrmsd * np.sqrt(divide(dates, dates - 1))
    return np.array(
        [bias + stats.t.ppf(tail, independent - 1) * spread / np.sqrt(independent) for tail in TAILS]
    )


def ubrmsd_interval(ubrmsd: Array, dates: Array, independent: Array) -> Array:
    """Return the ubRMSD's 95 % confidence interval, by the χ² distribution."""
    variance = ubrmsd**2 * divide(dates, dates - 1)
    return np.sqrt(
        [divide((independent - 1) * variance, stats.chi2.isf(tail, independent - 1)) for tail in TAILS]
    )


def correlation_interval(r: Array, independent: Array) -> Array:
    """Return the correlation's 95 % confidence interval, by Fisher's z."""
    with np.errstate(all="ignore"):  # too few dates end as NaN
        return np.tanh([np.arctanh(r) + stats.norm.ppf(tail) / np.sqrt(independent - 3) for tail in TAILS])


def in_order(facts: pd.DataFrame, **series: pd.Series) -> pd.DataFrame:
    """Return the rows that have the truth and all these series, by station and day.

    `station` numbers them.
    """
    day = facts.get("day", facts.groupby("field").cumcount())
    rows = pd.DataFrame({"field": facts["field"], "day": day, "truth": facts["truth"], **series})
    rows = rows.dropna().sort_values(["field", "day"])
    return rows.assign(station=pd.factorize(rows["field"])[0])


def site_scores(estimate: pd.Series, facts: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each station: bias, ubRMSD, r and anomaly r, each with its `_low` and `_high`."""
    rows = in_order(facts, estimate=estimate)
    station, day = rows["station"].to_numpy(), rows["day"].to_numpy(float)
    pair = [rows[name].to_numpy(float) for name in ("estimate", "truth")]
    errors = (rows["estimate"] - rows["truth"]).groupby(station)
    dates, bias, ubrmsd = errors.size().to_numpy(), errors.mean().to_numpy(), errors.std(ddof=0).to_numpy()
    independent = independent_dates(pair, station, day)
    scores = {
        "bias": (bias, bias_interval(bias, ubrmsd, dates, independent)),
        "ubrmsd": (ubrmsd, ubrmsd_interval(ubrmsd, dates, independent)),
    }
    is_first = np.diff(station, prepend=-1) > 0
    for name, both in {"r": pair, "anomaly_r": [less_running_mean(v, station, day) for v in pair]}.items():
        r = correlations(both[0], both[1], station)[is_first]
        scores[name] = r, correlation_interval(r, independent_dates(both, station, day))
    if "day" not in facts:  # there is then no running mean
        scores["anomaly_r"] = np.full(len(dates), np.nan), np.full((2, len(dates)), np.nan)
    columns = {"station": rows["field"].unique(), "rows": dates, "independent": independent}
    for name, (value, (low, high)) in scores.items():
        columns |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return pd.DataFrame(columns)


def collocated_errors(triplets: Array) -> Array:
    """Return each of three series' own random error, in its own units, from an array of (..., date, 3).

    Triple collocation: their errors must be independent. A negative variance, from sampling, gives NaN.
    """
    departures = triplets - triplets.mean(axis=-2, keepdims=True)
    covariance = departures.swapaxes(-1, -2) @ departures / (triplets.shape[-2] - 1)
    first, second, third = np.arange(3), np.array([1, 2, 0]), np.array([2, 0, 1])
    signal = divide(
        covariance[..., first, second] * covariance[..., first, third], covariance[..., second, third]
    )
    variance = covariance[..., first, first] - signal
    return np.sqrt(np.where(variance >= 0, variance, np.nan))


def _in_blocks(dates: int, persistence: float, random: np.random.Generator) -> Array:
    """Return positions of resampled dates, in runs that keep the series' memory."""
    length = (np.sqrt(6) * persistence / (1 - persistence**2)) ** (2 / 3) * dates ** (1 / 3)
    length = int(np.clip(np.nan_to_num(length), 1, dates // 2).round())
    starts = random.integers(dates - length + 1, size=(_RESAMPLES, -(-dates // length), 1))
    return np.asarray((starts + np.arange(length)).reshape(_RESAMPLES, -1)[:, :dates])


def site_collocation(radar: pd.Series, coarse: pd.Series, facts: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Return the errors of radar, coarse product and probe, at each station that has enough dates."""
    rows = in_order(facts, radar=radar, coarse=coarse).rename(columns={"truth": "probe"})
    members, random, table = ["radar", "coarse", "probe"], np.random.default_rng(seed), []
    for name, station_rows in (
        rows.groupby("field")
        .filter(lambda station_rows: len(station_rows) >= LEAST_TRIPLETS)
        .groupby("field")
    ):
        triplets = station_rows[members].to_numpy(float)
        (persistence,) = joint_persistence(
            list(triplets.T), np.zeros(len(station_rows), int), station_rows["day"].to_numpy(float)
        )
        resampled = collocated_errors(triplets[_in_blocks(len(station_rows), persistence, random)])
        low, high = np.quantile(np.nan_to_num(resampled), TAILS, axis=0)
        scores = {"station": name, "rows": len(station_rows)}
        for member, *values in zip(members, collocated_errors(triplets), low, high, strict=True):
            scores |= dict(zip((member, f"{member}_low", f"{member}_high"), values, strict=True))
        table.append(scores)
    return pd.DataFrame(table)


def difference_in_time(first: pd.Series, second: pd.Series, facts: pd.DataFrame) -> dict[str, float]:
    """Return the first estimate's RMSE and change less the second's, with intervals that hold for these
    stations.

    For too few stations to resample. It is a paired t-test of the squared errors.
    """
    rows = in_order(facts, first=first, second=second)
    station, day = rows["station"].to_numpy(), rows["day"].to_numpy(float)
    errors = [(rows[name] - rows["truth"]).to_numpy(float) for name in ("first", "second")]
    result = {"rows": float(len(rows))}
    for name, (ours, theirs) in {
        "rmse": errors,
        "change": [e - group_mean(e, station) for e in errors],
    }.items():
        excess = ours**2 - theirs**2
        independent = independent_dates([excess], station, day).sum()
        ends = bias_interval(excess.mean(), excess.std(), np.array(len(rows)), independent)
        # A difference of mean squares, over the sum of their roots, is the difference of the roots.
        gaps = divide(np.append(excess.mean(), ends), np.sqrt(np.mean(ours**2)) + np.sqrt(np.mean(theirs**2)))
        result |= dict(zip((name, f"{name}_low", f"{name}_high"), gaps, strict=True))
    return result
