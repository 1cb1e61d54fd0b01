"""Departures of real fields from the equations, so that a network learns not to trust them too far.

Each error has a part that a whole site shares (averaging fields cannot remove it), a part that
persists for a field (a time series can), and a part that changes by date, slowly or at once.
Arrays are (site, field, date).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polsoil._arrays import Array, Values, from_db
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.canopy.layers import Mechanisms, over_soil
from polsoil.simulate.canopy.orientation import Optics
from polsoil.simulate.dielectrics.model import MAX_MOISTURE
from polsoil.simulate.draws import Draws
from polsoil.simulate.prior import ModelError
from polsoil.simulate.ranges import quantile
from polsoil.simulate.soil_water import Water
from polsoil.simulate.surfaces.model import Ground
from polsoil.simulate.tuning import BackscatterTuning, SensingTuning

# A cloud of randomly oriented dipoles, with a span of 1 (Freeman and Durden 1998).
_RANDOM_VOLUME = Channels(*(np.array(term) for term in (3 / 8, 1 / 8, 3 / 8, 1 / 8 + 0j)))


def _about_its_mean(series: Array) -> Array:
    return np.asarray(series - series.mean(axis=-1, keepdims=True))


def sensed_moisture(draws: Draws, error: ModelError, tuning: SensingTuning, water: Water) -> Array:
    """The radar senses a shallower, wider patch than a probe, and no dielectric model fits every soil."""
    skin_share = draws.of(error.skin_share, draws.per_site)
    moisture = water.moisture + skin_share * (water.skin - water.moisture)
    if not any(error.moisture):
        return np.asarray(moisture)

    error_m3m3 = draws.of(error.moisture, draws.per_site)
    response_spread = tuning.response_per_m3m3 * error_m3m3
    response = draws.factor(response_spread, draws.per_site) * draws.factor(response_spread, draws.per_field)
    offset = (
        tuning.field_offset * draws.normal(draws.per_field)
        + tuning.sample_offset * draws.normal(draws.per_sample)
        + tuning.date_offset * draws.normal(draws.per_date)
        + tuning.site_offset * draws.normal(draws.per_site)
    )
    offset = offset * (moisture / tuning.usual_m3m3) ** tuning.growth_with_moisture
    level = moisture.mean(axis=-1, keepdims=True)
    sensed = level + response * (moisture - level) + error_m3m3 * offset
    return np.asarray(np.clip(sensed, tuning.driest_m3m3, MAX_MOISTURE))


def imperfect_canopy(
    draws: Draws, error: ModelError, layers: Sequence[Optics], ground: Ground, bare: Channels
) -> Mechanisms:
    """First-order theory for an even layer lets too little through, and scatters each wave only once."""
    is_exact = error.stalk_attenuation == (1,) and error.multiple_scattering == (0,)
    if is_exact or not layers:
        return over_soil(layers, ground, bare)
    stalk_attenuation = quantile(error.stalk_attenuation, draws.related_rank())
    multiple_scattering = quantile(error.multiple_scattering, draws.related_rank())

    with_gaps = [
        layer._replace(path_v=layer.path_h + stalk_attenuation * (layer.path_v - layer.path_h))
        for layer in layers
    ]
    first_order = over_soil(with_gaps, ground, bare)

    optical_depth = sum((layer.path_h + layer.path_v).imag for layer in layers)
    intercepted = -np.expm1(-optical_depth)
    plants_power = first_order.double_bounce.span + first_order.volume.span
    scattered_again = _RANDOM_VOLUME.scaled(multiple_scattering * intercepted * plants_power)
    return first_order._replace(volume=first_order.volume.plus(scattered_again))


@dataclass(frozen=True)
class _ErrorProcess:
    """Draws errors in dB. Each draw is independent, with the spreads that its site was given."""

    draws: Draws
    tuning: BackscatterTuning
    site_db: Array
    field_db: Array
    date_db: Array
    days: Array
    maturity: Array
    moisture: Array

    def _lasting_db(self) -> Array:
        of_site = self.site_db * self.draws.normal(self.draws.per_site)
        of_field = self.field_db * self.draws.normal(self.draws.per_field)
        return np.asarray(of_site + of_field)

    def _random_walk(self) -> Array:
        draws, memory_days = self.draws, self.tuning.drift_memory_days
        gap_days = np.diff(self.days, axis=-1, prepend=0)
        steps = draws.normal(draws.per_sample) + draws.normal(draws.per_date)
        if memory_days is None:
            return np.cumsum(np.sqrt(gap_days / self.tuning.drift_days) * steps, axis=-1)
        # An Ornstein-Uhlenbeck process, which starts out like that walk but stays bounded.
        kept = np.exp(-gap_days / memory_days)
        walk = np.sqrt(memory_days / (2 * self.tuning.drift_days) * (1 - kept**2)) * steps
        for date in range(1, draws.dates):
            walk[..., date] += kept[..., date] * walk[..., date - 1]
        return np.asarray(walk)

    def _by_date_db(self) -> Array:
        draws, tuning = self.draws, self.tuning
        random_walk = _about_its_mean(self._random_walk())
        sudden = tuning.sudden_share * draws.rng.standard_t(tuning.sudden_tails, draws.per_sample)
        sudden = np.clip(sudden, -tuning.sudden_limit, tuning.sudden_limit)
        shared = tuning.shared_share * draws.normal(draws.per_date)
        return np.asarray(self.date_db * (random_walk + sudden + shared))

    def draw_db(self) -> Array:
        by_date = self._by_date_db()
        lasting = self._lasting_db()
        # A seedling and a grown plant are not mismodelled in the same way, nor are dry and wet soil.
        with_growth = self._lasting_db() * self.tuning.growth_share * _about_its_mean(self.maturity)
        with_wetting = self._lasting_db() * _about_its_mean(self.moisture / self.tuning.wetting_m3m3)
        return np.asarray(lasting + with_growth + with_wetting + by_date)


def _wet_plants_gain(
    draws: Draws, error: ModelError, tuning: BackscatterTuning, freshness: Array, temporal_noise: Values
) -> Array:
    """Rain wets the leaves and raises the water in the stems (van Zyl and Kim 2010, 5.9-7)."""
    of_site_db = draws.of(error.wet_plants_db, draws.per_site)
    of_field_db = of_site_db * draws.of(tuning.wet_plants_spread, draws.per_field)
    of_field_db = of_field_db * temporal_noise**tuning.wet_plants_with_restlessness
    return from_db(of_field_db * (freshness - tuning.usual_freshness))


def clutter_channels(power: Array, tuning: BackscatterTuning) -> Channels:
    """Return the channels of a jumble with this power in HH and VV."""
    return Channels(power, power * tuning.clutter_hv_ratio, power, power * complex(tuning.clutter_coherence))


def _clutter(draws: Draws, clutter_db: tuple[float, ...], tuning: BackscatterTuning) -> Channels:
    """Draw the clutter of litter, ditches and hedges."""
    of_site_db = draws.of(clutter_db, draws.per_site)
    power = from_db(of_site_db + tuning.clutter_spread_db * draws.normal(draws.per_field))
    return clutter_channels(power, tuning)


def _row_flash(draws: Draws, rows_share: float, tuning: BackscatterTuning, temporal_noise: Values) -> Array:
    """Rows across the line of sight add co-polar power, as a multiple of the soil's own."""
    luck = draws.uniform(draws.per_field)
    share_at_site = draws.of((0, 2 * rows_share), draws.per_site)
    lasting_db = tuning.flash_db + tuning.flash_spread_db * draws.normal(draws.per_field)
    by_date_db = draws.of(tuning.flash_by_date_db, draws.per_site) * draws.normal(draws.per_sample)
    return np.asarray((luck < share_at_site) * from_db(lasting_db + by_date_db * temporal_noise))


def _channel_gains(errors: _ErrorProcess, tuning: BackscatterTuning) -> Channels:
    level = from_db(tuning.level_share * errors.draw_db())
    copolar_ratio = from_db(tuning.copolar_ratio_share * errors.draw_db())
    crosspolar = from_db(tuning.crosspolar_share * errors.draw_db())
    phase = np.radians(tuning.phase_deg_per_db * errors.draw_db())
    decorrelation = (tuning.decorrelation_per_db * errors.draw_db()) ** 2
    return Channels(
        hh=level / copolar_ratio,
        hv=level * crosspolar,
        vv=level * copolar_ratio,
        hhvv=level * np.exp(1j * phase - decorrelation),
    )


def perturb(
    draws: Draws,
    error: ModelError,
    tuning: BackscatterTuning,
    mechanisms: Mechanisms,
    days: Array,
    water: Water,
    maturity: Array,
    temporal_noise: Values,
) -> Mechanisms:
    """Return the mechanisms as a real field might give them.

    `temporal_noise` scales what changes by date. Covers that change less also differ less, by its root.
    """
    if error == ModelError():
        return mechanisms
    site_db = draws.of(error.site_db, draws.per_site)
    field_db = draws.of(error.field_db, draws.per_site) * np.sqrt(temporal_noise)
    date_db = draws.of(error.date_db, draws.per_site) * draws.factor(tuning.date_spread, draws.per_field)
    errors = _ErrorProcess(
        draws, tuning, site_db, field_db, date_db * temporal_noise, days, maturity, water.moisture
    )

    surface = mechanisms.surface.scaled(from_db(errors.draw_db()))
    double_bounce = mechanisms.double_bounce.scaled(from_db(errors.draw_db()))
    volume = mechanisms.volume.scaled(from_db(errors.draw_db()))

    wet_plants = _wet_plants_gain(draws, error, tuning, water.freshness, temporal_noise)
    if error.clutter_db:
        volume = volume.plus(_clutter(draws, error.clutter_db, tuning))
    double_bounce = double_bounce.scaled(wet_plants)
    volume = volume.scaled(wet_plants)

    copolar_surface = surface._replace(hv=np.zeros_like(surface.hv))
    flash = _row_flash(draws, error.rows_share, tuning, temporal_noise)
    surface = surface.plus(copolar_surface.scaled(flash))

    gains = _channel_gains(errors, tuning)
    return Mechanisms(surface.times(gains), double_bounce.times(gains), volume.times(gains))
