"""Rain and drying through one season, with no regard to place. Arrays are (day, site, field)."""

import math
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.prior import Weather
from polsoil.simulate.ranges import quantile
from polsoil.simulate.seasons import Calendar, maturity_at
from polsoil.simulate.tuning import Tuning, WeatherTuning


class Forcing(NamedTuple):
    """What drives the water balance, from the start of its spin-up."""

    rain: Array
    """As a share of what the top soil can hold."""
    drying_per_day: Array
    """The share of the top soil's water that evaporates."""
    root_uptake: Array
    """The factor by which plants change that, in the layers that their roots reach."""
    day_index: Array
    """(site, date): the day on which each date falls."""


def day_index_of(days: Array, tuning: WeatherTuning) -> Array:
    return np.asarray(np.rint(days[:, 0]).astype(int) + tuning.spin_up_days)


def spell_factor(day: Array, length_rank: Array, phase: Array, tuning: WeatherTuning) -> Array:
    """Return the factor by which wet and dry spells change the chance of rain.

    `length_rank` and `phase` are uniform.
    """
    period_days = quantile(tuning.spell_days, length_rank)
    return np.asarray(1 + tuning.spell_strength * np.sin(2 * np.pi * (day / period_days + phase)))


def draw_rain(
    draws: Draws,
    weather: Weather,
    tuning: WeatherTuning,
    days: int,
    chance_factor: Array | float = 1.0,
    place_on_ring: Array | None = None,
    tail: float = 1.0,
) -> Array:
    """Draw Poisson storms of exponential depth (Rodriguez-Iturbe et al. 1999).

    `chance_factor` makes them more or less frequent. With no `place_on_ring`, each field draws its own.
    A `tail` above 1 gives depths of the same mean a Weibull law, with more showers and more cloudbursts.
    """
    per_site = (draws.sites, 1)
    per_field = (draws.sites, draws.fields)
    shares_storms = draws.uniform(per_field) < draws.of(weather.sharing, per_site)

    def uniform(count: int) -> Array:
        """Draw uniform values that are equal for the fields that share their site's storms."""
        return np.where(shares_storms, draws.uniform((count, *per_site)), draws.uniform((count, *per_field)))

    spell_length, spell_phase = uniform(2)
    spell = spell_factor(np.arange(days)[:, None, None], spell_length, spell_phase, tuning)
    storm_cover = draws.of(weather.storm_cover, per_site)
    luck = uniform(days)
    stormy = luck < chance_factor * spell / (storm_cover * draws.of(weather.days_between_rains, per_site))

    # Fields lie on a ring, of which each storm wets an arc whose mean length is `storm_cover`.
    if place_on_ring is None:
        place_on_ring = draws.uniform(per_field)
    along_the_arc = (place_on_ring + uniform(days)) % 1
    arc_length = uniform(days) ** (1 / storm_cover - 1)
    reached = along_the_arc < arc_length

    depth = (-np.log1p(-uniform(days))) ** tail / math.gamma(1 + tail) * draws.of(weather.rain_fill, per_site)
    patchiness = draws.factor(draws.of(tuning.patchiness, per_site), depth.shape)
    return np.asarray(stormy * reached * depth * patchiness)


def draw_forcing(draws: Draws, weather: Weather, calendar: Calendar, tuning: Tuning) -> Forcing:
    day_index = day_index_of(calendar.days, tuning.weather)
    rain = draw_rain(draws, weather, tuning.weather, day_index.max() + 1)

    drying_days = draws.of(weather.drying_days, draws.per_site)
    drying_days = drying_days * draws.factor(tuning.weather.drying_spread, draws.per_field)
    drying_days = drying_days * np.where(calendar.dormant, tuning.weather.dormant_slowing, 1)

    every_day = np.arange(len(rain)) - tuning.weather.spin_up_days
    maturity = maturity_at(calendar.age_on(every_day, tuning.farming.typical_growth_days))
    thirst = draws.of(weather.crop_thirst, draws.per_site)
    # Half-grown crops dry the soil at the stated rate.
    root_uptake = thirst ** ((maturity - 1 / 2) * ~calendar.dormant)
    return Forcing(rain, np.moveaxis(1 / drying_days, -1, 0), np.moveaxis(root_uptake, -1, 0), day_index)
