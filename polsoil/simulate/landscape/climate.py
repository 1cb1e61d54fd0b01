"""A site's climate and year. Arrays are (site, field, date)."""

from typing import NamedTuple, Self

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.settings import Climate
from polsoil.simulate.prior import Season
from polsoil.simulate.ranges import quantile
from polsoil.simulate.seasons import draw_days
from polsoil.simulate.tuning import Tuning, VarietyTuning

YEAR_DAYS = 365.25
_FALLOW_BEFORE_HALF_GROWN = (
    130 / YEAR_DAYS
)  # the share of a cycle at which one crop's ends and the next begins
_STEEPNESS = 3  # of the change from dry to humid land: nine tenths of it lies within a factor of four


class Year(NamedTuple):
    days: Array
    """Of the radar's passes, since the first."""
    first_date: Array
    """In days from midsummer."""
    half_grown_day: Array
    """Of the site's crops, in days from midsummer."""
    crop_cycle_days: Array
    """From one sowing to the next."""
    has_winter: Array
    """Whether it is cold, and not drought alone, that rests the perennials."""

    def winterness(self, days: Array) -> Array:
        """Return a value from 0 in midsummer to 1 in midwinter."""
        return np.asarray((1 - np.cos(2 * np.pi * (self.first_date + days) / YEAR_DAYS)) / 2)

    def farming_year(self, days: Array) -> tuple[Array, Array]:
        """Return the number of each day's crop, and the days since it was half grown."""
        fallow_days = _FALLOW_BEFORE_HALF_GROWN * self.crop_cycle_days
        since_it_began = self.first_date + days - self.half_grown_day + fallow_days
        number, day = np.divmod(since_it_began, self.crop_cycle_days)
        return number, day - fallow_days


class Place(NamedTuple):
    humidity: Array
    """Yearly rain over potential evaporation."""
    humidity_score: Array
    """The same, as a standard normal value."""
    has_monsoon: Array
    east_km: Array
    """Of each field from the middle of its site, as is `north_km`."""
    north_km: Array

    def share_if_drier_than(self, humidity: float) -> Array:
        """Return a share that is near 1 in much drier places, and near 0 in much more humid ones."""
        return np.asarray(1 / (1 + (self.humidity / humidity) ** _STEEPNESS))

    def correlated(self, correlation: float, independent: Array) -> Array:
        """Draw a standard normal value that goes with humidity."""
        return np.asarray(correlation * self.humidity_score + np.sqrt(1 - correlation**2) * independent)

    def with_humidity_score(self, score: Array, climate: Climate) -> Self:
        return self._replace(humidity=_humidity_of(score, climate), humidity_score=score)


def _humidity_of(score: Array, climate: Climate) -> Array:
    return quantile(climate.humidity, scipy.special.ndtr(score))


def draw_place(draws: Draws, climate: Climate, variety: VarietyTuning) -> Place:
    score = draws.normal(draws.per_site)
    has_monsoon = draws.chance(variety.monsoon_share, draws.per_site)
    extent_km = draws.of(climate.extent_km, draws.per_site)
    east_km, north_km = extent_km * (draws.uniform((2, *draws.per_field)) - 1 / 2)
    return Place(_humidity_of(score, climate), score, has_monsoon, east_km, north_km)


def longest_series_days(season: Season) -> int:
    """Count the days from the first pass to the last. Every site's calendar has room for it."""
    return int(np.ceil((season.dates - 1) * season.revisit_days[-1]))


def draw_year(draws: Draws, season: Season, climate: Climate, tuning: Tuning, place: Place) -> Year:
    days = draw_days(draws, season, tuning.schedule)
    squeeze = np.minimum(longest_series_days(season) / np.maximum(days[..., -1:], 1), 1)
    days = np.rint(days * squeeze)  # tables give dates, and not times

    in_any_season = draws.chance(season.dormant_share, draws.per_site) | place.has_monsoon
    any_date = YEAR_DAYS * draws.uniform(draws.per_site)
    mean_date = np.where(in_any_season, any_date, draws.of(climate.summer_dates, draws.per_site))
    variety = tuning.variety
    two_crops_share = np.where(place.has_monsoon, variety.two_crops_in_monsoon, variety.two_crops_share)
    crops_a_year = 1 + draws.chance(two_crops_share, draws.per_site)
    return Year(
        days=days,
        first_date=mean_date - days.mean(axis=-1, keepdims=True),
        half_grown_day=draws.of(climate.half_grown_day, draws.per_site),
        crop_cycle_days=YEAR_DAYS / crops_a_year,
        has_winter=~place.has_monsoon,
    )
