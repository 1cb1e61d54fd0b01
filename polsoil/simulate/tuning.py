"""The names and types of the simulator's tuned numbers.

Their values, units and reasons stand once, in `configs/tuning`.
"""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Annotated, Any

import yaml
from pydantic import BeforeValidator, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from polsoil._settings import Settings, merged
from polsoil.simulate.ranges import Correlation, Fraction, Range, Share, Spread, within


@cache
def _packaged(name: str) -> Any:
    return yaml.safe_load((resources.files("polsoil") / "configs" / "tuning" / f"{name}.yaml").read_bytes())


def no_changes() -> Any:
    return {}


def packaged_unless_given(name: str) -> BeforeValidator:
    """Fill in what a config leaves out, as do those stored before a number had a name."""

    def fill(given: Any) -> Any:
        return merged(_packaged(name), given) if isinstance(given, Mapping) else given

    return BeforeValidator(fill)


class ScheduleTuning(Settings):
    uneven_share: NonNegativeFloat
    gap_regularity: PositiveFloat
    longest_gap_days: PositiveFloat
    one_track_share: NonNegativeFloat


class FarmingTuning(Settings):
    typical_growth_days: PositiveFloat
    age_on_mean_date: Range
    sowing_age: float
    harvest_age: float
    sowing_spread: NonNegativeFloat
    ripening_age: float
    ripening_rate: NonNegativeFloat
    ripening_loss: NonNegativeFloat
    stubble_maturity: NonNegativeFloat
    days_to_tillage: NonNegativeFloat


class WeatherTuning(Settings):
    spin_up_days: NonNegativeInt
    spell_days: Spread
    spell_strength: NonNegativeFloat
    patchiness: Spread
    drying_spread: NonNegativeFloat
    dormant_slowing: PositiveFloat


class SoilWaterTuning(Settings):
    skin_capacity: PositiveFloat
    subsoil_capacity: PositiveFloat
    plant_capacity: PositiveFloat
    fed_from_below: NonNegativeFloat
    starting_wetness: NonNegativeFloat
    air_dry_m3m3: NonNegativeFloat
    floor_on_a_knoll: NonNegativeFloat
    floor_rise_with_lowness: NonNegativeFloat
    seepage_m3m3: NonNegativeFloat
    seepage_power: NonNegativeFloat
    scatter_m3m3: NonNegativeFloat
    least_span_m3m3: PositiveFloat
    swelling_m3m3: NonNegativeFloat
    packing_m3m3: NonNegativeFloat
    held_in_hollows_m3m3: NonNegativeFloat
    neutral_lowness: NonNegativeFloat
    least_held: NonNegativeFloat
    drainage_contrast: PositiveFloat
    organic_percent: NonNegativeFloat
    limits_m3m3: tuple[PositiveFloat, PositiveFloat]
    ceiling_on_a_knoll: NonNegativeFloat
    ceiling_rise_with_lowness: NonNegativeFloat
    ceiling_per_clay_m3m3: NonNegativeFloat
    ceiling_neutral_clay: NonNegativeFloat
    fresh_above_m3m3: PositiveFloat


class DailyWeatherTuning(Settings):
    history_days: NonNegativeInt
    top_soil_mm: PositiveFloat
    storm_tail: PositiveFloat
    overnight_share: Share
    storm_lateness: PositiveFloat
    summer_c: Range
    summer_with_humidity: Correlation
    doubling_c: PositiveFloat
    reference_c: float
    adaptation: Share
    sun_lead_days: float
    anomaly_c: Spread
    anomaly_days: PositiveFloat
    calm_summer_share: Share
    rain_cooling_c: float
    rainy_day_drying: Share
    melt_mm_per_c: NonNegativeFloat
    frozen_below_c: float
    frost_days: PositiveFloat


class ProfileTuning(Settings):
    top_depth_mm: Annotated[Range, within(5, 1000)]
    deep_capacity: PositiveFloat
    interception_mm: Spread
    runoff_share: Fraction
    bypass_share: Share
    subsoil_drying: PositiveFloat
    deep_drying: PositiveFloat
    rooting_spread: NonNegativeFloat
    unstressed_drying: NonNegativeFloat
    deep_drainage: PositiveFloat
    deep_floor_share: Share
    deep_offset_m3m3: float
    deep_spread_m3m3: NonNegativeFloat
    wander: NonNegativeFloat
    wander_days: PositiveFloat
    deep_wander: NonNegativeFloat


class VarietyTuning(Settings):
    monsoon_share: Share
    monsoon_sharpness: Spread
    monsoon_winter_slowing: Annotated[Range, within(1, 100)]
    monsoon_summer_c: Range
    monsoon_peak_day: Range
    two_crops_share: Share
    two_crops_in_monsoon: Share
    irrigated_share: Share
    irrigated_in_monsoon: Share
    water_limited_share: Share
    drought_loss: Fraction
    steady_share: Share
    steadiness: Fraction
    steady_wetness: Fraction
    steady_restlessness: Spread
    damped_share: Share
    damped_response: Fraction
    sandy_share: Share
    sandy_shift: NonNegativeFloat
    untied_share: Share
    unflagged_frost_share: Share
    unfrozen_m3m3: Fraction


class SensingTuning(Settings):
    site_offset: NonNegativeFloat
    field_offset: NonNegativeFloat
    date_offset: NonNegativeFloat
    sample_offset: NonNegativeFloat
    response_per_m3m3: NonNegativeFloat
    growth_with_moisture: NonNegativeFloat
    usual_m3m3: PositiveFloat
    driest_m3m3: NonNegativeFloat


class BackscatterTuning(Settings):
    drift_days: PositiveFloat
    drift_memory_days: PositiveFloat | None
    date_spread: NonNegativeFloat
    sudden_share: NonNegativeFloat
    sudden_tails: PositiveFloat
    sudden_limit: NonNegativeFloat
    shared_share: NonNegativeFloat
    growth_share: NonNegativeFloat
    wetting_m3m3: PositiveFloat
    level_share: NonNegativeFloat
    copolar_ratio_share: NonNegativeFloat
    crosspolar_share: NonNegativeFloat
    phase_deg_per_db: NonNegativeFloat
    decorrelation_per_db: NonNegativeFloat
    wet_plants_spread: Spread
    wet_plants_with_restlessness: NonNegativeFloat
    usual_freshness: NonNegativeFloat
    clutter_spread_db: NonNegativeFloat
    clutter_hv_ratio: NonNegativeFloat
    clutter_coherence: NonNegativeFloat
    flash_db: float
    flash_spread_db: NonNegativeFloat
    flash_by_date_db: Spread


class Tuning(Settings):
    """See `configs/tuning/prior.yaml`."""

    site_likeness: Fraction
    sand_clay_correlation: Correlation
    schedule: ScheduleTuning
    farming: FarmingTuning
    weather: WeatherTuning
    soil_water: SoilWaterTuning
    daily_weather: DailyWeatherTuning
    profile: ProfileTuning
    variety: VarietyTuning
    sensing: SensingTuning
    backscatter: BackscatterTuning


class VegetationWaterErrors(Settings):
    by_site: NonNegativeFloat
    by_field: NonNegativeFloat
    by_date: NonNegativeFloat
    season_share: NonNegativeFloat


class ProbeErrors(Settings):
    error_m3m3: tuple[PositiveFloat, PositiveFloat]
    same_date_share: NonNegativeFloat
    repeated_share: NonNegativeFloat
    repeat_rate: NonNegativeFloat
    every_field_share: NonNegativeFloat
    interval_days: Annotated[Range, within(1, 10_000)]
    unstated_share: Share
    faulty_share: Share
    fault_m3m3: NonNegativeFloat


class CoarsePriorErrors(Settings):
    error_m3m3: Spread
    lasting_part: NonNegativeFloat
    daily_part: NonNegativeFloat
    gap_free_share: NonNegativeFloat
    coverage: Fraction
    stated_error_spread: NonNegativeFloat


class RainErrors(Settings):
    grid_share: Share
    shared_gauge_share: Share
    gauge_bias: NonNegativeFloat
    gauge_noise: NonNegativeFloat
    morning_gauge_share: Share
    blocked_share: Share
    grid_bias: NonNegativeFloat
    grid_noise: Spread
    grid_missed: Fraction
    grid_smear: Fraction
    day_off_share: Share


class DailyErrors(Settings):
    temperature_bias_c: NonNegativeFloat
    temperature_noise_c: NonNegativeFloat
    irrigation_noise: NonNegativeFloat
    gappy_share: Share
    coverage: Fraction
    outage_share: Share
    outage_days: Annotated[Range, within(1, 10_000)]
    coarse_daily_share: Share
    coarse_composite_share: Share
    composite_days: PositiveInt


class KnowledgeErrors(Settings):
    """See `configs/tuning/knowledge.yaml`."""

    complete_share: NonNegativeFloat
    partly_filled: NonNegativeFloat
    vegetation_water: VegetationWaterErrors
    sand_error: NonNegativeFloat
    clay_error: NonNegativeFloat
    nominal_angle_error_deg: NonNegativeFloat
    wrong_cover_share: NonNegativeFloat
    season_ndvi_share: NonNegativeFloat
    season_ndvi_towards_peak: Fraction
    coarse_water_share: NonNegativeFloat
    probe: ProbeErrors
    coarse_product: CoarsePriorErrors
    rain: RainErrors
    daily: DailyErrors
    wettest_prior_m3m3: NonNegativeFloat
