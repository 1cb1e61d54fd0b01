"""A coarse moisture product over a site, erring as SMAP does. Arrays are (site, 1, day)."""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.climate import YEAR_DAYS
from polsoil.simulate.landscape.settings import Coarse
from polsoil.simulate.soil_water import Water


class Product(NamedTuple):
    moisture_m3m3: Array
    vegetation_water_kg_m2: Array
    """What it assumes for its cell; NaN for a land model."""


def assumed_water_kg_m2(ndvi: Array, stem_kg_m2: Array) -> Array:
    """Return foliage and stems, from a cell's peak NDVI and the stem factor of its cover (Chan
    et al. 2013).
    """
    foliage = 1.9134 * ndvi**2 - 0.3215 * ndvi
    stems = stem_kg_m2 * (ndvi - 0.1) / (1 - 0.1)
    return np.asarray(np.maximum(foliage + stems, 0))


class _LandModel(NamedTuple):
    bias_m3m3: Array
    floor_m3m3: Values
    ceiling_m3m3: Values


def _land_model(draws: Draws, settings: Coarse, is_modelled: Array) -> _LandModel:
    """Draw how a land model errs. Sites that have a radiometer instead get no bias and no bounds."""
    bias_m3m3 = is_modelled * draws.of(settings.modelled_bias_m3m3, draws.per_site)
    if not settings.bounded_share:
        return _LandModel(bias_m3m3, -np.inf, np.inf)
    is_bounded = is_modelled & draws.chance(settings.bounded_share, draws.per_site)
    return _LandModel(
        np.where(is_bounded, draws.of(settings.bounded_bias_m3m3, draws.per_site), bias_m3m3),
        np.where(is_bounded, draws.of(settings.bounded_floor_m3m3, draws.per_site), -np.inf),
        np.where(is_bounded, draws.of(settings.bounded_ceiling_m3m3, draws.per_site), np.inf),
    )


def draw_product(draws: Draws, settings: Coarse, cell: Water, water_kg_m2: Array) -> Product:
    """`cell` is the truth in the product's cell, and `water_kg_m2` that of its vegetation."""
    sensed = cell.moisture + settings.skin_share * (cell.skin - cell.moisture)
    true_level = sensed.mean(axis=-1, keepdims=True)
    level = settings.pivot_m3m3 + settings.level_gain * (true_level - settings.pivot_m3m3)
    level = level + settings.bias_m3m3 + settings.bias_spread_m3m3 * draws.normal(draws.per_site)
    gain = draws.of(settings.change_gain, draws.per_site)

    # Dense vegetation hides the soil from a radiometer. A land model has a bias of its own instead.
    is_modelled = draws.chance(settings.modelled_share, draws.per_site)
    water_kg_m2 = water_kg_m2 * draws.factor(settings.water_spread, draws.per_site)
    excess = np.clip(water_kg_m2 / settings.dense_kg_m2 - 1, 0, 2) * ~is_modelled
    level = level + excess * (
        settings.dense_bias_m3m3 + settings.dense_spread_m3m3 * draws.normal(draws.per_site)
    )
    of_model = _land_model(draws, settings, is_modelled)
    level = level + of_model.bias_m3m3
    is_stuck = draws.chance(settings.stuck_share * excess, draws.per_site)
    level = np.where(is_stuck, draws.of(settings.stuck_m3m3, draws.per_site), level)
    gain = np.where(is_stuck, settings.stuck_gain, gain)

    phase = 2 * np.pi * np.arange(sensed.shape[-1]) / YEAR_DAYS
    seasonal = draws.normal(draws.per_site) * np.cos(phase) + draws.normal(draws.per_site) * np.sin(phase)
    noise = draws.of(settings.noise_m3m3, draws.per_site) * draws.normal(sensed.shape)
    moisture = level + gain * (sensed - true_level) + settings.slow_error_m3m3 * seasonal + noise
    moisture = np.clip(moisture, of_model.floor_m3m3, of_model.ceiling_m3m3)
    return Product(np.clip(moisture, *settings.limits_m3m3), np.where(is_modelled, np.nan, water_kg_m2))
