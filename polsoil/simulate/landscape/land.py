"""One land, which knows no radar band: sites with a climate, from which their cover, soil and water follow.

Arrays are (site, field, date) on the dates of the radar's passes, and (site, field, day) on every day.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.simulate import seasons
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape import climate, coarse, vegetation
from polsoil.simulate.landscape.settings import LAND_COVERS, Landscape
from polsoil.simulate.landscape.soil import Setting, draw_soils
from polsoil.simulate.prior import Prior
from polsoil.simulate.soil_water import Water
from polsoil.simulate.world import Label

_MOISTURE = {"units": "m3 m-3"}
_TINY = 1e-6


class Plants(NamedTuple):
    """One kind of plant on a part of each field."""

    stand: vegetation.Stand
    growth: seasons.Growth
    green: Array
    """The share of it that is."""


class Labels(NamedTuple):
    by_date: dict[str, Label]
    by_day: dict[str, Label]
    """From `history_days` before the first pass. Those that a site's fields share have one column."""


class Land:
    def __init__(self, draws: Draws, prior: Prior, landscape: Landscape) -> None:
        self._draws, self._prior, self._landscape = draws, prior, landscape
        tuning, variety = prior.tuning, prior.tuning.variety
        self.bank_seed, self._observers_seed = draws.rng.integers(2**63, size=2).tolist()
        self.place = climate.draw_place(draws, landscape.climate, variety)
        self.year = climate.draw_year(draws, prior.season, landscape.climate, tuning, self.place)
        self.track = seasons.draw_tracks(draws, prior.season, tuning.schedule)
        self.is_steady = draws.chance(variety.steady_share, draws.per_site)

        self._is_tied = ~draws.chance(variety.untied_share, draws.per_site)
        score = np.where(self._is_tied, self.place.humidity_score, draws.normal(draws.per_site))
        self._habitat = self.place.with_humidity_score(score, landscape.climate)
        usual_shares = vegetation.shares_in_climate(prior, landscape, self._habitat)
        self._shares = vegetation.draw_local_shares(draws, prior, landscape, usual_shares)
        main = vegetation.draw_stand(draws, prior, self._shares)
        around = vegetation.shares_around_a_field(prior, landscape, self._shares + usual_shares)
        second = vegetation.draw_stand(draws, prior, around)
        self.is_irrigated = self._draw_irrigated(main)

        days = np.arange(-tuning.weather.spin_up_days, climate.longest_series_days(prior.season) + 1)
        setting = Setting(self.place, self.year, days, main, self.is_irrigated, self._is_tied, self.is_steady)
        self.soils = draw_soils(draws, prior, landscape, setting)
        self._at_probe_m3m3, self._root_zone_m3m3 = self._with_representativeness_error()
        self.roughness_rank = vegetation.draw_roughness_rank(
            draws, prior, landscape, main, self.year, self.soils.local_topographic_wetness
        )
        drought = self._draw_drought()
        self.main = self._draw_plants(main, drought)
        self.second = self._draw_plants(second, drought)
        self.plants = (self.main, self.second)
        mixed = draws.of(prior.mixed_frac, draws.per_field)
        self.areas = (1 - mixed, mixed)

    def on_dates(self, daily: Array) -> Array:
        """Return a daily series, on the dates of the passes."""
        index = self.year.days.astype(int) + self._prior.tuning.weather.spin_up_days
        return np.take_along_axis(daily, index, axis=-1).astype(float)

    def water_on_dates(self, water: Water) -> Water:
        return Water(*map(self.on_dates, water))

    @property
    def at_probe_m3m3(self) -> Array:
        return self.on_dates(self._at_probe_m3m3)

    def _draw_irrigated(self, stand: vegetation.Stand) -> Array:
        irrigation, variety = self._landscape.irrigation, self._prior.tuning.variety
        anyway = np.where(self.place.has_monsoon, variety.irrigated_in_monsoon, variety.irrigated_share)
        need = np.maximum(self.place.share_if_drier_than(irrigation.needed_below_humidity), anyway)
        share = need * (stand.is_of("crop") + irrigation.grass_share * stand.is_of("grass"))
        return self._draws.chance(share, self._draws.per_field)

    def _with_representativeness_error(self) -> tuple[Array, Array]:
        """Return the moisture with errors that no sensor sees.

        Each factor has a mean of 1, so it only widens the intervals.
        """
        draws, spreads = self._draws, self._landscape.unforeseen

        def factor(log_spread: float, size: tuple[int, ...]) -> Array:
            return draws.unbiased_factor(log_spread, size).astype(np.float32)

        of_level, of_change = factor(spreads.level, draws.per_field), factor(spreads.change, draws.per_field)

        def changed(moisture: Array, of_day: Values) -> Array:
            level = moisture.mean(axis=-1, keepdims=True)
            moisture = (level * of_level + (moisture - level) * of_change) * of_day
            return np.asarray(np.clip(moisture, *self._prior.tuning.soil_water.limits_m3m3))

        surface = self.soils.water.moisture
        return changed(surface, factor(spreads.by_date, surface.shape)), changed(
            self.soils.root_zone_m3m3, 1.0
        )

    def _draw_drought(self) -> Array:
        """Return the share of their green that water-limited perennials have lost, since the soil was
        wettest.
        """
        draws, variety = self._draws, self._prior.tuning.variety
        is_limited = draws.chance(variety.water_limited_share, draws.per_site) | self.place.has_monsoon
        fullness = self.soils.root_zone_fullness
        dryness = 1 - self.on_dates(fullness) / (fullness.max(axis=-1, keepdims=True) + _TINY)
        return np.asarray(is_limited * draws.of(variety.drought_loss, draws.per_site) * dryness)

    def _draw_plants(self, stand: vegetation.Stand, drought: Array) -> Plants:
        draws, settings = self._draws, self._landscape.climate
        by_wetness = settings.vigour_with_lowness * self._is_tied
        independent = draws.normal(draws.per_field)
        local = by_wetness * self.soils.local_topographic_wetness + np.sqrt(1 - by_wetness**2) * independent
        by_climate = self._habitat.correlated(settings.vigour_with_humidity, local)
        # Irrigation frees a field from its climate.
        vigour = np.where(self.is_irrigated, abs(independent), by_climate)
        growth, green = vegetation.draw_growth(
            draws, self._prior, self._landscape, stand, self.year, vigour, drought
        )
        return Plants(stand, growth, green)

    def labels(self, water_per_amount_kg_m2: Sequence[Values] = (1.0, 1.0)) -> Labels:
        """Return the truth, and what maps, an optical sensor and a radiometer say of it.

        A counted crop's water follows from its canopy, so the radar's bank states it, for `main` and
        `second`.
        """
        landscape, place, soils = self._landscape, self.place, self.soils
        draws = replace(self._draws, rng=np.random.default_rng(self._observers_seed))
        green_cover = np.zeros(draws.per_sample)
        for plants, area, water in zip(self.plants, self.areas, water_per_amount_kg_m2, strict=True):
            green_kg_m2 = plants.green * plants.growth.amount * water
            green_cover += area * -np.expm1(-green_kg_m2 / plants.stand.trait(landscape, "closing_kg_m2"))
        ndvi = vegetation.draw_ndvi(draws, landscape.ndvi, green_cover)
        peak_ndvi = ndvi.mean(axis=1, keepdims=True).max(axis=-1, keepdims=True)
        stem_kg_m2 = vegetation.mean_trait(self._prior, landscape, self._shares, "stem_kg_m2")
        cell_water = coarse.assumed_water_kg_m2(peak_ndvi, stem_kg_m2)
        product = coarse.draw_product(draws, landscape.coarse, soils.cell, cell_water)
        covers = {"names": list(LAND_COVERS)}
        by_date = {
            "land_cover_index": Label(self.main.stand.land_cover, covers, np.int8),
            "second_cover_index": Label(self.second.stand.land_cover, covers, np.int8),
            "track_index": Label(self.track, {}, np.int8),
            "east": Label(place.east_km, {"units": "km"}),
            "north": Label(place.north_km, {"units": "km"}),
            "humidity": Label(place.humidity, {"units": "1"}),
            "irrigated": Label(self.is_irrigated, {}, np.int8),
            "greenness": Label(ndvi, {"units": "1", "long_name": "NDVI"}),
            "coarse_moisture": Label(self.on_dates(product.moisture_m3m3), _MOISTURE),
            "coarse_vegetation_water": Label(product.vegetation_water_kg_m2, {"units": "kg m-2"}),
            "root_zone_moisture": Label(self.on_dates(self._root_zone_m3m3), _MOISTURE),
        }
        by_day = {
            "daily_soil_moisture": Label(self._at_probe_m3m3, _MOISTURE),
            "daily_root_zone_moisture": Label(self._root_zone_m3m3, _MOISTURE),
            "daily_rain": Label(soils.rain_mm, {"units": "mm"}),
            "daily_irrigation": Label(soils.irrigation_mm, {"units": "mm"}),
            "daily_air_temperature": Label(soils.air.temperature_c, {"units": "degC"}),
            "daily_coarse_moisture": Label(product.moisture_m3m3, _MOISTURE),
        }
        unkept_days = self._prior.tuning.weather.spin_up_days - history_days(self._prior)
        kept = {
            name: label._replace(values=np.asarray(label.values)[..., unkept_days:])
            for name, label in by_day.items()
        }
        return Labels(by_date, kept)


def history_days(prior: Prior) -> int:
    """Return how many days of a daily series come before the first pass."""
    return min(prior.tuning.daily_weather.history_days, prior.tuning.weather.spin_up_days)
