"""What grows where, how it changes through the year, and how green it looks.

Arrays are (site, field, date).
"""

from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.climate import YEAR_DAYS, Place, Year
from polsoil.simulate.landscape.settings import LAND_COVERS, LandCover, Landscape, Ndvi
from polsoil.simulate.prior import Prior
from polsoil.simulate.ranges import quantile
from polsoil.simulate.seasons import Growth, draw_drift, maturity_at, ripeness_at


class Stand(NamedTuple):
    """One kind of plant on each field."""

    crop: Array
    """Its position in the prior's crops."""
    land_cover: Array
    """Its position in `LAND_COVERS`."""

    def is_of(self, land_cover: LandCover) -> Array:
        return np.asarray(self.land_cover == LAND_COVERS.index(land_cover))

    def trait(self, landscape: Landscape, name: str) -> Array:
        """Return one of the numbers of each field's land cover."""
        return np.asarray(
            np.array([getattr(landscape.covers[c], name) for c in LAND_COVERS])[self.land_cover]
        )


def _every_crop(prior: Prior) -> Stand:
    covers = [LAND_COVERS.index(crop.land_cover) for crop in prior.crops.values()]
    return Stand(np.arange(len(covers)), np.array(covers))


def shares_in_climate(prior: Prior, landscape: Landscape, place: Place) -> Array:
    """Return the share of the land that each crop takes on average in each site's climate, as (site, 1,
    crop).
    """
    crops = _every_crop(prior)
    misfit = np.log(place.humidity / crops.trait(landscape, "humidity")) / crops.trait(landscape, "breadth")
    weights = np.array([crop.share for crop in prior.crops.values()]) * np.exp(-(misfit**2) / 2)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def draw_local_shares(draws: Draws, prior: Prior, landscape: Landscape, usual: Array) -> Array:
    """Draw the shares at each site itself: in one climate, one district is all farms and the
    next all forest.
    """
    preference = draws.factor(landscape.local_preference, (draws.sites, 1, len(LAND_COVERS)))
    weights = usual * preference[..., _every_crop(prior).land_cover]
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def shares_around_a_field(prior: Prior, landscape: Landscape, shares: Array) -> Array:
    """What else a patch holds is more often woody: hedges, woodlots, and trees along streams."""
    crops = _every_crop(prior)
    return np.asarray(
        shares * np.where(crops.is_of("tree") | crops.is_of("shrub"), landscape.woody_preference, 1)
    )


def mean_trait(prior: Prior, landscape: Landscape, shares: Array, name: str) -> Array:
    return np.asarray((shares * _every_crop(prior).trait(landscape, name)).sum(axis=-1, keepdims=True))


def draw_stand(draws: Draws, prior: Prior, shares: Array) -> Stand:
    cumulative = shares.cumsum(axis=-1)
    passed = draws.uniform(draws.per_field) * cumulative[..., -1:] >= cumulative
    crop = passed.sum(axis=-1, keepdims=True)
    return Stand(crop, _every_crop(prior).land_cover[crop])


def draw_growth(
    draws: Draws, prior: Prior, landscape: Landscape, stand: Stand, year: Year, vigour: Array, drought: Array
) -> tuple[Growth, Array]:
    """Return the plants through the year, and the share of them that is green.

    `vigour` is standard normal, and `drought` is the share of a perennial that dry soil has cost it.
    """
    farming = prior.tuning.farming
    is_annual = stand.is_of("crop")
    # Farmers make up for a climate, so a crop's size does not follow it.
    peak_rank = np.where(is_annual, draws.uniform(draws.per_field), scipy.special.ndtr(vigour))
    speed_rank = draws.uniform(draws.per_field)
    peak = np.ones(draws.per_field)
    growth_days = np.full(draws.per_field, farming.typical_growth_days)
    for index, crop in enumerate(prior.crops.values()):
        here = stand.crop == index
        if not crop.counted:
            peak = np.where(here, quantile(crop.water_kg_m2, peak_rank), peak)
        if crop.growth_days:
            growth_days = np.where(here, quantile(crop.growth_days, speed_rank), growth_days)

    age = year.farming_year(year.days)[1] / growth_days + farming.sowing_spread * draws.normal(
        draws.per_field
    )
    maturity = np.where(age > farming.harvest_age, farming.stubble_maturity, maturity_at(age))
    ripeness = ripeness_at(age, farming)
    annual_amount = maturity * (1 - farming.ripening_loss * ripeness)

    winterness = year.winterness(year.days) * year.has_winter
    dormancy = np.maximum(winterness, drought)
    perennial_amount = 1 - stand.trait(landscape, "winter_loss") * dormancy
    perennial_green = (1 - draws.of(landscape.ndvi.leaf_fall, draws.per_field) * winterness**2) * (
        1 - drought
    )

    perennial_amount = perennial_amount * (
        perennial_green + stand.trait(landscape, "brown_water") * (1 - perennial_green)
    )

    trend = draw_drift(draws, year.days, prior.season.water_drift) ** stand.trait(landscape, "restlessness")
    growth = Growth(
        maturity=np.where(is_annual, maturity, 1.0),
        amount=peak * np.where(is_annual, annual_amount, perennial_amount) * trend,
    )
    return growth, np.where(is_annual, 1 - ripeness, perennial_green)


def draw_roughness_rank(
    draws: Draws, prior: Prior, landscape: Landscape, stand: Stand, year: Year, topographic_wetness: Array
) -> Array:
    """Draw a rank from 0 to 1.

    Worked cropland is tilled between crops, and is then as rough as another field.

    `topographic_wetness` is standard normal.
    """
    is_tilled = stand.is_of("crop") & draws.chance(prior.season.worked_share, draws.per_field)
    number, _ = year.farming_year(year.days)
    crops_since_first = (number - number[..., :1]).astype(int)
    most_crops = 2 * int(year.days.max() / YEAR_DAYS) + 3
    spread = np.where(stand.is_of("crop"), 1, landscape.untilled_roughness_spread)
    smoothing = landscape.smoothing_with_lowness * stand.is_of("crop")
    by_tillage = draws.normal((draws.sites, draws.fields, most_crops))
    rank = scipy.special.ndtr(
        spread * (np.sqrt(1 - smoothing**2) * by_tillage - smoothing * topographic_wetness)
    )
    return np.take_along_axis(rank, crops_since_first * is_tilled, axis=-1)


def draw_ndvi(draws: Draws, settings: Ndvi, green_cover: Array) -> Array:
    """Draw NDVI as an optical sensor sees it.

    `green_cover` is the share of the ground that green leaves hide.
    """
    of_soil = draws.of(settings.of_soil, draws.per_site)
    of_full_cover = draws.of(settings.of_full_cover, draws.per_field)
    of_field = settings.field_error * draws.normal(draws.per_field)
    of_date = settings.date_error * draws.normal(draws.per_sample)
    return np.asarray(np.clip(of_soil + (of_full_cover - of_soil) * green_cover + of_field + of_date, 0, 1))
