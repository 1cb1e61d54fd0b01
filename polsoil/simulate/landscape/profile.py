"""The daily water balance of a soil profile: three layers, each of which spills and drains into the next.

It is a cascade of the buckets of `soil_water`, driven in mm. Arrays are (site, field, day). Wetness runs from
0, dried out, to 1, saturated.
"""

import math
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.simulate.draws import Draws
from polsoil.simulate.soil_water import Bucket
from polsoil.simulate.tuning import Tuning

LAYERS = ("top", "subsoil", "deep")
# Of the top 50 cm: 0 to 5 cm, 5 to 20 cm, and 20 to 50 cm.
ROOT_ZONE_WEIGHTS = {"top": 0.1, "subsoil": 0.3, "deep": 0.6}
_TOP = LAYERS.index("top")


class Forcing(NamedTuple):
    rain_mm: Array
    irrigation_mm: Array
    temperature_c: Array
    drying_per_day: Array
    """The share of the top soil's water that evaporates, under half-grown plants."""
    root_uptake: Array
    """The factor by which plants change that, in the layers that their roots reach."""
    share_before_storm: Array
    """The share of each day that has passed when its water arrives."""


class Wetness(NamedTuple):
    """The mean of each day."""

    top: Array
    subsoil: Array
    deep: Array
    skin: Array
    plants: Array


class _Soil(NamedTuple):
    """Each is (site, field), or (site, field, layer)."""

    capacity_mm: Array
    drying_factor: Array
    drained_per_day: Array
    held: Array
    start: Array
    interception_mm: Array
    runoff_share: Array
    soaking_share: Array
    """(layer,): of the water that reaches it. The rest runs on down cracks and root channels."""
    skin_capacity: float
    plant_capacity: float
    unstressed_drying: float
    melt_mm_per_c: float


@kernel
def _wetted(wetness: float, water_mm: float, capacity_mm: float) -> float:
    """The wetter a layer is, the less of a storm it keeps."""
    return 1 - (1 - wetness) * math.exp(-water_mm / capacity_mm) if water_mm > 0 else wetness


@kernel
def _step_through_days(forcing: Forcing, soil: _Soil, layers: Array, skin: Array, plants: Array) -> None:
    sites, fields, days = skin.shape
    soaking = soil.soaking_share[_TOP]
    for site in range(sites):
        for field in range(fields):
            capacity_mm, held = soil.capacity_mm[site, field], soil.held[site, field]
            wetness = np.full(len(capacity_mm), soil.start[site, field])
            skin_wetness = plant_wetness = wetness[_TOP]
            snow_mm = 0.0
            for day in range(days):
                rain_mm, temperature_c = (
                    forcing.rain_mm[site, field, day],
                    forcing.temperature_c[site, 0, day],
                )
                irrigation_mm = forcing.irrigation_mm[site, field, day]
                drying = forcing.drying_per_day[site, field, day]
                after_storm = 1 - forcing.share_before_storm[site, 0, day]

                # Snow melts by degree-days (Hock 2003).
                if temperature_c < 0:
                    snow_mm, rain_mm = snow_mm + rain_mm, 0.0
                melt_mm = min(snow_mm, soil.melt_mm_per_c * max(temperature_c, 0.0))
                snow_mm -= melt_mm
                water_mm = max(rain_mm - soil.interception_mm[site, field], 0.0) + melt_mm + irrigation_mm

                plant_wetness /= 1 + drying / soil.plant_capacity
                plant_wetness = _wetted(
                    plant_wetness, soaking * rain_mm, soil.plant_capacity * capacity_mm[_TOP]
                )
                plants[site, field, day] = plant_wetness

                before = skin_wetness / (1 + drying / soil.skin_capacity)
                before -= soil.drained_per_day[site, field, _TOP] * max(before - held, 0.0)
                skin_wetness = _wetted(before, soaking * water_mm, soil.skin_capacity * capacity_mm[_TOP])
                skin[site, field, day] = before + after_storm * (skin_wetness - before)

                for layer in range(len(wetness)):
                    rate = (
                        drying
                        * forcing.root_uptake[site, field, day]
                        * soil.drying_factor[site, field, layer]
                    )
                    stress = 1 + soil.unstressed_drying * min(wetness[layer] / held, 1.0)
                    before = wetness[layer] / (1 + rate * (1 + soil.unstressed_drying) / stress)

                    drained_mm = (
                        soil.drained_per_day[site, field, layer]
                        * max(before - held, 0.0)
                        * capacity_mm[layer]
                    )
                    if layer + 1 < len(wetness):  # a full layer holds up the one above, as a water table does
                        drained_mm = min(drained_mm, (1 - wetness[layer + 1]) * capacity_mm[layer + 1])
                    before -= drained_mm / capacity_mm[layer]

                    wetness[layer] = _wetted(before, water_mm * soil.soaking_share[layer], capacity_mm[layer])
                    layers[layer, site, field, day] = before + after_storm * (wetness[layer] - before)
                    spilt_mm = water_mm - (wetness[layer] - before) * capacity_mm[layer]
                    water_mm = drained_mm + spilt_mm * (1 - soil.runoff_share[site, field] * (layer == _TOP))


def draw_wetness(draws: Draws, bucket: Bucket, forcing: Forcing, start: Array, tuning: Tuning) -> Wetness:
    """`start` is the wetness on the first day, as a share of that at field capacity."""
    profile, soil_water = tuning.profile, tuning.soil_water
    relative_capacity = np.array([1, soil_water.subsoil_capacity, profile.deep_capacity])
    top_capacity_mm = bucket.span_m3m3 * draws.of(profile.top_depth_mm, draws.per_field)
    rooting = draws.factor(profile.rooting_spread, draws.per_field)
    drying_factor = np.concatenate(
        [np.ones_like(rooting), profile.subsoil_drying * rooting, profile.deep_drying * rooting], axis=-1
    )
    relative_drainage = np.geomspace(1, profile.deep_drainage, len(LAYERS))
    soil = _Soil(
        capacity_mm=top_capacity_mm * relative_capacity,
        drying_factor=drying_factor,
        drained_per_day=-np.expm1(-bucket.drainage_per_day * relative_drainage),
        held=bucket.held[..., 0],
        start=np.minimum(start * bucket.held, 1)[..., 0],
        interception_mm=draws.of(profile.interception_mm, draws.per_field)[..., 0],
        runoff_share=draws.of(profile.runoff_share, draws.per_field)[..., 0],
        soaking_share=np.array([1 - profile.bypass_share, 1 - profile.bypass_share, 1]),
        skin_capacity=soil_water.skin_capacity,
        plant_capacity=soil_water.plant_capacity,
        unstressed_drying=profile.unstressed_drying,
        melt_mm_per_c=tuning.daily_weather.melt_mm_per_c,
    )
    layers = np.empty((len(LAYERS), *forcing.rain_mm.shape), np.float32)
    skin, plants = np.empty((2, *forcing.rain_mm.shape), np.float32)
    forcing = Forcing(*(np.ascontiguousarray(part, np.float32) for part in forcing))
    _step_through_days(forcing, soil, layers, skin, plants)
    return Wetness(**dict(zip(LAYERS, layers, strict=True)), skin=skin, plants=plants)
