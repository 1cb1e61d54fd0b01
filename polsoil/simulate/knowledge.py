"""What a user might know besides the radar, and how wrong it might be. Arrays are (site, field, date)."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from polsoil._arrays import KM_PER_DEGREE, Array
from polsoil._settings import Settings
from polsoil.simulate.draws import Draws
from polsoil.simulate.ranges import Share
from polsoil.simulate.tuning import (
    CoarsePriorErrors,
    KnowledgeErrors,
    ProbeErrors,
    no_changes,
    packaged_unless_given,
)

UNKNOWN = -1  # in place of a position in a list of names


class Knowledge(Settings):
    """The share of sites, from 0 to 1, at which each thing is known.

    Attributes:
        noise_floor: The sensor's noise-equivalent σ⁰.
        phase_sign: The convention of the HH-VV phase.
        crop: Each field's crop.
        vegetation_water: Its water, by date.
        texture: Its sand and clay.
        probe: A reading of its moisture on one date, or on a few.
        coarse_product: One moisture value for the whole site on most dates, as a prior with a stated error.
        looks_error_db: Not a share. Looks are often estimated, so the stated ones are off by about this much.
        incidence: The true angle. Elsewhere one nominal angle is stated for all of a site's dates.
        track: Which dates share a track. This and the next four need a prior with a landscape.
        position: Where each field lies.
        land_cover: Each field's class of cover.
        ndvi: Its NDVI, by date or for the season.
        coarse: A product such as SMAP, with no stated error.
        errors: How wrong and how patchy each thing is; see `configs/tuning/knowledge.yaml`.
        rain: Daily rain, from a gauge or a grid. This and the next two need a dataset with daily truth.
        air_temperature: The daily mean. It tends to be known where rain is.
        irrigation: A record of the water that was applied.
    """

    noise_floor: Share = 1.0
    phase_sign: Share = 1.0
    crop: Share = 0.0
    vegetation_water: Share = 0.0
    texture: Share = 0.0
    probe: Share = 0.0
    coarse_product: Share = 0.0
    looks_error_db: float = Field(default=0.0, ge=0)
    incidence: Share = 1.0
    track: Share = 0.0
    position: Share = 0.0
    land_cover: Share = 0.0
    ndvi: Share = 0.0
    coarse: Share = 0.0
    errors: Annotated[KnowledgeErrors, packaged_unless_given("knowledge")] = Field(default_factory=no_changes)
    rain: Share = 0.0
    air_temperature: Share = 0.0
    irrigation: Share = 0.0


class _Reading(NamedTuple):
    """Moisture from a source other than the radar."""

    value_m3m3: Array
    stated_error_m3m3: Array
    available: Array


def _probe_readings(draws: Draws, errors: ProbeErrors, moisture: Array) -> _Reading:
    error_m3m3 = np.exp(draws.of(tuple(np.log(errors.error_m3m3)), draws.per_site))

    on_one_visit = draws.chance(errors.same_date_share, draws.per_site)
    date_of_site = draws.rng.integers(draws.dates, size=draws.per_site)
    date_of_field = draws.rng.integers(draws.dates, size=draws.per_field)
    first_reading = np.arange(draws.dates) == np.where(on_one_visit, date_of_site, date_of_field)
    would_repeat = draws.chance(errors.repeat_rate, draws.per_sample)
    visited_again = draws.chance(errors.repeated_share, draws.per_site)

    luck = draws.uniform(draws.per_field)
    every_field = draws.chance(errors.every_field_share, draws.per_site)
    has_probe = luck < np.where(every_field, 1, draws.uniform(draws.per_site))

    available = has_probe & (first_reading | (would_repeat & visited_again))
    return _Reading(moisture + error_m3m3 * draws.normal(draws.per_sample), error_m3m3, available)


def _coarse_readings(draws: Draws, errors: CoarsePriorErrors, moisture: Array) -> _Reading:
    """A coarse cell holds the site's mean, with a bias that lasts and noise that does not."""
    cell_mean = moisture.mean(axis=1, keepdims=True)
    error_m3m3 = draws.of(errors.error_m3m3, draws.per_site)
    bias = errors.lasting_part * draws.normal(draws.per_site)
    noise = errors.daily_part * draws.normal(draws.per_date)

    luck = draws.uniform(draws.per_date)
    gap_free = draws.chance(errors.gap_free_share, draws.per_site)
    available = luck < np.where(gap_free, 1, draws.of(errors.coverage, draws.per_site))

    scatter_in_cell = (moisture - cell_mean).std(axis=(1, 2), keepdims=True)
    guess = draws.factor(errors.stated_error_spread, draws.per_site)
    stated_error = np.hypot(error_m3m3, scatter_in_cell) * guess
    return _Reading(cell_mean + error_m3m3 * (bias + noise), stated_error, available)


def _moisture_prior(draws: Draws, knowledge: Knowledge, moisture: Array) -> dict[str, Array]:
    # One number decides both, from its two ends, so that a site seldom has both.
    source = draws.uniform(draws.per_site)
    probe = _probe_readings(draws, knowledge.errors.probe, moisture)
    coarse = _coarse_readings(draws, knowledge.errors.coarse_product, moisture)
    given = [
        (source < knowledge.probe) & probe.available,
        (1 - source < knowledge.coarse_product) & coarse.available,
    ]
    value = np.select(given, [probe.value_m3m3, coarse.value_m3m3], np.nan)
    return {
        "prior_mv_m3m3": np.clip(value, 0, knowledge.errors.wettest_prior_m3m3),
        "prior_mv_std_m3m3": np.select(given, [probe.stated_error_m3m3, coarse.stated_error_m3m3], np.nan),
    }


def _fields_given(draws: Draws, errors: KnowledgeErrors, share_of_sites: float) -> Array:
    """A user's table may have a column for only some of its fields."""
    has_column = draws.chance(share_of_sites, draws.per_site)
    luck = draws.uniform(draws.per_field)
    is_complete = draws.chance(errors.complete_share, draws.per_site)
    return np.asarray(has_column & (luck < np.where(is_complete, 1, errors.partly_filled)))


def _dates_given(draws: Draws, errors: KnowledgeErrors) -> Array:
    """Clouds and orbits leave gaps in other sensors' series."""
    gap_free = draws.chance(errors.coarse_product.gap_free_share, draws.per_site)
    coverage = np.where(gap_free, 1, draws.of(errors.coarse_product.coverage, draws.per_site))
    return draws.chance(coverage, draws.per_date)


def _stated_incidence(draws: Draws, knowledge: Knowledge, incidence_deg: Array) -> Array:
    if knowledge.incidence == 1:
        return incidence_deg
    error_deg = knowledge.errors.nominal_angle_error_deg * draws.normal(draws.per_site)
    nominal_deg = incidence_deg.mean(axis=(1, 2), keepdims=True) + error_deg
    nominal_deg = np.clip(nominal_deg, incidence_deg.min(), incidence_deg.max())
    return np.where(draws.chance(knowledge.incidence, draws.per_site), incidence_deg, nominal_deg)


def _of_the_landscape(draws: Draws, knowledge: Knowledge, labels: Mapping[str, Array]) -> dict[str, Array]:
    errors = knowledge.errors
    is_mislabelled = draws.chance(errors.wrong_cover_share, draws.per_field)
    land_cover = np.where(is_mislabelled, labels["second_cover_index"], labels["land_cover_index"])

    ndvi = labels["greenness"]
    mean_ndvi = ndvi.mean(axis=-1, keepdims=True)
    towards_peak = draws.of(errors.season_ndvi_towards_peak, draws.per_site)
    season_ndvi = mean_ndvi + towards_peak * (ndvi.max(axis=-1, keepdims=True) - mean_ndvi)
    dated_ndvi = np.where(_dates_given(draws, errors), ndvi, np.nan)
    ndvi = np.where(draws.chance(errors.season_ndvi_share, draws.per_site), season_ndvi, dated_ndvi)

    has_coarse = draws.chance(knowledge.coarse, draws.per_site)
    has_coarse_water = has_coarse & draws.chance(errors.coarse_water_share, draws.per_site)
    has_position = draws.chance(knowledge.position, draws.per_site)
    return {
        "track_index": np.where(
            draws.chance(knowledge.track, draws.per_site), labels["track_index"], UNKNOWN
        ),
        # Every site lies on the equator, so that nothing can be learnt from where it is.
        "lat_deg": np.where(has_position, labels["north"] / KM_PER_DEGREE, np.nan),
        "lon_deg": np.where(has_position, labels["east"] / KM_PER_DEGREE, np.nan),
        "land_cover_index": np.where(_fields_given(draws, errors, knowledge.land_cover), land_cover, UNKNOWN),
        "ndvi": np.where(_fields_given(draws, errors, knowledge.ndvi), ndvi, np.nan),
        "coarse_mv_m3m3": np.where(
            has_coarse & _dates_given(draws, errors), labels["coarse_moisture"], np.nan
        ),
        "coarse_vwc_kg_m2": np.where(has_coarse_water, labels["coarse_vegetation_water"], np.nan),
    }


def draw_knowledge(
    rng: np.random.Generator, knowledge: Knowledge, labels: Mapping[str, Array]
) -> dict[str, Array]:
    """Return observation variables, NaN where they are not known. An index is then `UNKNOWN`."""
    draws = Draws(rng, *labels["soil_moisture"].shape)
    errors = knowledge.errors
    water = (
        labels["vegetation_water"]
        * draws.factor(errors.vegetation_water.by_site, draws.per_site)
        * draws.factor(errors.vegetation_water.by_field, draws.per_field)
        * draws.factor(errors.vegetation_water.by_date, draws.per_sample)
    )
    has_texture = _fields_given(draws, errors, knowledge.texture)
    prior = _moisture_prior(draws, knowledge, labels["soil_moisture"])
    has_sign = draws.chance(knowledge.phase_sign, draws.per_site)
    has_crop = _fields_given(draws, errors, knowledge.crop)
    has_water = _fields_given(draws, errors, knowledge.vegetation_water)
    sand = labels["sand"] + errors.sand_error * draws.normal(draws.per_field)
    clay = labels["clay"] + errors.clay_error * draws.normal(draws.per_field)
    of_the_landscape = {}
    if "land_cover_index" in labels:
        of_the_landscape = _of_the_landscape(draws, knowledge, labels)
        is_one_value = draws.chance(errors.vegetation_water.season_share, draws.per_site)
        water = np.where(is_one_value, water.mean(axis=-1, keepdims=True), water)
    return {
        "incidence_deg": _stated_incidence(draws, knowledge, labels["incidence_deg"]),
        "phase_sign": np.where(has_sign, 1.0, np.nan),
        "crop_index": np.where(has_crop, labels["crop_index"], UNKNOWN),
        "vwc_kg_m2": np.where(has_water, water, np.nan),
        "sand_frac": np.where(has_texture, np.clip(sand, 0, 1), np.nan),
        "clay_frac": np.where(has_texture, np.clip(clay, 0, 1), np.nan),
        **prior,
        **of_the_landscape,
    }
