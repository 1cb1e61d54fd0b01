"""What a user with probes could do without us. Each gives a value for every row, or NaN.

Those that learn from the measurements never see the station that they answer for.
"""

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from polsoil._arrays import Array, divide, to_db
from polsoil.evaluate.station_scores import LEAST_STATIONS
from polsoil.models.frozen.format_2.pooling import POOLS, Layout
from polsoil.observations.bundle import known, matrices_of, numbers_of, per_sample
from polsoil.observations.names import COVER_CLASSES, cover_indices
from polsoil.observations.neighbours import Neighbours, place_km
from polsoil.observations.series import Series, series_of
from polsoil.polarimetry.matrices import channels_of

_MOST_FOLDS = 60
PENALTIES = np.geomspace(0.1, 1000, 9)
_INTERFERENCE_DB = 4.0
_QUIET_DB = 0.1


def constant(facts: pd.DataFrame) -> Array:
    """Return the mean of the other stations."""
    of_station = facts.groupby("field")["truth"]
    total = facts["truth"].sum() - of_station.transform("sum")
    return divide(total.to_numpy(), (facts["truth"].count() - of_station.transform("count")).to_numpy())


def constant_or_mean(facts: pd.DataFrame) -> Array:
    """Return `constant`, or with too few stations for that, the mean of all the readings."""
    if facts.dropna(subset="truth")["field"].nunique() < LEAST_STATIONS:
        return np.full(len(facts), facts["truth"].mean())
    return constant(facts)


def joined(values: Array, facts: pd.DataFrame) -> Array:
    """Return each station's known values, joined by straight lines and held level beyond the
    first and last.
    """
    rows = facts.assign(value=values).sort_values("day")
    readings = rows.assign(read_on=rows["day"].where(rows["value"].notna())).groupby("field")[
        ["value", "read_on"]
    ]
    before, after = readings.ffill(), readings.bfill()
    before, after = before.fillna(after), after.fillna(before)
    share = ((rows["day"] - before["read_on"]) / (after["read_on"] - before["read_on"])).clip(0, 1).fillna(0)
    return np.asarray((before["value"] + share * (after["value"] - before["value"])).sort_index())


def _smoothed(layout: Layout, values: Array, pools: tuple[str, ...]) -> Array:
    both = np.stack([np.nan_to_num(values), np.isfinite(values)], -1).astype(np.float32)
    sums = layout(np.repeat(both[:, None], len(POOLS), axis=1))
    total, count = sums[:, [POOLS.index(pool) for pool in pools]].sum(axis=1).T
    return divide(total, count)


def _predictors(
    observations: xr.Dataset, series: Series, with_radar: bool
) -> tuple[pd.DataFrame, pd.DataFrame, Layout]:
    """Return the predictors of each row's level, and of its departure from that level."""

    def column(name: str) -> Array:
        return numbers_of(observations, name)[series.sample]

    layout = Layout(series, column("incidence_deg"))
    cover = per_sample(observations, cover_indices(known(observations, "land_cover", "")))[series.sample]
    level = {"is forest": cover == COVER_CLASSES.index("tree")}
    change = {}
    for name in ("ndvi", "coarse_mv_m3m3", "vwc_kg_m2", "sand_frac", "clay_frac", "prior_mv_m3m3"):
        level[name] = layout.mean(column(name))
    for name in ("ndvi", "coarse_mv_m3m3", "vwc_kg_m2"):
        change[name] = column(name) - level[name]
    change["coarse, lately"] = _smoothed(layout, change["coarse_mv_m3m3"], ("days before",))

    neighbours = Neighbours(
        series.field, series.site, series.day, place_km(column("lat_deg"), column("lon_deg"))
    )
    channels = channels_of(matrices_of(observations)[series.sample])
    for name in ("hh", "vv", "hv") if with_radar else ():
        power_db = to_db(getattr(channels, name))
        departure = np.clip(
            power_db - layout.mean(power_db, layout.track), -_INTERFERENCE_DB, _INTERFERENCE_DB
        )
        change[name] = departure
        if name == "hv":
            continue
        spread_db = np.sqrt(layout.mean(departure**2))
        level |= {name: layout.mean(power_db), f"spread of {name}": spread_db}
        change[f"{name} in spreads"] = in_spreads = departure / (spread_db + _QUIET_DB)
        change[f"{name}, smoothed"] = _smoothed(layout, in_spreads, ("days before", "days after"))
        total, count = neighbours(np.column_stack([np.nan_to_num(departure), np.isfinite(departure)])).T
        change[f"{name} of neighbours"] = total / (count + 1)
    level_frame = pd.DataFrame(level, dtype=float)
    return level_frame.fillna(level_frame.mean()).fillna(0), pd.DataFrame(change).fillna(0), layout


def ridge(observations: xr.Dataset, facts: pd.DataFrame, with_radar: bool = True) -> Array:
    """Fit two ridge regressions, cross-validated by station: one for the level, one for the change."""
    result = np.full(len(facts), np.nan)
    series = series_of(observations)
    if series is None or facts.dropna(subset="truth")["field"].nunique() < LEAST_STATIONS:
        return result
    of_level, of_change, layout = _predictors(observations, series, with_radar)
    truth = facts["truth"].to_numpy()[series.sample]
    true_level = layout.mean(truth)
    is_first_row = np.diff(layout.field, prepend=-1) > 0
    fold = layout.field % _MOST_FOLDS

    def predicted(predictors: pd.DataFrame, target: Array, learnt_from: Array, wanted: Array) -> Array:
        rows = learnt_from & ~wanted & np.isfinite(target)
        model = make_pipeline(StandardScaler(), RidgeCV(PENALTIES)).fit(predictors[rows], target[rows])
        return np.asarray(model.predict(predictors[wanted]))

    for held_out in (fold == number for number in np.unique(fold)):
        level = predicted(of_level, true_level, is_first_row, held_out)
        departure = predicted(of_change, truth - true_level, np.ones(len(truth), bool), held_out)
        result[series.sample[held_out]] = np.maximum(level + departure, 0)
    return result
