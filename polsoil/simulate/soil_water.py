"""The water balance of the top soil, as storms fill it. Arrays are (site, field, date)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.wang_schmugge import wilting_point
from polsoil.simulate.prior import Weather
from polsoil.simulate.ranges import draw
from polsoil.simulate.seasons import Calendar, draw_related, maturity_at

_SPIN_UP_DAYS = 90
_DORMANT_SLOWING = 6.0  # evaporation in a temperate winter against its summer
# The skin, the top soil, the store below it, and the plants: a larger bucket fills and dries more slowly.
_CAPACITIES = np.array([0.35, 1.0, 3.0, 0.35])[:, None, None]
_DRAINS = np.array([True, True, True, False])[:, None, None]
_ROOTED = np.array([False, True, True, False])[:, None, None]
_LOAM = (0.4, 0.2)  # sand and clay


class Water(NamedTuple):
    moisture: Array
    """Of the top 5 cm, as a probe reads it."""
    skin: Array
    """Of the top centimetre or two, which a shower soaks and a sunny day dries."""
    freshness: Array
    """From 0 to 1: how lately it has rained."""


class _Bucket(NamedTuple):
    floor: Array
    span: Array
    """From the floor to saturation, in m³/m³."""
    held: Array
    """The part of the span that the soil holds against gravity."""
    drainage_per_day: Array
    """Of the rest."""


def field_capacity(sand: Array, clay: Array, organic_percent: float = 2.5) -> Array:
    """Moisture at 33 kPa, in m³/m³ (Saxton and Rawls 2006, eq. 2)."""
    first = -0.251 * sand + 0.195 * clay + 0.452 * sand * clay + 0.299
    first = first + organic_percent * (0.011 + 0.006 * sand - 0.027 * clay)
    return np.asarray(first + 1.283 * first**2 - 0.374 * first - 0.015)


def _draw_bucket(rng: np.random.Generator, weather: Weather, sand: Array, clay: Array) -> _Bucket:
    sites, fields, _ = sand.shape
    porosity = 0.505 - 0.142 * sand - 0.037 * clay  # Cosby et al. 1984, table 4
    hollow = special.ndtr(draw_related(rng, sites, fields))  # 1 is a hollow that stays wet
    floor = 0.01 + wilting_point(sand, clay) * (0.2 + 0.6 * hollow) + 0.05 * hollow**4
    scatter = 0.02 * rng.standard_normal(sand.shape)
    if weather.drainage_days is None:
        # A low ceiling then stands in for drainage: sand is never seen near saturation.
        span = np.maximum(porosity * (0.75 + 0.3 * hollow) + 0.5 * (clay - 0.17) + scatter - floor, 0.08)
        return _Bucket(floor, span, np.ones_like(span), np.zeros_like(span))
    # Clay swells past its porosity, and farming loosens or packs the top soil.
    span = porosity + 0.3 * np.maximum(clay - _LOAM[1], 0) + 0.04 * draw_related(rng, sites, fields) - floor
    span = np.maximum(span, 0.08)
    held = (field_capacity(sand, clay) + 0.1 * (hollow - 0.4) + scatter - floor) / span
    conductivity = 10 ** (1.26 * (sand - _LOAM[0]) - 0.64 * (clay - _LOAM[1]))  # Cosby et al. 1984, table 4
    rate = conductivity / draw(rng, weather.drainage_days, (sites, 1, 1)) * 4 ** (0.5 - hollow)
    return _Bucket(floor, span, np.clip(held, 0.2, 1), rate)


def _draw_rain(rng: np.random.Generator, weather: Weather, days: int, sites: int, fields: int) -> Array:
    """Poisson storms (Rodriguez-Iturbe et al. 1999) in wet and dry spells, as (day, site, field)."""
    site, field = (sites, 1), (sites, fields)
    shares = rng.random(field) < draw(rng, weather.sharing, site)

    def each(size: int) -> Array:
        return np.where(shares, rng.random((size, *site)), rng.random((size, *field)))

    spell_length, spell_phase = each(2)
    spell = np.sin(2 * np.pi * (np.arange(days)[:, None, None] / (40 + 120 * spell_length) + spell_phase))
    cover = draw(rng, weather.storm_cover, site)
    stormy = each(days) < (1 + 0.9 * spell) / (cover * draw(rng, weather.days_between_rains, site))
    # Fields lie on a ring, of which each storm wets an arc whose mean length is `cover`.
    reached = (rng.random(field) + each(days)) % 1 < each(days) ** (1 / cover - 1)
    depth = -np.log1p(-each(days)) * draw(rng, weather.rain_fill, site)
    patchiness = np.exp(rng.uniform(0.1, 0.7, site) * rng.standard_normal(depth.shape))
    return np.asarray(stormy * reached * depth * patchiness)


def _draw_drying(
    rng: np.random.Generator, weather: Weather, calendar: Calendar, days: int, fields: int
) -> tuple[Array, Array]:
    """The share of a bucket that evaporates in a day, and the factor by which roots change that on each."""
    site = (len(calendar.days), 1)
    drying_days = draw(rng, weather.drying_days, site) * rng.lognormal(0, 0.4, (site[0], fields))
    grown = maturity_at(calendar.age_on(np.arange(days) - _SPIN_UP_DAYS))
    roots = draw(rng, weather.crop_thirst, (*site, 1)) ** ((grown - 0.5) * ~calendar.dormant)
    slowing = np.where(calendar.dormant[..., 0], _DORMANT_SLOWING, 1)
    return 1 / (drying_days * slowing), roots.transpose(2, 0, 1)


def _wetness(rng: np.random.Generator, weather: Weather, bucket: _Bucket, calendar: Calendar) -> Array:
    """From 0 (dried out) to 1 (saturated), for each of `_CAPACITIES`."""
    sites, fields, _ = bucket.span.shape
    day_index = np.rint(calendar.days[:, 0]).astype(int) + _SPIN_UP_DAYS
    rains = _draw_rain(rng, weather, day_index.max() + 1, sites, fields)
    drying, roots = _draw_drying(rng, weather, calendar, len(rains), fields)
    drained = -np.expm1(-bucket.drainage_per_day[..., 0] / _CAPACITIES) * _DRAINS
    held = bucket.held[..., 0]
    state = np.broadcast_to(0.5 * held, drained.shape)
    history = np.empty((len(rains), *drained.shape), np.float32)
    for day, rain in enumerate(rains):
        kept = np.exp(-drying * np.where(_ROOTED, roots[day], 1) / _CAPACITIES)
        state = 1 - (1 - state * kept) * np.exp(-rain / _CAPACITIES)
        history[day] = state = state - drained * np.maximum(state - held, 0)
    return np.asarray(history[day_index, :, np.arange(sites)[:, None]].transpose(2, 0, 3, 1))


def draw_water(
    rng: np.random.Generator, weather: Weather, calendar: Calendar, sand: Array, clay: Array
) -> Water:
    """Moisture between a floor and a ceiling that follow each field's texture and drainage."""
    sites, fields, _ = sand.shape
    bucket = _draw_bucket(rng, weather, sand, clay)
    skin, top, below, plants = _wetness(rng, weather, bucket, calendar)
    fed_from_below = 0.7 * special.ndtr(draw_related(rng, sites, fields))
    layers = (top + fed_from_below * (below - top), skin)
    moisture, at_skin = (np.clip(bucket.floor + bucket.span * wet, 0.01, 0.62) for wet in layers)
    return Water(moisture, at_skin, plants)
