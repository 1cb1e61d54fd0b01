"""A landscape's soils, and their water on every day. Arrays are (site, field, day).

The water balance runs for one more column than there are fields: the cell of a coarse product.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape import weather as daily_weather
from polsoil.simulate.landscape.climate import Place, Year
from polsoil.simulate.landscape.profile import ROOT_ZONE_WEIGHTS, Forcing, Wetness, draw_wetness
from polsoil.simulate.landscape.settings import Landscape
from polsoil.simulate.landscape.vegetation import Stand
from polsoil.simulate.prior import Prior, Weather
from polsoil.simulate.ranges import quantile
from polsoil.simulate.soil_water import Bucket, Water, draw_bucket
from polsoil.simulate.texture import Texture, texture_of
from polsoil.simulate.tuning import Tuning

_FIELDS = np.s_[:, :-1]
_CELL = np.s_[:, -1:]
_HALF_FULL_HUMIDITY = 0.5  # at which a profile starts at `starting_wetness`


class Setting(NamedTuple):
    """What the soil's water depends on, besides the prior."""

    place: Place
    year: Year
    days: Array
    """Those of the whole calendar, counted from the first pass."""
    stand: Stand
    is_irrigated: Array
    is_tied: Array
    """Whether a site's soil goes with its cover."""
    is_steady: Array


class Soils(NamedTuple):
    texture: Texture
    local_topographic_wetness: Array
    """How low each field lies for its climate, as a normal score."""
    rain_mm: Array
    irrigation_mm: Array
    air: daily_weather.Air
    water: Water
    root_zone_m3m3: Array
    root_zone_fullness: Array
    """From 0, dried out, to 1 at field capacity."""
    cell: Water


@dataclass(frozen=True)
class _DrawsWithCell(Draws):
    local_share: float = 0.0

    def related(self) -> Array:
        """A cell averages out what differs between fields, and some of what the site has in common."""
        likeness = self.of(self.site_likeness, self.per_site)
        shared = np.sqrt(likeness) * self.normal(self.per_site)
        values = shared + np.sqrt(1 - likeness) * self.normal(self.per_field)
        values[_CELL] = self.local_share * shared
        return np.asarray(values)


def _with_cell(of_fields: Array, of_cell: float) -> Array:
    return np.pad(of_fields, ((0, 0), (0, 1), (0, 0)), constant_values=of_cell)


def _draw_forcing(
    draws: Draws, prior: Prior, landscape: Landscape, setting: Setting
) -> tuple[Forcing, daily_weather.Air, Array]:
    """Draw the forcing, with the air, and the rain as a gauge would catch it."""
    tuning, weather, climate = prior.tuning, prior.season.weather or Weather(), landscape.climate
    year, days = setting.year, setting.days
    place = setting.place._replace(east_km=_with_cell(setting.place.east_km, 0))
    rain_mm = daily_weather.draw_rain_mm(draws, weather, climate, tuning, place, year, days)
    air = daily_weather.draw_air(draws, climate, tuning, place, year, days, is_rainy=rain_mm[_CELL] > 0)
    irrigation_mm = daily_weather.draw_irrigation_mm(
        draws, landscape.irrigation, tuning, year, days, _with_cell(setting.is_irrigated, False)
    )

    drying_days = draws.of(weather.drying_days, draws.per_site) * place.humidity**climate.drying_with_humidity
    drying_days = drying_days * draws.factor(tuning.weather.drying_spread, draws.per_field)
    exposure = _with_cell(setting.stand.trait(landscape, "exposure"), 1).astype(np.float32)
    crop_uptake = daily_weather.draw_crop_uptake(draws, weather, tuning, year, days)
    forcing = Forcing(
        rain_mm=exposure * rain_mm,
        irrigation_mm=irrigation_mm,
        temperature_c=air.temperature_c,
        drying_per_day=air.evaporation * (exposure / drying_days).astype(np.float32),
        root_uptake=np.where(_with_cell(setting.stand.is_of("crop"), False), crop_uptake, np.float32(1)),
        share_before_storm=draws.uniform(air.temperature_c.shape)
        ** (1 / tuning.daily_weather.storm_lateness),
    )
    return forcing, air, rain_mm


def _held_steady(draws: Draws, wetness: Wetness, is_steady: Array, tuning: Tuning) -> Wetness:
    steadiness = (is_steady * quantile(tuning.variety.steadiness, draws.related_rank())).astype(np.float32)
    held_at = quantile(tuning.variety.steady_wetness, draws.related_rank()).astype(np.float32)
    return Wetness(*(layer + steadiness * (held_at - layer) for layer in wetness))


def _draw_moisture(
    draws: Draws, bucket: Bucket, wetness: Wetness, fed_from_below: Array, tuning: Tuning
) -> tuple[Water, Array]:
    """Return the water near the surface, and the mean of the root zone."""
    profile = tuning.profile
    floor_m3m3, span_m3m3 = bucket.floor_m3m3.astype(np.float32), bucket.span_m3m3.astype(np.float32)

    def moisture(layer: Array, offset_m3m3: Array | float = 0.0) -> Array:
        return np.asarray(
            np.clip(floor_m3m3 + span_m3m3 * layer + offset_m3m3, *tuning.soil_water.limits_m3m3)
        )

    def wander(log_spread: float) -> Array:
        return np.asarray(np.exp(log_spread * draws.red_noise(profile.wander_days, wetness.top.shape)))

    near_surface, at_depth = wander(profile.wander), wander(profile.deep_wander)
    at_probe = wetness.top + fed_from_below.astype(np.float32) * (wetness.subsoil - wetness.top)
    held = bucket.held.astype(np.float32)
    beyond_roots = profile.deep_floor_share * np.maximum(held - wetness.deep, 0)
    horizon_m3m3 = profile.deep_offset_m3m3 + profile.deep_spread_m3m3 * draws.normal(draws.per_field)
    horizon_m3m3 = horizon_m3m3.astype(np.float32)
    by_layer = {
        "top": moisture(at_probe * near_surface),
        "subsoil": moisture(wetness.subsoil * np.sqrt(near_surface * at_depth), horizon_m3m3 / 2),
        "deep": moisture((wetness.deep + beyond_roots) * at_depth, horizon_m3m3),
    }
    root_zone_m3m3 = np.asarray(sum(weight * by_layer[name] for name, weight in ROOT_ZONE_WEIGHTS.items()))
    water = Water(by_layer["top"], skin=moisture(wetness.skin * near_surface), freshness=wetness.plants)
    return water, root_zone_m3m3


def draw_soils(draws: Draws, prior: Prior, landscape: Landscape, setting: Setting) -> Soils:
    tuning, place, stand = prior.tuning, setting.place, setting.stand
    draws = _DrawsWithCell(**vars(draws), local_share=landscape.coarse.local_share)
    draws = replace(draws, fields=draws.fields + 1)

    is_sandy = draws.chance(tuning.variety.sandy_share, draws.per_site)
    sandy_shift = tuning.variety.sandy_shift * (is_sandy - tuning.variety.sandy_share)
    fineness = place.correlated(landscape.climate.clay_with_humidity, draws.related()) - sandy_shift
    fineness = fineness + _with_cell(stand.trait(landscape, "fineness") * setting.is_tied, 0)
    texture = texture_of(prior.soil, fineness, draws.related(), tuning.sand_clay_correlation)
    local_topographic_wetness = draws.related() - sandy_shift
    topographic_wetness = scipy.special.ndtr(
        place.correlated(landscape.climate.lowness_with_humidity, local_topographic_wetness)
    )
    topographic_wetness = np.where(_with_cell(stand.is_of("wetland"), False), 1, topographic_wetness)
    bucket = draw_bucket(
        draws, prior.season.weather or Weather(), texture, topographic_wetness, tuning.soil_water
    )

    forcing, air, rain_mm = _draw_forcing(draws, prior, landscape, setting)
    start = 2 * tuning.soil_water.starting_wetness * place.humidity / (place.humidity + _HALF_FULL_HUMIDITY)
    wetness = _held_steady(
        draws, draw_wetness(draws, bucket, forcing, start, tuning), setting.is_steady, tuning
    )
    fed_from_below = tuning.soil_water.fed_from_below * draws.related_rank()
    fed_from_below *= _with_cell(stand.trait(landscape, "buffering"), 1)
    water, root_zone_m3m3 = _draw_moisture(draws, bucket, wetness, fed_from_below, tuning)
    return Soils(
        texture=Texture(*(part[_FIELDS] for part in texture)),
        local_topographic_wetness=local_topographic_wetness[_FIELDS],
        rain_mm=rain_mm[_FIELDS],
        irrigation_mm=forcing.irrigation_mm[_FIELDS],
        air=air,
        water=Water(*(part[_FIELDS] for part in water)),
        root_zone_m3m3=root_zone_m3m3[_FIELDS],
        root_zone_fullness=np.minimum((wetness.subsoil + wetness.deep) / (2 * bucket.held), 1)[_FIELDS],
        cell=Water(*(part[_CELL] for part in water)),
    )
