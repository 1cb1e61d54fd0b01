"""The water balance of the top soil: buckets that rain fills, and that drain and dry.

Arrays are (site, field, date). Wetness runs from 0, dried out, to 1, saturated.
"""

import math
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.simulate.dielectrics.wang_schmugge import wilting_point
from polsoil.simulate.draws import Draws
from polsoil.simulate.prior import Weather
from polsoil.simulate.texture import LOAM, Texture, field_capacity, porosity, relative_conductivity
from polsoil.simulate.tuning import SoilWaterTuning
from polsoil.simulate.weather import Forcing


class Water(NamedTuple):
    moisture: Array
    """Of the top 5 cm, as a probe reads it, in m³/m³."""
    skin: Array
    """Of the top centimetre or two, which a shower soaks and a sunny day dries."""
    freshness: Array
    """From 0 to 1: how lately it has rained."""


class Bucket(NamedTuple):
    floor_m3m3: Array
    """The moisture that the soil dries to."""
    span_m3m3: Array
    """From the floor to saturation."""
    held: Array
    """The wetness at field capacity."""
    drainage_per_day: Array
    """The rate at which water above field capacity leaves."""


def draw_bucket(
    draws: Draws, weather: Weather, texture: Texture, topographic_wetness: Array, tuning: SoilWaterTuning
) -> Bucket:
    """`topographic_wetness` runs from 0 on a knoll to 1 in a hollow that stays wet."""
    sand, clay = texture
    share_of_wilting = tuning.floor_on_a_knoll + tuning.floor_rise_with_lowness * topographic_wetness
    seepage = tuning.seepage_m3m3 * topographic_wetness**tuning.seepage_power
    floor = tuning.air_dry_m3m3 + wilting_point(sand, clay) * share_of_wilting + seepage
    scatter = tuning.scatter_m3m3 * draws.normal(draws.per_field)

    if weather.drainage_days is None:
        share_of_pores = tuning.ceiling_on_a_knoll + tuning.ceiling_rise_with_lowness * topographic_wetness
        held_by_clay = tuning.ceiling_per_clay_m3m3 * (clay - tuning.ceiling_neutral_clay)
        ceiling = porosity(sand, clay) * share_of_pores + held_by_clay + scatter
        span = np.maximum(ceiling - floor, tuning.least_span_m3m3)
        return Bucket(floor, span, held=np.ones_like(span), drainage_per_day=np.zeros_like(span))

    swelling = tuning.swelling_m3m3 * np.maximum(clay - LOAM.clay, 0)
    saturation = porosity(sand, clay) + swelling + tuning.packing_m3m3 * draws.related()
    span = np.maximum(saturation - floor, tuning.least_span_m3m3)

    ponding = tuning.held_in_hollows_m3m3 * (topographic_wetness - tuning.neutral_lowness)
    capacity = field_capacity(sand, clay, tuning.organic_percent) + ponding + scatter
    held = np.clip((capacity - floor) / span, tuning.least_held, 1)

    on_the_flat = relative_conductivity(sand, clay) / draws.of(weather.drainage_days, draws.per_site)
    drainage_per_day = on_the_flat * tuning.drainage_contrast ** (1 / 2 - topographic_wetness)
    return Bucket(floor, span, held, drainage_per_day)


@kernel
def _step_through_days(
    rain: Array, drying: Array, drained: Array, held: Array, start: Array, day_index: Array, out: Array
) -> None:
    sites, fields, dates = out.shape
    for site in range(sites):
        for field in range(fields):
            wetness = start[site, field]
            day = 0
            for date in range(dates):
                while day <= day_index[site, date]:
                    wetness *= math.exp(-drying[day, site, field])
                    if rain[day, site, field] > 0:  # the wetter the soil, the more of a storm runs off
                        wetness = 1 - (1 - wetness) * math.exp(-rain[day, site, field])
                    wetness -= drained[site, field] * max(wetness - held[site, field], 0.0)
                    day += 1
                out[site, field, date] = wetness


def run_water_balance(
    bucket: Bucket, forcing: Forcing, fed_from_below: Array, tuning: SoilWaterTuning
) -> Water:
    """`fed_from_below` is the share of a probe's reading that follows the subsoil."""
    held = bucket.held[..., 0]

    def wetness(capacity: float, rooted: bool, drains: bool = True) -> Array:
        """Return the wetness of one layer. A larger bucket fills, drains and dries more slowly."""
        drying = forcing.drying_per_day * (forcing.root_uptake if rooted else 1) / capacity
        drained = -np.expm1(-bucket.drainage_per_day[..., 0] / capacity) * drains
        out = np.empty((*held.shape, forcing.day_index.shape[-1]), np.float32)
        _step_through_days(
            forcing.rain / capacity,
            np.broadcast_to(drying, forcing.rain.shape),
            drained,
            held,
            tuning.starting_wetness * held,
            forcing.day_index,
            out,
        )
        return out

    def moisture(layer: Array) -> Array:
        return np.asarray(np.clip(bucket.floor_m3m3 + bucket.span_m3m3 * layer, *tuning.limits_m3m3))

    top = wetness(1.0, rooted=True)
    subsoil = wetness(tuning.subsoil_capacity, rooted=True)
    return Water(
        moisture=moisture(top + fed_from_below * (subsoil - top)),
        skin=moisture(wetness(tuning.skin_capacity, rooted=False)),
        freshness=wetness(tuning.plant_capacity, rooted=False, drains=False),
    )
