"""Dates, soils and growth for sites of neighbouring fields. Arrays are (site, field, date)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from polsoil._arrays import Array
from polsoil.simulate.prior import Crop, Season
from polsoil.simulate.ranges import draw, quantile

_MAX_GAP_DAYS = 48.0
_GROWTH_DAYS = 50.0  # of a typical crop
_SOWING_AGE, _HARVEST_AGE = -0.8, 1.8
_STUBBLE = 0.05  # it stands in as a crop of this maturity
_DAYS_TO_TILLAGE = 120.0


def _draw_days(rng: np.random.Generator, season: Season, sites: int) -> Array:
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


class Calendar(NamedTuple):
    """Where each site stands in its farming year. Neighbours sow at about the same time."""

    days: Array
    dormant: Array
    age: Array
    """On the mean date, in growth periods since the crops stood at half their height."""
    worked: Array
    """Fields that are harvested once ripe, and tilled while no crop stands."""

    def age_on(self, days: Array, growth_days: Array | float = _GROWTH_DAYS) -> Array:
        since = (days - self.days.mean(axis=-1, keepdims=True)) * ~self.dormant
        return np.asarray(self.age + since / growth_days)


def draw_calendar(rng: np.random.Generator, season: Season, sites: int) -> Calendar:
    site = (sites, 1, 1)
    return Calendar(
        _draw_days(rng, season, sites),
        rng.random(site) < season.dormant_share,
        rng.uniform(-0.8, 0.9, site),
        rng.random((sites, season.fields, 1)) < season.worked_share,
    )


def draw_roughness(rng: np.random.Generator, height_cm: tuple[float, ...], calendar: Calendar) -> Array:
    """A field keeps its rms height until it is tilled."""
    before, after = draw(rng, height_cm, (2, *calendar.worked.shape))
    day = rng.exponential(_DAYS_TO_TILLAGE, before.shape)
    age = calendar.age_on(day)
    tilled = calendar.worked & (calendar.dormant | (age < _SOWING_AGE) | (age > _HARVEST_AGE))
    if not tilled.any():
        return np.asarray(before)  # one column for all dates, so that the surface is computed once
    return np.asarray(np.where(tilled & (calendar.days > day), after, before))


def maturity_at(age: Array) -> Array:
    """From 0 to 1. One growth period takes it from a tenth to nine tenths."""
    return np.asarray(special.expit(4.4 * age))


def draw_growth(
    rng: np.random.Generator, crops: list[Crop], crop_of: Array, calendar: Calendar, drift: float
) -> tuple[Array, Array]:
    """Each sample's maturity (0 to 1), and its amount of vegetation in the units of the canopy bank."""
    sites, fields, _ = size = crop_of.shape
    peak, duration = np.ones(size), np.full(size, np.inf)
    for index, crop in enumerate(crops):
        if not crop.counted:
            peak = np.where(crop_of == index, draw(rng, crop.water_kg_m2, size), peak)
        if crop.growth_days:
            duration = np.where(crop_of == index, draw(rng, crop.growth_days, size), duration)
    age = calendar.age_on(calendar.days, duration) + 0.35 * rng.standard_normal((sites, fields, 1))
    grows = np.isfinite(duration)
    maturity = np.where(calendar.worked & (age > _HARVEST_AGE), _STUBBLE, maturity_at(age))
    maturity = np.where(grows, maturity, 1.0)
    ripening = np.where(grows, 1 - 0.7 * special.expit(6 * (age - 1.3)), 1.0)
    days = calendar.days * ~calendar.dormant
    position = (days - days.mean(axis=-1, keepdims=True)) / np.maximum(days[..., -1:], 1e-9)
    trend = drift ** (rng.uniform(-1, 1, size) * position)
    return maturity, peak * maturity * ripening * trend
