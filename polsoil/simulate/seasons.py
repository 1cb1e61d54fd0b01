"""Dates, weather and growth for sites of neighbouring fields. Arrays are (site, field, date)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.wang_schmugge import wilting_point
from polsoil.simulate.prior import Crop, Season, Weather
from polsoil.simulate.ranges import draw, quantile

_SPIN_UP_DAYS = 30
_MAX_GAP_DAYS = 48.0
# The skin, the top soil and the store below it: a larger bucket fills and dries more slowly.
_CAPACITIES = np.array([0.35, 1.0, 3.0])[:, None, None]


def draw_days(rng: np.random.Generator, season: Season, sites: int) -> Array:
    """Days since the first date. Half of the sites are seen on schedule, and half unevenly."""
    size = (sites, 1, season.dates)
    uneven = rng.random((sites, 1, 1)) < 0.5
    gaps = draw(rng, season.revisit_days, (sites, 1, 1)) * np.where(uneven, rng.gamma(3, 1 / 3, size), 1)
    days = np.cumsum(np.minimum(gaps, max(_MAX_GAP_DAYS, season.revisit_days[-1])), axis=-1)
    return np.asarray(days - days[..., :1])


def draw_incidence(rng: np.random.Generator, season: Season, sites: int, angles: tuple[float, ...]) -> Array:
    levels = rng.random((sites, 1, season.tracks))
    in_use = np.where(rng.random((sites, 1, 1)) < 0.5, 1, rng.integers(1, season.tracks + 1, (sites, 1, 1)))
    level = np.take_along_axis(levels, np.arange(season.dates) % in_use, axis=-1)
    spread = draw(rng, season.incidence_spread_deg, (sites, 1, 1)) / max(angles[-1] - angles[0], 1e-9)
    level = level + spread * rng.standard_normal((sites, season.fields, 1))
    return quantile(angles, abs((level + 1) % 2 - 1))  # folded back into the range


def draw_related(rng: np.random.Generator, sites: int, fields: int) -> Array:
    """Standard normal values, more alike within a site than between sites, by an amount that varies."""
    alike = rng.uniform(0.1, 0.9, (sites, 1, 1))
    shared, own = rng.standard_normal((sites, 1, 1)), rng.standard_normal((sites, fields, 1))
    return np.asarray(np.sqrt(alike) * shared + np.sqrt(1 - alike) * own)


def draw_texture(
    rng: np.random.Generator,
    sand_frac: tuple[float, ...],
    clay_frac: tuple[float, ...],
    sites: int,
    fields: int,
) -> tuple[Array, Array]:
    fine = draw_related(rng, sites, fields)
    coarse = -0.8 * fine + 0.6 * draw_related(rng, sites, fields)
    clay = quantile(clay_frac, special.ndtr(fine))
    return np.minimum(quantile(sand_frac, special.ndtr(coarse)), 1 - clay), clay


def _wetness(rng: np.random.Generator, weather: Weather, days: Array, fields: int) -> Array:
    """From 0 (dried out) to 1 (saturated), for each of `_CAPACITIES`.

    Each is a bucket filled by Poisson storms (Rodriguez-Iturbe et al. 1999), in wet and dry spells.
    """
    sites = len(days)
    site, field = (sites, 1), (sites, fields)
    chance, depth = 1 / draw(rng, weather.days_between_rains, site), draw(rng, weather.rain_fill, site)
    kept = np.exp(-1 / (draw(rng, weather.drying_days, site) * rng.lognormal(0, 0.3, field) * _CAPACITIES))
    shares = rng.random(field) < draw(rng, weather.sharing, site)
    patchiness = rng.uniform(0.1, 0.7, site)
    start, spell_length, spell_phase = np.where(shares, rng.random((3, *site)), rng.random((3, *field)))
    day_index = np.rint(days[:, 0]).astype(int) + _SPIN_UP_DAYS
    state = np.broadcast_to(0.8 * start, kept.shape)
    history = np.empty((day_index.max() + 1, *kept.shape), np.float32)
    for day in range(len(history)):
        today = chance * (1 + 0.9 * np.sin(2 * np.pi * (day / (40 + 120 * spell_length) + spell_phase)))
        common, own = (rng.standard_exponential(size) * (rng.random(size) < today) for size in (site, field))
        rain = depth * np.where(shares, common, own) * np.exp(patchiness * rng.standard_normal(field))
        history[day] = state = 1 - (1 - state * kept) * np.exp(-rain / _CAPACITIES)
    return np.asarray(history[day_index, :, np.arange(sites)[:, None]].transpose(2, 0, 3, 1))


class Water(NamedTuple):
    moisture: Array
    """Of the top 5 cm, as a probe reads it."""
    skin: Array
    """Of the top centimetre or two, which a shower soaks and a sunny day dries."""
    freshness: Array
    """From 0 to 1: how lately it has rained."""


def draw_water(rng: np.random.Generator, weather: Weather, days: Array, sand: Array, clay: Array) -> Water:
    """Moisture between a floor and a ceiling that follow each field's texture and drainage."""
    sites, fields, _ = sand.shape
    porosity = 0.505 - 0.142 * sand - 0.037 * clay  # Cosby et al. 1984
    drainage = special.ndtr(draw_related(rng, sites, fields))  # 1 is a hollow that stays wet
    floor = 0.01 + wilting_point(sand, clay) * (0.2 + 0.6 * drainage) + 0.05 * drainage**4
    # Sand drains within hours of rain, so it is never seen near saturation; clay swells past its porosity.
    ceiling = (
        porosity * (0.75 + 0.3 * drainage) + 0.5 * (clay - 0.17) + 0.02 * rng.standard_normal(sand.shape)
    )
    skin, top, below = _wetness(rng, weather, days, fields)
    fed_from_below = 0.7 * special.ndtr(draw_related(rng, sites, fields))
    layers = (top + fed_from_below * (below - top), skin)
    moisture, at_skin = (
        np.clip(floor + np.maximum(ceiling - floor, 0.08) * wet, 0.01, 0.62) for wet in layers
    )
    return Water(moisture, at_skin, skin)


def draw_growth(
    rng: np.random.Generator, crops: list[Crop], crop_of: Array, days: Array, drift: float
) -> tuple[Array, Array]:
    """Each sample's maturity (0 to 1), and its amount of vegetation in the units of the canopy bank."""
    sites, fields, _ = size = crop_of.shape
    peak, duration = np.ones(size), np.full(size, np.inf)
    for index, crop in enumerate(crops):
        if not crop.counted:
            peak = np.where(crop_of == index, draw(rng, crop.water_kg_m2, size), peak)
        if crop.growth_days:
            duration = np.where(crop_of == index, draw(rng, crop.growth_days, size), duration)
    # Age counts growth periods since half height. Neighbours sow at about the same time.
    age = rng.uniform(-0.8, 0.9, (sites, 1, 1)) + 0.35 * rng.standard_normal((sites, fields, 1))
    middle = days.mean(axis=-1, keepdims=True)
    age = age + (days - middle) / duration
    grows = np.isfinite(duration)
    maturity = np.where(grows, special.expit(4.4 * age), 1.0)
    ripening = np.where(grows, 1 - 0.7 * special.expit(6 * (age - 1.3)), 1.0)
    trend = drift ** (rng.uniform(-1, 1, size) * (days - middle) / np.maximum(days[..., -1:], 1e-9))
    return maturity, peak * maturity * ripening * trend
