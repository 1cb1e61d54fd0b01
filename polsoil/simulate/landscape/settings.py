"""The names and types of a landscape's numbers.

Their values, units and reasons stand in `configs/prior/world-unfitted.yaml`.
"""

from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import Field, NonNegativeFloat, PositiveFloat

from polsoil._settings import Settings
from polsoil.simulate.ranges import Correlation, Fraction, Range, Share, Spread, within

LandCover: TypeAlias = Literal["bare", "shrub", "grass", "crop", "wetland", "tree"]
LAND_COVERS: tuple[LandCover, ...] = get_args(LandCover)


class Climate(Settings):
    humidity: Annotated[Range, within(0.01, 10)]
    rain_with_humidity: float
    drying_with_humidity: float
    rain_seasonality: Fraction
    winter_slowing: Annotated[Range, within(1, 100)]
    summer_dates: Annotated[Range, within(-365, 365)]
    half_grown_day: Annotated[Range, within(-365, 365)]
    clay_with_humidity: Correlation
    lowness_with_humidity: Correlation
    vigour_with_humidity: Correlation
    vigour_with_lowness: Correlation
    extent_km: Annotated[Range, within(0, 5000)]
    storm_km: PositiveFloat


class Irrigation(Settings):
    needed_below_humidity: PositiveFloat
    grass_share: Share
    interval_days: Annotated[Range, within(1, 100)]
    fill: Annotated[Range, within(0, 10)]


class Cover(Settings):
    humidity: PositiveFloat
    breadth: PositiveFloat
    closing_kg_m2: PositiveFloat
    winter_loss: Share
    restlessness: NonNegativeFloat
    stem_kg_m2: NonNegativeFloat
    buffering: Share = 1.0
    exposure: PositiveFloat = 1.0
    fineness: float = 0.0
    roughness: PositiveFloat = 1.0
    bounce_db: float = 0.0
    volume_db: float = 0.0
    brown_db: float = 0.0
    brown_water: Share = 1.0


class Subsurface(Settings):
    below_humidity: PositiveFloat
    power_db: Annotated[Range, within(-80, 0)]
    hiding_m3m3: PositiveFloat


class Ndvi(Settings):
    of_soil: Fraction
    of_full_cover: Fraction
    leaf_fall: Fraction
    field_error: NonNegativeFloat
    date_error: NonNegativeFloat


class Coarse(Settings):
    local_share: Share
    skin_share: Share
    pivot_m3m3: Share
    level_gain: NonNegativeFloat
    change_gain: Spread
    bias_m3m3: float
    bias_spread_m3m3: NonNegativeFloat
    noise_m3m3: Fraction
    slow_error_m3m3: NonNegativeFloat
    dense_kg_m2: PositiveFloat
    dense_bias_m3m3: float
    dense_spread_m3m3: NonNegativeFloat
    stuck_share: Share
    stuck_m3m3: Fraction
    stuck_gain: NonNegativeFloat
    water_spread: NonNegativeFloat
    modelled_share: Share
    modelled_bias_m3m3: Annotated[Range, within(-1, 1)]
    limits_m3m3: tuple[Share, Share]
    bounded_share: Share = 0.0
    bounded_bias_m3m3: Annotated[Range, within(-1, 1)] = (0.0,)
    bounded_floor_m3m3: Fraction = (0.0,)
    bounded_ceiling_m3m3: Fraction = (1.0,)


class RepresentativenessError(Settings):
    level: NonNegativeFloat
    change: NonNegativeFloat
    by_date: NonNegativeFloat


class Landscape(Settings):
    climate: Climate
    irrigation: Irrigation
    local_preference: NonNegativeFloat
    woody_preference: PositiveFloat
    untilled_roughness_spread: NonNegativeFloat
    smoothing_with_lowness: Correlation = 0.0
    covers: Annotated[dict[LandCover, Cover], Field(min_length=len(LAND_COVERS))]
    patch_share: Fraction
    track_spread_deg: Spread
    track_db: Spread
    subsurface: Subsurface
    ndvi: Ndvi
    coarse: Coarse
    unforeseen: RepresentativenessError
