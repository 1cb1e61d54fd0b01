"""A land as one radar sees it. Arrays are (site, field, date)."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from polsoil._arrays import Array, Values, from_db
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate import seasons
from polsoil.simulate.canopy.bank import CanopyBank, draw_bank
from polsoil.simulate.canopy.layers import Mechanisms
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.land import Land
from polsoil.simulate.model_error import clutter_channels
from polsoil.simulate.prior import Crop, Prior
from polsoil.simulate.ranges import quantile
from polsoil.simulate.soil_water import Water
from polsoil.simulate.world import Patch


@lru_cache(maxsize=4)  # a fit draws the same bank hundreds of times
def _bank(
    crops: tuple[Crop, ...], size: int, frequency_ghz: float, swath_deg: tuple[float, ...], seed: int
) -> CanopyBank:
    """Draw a bank with every crop that is grown, in turn, since the climate and not the bank says how common
    each is.
    """
    grown = np.flatnonzero([crop.share for crop in crops])
    crop_of = np.resize(grown, max(size, len(grown)))
    return draw_bank(np.random.default_rng(seed), crops, crop_of, frequency_ghz, swath_deg)


class LandscapeWorld:
    def __init__(self, draws: Draws, prior: Prior, land: Land) -> None:
        """`draws` and `prior` are the radar's. The land has its random numbers already."""
        assert prior.landscape
        self._draws, self._prior, self._landscape, self._land = draws, prior, prior.landscape, land
        self.days = land.year.days
        self.texture = land.soils.texture
        at_point = land.water_on_dates(land.soils.water)
        self.water = at_point._replace(moisture=land.at_probe_m3m3)
        self.water_in_patch = self._as_the_radar_senses(at_point)
        self.water_per_amount_kg_m2: list[Array] = []

        of_covers = sum(
            area * plants.stand.trait(self._landscape, "restlessness")
            for plants, area in zip(land.plants, land.areas, strict=True)
        )
        if_steady = draws.of(prior.tuning.variety.steady_restlessness, draws.per_site)
        self.temporal_noise: Values = of_covers * np.where(land.is_steady, if_steady, 1)

    def _as_the_radar_senses(self, at_point: Water) -> Water:
        draws, land, tuning = self._draws, self._land, self._prior.tuning
        # A probe is one point. The patch that a radar averages is more like the district around it.
        patch_share = draws.of(self._landscape.patch_share, draws.per_site)
        cell = land.water_on_dates(land.soils.cell)
        patch = Water(
            *(here + patch_share * (around - here) for here, around in zip(at_point, cell, strict=True))
        )

        is_damped = draws.chance(tuning.variety.damped_share, draws.per_site)
        response = np.where(is_damped, draws.of(tuning.variety.damped_response, draws.per_site), 1)
        keeps_frost = draws.chance(tuning.variety.unflagged_frost_share, draws.per_site)
        is_frozen = keeps_frost * land.on_dates(land.soils.air.is_frozen(tuning.daily_weather))
        most_liquid_m3m3 = np.where(
            is_frozen, draws.of(tuning.variety.unfrozen_m3m3, draws.per_field), np.inf
        )

        def sensed(moisture: Array) -> Array:
            level = moisture.mean(axis=-1, keepdims=True)
            return np.asarray(np.minimum(level + response * (moisture - level), most_liquid_m3m3))

        return patch._replace(moisture=sensed(patch.moisture), skin=sensed(patch.skin))

    def roughness_cm(self) -> Array:
        """Each band feels its own scales of one surface."""
        height_cm = quantile(self._prior.soil.rms_height_cm, self._land.roughness_rank)
        return np.asarray(height_cm * self._land.main.stand.trait(self._landscape, "roughness"))

    def incidence_deg(self, swath_deg: tuple[float, ...]) -> Array:
        draws, season = self._draws, self._prior.season
        track_range_deg = draws.of(self._landscape.track_spread_deg, draws.per_site)
        of_each_track_deg = track_range_deg * (draws.uniform((draws.sites, 1, season.tracks)) - 1 / 2)
        of_field_deg = draws.of(season.incidence_spread_deg, draws.per_site) * draws.normal(draws.per_field)
        offset_deg = np.take_along_axis(of_each_track_deg, self._land.track, axis=-1) + of_field_deg
        place = draws.uniform(draws.per_site) + offset_deg / seasons.width_deg(swath_deg)
        return seasons.folded_into_swath(place, swath_deg)

    def below_the_surface(self, bare: Channels, moisture: Array) -> Channels:
        """Return a term that falls exponentially with moisture (Wagner et al. 2022)."""
        draws, subsurface = self._draws, self._landscape.subsurface
        stony_share = self._land.place.share_if_drier_than(subsurface.below_humidity)
        is_stony = draws.chance(stony_share, draws.per_field)
        when_dry = is_stony * from_db(draws.of(subsurface.power_db, draws.per_field))
        power = when_dry * np.exp(-moisture / subsurface.hiding_m3m3)
        return bare.plus(clutter_channels(power, self._prior.tuning.backscatter))

    def bank(self, size: int, frequency_ghz: float, swath_deg: tuple[float, ...]) -> CanopyBank:
        return _bank(tuple(self._prior.crops.values()), size, frequency_ghz, swath_deg, self._land.bank_seed)

    def _canopy_of(self, bank: CanopyBank, crop: Array) -> Array:
        """Choose any of the bank's canopies of each field's crop."""
        by_crop = np.argsort(bank.crop, kind="stable")
        counts = np.bincount(bank.crop, minlength=len(self._prior.crops))
        first = np.cumsum(counts) - counts
        choice = (self._draws.uniform(crop.shape) * counts[crop]).astype(int)
        return np.asarray(by_crop[first[crop] + choice])

    def patches(self, bank: CanopyBank) -> Iterator[Patch]:
        landscape = self._landscape
        cover = self._draws.of(self._prior.cover, self._draws.per_field)
        for (stand, growth, green), area in zip(self._land.plants, self._land.areas, strict=True):
            canopy = self._canopy_of(bank, stand.crop)
            self.water_per_amount_kg_m2.append(bank.water_kg_m2[canopy])
            bounce_gain = from_db(stand.trait(landscape, "bounce_db"))
            browning_db = (1 - green) * stand.trait(landscape, "brown_db")
            volume_gain = from_db(stand.trait(landscape, "volume_db") + browning_db)
            yield Patch(canopy, area, cover, growth, bounce_gain, volume_gain)

    def seen_from_tracks(self, mechanisms: Mechanisms) -> Mechanisms:
        draws = self._draws
        spread_db = draws.of(self._landscape.track_db, draws.per_site)
        of_each_track_db = spread_db * draws.normal((draws.sites, draws.fields, self._prior.season.tracks))
        gain = from_db(np.take_along_axis(of_each_track_db, self._land.track, axis=-1))
        return Mechanisms(
            mechanisms.surface.scaled(gain), mechanisms.double_bounce.scaled(gain), mechanisms.volume
        )
