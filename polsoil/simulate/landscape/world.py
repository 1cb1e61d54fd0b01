"""Sites with a climate, from which their cover, soil and water follow. Arrays are (site, field, date)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from polsoil._arrays import Array, Values, from_db
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate import seasons
from polsoil.simulate.canopy.bank import CanopyBank, draw_bank
from polsoil.simulate.canopy.layers import Mechanisms
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape import climate, coarse, vegetation
from polsoil.simulate.landscape.settings import LAND_COVERS, Landscape
from polsoil.simulate.model_error import clutter_channels
from polsoil.simulate.prior import Crop, Prior, Weather
from polsoil.simulate.soil_water import Water, draw_bucket, run_water_balance
from polsoil.simulate.texture import Texture, texture_of
from polsoil.simulate.world import Label, Patch

# The water balance runs for one more column than there are fields: the cell of a coarse product.
_FIELDS = np.s_[:, :-1]
_CELL = np.s_[:, -1:]


@dataclass(frozen=True)
class _DrawsWithCell(Draws):
    local_share: float = 0.0

    def related(self) -> Array:
        """A cell averages out what is a field's own, and some of what is the site's."""
        likeness = self.of(self.site_likeness, self.per_site)
        shared = np.sqrt(likeness) * self.normal(self.per_site)
        values = shared + np.sqrt(1 - likeness) * self.normal(self.per_field)
        values[_CELL] = self.local_share * shared
        return np.asarray(values)


def _with_cell(of_fields: Array, of_cell: float) -> Array:
    return np.pad(of_fields, ((0, 0), (0, 1), (0, 0)), constant_values=of_cell)


@lru_cache(maxsize=4)  # a fit draws the same bank hundreds of times
def _bank(
    crops: tuple[Crop, ...], size: int, frequency_ghz: float, swath_deg: tuple[float, ...], seed: int
) -> CanopyBank:
    """With every crop that is grown, in turn, since the climate and not the bank says how common each is."""
    grown = np.flatnonzero([crop.share for crop in crops])
    crop_of = np.resize(grown, max(size, len(grown)))
    return draw_bank(np.random.default_rng(seed), crops, crop_of, frequency_ghz, swath_deg)


class LandscapeWorld:
    def __init__(self, draws: Draws, prior: Prior, landscape: Landscape) -> None:
        self._draws = draws
        self._prior = prior
        self._landscape = landscape
        self._bank_seed = int(draws.rng.integers(2**63))
        self._place = climate.draw_place(draws, landscape.climate)
        self._year = climate.draw_year(draws, prior.season, landscape.climate, prior.tuning)
        self.days = self._year.days
        self._track = seasons.draw_tracks(draws, prior.season, prior.tuning.schedule)

        usual_shares = vegetation.shares_in_climate(prior, landscape, self._place)
        self._shares = vegetation.draw_local_shares(draws, prior, landscape, usual_shares)
        self._main = vegetation.draw_stand(draws, prior, self._shares)
        around = vegetation.shares_around_a_field(prior, landscape, self._shares + usual_shares)
        self._second = vegetation.draw_stand(draws, prior, around)
        self._mixed = draws.of(prior.mixed_frac, draws.per_field)
        of_main = self._main.trait(landscape, "restlessness")
        of_second = self._second.trait(landscape, "restlessness")
        self.restlessness: Values = of_main + self._mixed * (of_second - of_main)

        irrigation = landscape.irrigation
        need = self._main.is_of("crop") + irrigation.grass_share * self._main.is_of("grass")
        need = need * self._place.share_if_drier_than(irrigation.needed_below_humidity)
        self._is_irrigated = draws.chance(need, draws.per_field)

        texture, water, self._local_lowness = self._draw_soil()
        self.texture = Texture(*(part[_FIELDS] for part in texture))
        self.water = Water(*(part[_FIELDS] for part in water))
        self._cell = Water(*(part[_CELL] for part in water))
        # A probe is one point. The patch that a radar averages is more like the district around it.
        patch_share = draws.of(landscape.patch_share, draws.per_site)
        self.water_in_patch = Water(
            *(
                point + patch_share * (cell - point)
                for point, cell in zip(self.water, self._cell, strict=True)
            )
        )
        self.water = self.water._replace(moisture=self._with_the_unforeseen(self.water.moisture))
        self._green_cover = np.zeros(draws.per_sample)

    def _draw_soil(self) -> tuple[Texture, Water, Array]:
        """Of the fields and the cell; and how low each field lies for its climate, as a normal score."""
        prior, landscape, place, tuning = self._prior, self._landscape, self._place, self._prior.tuning
        draws = _DrawsWithCell(**vars(self._draws), local_share=landscape.coarse.local_share)
        draws = replace(draws, fields=draws.fields + 1)
        weather = prior.season.weather or Weather()

        fineness = place.correlated(landscape.climate.clay_with_humidity, draws.related())
        fineness = fineness + _with_cell(self._main.trait(landscape, "fineness"), 0)
        texture = texture_of(prior.soil, fineness, draws.related(), tuning.sand_clay_correlation)
        local_lowness = draws.related()
        lowness = scipy.special.ndtr(place.correlated(landscape.climate.lowness_with_humidity, local_lowness))
        lowness = np.where(_with_cell(self._main.is_of("wetland"), False), 1, lowness)
        bucket = draw_bucket(draws, weather, texture, lowness, tuning.soil_water)
        forcing = climate.draw_forcing(
            draws,
            weather,
            landscape.climate,
            landscape.irrigation,
            tuning,
            place._replace(east_km=_with_cell(place.east_km, 0)),
            self._year,
            is_cropland=_with_cell(self._main.is_of("crop"), False),
            is_irrigated=_with_cell(self._is_irrigated, False),
        )
        exposure = _with_cell(self._main.trait(landscape, "exposure"), 1)[..., 0]
        forcing = forcing._replace(
            rain=exposure * forcing.rain, drying_per_day=exposure * forcing.drying_per_day
        )
        fed_from_below = tuning.soil_water.fed_from_below * draws.related_rank()
        fed_from_below *= _with_cell(self._main.trait(landscape, "buffering"), 1)
        water = run_water_balance(bucket, forcing, fed_from_below, tuning.soil_water)
        return texture, water, local_lowness[_FIELDS]

    def _with_the_unforeseen(self, moisture: Array) -> Array:
        """Errors that no sensor sees. Each factor has a mean of 1, so it only widens the intervals."""
        draws, spreads = self._draws, self._landscape.unforeseen

        def factor(log_spread: float, size: tuple[int, ...]) -> Array:
            return np.asarray(draws.factor(log_spread, size) * np.exp(-(log_spread**2) / 2))

        level = moisture.mean(axis=-1, keepdims=True)
        change = (moisture - level) * factor(spreads.change, draws.per_field)
        moisture = level * factor(spreads.level, draws.per_field) + change
        moisture = moisture * factor(spreads.by_date, draws.per_sample)
        return np.asarray(np.clip(moisture, *self._prior.tuning.soil_water.limits_m3m3))

    def roughness_cm(self) -> Array:
        return vegetation.draw_roughness(
            self._draws, self._prior, self._landscape, self._main, self._year, self._local_lowness
        )

    def incidence_deg(self, swath_deg: tuple[float, ...]) -> Array:
        draws, season = self._draws, self._prior.season
        track_range_deg = draws.of(self._landscape.track_spread_deg, draws.per_site)
        of_each_track_deg = track_range_deg * (draws.uniform((draws.sites, 1, season.tracks)) - 1 / 2)
        of_field_deg = draws.of(season.incidence_spread_deg, draws.per_site) * draws.normal(draws.per_field)
        offset_deg = np.take_along_axis(of_each_track_deg, self._track, axis=-1) + of_field_deg
        place = draws.uniform(draws.per_site) + offset_deg / seasons.width_deg(swath_deg)
        return seasons.folded_into_swath(place, swath_deg)

    def below_the_surface(self, bare: Channels, moisture: Array) -> Channels:
        """A term that falls exponentially with moisture (Wagner et al. 2022)."""
        draws, subsurface = self._draws, self._landscape.subsurface
        is_stony = draws.chance(self._place.share_if_drier_than(subsurface.below_humidity), draws.per_field)
        when_dry = is_stony * from_db(draws.of(subsurface.power_db, draws.per_field))
        power = when_dry * np.exp(-moisture / subsurface.hiding_m3m3)
        return bare.plus(clutter_channels(power, self._prior.tuning.backscatter))

    def bank(self, size: int, frequency_ghz: float, swath_deg: tuple[float, ...]) -> CanopyBank:
        return _bank(tuple(self._prior.crops.values()), size, frequency_ghz, swath_deg, self._bank_seed)

    def _canopy_of(self, bank: CanopyBank, crop: Array) -> Array:
        """Any of the bank's canopies of each field's crop."""
        by_crop = np.argsort(bank.crop, kind="stable")
        counts = np.bincount(bank.crop, minlength=len(self._prior.crops))
        first = np.cumsum(counts) - counts
        choice = (self._draws.uniform(crop.shape) * counts[crop]).astype(int)
        return np.asarray(by_crop[first[crop] + choice])

    def _draw_vigour(self) -> Array:
        settings = self._landscape.climate
        by_lowness = settings.vigour_with_lowness
        own = self._draws.normal(self._draws.per_field)
        local = by_lowness * self._local_lowness + np.sqrt(1 - by_lowness**2) * own
        # Irrigation frees a field from its climate.
        return np.where(
            self._is_irrigated, abs(own), self._place.correlated(settings.vigour_with_humidity, local)
        )

    def patches(self, bank: CanopyBank) -> Iterator[Patch]:
        draws, prior, landscape = self._draws, self._prior, self._landscape
        cover = draws.of(prior.cover, draws.per_field)
        for stand, area in ((self._main, 1 - self._mixed), (self._second, self._mixed)):
            canopy = self._canopy_of(bank, stand.crop)
            growth, green = vegetation.draw_growth(
                draws, prior, landscape, stand, self._year, self._draw_vigour()
            )
            green_kg_m2 = green * growth.amount * bank.water_kg_m2[canopy]
            self._green_cover += area * -np.expm1(-green_kg_m2 / stand.trait(landscape, "closing_kg_m2"))
            bounce_gain = from_db(stand.trait(landscape, "bounce_db"))
            browning_db = (1 - green) * stand.trait(landscape, "brown_db")
            volume_gain = from_db(stand.trait(landscape, "volume_db") + browning_db)
            yield Patch(canopy, area, cover, growth, bounce_gain, volume_gain)

    def seen_from_tracks(self, mechanisms: Mechanisms) -> Mechanisms:
        draws = self._draws
        spread_db = draws.of(self._landscape.track_db, draws.per_site)
        of_each_track_db = spread_db * draws.normal((draws.sites, draws.fields, self._prior.season.tracks))
        gain = from_db(np.take_along_axis(of_each_track_db, self._track, axis=-1))
        return Mechanisms(
            mechanisms.surface.scaled(gain), mechanisms.double_bounce.scaled(gain), mechanisms.volume
        )

    def ancillary(self) -> dict[str, Label]:
        draws, landscape = self._draws, self._landscape
        ndvi = vegetation.draw_ndvi(draws, landscape.ndvi, self._green_cover)
        peak_ndvi = ndvi.mean(axis=1, keepdims=True).max(axis=-1, keepdims=True)
        stem_kg_m2 = vegetation.mean_trait(self._prior, landscape, self._shares, "stem_kg_m2")
        cell_water = coarse.assumed_water_kg_m2(peak_ndvi, stem_kg_m2)
        product = coarse.draw_product(draws, landscape.coarse, self._cell, self.days, cell_water)
        return {
            "land_cover_index": Label(self._main.land_cover, {"names": list(LAND_COVERS)}, np.int8),
            "second_cover_index": Label(self._second.land_cover, {"names": list(LAND_COVERS)}, np.int8),
            "track_index": Label(self._track, {}, np.int8),
            "east": Label(self._place.east_km, {"units": "km"}),
            "north": Label(self._place.north_km, {"units": "km"}),
            "humidity": Label(self._place.humidity, {"units": "1"}),
            "irrigated": Label(self._is_irrigated, {}, np.int8),
            "greenness": Label(ndvi, {"units": "1", "long_name": "NDVI"}),
            "coarse_moisture": Label(product.moisture_m3m3, {"units": "m3 m-3"}),
            "coarse_vegetation_water": Label(product.vegetation_water_kg_m2, {"units": "kg m-2"}),
        }
