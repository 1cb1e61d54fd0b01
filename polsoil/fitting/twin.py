"""A measured table, and simulated stations that are seen as it was: its twin."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._settings import merged
from polsoil.datasets.cases import measured_cases
from polsoil.fitting.stations import LEAST_DATES, OF_THE_CLIMATE, describe_stations
from polsoil.fitting.statistics import ALL, sampling_variance, statistics_of, values_of
from polsoil.observations.bundle import known, matrices_of, per_sample, richest_mode
from polsoil.observations.names import COVER_CLASSES, cover_indices, crop_indices
from polsoil.observations.series import geometries, is_frozen, numbered, series_of
from polsoil.simulate import Knowledge, Prior, Sensor, draw_samples, observe
from polsoil.simulate.landscape.climate import YEAR_DAYS
from polsoil.simulate.landscape.settings import LAND_COVERS

_FIELD_MEAN_LOOKS = 1000.0
_CANOPIES = 300
_MIDSUMMER_DAY_OF_YEAR = 200  # in the north, about a month after the solstice
_REGION_DEG = 1.0  # stations in different squares of this size count as having their own weather
_LEAST_REGIONS = 5
# One campaign's fields share their weather, soil and calibration, so their means are the less sure.
_ONE_CAMPAIGN_VARIANCE = 4
_CAMPAIGN_FIELDS = 20


def _cover_of(observations: xr.Dataset, prior: Prior) -> Array:
    """Each sample's land cover, as stated or from its crop; empty if unknown. `ALL` if none is stated."""
    if "land_cover" in observations:
        return np.array([*COVER_CLASSES, ""])[cover_indices(observations["land_cover"].values)]
    if "crop" in observations:
        covers = np.array([*(crop.land_cover for crop in prior.crops.values()), ""])
        return np.asarray(covers[crop_indices(observations["crop"].values, list(prior.crops))])
    return np.full(observations.sizes["sample"], ALL)


def _regions(observations: xr.Dataset) -> int:
    lat, lon = (per_sample(observations, known(observations, name, 0.0)) for name in ("lat_deg", "lon_deg"))
    site = per_sample(observations, known(observations, "site", 0.0))
    return len(np.unique([lat // _REGION_DEG, lon // _REGION_DEG, site], axis=1).T)


def _year_by_year(observations: xr.Dataset) -> xr.Dataset:
    """Series of several years, cut at midwinter, so that their twins are short enough to simulate often."""
    if "day" not in observations or "field" not in observations:
        return observations
    day, field = observations["day"].values, observations["field"].values
    if pd.Series(day).groupby(field).agg(np.ptp).median() <= YEAR_DAYS:
        return observations
    year = np.floor(_since_midsummer_days(observations, day) / YEAR_DAYS + 1 / 2)
    return observations.assign(field=("sample", numbered(field, year)))


def _since_midsummer_days(observations: xr.Dataset, day: Array) -> Array:
    """Since that of 1970, from which days are counted."""
    is_southern = np.median(known(observations, "lat_deg", 0.0)) < 0
    return np.asarray(day - _MIDSUMMER_DAY_OF_YEAR + is_southern * YEAR_DAYS / 2)


def _schedule(observations: xr.Dataset, fields: int) -> dict[str, Any]:
    """The changes to a prior that give it this table's dates and tracks."""
    series = series_of(observations)
    assert series is not None  # the table's stations have been described
    incidence_deg = per_sample(observations, known(observations, "incidence_deg"))[series.sample]
    rows = pd.DataFrame({"day": series.day, "track": geometries(series, incidence_deg)}).groupby(series.field)
    dates = max(int(rows.size().median()), LEAST_DATES)
    revisit_days = float((rows["day"].max() - rows["day"].min()).median()) / (dates - 1)
    middle_days = _since_midsummer_days(observations, rows["day"].median().to_numpy())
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
            "unforeseen": {"level": 0, "change": 0, "by_date": 0},
            "climate": {"summer_dates": float(since_midsummer)},
            **({"coarse": {"modelled_share": 0}} if "coarse_vwc_kg_m2" in observations else {}),
        },
    }


def _sensor_like(observations: xr.Dataset, sensor: Sensor) -> Sensor:
    """The preset, with what the table states."""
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


class Twin:
    """`measured` holds the table's value of each of `statistics`, and `error` its standard error."""

    def __init__(self, path: Path, sensor: Sensor, prior: Prior, stations: int, seed: int) -> None:
        self.name = path.name
        self._stations = stations
        self._seed = seed
        observations, facts = measured_cases(path)
        is_thawed = ~is_frozen(observations)
        station_of_row = facts["field"].to_numpy()[is_thawed]
        observations = _year_by_year(observations.isel(sample=is_thawed))
        described = describe_stations(observations, facts["truth"].to_numpy()[is_thawed])
        cover = _cover_of(observations, prior)[described.index]
        is_simulated = np.isin(cover, [*LAND_COVERS, ALL])
        described, cover = described[is_simulated], cover[is_simulated]
        is_one_campaign = _regions(observations) < _LEAST_REGIONS
        self.statistics = statistics_of(described, cover, OF_THE_CLIMATE if is_one_campaign else ())
        if not self.statistics:
            raise PolsoilError(
                f"{path} is too small to fit to: it needs three stations of one land cover, each with "
                f"{LEAST_DATES} measured dates or more."
            )
        self._fields = _CAMPAIGN_FIELDS if is_one_campaign else 1
        self._schedule = _schedule(observations, self._fields)
        self._sensor = _sensor_like(observations, sensor)
        self._knowledge = _knowledge_like(observations)
        self._count_by_cover = pd.Series(cover).value_counts()

        equal = np.ones(len(described))
        self.measured = values_of(self.statistics, described, cover, equal)
        count = len(np.unique(station_of_row[described.index]))  # one station's years are not independent
        # Three stations may agree by luck, so the simulated scatter counts as much as their own.
        variances = [
            sampling_variance(self.statistics, described, cover, equal, count, seed),
            sampling_variance(self.statistics, *self._simulate(prior), count, seed),
        ]
        is_shared = [is_one_campaign and statistic.kind == "mean" for statistic in self.statistics]
        self.error = np.sqrt(np.mean(variances, axis=0) * np.where(is_shared, _ONE_CAMPAIGN_VARIANCE, 1))

    def _simulate(self, prior: Prior) -> tuple[Any, Array, Array]:
        """Stations, their covers, and the weights that give those covers the table's shares."""
        prior = Prior.parse(merged(prior.model_dump(), self._schedule), "prior")
        samples = draw_samples(
            prior, self._sensor, self._stations // self._fields, self._seed, min(_CANOPIES, self._stations)
        )
        observations = observe(samples, self._sensor, self._seed, self._knowledge)
        described = describe_stations(observations, samples["soil_moisture"].values)
        if self._fields > 1:  # a campaign shows only how the fields of one site differ
            site = samples["site"].values[described.index]
            described = described - described.groupby(site).transform("mean") + described.mean()
        cover = pd.Series(_cover_of(observations.isel(sample=described.index), prior))
        weights = cover.map(self._count_by_cover / cover.value_counts()).fillna(0)
        return described, cover.to_numpy(str), weights.to_numpy()

    def simulated(self, prior: Prior) -> Array:
        """Each statistic under this prior. The random numbers are the same on every call."""
        return values_of(self.statistics, *self._simulate(prior))
