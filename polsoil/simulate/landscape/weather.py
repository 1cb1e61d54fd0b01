"""A landscape's weather and irrigation, day by day, in mm and °C. Arrays are (site, field, day)."""

from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.climate import YEAR_DAYS, Place, Year
from polsoil.simulate.landscape.settings import Climate, Irrigation
from polsoil.simulate.prior import Weather
from polsoil.simulate.ranges import quantile
from polsoil.simulate.seasons import maturity_at
from polsoil.simulate.tuning import DailyWeatherTuning, Tuning
from polsoil.simulate.weather import draw_rain


class Air(NamedTuple):
    temperature_c: Array
    """(site, 1, day): the day's mean."""
    evaporation: Array
    """Potential evaporation, relative to that at the reference temperature."""

    def is_frozen(self, tuning: DailyWeatherTuning) -> Array:
        """Mark the days on which the top soil is frozen, which follows the air with a lag."""
        kept = np.exp(-1 / tuning.frost_days)
        return np.asarray(
            scipy.signal.lfilter([1 - kept], [1, -kept], self.temperature_c) < tuning.frozen_below_c
        )


def _seasonal_rain(
    draws: Draws, climate: Climate, tuning: Tuning, place: Place, year: Year, days: Array
) -> Array:
    """Return a factor on the chance of a storm, whose yearly mean is 1.

    An ordinary wet season may be any season.
    """
    wet_season = np.cos(2 * np.pi * (days / YEAR_DAYS + draws.uniform(draws.per_site)))
    ordinary = 1 + draws.of(climate.rain_seasonality, draws.per_site) * wet_season

    peak_day = year.half_grown_day + draws.of(tuning.variety.monsoon_peak_day, draws.per_site)
    sharpness = draws.of(tuning.variety.monsoon_sharpness, draws.per_site)
    phase = 2 * np.pi * (year.first_date + days - peak_day) / YEAR_DAYS
    monsoon = np.exp(sharpness * np.cos(phase)) / scipy.special.i0(sharpness)
    return np.asarray(np.where(place.has_monsoon, monsoon, ordinary))


def draw_rain_mm(
    draws: Draws, weather: Weather, climate: Climate, tuning: Tuning, place: Place, year: Year, days: Array
) -> Array:
    """`days` are those of the whole calendar, counted from the first pass."""
    daily = tuning.daily_weather
    seasonal = _seasonal_rain(draws, climate, tuning, place, year, days)
    chance_factor = np.moveaxis(seasonal * place.humidity**climate.rain_with_humidity, -1, 0)
    place_on_ring = place.east_km[..., 0] / climate.storm_km
    fill = draw_rain(
        draws, weather, tuning.weather, len(days), chance_factor, place_on_ring, daily.storm_tail
    )
    rain_mm = daily.top_soil_mm * np.ascontiguousarray(np.moveaxis(fill, 0, -1), np.float32)

    per_day = (draws.sites, 1, len(days))
    share_after_midnight = draws.chance(daily.overnight_share, per_day) * draws.uniform(per_day)
    after_midnight_mm = rain_mm * share_after_midnight.astype(np.float32)
    return np.asarray(rain_mm - after_midnight_mm + np.roll(after_midnight_mm, 1, axis=-1))


def draw_air(
    draws: Draws, climate: Climate, tuning: Tuning, place: Place, year: Year, days: Array, is_rainy: Array
) -> Air:
    daily, variety = tuning.daily_weather, tuning.variety
    warmth = scipy.special.ndtr(place.correlated(daily.summer_with_humidity, draws.normal(draws.per_site)))
    summer_c = np.where(
        place.has_monsoon, quantile(variety.monsoon_summer_c, warmth), quantile(daily.summer_c, warmth)
    )
    continentality = draws.uniform(draws.per_site)
    winter_slowing = np.where(
        place.has_monsoon,
        quantile(variety.monsoon_winter_slowing, continentality),
        quantile(climate.winter_slowing, continentality),
    )
    winter_cooling_c = daily.doubling_c * np.log2(winter_slowing)
    winterness = year.winterness(days)

    winter_spread_c = quantile(daily.anomaly_c, continentality * year.has_winter)
    spread_c = winter_spread_c * (daily.calm_summer_share + (1 - daily.calm_summer_share) * winterness)
    anomaly_c = spread_c * draws.red_noise(daily.anomaly_days, winterness.shape)
    anomaly_c -= daily.rain_cooling_c * is_rainy * (1 - winterness)

    as_the_sun_has_it_c = (
        summer_c - winter_cooling_c * year.winterness(days + daily.sun_lead_days) + anomaly_c
    )
    reference_c = daily.reference_c + daily.adaptation * (summer_c - daily.reference_c)
    evaporation = 2 ** ((as_the_sun_has_it_c - reference_c) / daily.doubling_c)
    return Air(
        temperature_c=(summer_c - winter_cooling_c * winterness + anomaly_c).astype(np.float32),
        evaporation=(evaporation * np.where(is_rainy, daily.rainy_day_drying, 1)).astype(np.float32),
    )


def _crop_age(tuning: Tuning, year: Year, days: Array) -> Array:
    return np.asarray(year.farming_year(days)[1] / tuning.farming.typical_growth_days)


def draw_irrigation_mm(
    draws: Draws, irrigation: Irrigation, tuning: Tuning, year: Year, days: Array, is_irrigated: Array
) -> Array:
    """A field is watered at its own interval, while the crop is green."""
    age = _crop_age(tuning, year, days)
    crop_is_green = (age > tuning.farming.sowing_age) & (age < tuning.farming.ripening_age)
    interval_days = np.rint(draws.of(irrigation.interval_days, draws.per_field)).astype(np.int16)
    turn = (interval_days * draws.uniform(draws.per_field)).astype(np.int16)
    is_watered = is_irrigated & crop_is_green & (days.astype(np.int32) % interval_days == turn)
    depth_mm = tuning.daily_weather.top_soil_mm * draws.of(irrigation.fill, draws.per_field)
    return np.asarray(is_watered * depth_mm.astype(np.float32))


def draw_crop_uptake(draws: Draws, weather: Weather, tuning: Tuning, year: Year, days: Array) -> Array:
    """Draw a factor on the drying of cropland, with shape (site, 1, day).

    Half-grown crops dry it as perennials do.
    """
    age = _crop_age(tuning, year, days)
    standing = np.where(age < tuning.farming.harvest_age, maturity_at(age), 0)
    return np.asarray(draws.of(weather.crop_thirst, draws.per_site) ** (standing - 1 / 2), np.float32)
