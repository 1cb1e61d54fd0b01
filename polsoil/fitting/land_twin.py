"""A measured table's weather and soil water, and a simulated land that is read on the same days."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import KM_PER_DEGREE, Array
from polsoil._errors import PolsoilError
from polsoil._settings import merged
from polsoil.datasets.cases import Cases
from polsoil.fitting.land_stations import DailySeries, describe_land
from polsoil.fitting.stations import LEAST_DATES
from polsoil.fitting.statistics import ALL, statistics_of
from polsoil.fitting.twin import (
    AS_THE_STATIONS_ARE,
    CAMPAIGN_FIELDS,
    Twin,
    cover_of,
    is_one_campaign,
    since_midsummer_days,
)
from polsoil.observations.bundle import numbers_of
from polsoil.observations.series import is_frozen, numbered
from polsoil.simulate import Knowledge, Prior
from polsoil.simulate.landscape.land import Land, history_days
from polsoil.simulate.landscape.settings import LAND_COVERS
from polsoil.simulate.sampling import draws_for

_LONGEST_DAYS = 365  # a longer record is cut into years, so that its twin is quick to simulate
_NDVI_DAYS = 14  # between the dates on which the twin's plants are computed
_LEAST_SHARE_OF_THE_USUAL = 0.4  # of a table's median number of readings in a year
_QUIET_NDVI = 0.001
# All that one campaign can tell of places in general.
_OF_A_CAMPAIGN = {
    ("spread", "moisture"),
    ("spread", "log spread of moisture"),
    ("mean", "r with the site's mean"),
}


def _extent_km(observations: xr.Dataset) -> dict[str, float]:
    """Return the side of a square in which evenly spread stations would lie as far apart as these."""
    spread_deg = numbers_of(observations, "lat_deg").std()
    return {} if np.isnan(spread_deg) else {"extent_km": float(np.sqrt(12) * KM_PER_DEGREE * spread_deg)}


class LandTwin(Twin):
    """It needs no radar, and compares only what is the same for every band."""

    def __init__(self, name: str, cases: Cases, prior: Prior, stations: int, seed: int) -> None:
        self.name, self._stations, self._seed = name, stations, seed
        observations, facts = cases
        if "day" not in observations:
            raise PolsoilError("A fit needs series: give the table the columns field_id and date.")
        day = np.floor(observations["day"].values).astype(int)
        self._days = min(int(np.ptp(day)) + 1, _LONGEST_DAYS)
        year, day_in_year = np.divmod(day - day.min(), self._days)
        record = numbered(observations["field"].values, year)

        def by_day(values: Array) -> Array:
            series = np.full((record.max() + 1, self._days), np.nan, np.float32)
            series[record, day_in_year] = values
            return series

        is_thawed = np.where(is_frozen(observations), np.nan, 1)
        measured = DailySeries(
            moisture=by_day(facts["truth"].to_numpy() * is_thawed),
            root_zone=by_day(facts.get("root_zone_truth", np.nan) * is_thawed),
            rain_mm=by_day(numbers_of(observations, "precipitation_mm")),
            temperature_c=by_day(numbers_of(observations, "air_temperature_c")),
            ndvi=by_day(numbers_of(observations, "ndvi")),
            sand=by_day(numbers_of(observations, "sand_frac")),
        )
        readings = np.isfinite(measured.moisture).sum(axis=-1)
        is_kept = readings >= max(LEAST_DATES, _LEAST_SHARE_OF_THE_USUAL * np.median(readings[readings > 0]))
        self._measured = DailySeries(*(series[is_kept] for series in measured))
        first_rows = np.unique(record, return_index=True)[1][is_kept]

        is_campaign = is_one_campaign(observations)
        self._fields = CAMPAIGN_FIELDS if is_campaign else 1
        described = describe_land(self._measured, year[first_rows] if is_campaign else None)
        cover = cover_of(observations, prior)[first_rows]
        cover = np.where(np.isin(cover, LAND_COVERS) & ~is_campaign, cover, ALL)
        self._is_ndvi_dated = bool(described["log spread of NDVI"].std() > _QUIET_NDVI)
        if not self._is_ndvi_dated:
            described = described.drop(columns=["log spread of NDVI", "r of NDVI"])
        statistics = statistics_of(described, cover)
        if is_campaign:
            statistics = [each for each in statistics if (each.kind, each.numbers[0]) in _OF_A_CAMPAIGN]

        middle = since_midsummer_days(observations, day.min() + self._days / 2)
        dates = max(self._days // _NDVI_DAYS, 1) + 1
        schedule = {
            "season": {
                "fields": self._fields,
                "dates": dates,
                "revisit_days": self._days / (dates - 1),
                "dormant_share": 0,
            },
            "tuning": {"schedule": {"uneven_share": 0}},
            "landscape": {
                "climate": {
                    "summer_dates": float((middle + _LONGEST_DAYS / 2) % _LONGEST_DAYS - _LONGEST_DAYS / 2),
                    **(_extent_km(observations) if is_campaign else {}),
                }
            },
        }
        self._schedule = merged(AS_THE_STATIONS_ARE, schedule)
        stations_measured = len(np.unique(observations["field"].values[first_rows]))
        self._compare(statistics, described, cover, stations_measured, is_campaign, prior)

    def _as_measured(self, simulated: DailySeries) -> DailySeries:
        """Return the simulated stations with the gaps of a measured station of like warmth, since frost makes
        most of the gaps.
        """
        measured = self._measured
        by_warmth = np.argsort(np.nan_to_num(measured.temperature_c).mean(axis=-1), kind="stable")
        rank = np.argsort(np.argsort(simulated.temperature_c.mean(axis=-1)))
        like = by_warmth[rank * len(by_warmth) // len(rank)]
        return DailySeries(
            *(ours + 0 * theirs[like] for ours, theirs in zip(simulated, measured, strict=True))
        )

    def _simulate(self, prior: Prior) -> tuple[pd.DataFrame, Array, Array]:
        prior = Prior.parse(merged(prior.model_dump(), self._schedule), "prior")
        assert prior.landscape
        draws = draws_for(prior, self._stations // self._fields, self._seed)
        land = Land(draws, prior, prior.landscape)
        by_date, by_day = land.labels()
        shape = (draws.sites, draws.fields, self._days)

        def of_stations(values: Any) -> Array:
            return np.broadcast_to(values, shape).reshape(-1, self._days).astype(np.float32)

        def daily(name: str) -> Array:
            return of_stations(np.asarray(by_day[name].values)[..., history_days(prior) :][..., : self._days])

        nearest_date = np.rint(np.arange(self._days) / prior.season.revisit_days[0]).astype(int)
        errors = Knowledge().errors
        simulated = DailySeries(
            moisture=daily("daily_soil_moisture"),
            root_zone=daily("daily_root_zone_moisture"),
            rain_mm=daily("daily_rain"),
            temperature_c=daily("daily_air_temperature"),
            ndvi=of_stations(np.asarray(by_date["greenness"].values)[..., nearest_date]),
            sand=of_stations(land.soils.texture.sand + errors.sand_error * draws.normal(draws.per_field)),
        )
        site = np.repeat(np.arange(draws.sites), draws.fields) if self._fields > 1 else None
        described = describe_land(self._as_measured(simulated), site)
        if site is not None:  # a campaign shows only how the fields of one site differ
            described = described - described.groupby(site).transform("mean") + described.mean()
        is_mislabelled = draws.chance(errors.wrong_cover_share, draws.per_field)
        mapped = np.where(is_mislabelled, land.second.stand.land_cover, land.main.stand.land_cover)
        return described, *self._weighted(pd.Series(np.array(LAND_COVERS)[mapped.ravel()]))
