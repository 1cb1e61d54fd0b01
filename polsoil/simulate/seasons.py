"""When a site is seen, and where its fields then stand in the farming year. Arrays are (site, field, date).

A crop's age is counted in growth periods, from the day on which it holds half of its peak water.
"""

from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.prior import Crop, Season
from polsoil.simulate.ranges import quantile
from polsoil.simulate.tuning import FarmingTuning, ScheduleTuning

# 2 ln 9, rounded: with it, one growth period takes a logistic curve from a tenth to nine tenths.
_LOGISTIC_RATE = 4.4
_TINY = 1e-9


class Calendar(NamedTuple):
    """Neighbours sow at about the same time."""

    days: Array
    """Since the first date."""
    dormant: Array
    """Sites that are seen out of season."""
    age: Array
    """Of the site's crops, on its mean date."""
    worked: Array
    """Fields that are harvested once ripe, and tilled while no crop stands."""

    def age_on(self, days: Array, growth_days: Array | float) -> Array:
        since_mean_date = days - self.days.mean(axis=-1, keepdims=True)
        return np.asarray(self.age + since_mean_date * ~self.dormant / growth_days)


class Growth(NamedTuple):
    maturity: Array
    """From 0 to 1. It sets the size of the plants."""
    amount: Array
    """Of vegetation, in the units of the canopy bank."""


def draw_days(draws: Draws, season: Season, tuning: ScheduleTuning) -> Array:
    """Draw the days since the first date. Some sites are seen on schedule, and the others unevenly."""
    uneven = draws.chance(tuning.uneven_share, draws.per_site)
    revisit_days = draws.of(season.revisit_days, draws.per_site)
    stretch = draws.rng.gamma(tuning.gap_regularity, 1 / tuning.gap_regularity, draws.per_date)
    gaps = revisit_days * np.where(uneven, stretch, 1)
    longest_gap = max(tuning.longest_gap_days, season.revisit_days[-1])
    days = np.cumsum(np.minimum(gaps, longest_gap), axis=-1)
    return np.asarray(days - days[..., :1])


def draw_tracks(draws: Draws, season: Season, tuning: ScheduleTuning) -> Array:
    """Return the number of each date's track. A site's tracks take turns."""
    keeps_to_one = draws.chance(tuning.one_track_share, draws.per_site)
    count = draws.rng.integers(1, season.tracks + 1, draws.per_site)
    return np.asarray(np.arange(draws.dates) % np.where(keeps_to_one, 1, count))


def width_deg(swath_deg: tuple[float, ...]) -> float:
    return max(swath_deg[-1] - swath_deg[0], _TINY)


def folded_into_swath(place: Array, angles_deg: tuple[float, ...]) -> Array:
    """Return the angle at a place from 0 (near range) to 1 (far). A place past an edge is mirrored back."""
    return quantile(angles_deg, abs((place + 1) % 2 - 1))


def draw_incidence(
    draws: Draws, season: Season, tuning: ScheduleTuning, angles_deg: tuple[float, ...]
) -> Array:
    """Each track sees the site at its own place in the swath, and each field lies a little off that."""
    place_of_track = draws.uniform((draws.sites, 1, season.tracks))
    place = np.take_along_axis(place_of_track, draw_tracks(draws, season, tuning), axis=-1)
    spread = draws.of(season.incidence_spread_deg, draws.per_site) / width_deg(angles_deg)
    return folded_into_swath(place + spread * draws.normal(draws.per_field), angles_deg)


def draw_calendar(draws: Draws, season: Season, schedule: ScheduleTuning, farming: FarmingTuning) -> Calendar:
    return Calendar(
        days=draw_days(draws, season, schedule),
        dormant=draws.chance(season.dormant_share, draws.per_site),
        age=draws.of(farming.age_on_mean_date, draws.per_site),
        worked=draws.chance(season.worked_share, draws.per_field),
    )


def draw_roughness(
    draws: Draws, height_cm: tuple[float, ...], calendar: Calendar, tuning: FarmingTuning
) -> Array:
    """A field keeps its rms height until it is tilled."""
    before_cm = draws.of(height_cm, draws.per_field)
    after_cm = draws.of(height_cm, draws.per_field)
    tillage_day = draws.rng.exponential(tuning.days_to_tillage, draws.per_field)
    age = calendar.age_on(tillage_day, tuning.typical_growth_days)
    no_crop_stands = calendar.dormant | (age < tuning.sowing_age) | (age > tuning.harvest_age)
    tilled = calendar.worked & no_crop_stands
    if not tilled.any():
        return before_cm  # one column for all dates, so that the surface is computed once
    return np.where(tilled & (calendar.days > tillage_day), after_cm, before_cm)


def maturity_at(age: Array) -> Array:
    return np.asarray(scipy.special.expit(_LOGISTIC_RATE * age))


def ripeness_at(age: Array, tuning: FarmingTuning) -> Array:
    """Return a value from 0 while a crop is green to 1 once it has dried off."""
    return np.asarray(scipy.special.expit(tuning.ripening_rate * (age - tuning.ripening_age)))


def draw_drift(draws: Draws, days: Array, greatest_factor: float) -> Array:
    """Return a factor on the amount of vegetation that rises or falls steadily through a series."""
    share_of_series = (days - days.mean(axis=-1, keepdims=True)) / np.maximum(days[..., -1:], _TINY)
    return np.asarray(greatest_factor ** (draws.of((-1, 1), draws.per_field) * share_of_series))


def draw_growth(
    draws: Draws, crops: list[Crop], crop_of: Array, calendar: Calendar, drift: float, tuning: FarmingTuning
) -> Growth:
    """`crop_of` is each field's position in `crops`."""
    peak = np.ones(draws.per_field)
    growth_days = np.full(draws.per_field, np.inf)
    for index, crop in enumerate(crops):
        here = crop_of == index
        if not crop.counted:
            peak = np.where(here, draws.of(crop.water_kg_m2, draws.per_field), peak)
        if crop.growth_days:
            growth_days = np.where(here, draws.of(crop.growth_days, draws.per_field), growth_days)
    grows = np.isfinite(growth_days)

    age = calendar.age_on(calendar.days, growth_days) + tuning.sowing_spread * draws.normal(draws.per_field)
    harvested = calendar.worked & (age > tuning.harvest_age)
    maturity = np.where(harvested, tuning.stubble_maturity, maturity_at(age))
    maturity = np.where(grows, maturity, 1.0)
    water_kept = np.where(grows, 1 - tuning.ripening_loss * ripeness_at(age, tuning), 1.0)
    trend = draw_drift(draws, calendar.days * ~calendar.dormant, drift)
    return Growth(maturity, peak * maturity * water_kept * trend)
