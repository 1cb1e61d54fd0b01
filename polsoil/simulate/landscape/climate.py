"""A site's climate and year, and the rain and drying that they bring. Arrays are (site, field, date)."""

from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.settings import Climate, Irrigation
from polsoil.simulate.prior import Season, Weather
from polsoil.simulate.ranges import quantile
from polsoil.simulate.seasons import draw_days, maturity_at
from polsoil.simulate.tuning import Tuning
from polsoil.simulate.weather import Forcing, day_index_of, draw_rain

YEAR_DAYS = 365.25
_FALLOW_BEFORE_HALF_GROWN_DAYS = 130  # where one farming year ends and the next begins
_STEEPNESS = 3  # of the change from dry to humid land: nine tenths of it lies within a factor of four


class Year(NamedTuple):
    days: Array
    """Since the first date."""
    first_date: Array
    """In days from midsummer."""
    half_grown_day: Array
    """Of the site's crops, in days from midsummer."""

    def winterness(self, days: Array) -> Array:
        """From 0 in midsummer to 1 in midwinter."""
        return np.asarray((1 - np.cos(2 * np.pi * (self.first_date + days) / YEAR_DAYS)) / 2)

    def farming_year(self, days: Array) -> tuple[Array, Array]:
        """Its number, and the days since its crops were half grown."""
        since_it_began = self.first_date + days - self.half_grown_day + _FALLOW_BEFORE_HALF_GROWN_DAYS
        number, day = np.divmod(since_it_began, YEAR_DAYS)
        return number, day - _FALLOW_BEFORE_HALF_GROWN_DAYS


class Place(NamedTuple):
    humidity: Array
    """Yearly rain over potential evaporation."""
    humidity_score: Array
    """The same, as a standard normal value."""
    east_km: Array
    """Of each field from the middle of its site, as is `north_km`."""
    north_km: Array

    def share_if_drier_than(self, humidity: float) -> Array:
        """Near 1 in much drier places, and near 0 in much more humid ones."""
        return np.asarray(1 / (1 + (self.humidity / humidity) ** _STEEPNESS))

    def correlated(self, correlation: float, independent: Array) -> Array:
        """A standard normal value that goes with humidity."""
        return np.asarray(correlation * self.humidity_score + np.sqrt(1 - correlation**2) * independent)


def draw_place(draws: Draws, climate: Climate) -> Place:
    score = draws.normal(draws.per_site)
    extent_km = draws.of(climate.extent_km, draws.per_site)
    east_km, north_km = extent_km * (draws.uniform((2, *draws.per_field)) - 1 / 2)
    return Place(quantile(climate.humidity, scipy.special.ndtr(score)), score, east_km, north_km)


def draw_year(draws: Draws, season: Season, climate: Climate, tuning: Tuning) -> Year:
    days = np.rint(draw_days(draws, season, tuning.schedule))  # tables give dates, and not times
    in_any_season = draws.chance(season.dormant_share, draws.per_site)
    any_date = YEAR_DAYS * draws.uniform(draws.per_site)
    mean_date = np.where(in_any_season, any_date, draws.of(climate.summer_dates, draws.per_site))
    first_date = mean_date - days.mean(axis=-1, keepdims=True)
    return Year(days, first_date, draws.of(climate.half_grown_day, draws.per_site))


def _by_day(values: Array) -> Array:
    """From (site, field, day) to the (day, site, field) of a forcing."""
    return np.moveaxis(values, -1, 0)


def draw_forcing(
    draws: Draws,
    weather: Weather,
    climate: Climate,
    irrigation: Irrigation,
    tuning: Tuning,
    place: Place,
    year: Year,
    is_cropland: Array,
    is_irrigated: Array,
) -> Forcing:
    day_index = day_index_of(year.days, tuning.weather)
    every_day = np.arange(day_index.max() + 1) - tuning.weather.spin_up_days

    wet_season = np.cos(2 * np.pi * (every_day / YEAR_DAYS + draws.uniform(draws.per_site)))
    seasonal = 1 + draws.of(climate.rain_seasonality, draws.per_site) * wet_season
    chance_factor = seasonal * place.humidity**climate.rain_with_humidity
    place_on_ring = place.east_km[..., 0] / climate.storm_km
    rain = draw_rain(draws, weather, tuning.weather, len(every_day), _by_day(chance_factor), place_on_ring)

    crop_age = year.farming_year(every_day)[1] / tuning.farming.typical_growth_days
    crop_is_green = (crop_age > tuning.farming.sowing_age) & (crop_age < tuning.farming.ripening_age)
    interval_days = np.rint(draws.of(irrigation.interval_days, draws.per_field))
    turn = np.floor(interval_days * draws.uniform(draws.per_field))
    is_watered = is_irrigated & crop_is_green & (every_day % interval_days == turn)
    watering = is_watered * draws.of(irrigation.fill, draws.per_field)

    summer_days = draws.of(weather.drying_days, draws.per_site) * place.humidity**climate.drying_with_humidity
    summer_days = summer_days * draws.factor(tuning.weather.drying_spread, draws.per_field)
    slowing = draws.of(climate.winter_slowing, draws.per_site) ** year.winterness(every_day)

    standing = np.where(crop_age < tuning.farming.harvest_age, maturity_at(crop_age), 0)
    # Half-grown crops, and perennials, dry the soil at the stated rate.
    crop_uptake = draws.of(weather.crop_thirst, draws.per_site) ** (standing - 1 / 2)
    return Forcing(
        rain=rain + _by_day(watering),
        drying_per_day=_by_day(1 / (summer_days * slowing)),
        root_uptake=_by_day(np.where(is_cropland, crop_uptake, 1)),
        day_index=day_index,
    )
