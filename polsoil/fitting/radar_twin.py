"""A measured table's backscatter, and simulated stations that a radar sees as it saw those."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._settings import merged
from polsoil.datasets.cases import Cases
from polsoil.fitting.stations import LEAST_DATES, OF_THE_CLIMATE, describe_stations
from polsoil.fitting.statistics import ALL, statistics_of
from polsoil.fitting.twin import (
    AS_THE_STATIONS_ARE,
    CAMPAIGN_FIELDS,
    Twin,
    cover_of,
    is_one_campaign,
    since_midsummer_days,
    too_small,
)
from polsoil.observations.bundle import has_radar, known, matrices_of, per_sample, richest_mode
from polsoil.observations.series import geometries, is_frozen, numbered, series_of
from polsoil.simulate import Knowledge, Prior, Sensor, draw_samples, observe
from polsoil.simulate.landscape.climate import YEAR_DAYS
from polsoil.simulate.landscape.settings import LAND_COVERS

_FIELD_MEAN_LOOKS = 1000.0
_CANOPIES = 300


def _year_by_year(observations: xr.Dataset) -> xr.Dataset:
    """Return series of several years, cut at midwinter, so that their twins are short enough to simulate
    often.
    """
    if "day" not in observations or "field" not in observations:
        return observations
    day, field = observations["day"].values, observations["field"].values
    if pd.Series(day).groupby(field).agg(np.ptp).median() <= YEAR_DAYS:
        return observations
    year = np.floor(since_midsummer_days(observations, day) / YEAR_DAYS + 1 / 2)
    return observations.assign(field=("sample", numbered(field, year)))


def _schedule(observations: xr.Dataset, fields: int) -> dict[str, Any]:
    """Return the changes to a prior that give it this table's dates and tracks."""
    series = series_of(observations)
    assert series is not None  # the table's stations have been described
    incidence_deg = per_sample(observations, known(observations, "incidence_deg"))[series.sample]
    rows = pd.DataFrame({"day": series.day, "track": geometries(series, incidence_deg)}).groupby(series.field)
    dates = max(int(rows.size().median()), LEAST_DATES)
    revisit_days = float((rows["day"].max() - rows["day"].min()).median()) / (dates - 1)
    middle_days = since_midsummer_days(observations, rows["day"].median().to_numpy())
    since_midsummer = np.median((middle_days + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2)
    return {
        "season": {
            "fields": fields,
            "dates": dates,
            "revisit_days": float(np.clip(revisit_days, 0.1, 60)),
            "tracks": int(rows["track"].nunique().quantile(0.9)),
            "dormant_share": 0,
        },
        "tuning": {"schedule": {"one_track_share": 0}},
        "landscape": {
            "climate": {"summer_dates": float(since_midsummer)},
            **({"coarse": {"modelled_share": 0}} if "coarse_vwc_kg_m2" in observations else {}),
        },
    }


def _sensor_like(observations: xr.Dataset, sensor: Sensor) -> Sensor:
    """Return the preset, with what the table states."""
    stated: dict[str, Any] = {"looks": _FIELD_MEAN_LOOKS}
    for name in ("frequency_ghz", "incidence_deg", "looks", "noise_floor_db"):
        if name in observations:
            stated[name] = np.nanquantile(observations[name].values, [0.05, 0.95]).tolist()
    return sensor.replace(channels=richest_mode(np.isfinite(matrices_of(observations))), **stated)


def _knowledge_like(observations: xr.Dataset) -> Knowledge:
    ndvi = pd.Series(per_sample(observations, known(observations, "ndvi")))
    is_dated = (ndvi.groupby(observations["field"].values).nunique() > 1).any()
    errors = {
        "complete_share": 1,
        "season_ndvi_share": float(not is_dated),
        "coarse_water_share": 1,
        "coarse_product": {"gap_free_share": 1},
    }
    has_cover = "land_cover" in observations
    has_crop = "crop" in observations and not has_cover
    return Knowledge.parse(
        {
            "track": 1,
            "ndvi": 1,
            "texture": float("sand_frac" in observations),
            "coarse": 1,
            "land_cover": float(has_cover),
            "crop": float(has_crop),
            "errors": errors,
        }
    )


class RadarTwin(Twin):
    def __init__(
        self, name: str, cases: Cases, sensor: Sensor, prior: Prior, stations: int, seed: int
    ) -> None:
        self.name, self._stations, self._seed = name, stations, seed
        observations, facts = cases
        is_used = ~is_frozen(observations) & has_radar(observations)
        station_of_row = facts["field"].to_numpy()[is_used]
        observations = _year_by_year(observations.isel(sample=is_used))
        described = describe_stations(observations, facts["truth"].to_numpy()[is_used])
        cover = cover_of(observations, prior)[described.index]
        is_simulated = np.isin(cover, [*LAND_COVERS, ALL])
        described, cover = described[is_simulated], cover[is_simulated]
        is_campaign = is_one_campaign(observations)
        statistics = statistics_of(described, cover, OF_THE_CLIMATE if is_campaign else ())
        if not statistics:
            raise too_small(name)
        self._fields = CAMPAIGN_FIELDS if is_campaign else 1
        self._schedule = merged(AS_THE_STATIONS_ARE, _schedule(observations, self._fields))
        self._sensor = _sensor_like(observations, sensor)
        self._knowledge = _knowledge_like(observations)
        count = len(np.unique(station_of_row[described.index]))
        self._compare(statistics, described, cover, count, is_campaign, prior)

    def _simulate(self, prior: Prior) -> tuple[pd.DataFrame, Array, Array]:
        prior = Prior.parse(merged(prior.model_dump(), self._schedule), "prior")
        samples = draw_samples(
            prior, self._sensor, self._stations // self._fields, self._seed, min(_CANOPIES, self._stations)
        )
        observations = observe(samples, self._sensor, self._seed, self._knowledge)
        described = describe_stations(observations, samples["soil_moisture"].values)
        if self._fields > 1:  # a campaign shows only how the fields of one site differ
            site = samples["site"].values[described.index]
            described = described - described.groupby(site).transform("mean") + described.mean()
        return described, *self._weighted(
            pd.Series(cover_of(observations.isel(sample=described.index), prior))
        )
