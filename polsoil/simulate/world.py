"""What the sampler asks of a world, and the simpler of the two: farmland through one season.

The other is `landscape.world`. Arrays are (site, field, date).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate import seasons
from polsoil.simulate.canopy.bank import CanopyBank, draw_bank
from polsoil.simulate.canopy.layers import Mechanisms
from polsoil.simulate.draws import Draws
from polsoil.simulate.prior import Prior
from polsoil.simulate.ranges import pick
from polsoil.simulate.soil_water import Water, draw_bucket, run_water_balance
from polsoil.simulate.texture import Texture, texture_of
from polsoil.simulate.weather import draw_forcing


class Patch(NamedTuple):
    """A part of each field that one canopy takes."""

    canopy: Array
    """Its position in the bank."""
    area: Array
    """Its share of the field."""
    cover: Array
    """The share of that area under plants, which hold all of its water."""
    growth: seasons.Growth
    bounce_gain: Values = 1.0
    volume_gain: Values = 1.0


class Label(NamedTuple):
    values: Values
    attributes: dict[str, Any]
    dtype: type = np.float32


class World(Protocol):
    """Its methods draw random numbers, so the order in which they are called is part of a seed's result."""

    days: Array
    texture: Texture
    water: Water
    """Where a probe would stand."""
    water_in_patch: Water
    """Over the ground that the radar averages."""
    temporal_noise: Values
    """A factor on the model error that changes by date."""

    def roughness_cm(self) -> Array: ...

    def incidence_deg(self, swath_deg: tuple[float, ...]) -> Array: ...

    def below_the_surface(self, bare: Channels, moisture: Array) -> Channels:
        """Return the soil's backscatter, with any that comes from within it."""

    def bank(self, size: int, frequency_ghz: float, swath_deg: tuple[float, ...]) -> CanopyBank: ...

    def patches(self, bank: CanopyBank) -> Iterator[Patch]:
        """The first is the one that the field is named for."""

    def seen_from_tracks(self, mechanisms: Mechanisms) -> Mechanisms: ...


class OneSeason:
    """Sites that have no place or climate: each draws its weather, soils and crops independently."""

    temporal_noise: Values = 1.0

    def __init__(self, draws: Draws, prior: Prior) -> None:
        self._draws = draws
        self._prior = prior
        tuning = prior.tuning
        self._calendar = seasons.draw_calendar(draws, prior.season, tuning.schedule, tuning.farming)
        self.days = self._calendar.days
        self.texture = texture_of(prior.soil, draws.related(), draws.related(), tuning.sand_clay_correlation)
        self.water = self.water_in_patch = self._draw_water()

    def _draw_water(self) -> Water:
        draws, weather, tuning = self._draws, self._prior.season.weather, self._prior.tuning
        if weather is None:
            moisture = draws.of(self._prior.soil.moisture, draws.per_sample)
            freshness = np.minimum(moisture / tuning.soil_water.fresh_above_m3m3, 1)
            return Water(moisture, skin=moisture, freshness=freshness)
        bucket = draw_bucket(draws, weather, self.texture, draws.related_rank(), tuning.soil_water)
        forcing = draw_forcing(draws, weather, self._calendar, tuning)
        fed_from_below = tuning.soil_water.fed_from_below * draws.related_rank()
        return run_water_balance(bucket, forcing, fed_from_below, tuning.soil_water)

    def roughness_cm(self) -> Array:
        prior = self._prior
        return seasons.draw_roughness(
            self._draws, prior.soil.rms_height_cm, self._calendar, prior.tuning.farming
        )

    def incidence_deg(self, swath_deg: tuple[float, ...]) -> Array:
        return seasons.draw_incidence(self._draws, self._prior.season, self._prior.tuning.schedule, swath_deg)

    def below_the_surface(self, bare: Channels, moisture: Array) -> Channels:
        return bare

    def bank(self, size: int, frequency_ghz: float, swath_deg: tuple[float, ...]) -> CanopyBank:
        crops, rng = self._prior.crops, self._draws.rng
        crop_of = pick(rng, {name: crop.share for name, crop in crops.items()}, size)
        return draw_bank(rng, list(crops.values()), crop_of, frequency_ghz, swath_deg)

    def _choose_canopies(self, bank_size: int) -> Array:
        """Some sites grow one or two things, and others a different one in every field."""
        draws = self._draws
        grown = draws.rng.integers(bank_size, size=draws.per_field)
        variety = draws.rng.integers(1, 2 * draws.fields + 1, draws.per_site)
        return np.take_along_axis(grown, np.arange(draws.fields)[:, None] % variety, axis=1)

    def patches(self, bank: CanopyBank) -> Iterator[Patch]:
        draws, prior = self._draws, self._prior
        main = self._choose_canopies(len(bank.crop))
        cover = draws.of(prior.cover, draws.per_field)
        mixed = draws.of(prior.mixed_frac, draws.per_field)
        parts = [(main, 1 - mixed)]
        if mixed.any():
            parts.append((draws.rng.integers(len(bank.crop), size=draws.per_field), mixed))
        crops = list(prior.crops.values())
        for canopy, area in parts:
            growth = seasons.draw_growth(
                draws,
                crops,
                bank.crop[canopy],
                self._calendar,
                prior.season.water_drift,
                prior.tuning.farming,
            )
            yield Patch(canopy, area, cover, growth)

    def seen_from_tracks(self, mechanisms: Mechanisms) -> Mechanisms:
        return mechanisms
