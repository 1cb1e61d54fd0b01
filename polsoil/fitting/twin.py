"""A measured table, and simulated stations that are seen as it was: its twin."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, Values
from polsoil._errors import PolsoilError
from polsoil.fitting.stations import LEAST_DATES
from polsoil.fitting.statistics import ALL, Statistic, sampling_variance, values_of
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.names import COVER_CLASSES, cover_indices, crop_indices
from polsoil.simulate import Prior
from polsoil.simulate.landscape.climate import YEAR_DAYS

_MIDSUMMER_DAY_OF_YEAR = 200  # in the north, about a month after the solstice
_REGION_DEG = 1.0  # stations in different squares of this size count as having their own weather
_LEAST_REGIONS = 5
# One campaign's fields share their weather, soil and calibration, so their means are the less sure.
_ONE_CAMPAIGN_VARIANCE = 4
CAMPAIGN_FIELDS = 20
# A twin leaves out what is added to the world for the places that no table has.
AS_THE_STATIONS_ARE = {
    "tuning": {"variety": {"monsoon_share": 0, "untied_share": 0, "unflagged_frost_share": 0}},
    "landscape": {"unforeseen": {"level": 0, "change": 0, "by_date": 0}},
}


def cover_of(observations: xr.Dataset, prior: Prior) -> Array:
    """Return each sample's land cover, as stated or from its crop; empty if unknown.

    `ALL` if none is stated.
    """
    if "land_cover" in observations:
        return np.array([*COVER_CLASSES, ""])[cover_indices(observations["land_cover"].values)]
    if "crop" in observations:
        covers = np.array([*(crop.land_cover for crop in prior.crops.values()), ""])
        return np.asarray(covers[crop_indices(observations["crop"].values, list(prior.crops))])
    return np.full(observations.sizes["sample"], ALL)


def is_one_campaign(observations: xr.Dataset) -> bool:
    lat, lon = (per_sample(observations, known(observations, name, 0.0)) for name in ("lat_deg", "lon_deg"))
    site = per_sample(observations, known(observations, "site", 0.0))
    return len(np.unique([lat // _REGION_DEG, lon // _REGION_DEG, site], axis=1).T) < _LEAST_REGIONS


def since_midsummer_days(observations: xr.Dataset, day: Values) -> Array:
    """Count the days since that of 1970, from which days are counted."""
    is_southern = np.median(known(observations, "lat_deg", 0.0)) < 0
    return np.asarray(day - _MIDSUMMER_DAY_OF_YEAR + is_southern * YEAR_DAYS / 2)


class Twin(ABC):
    """`measured` holds the table's value of each of `statistics`, and `error` its standard error."""

    name: str
    _seed: int

    def _compare(
        self,
        statistics: list[Statistic],
        described: pd.DataFrame,
        cover: Array,
        count: int,
        is_campaign: bool,
        prior: Prior,
    ) -> None:
        """`count` is that of the stations: one station's years are not independent."""
        if not statistics:
            raise too_small(self.name)
        self.statistics = statistics
        self._count_by_cover = pd.Series(cover).value_counts()
        equal = np.ones(len(described))
        self.measured = values_of(statistics, described, cover, equal)
        # Three stations may agree by luck, so the simulated scatter counts as much as their own.
        variances = [
            sampling_variance(statistics, described, cover, equal, count, self._seed),
            sampling_variance(statistics, *self._simulate(prior), count, self._seed),
        ]
        is_shared = [is_campaign and statistic.kind == "mean" for statistic in statistics]
        self.error = np.sqrt(np.mean(variances, axis=0) * np.where(is_shared, _ONE_CAMPAIGN_VARIANCE, 1))

    def _weighted(self, cover: Any) -> tuple[Array, Array]:
        """Return the simulated stations' covers, and the weights that give those the table's shares."""
        of_any_cover = self._count_by_cover.get(ALL, 0) / len(cover)
        of_its_cover = cover.map(self._count_by_cover.drop(ALL, errors="ignore") / cover.value_counts())
        return cover.to_numpy(str), of_any_cover + of_its_cover.fillna(0).to_numpy(float)

    @abstractmethod
    def _simulate(self, prior: Prior) -> tuple[pd.DataFrame, Array, Array]:
        """Return stations, their covers, and their weights."""

    def simulated(self, prior: Prior) -> Array:
        """Return each statistic under this prior. The random numbers are the same on every call."""
        return values_of(self.statistics, *self._simulate(prior))


def too_small(name: str) -> PolsoilError:
    return PolsoilError(
        f"{name} is too small to fit to: it needs three stations of one land cover, each with {LEAST_DATES} "
        "measured dates or more."
    )
