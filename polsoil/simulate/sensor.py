"""The radar: what turns a clean covariance into a measured one. Arrays are (site, field, date)."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from polsoil._arrays import Array, from_db, to_db
from polsoil._presets import load_preset
from polsoil._settings import Settings
from polsoil.observations.bundle import CHANNEL_SETS, channel_mask
from polsoil.polarimetry.distortion import EXPAND, faraday_matrix, on_four_channels, two_by_two
from polsoil.polarimetry.matrices import SQRT2, congruence, rotate
from polsoil.simulate.ranges import Range, Share, Spread, draw, pick, shares_of, within
from polsoil.simulate.speckle import add_speckle


class Sensor(Settings):
    """A radar. Each site draws its own value of each key; a list gives equally spaced quantiles.

    Errors are zero-mean and normal, and their keys give the spreads.

    Attributes:
        frequency_ghz: Of the carrier.
        incidence_deg: From near to far range.
        looks: The equivalent number.
        noise_floor_db: Noise-equivalent σ⁰ of one channel.
        channels: A channel set, or several with their relative shares.
        texture_db: Brightness that varies from sample to sample, beyond speckle.
        gain_error_db: Of all channels.
        imbalance_db: Of VV against HH.
        imbalance_deg: The same, in phase.
        drift: The part of those three that changes by date, relative to the lasting part.
        cross_talk_db: Its level; None for none.
        faraday_deg: The ionosphere's rotation, by date.
        orientation_deg: The turn about the line of sight that a field's slope gives.
        dual_pol_cross_gain_db: Added to a dual-pol mode's HV, which no reflector or reciprocity checks.
        interference_share: Of the samples, that another transmitter spoils.
        interference_db: The power that it adds, as σ⁰.
        bad_date_share: Of the samples, that frost, a stripe or a processing fault makes darker or brighter.
        bad_date_db: By how much. Half of the bad dates strike a whole site, and half one field.
        calibration_step_share: Of the sites, whose gain changes for good on some date.
        calibration_step_db: The spread of that change.
    """

    frequency_ghz: Annotated[Range, within(0.2, 20)] = (1.26,)
    incidence_deg: Annotated[Range, within(5, 80)] = (40.0,)
    looks: Annotated[Range, within(1, 1e9)] = (64.0,)
    noise_floor_db: Annotated[Range, within(-200, 0)] = (-35.0,)
    channels: Annotated[dict[str, float], BeforeValidator(shares_of(CHANNEL_SETS))] = {"quad": 1.0}
    texture_db: Spread = (0.0,)
    gain_error_db: Spread = (0.0,)
    imbalance_db: Spread = (0.0,)
    imbalance_deg: Spread = (0.0,)
    drift: Annotated[Range, within(0, 10)] = (0.0,)
    cross_talk_db: Annotated[Range, within(-200, -5)] | None = None
    faraday_deg: Spread = (0.0,)
    orientation_deg: Spread = (0.0,)
    dual_pol_cross_gain_db: Annotated[Range, within(-10, 10)] = (0.0,)
    interference_share: Share = 0.0
    interference_db: Annotated[Range, within(-60, 30)] = (-22.0, -14.0, 8.0)
    bad_date_share: Share = 0.0
    bad_date_db: Annotated[Range, within(-40, 40)] = (-14.0, -8.0, -6.5, -5.0, -3.5, -2.0, 5.0, 12.0)
    calibration_step_share: Share = 0.0
    calibration_step_db: Spread = (1.0,)


def load_sensor(name: str) -> Sensor:
    """Read a packaged sensor.

    Args:
        name: `l-band`, `nisar`, `uavsar`, `alos2`, `saocom`, `airsar`, `sentinel1` or `ideal`.

    Returns:
        Its settings. `replace` gives a checked copy with some changed.
    """
    return Sensor.parse(load_preset("sensor", name), "sensor")


class Measurement(NamedTuple):
    covariance: Array
    looks: Array
    noise_floor_db: Array
    fault_db: Array
    """By how much interference or a bad date changed each sample's strongest channel."""


def _distortion(rng: np.random.Generator, sensor: Sensor, sites: int, dates: int, channels: Array) -> Array:
    site, date = (sites, 1, 1), (sites, 1, dates)
    drift = draw(rng, sensor.drift, site)

    def error(spread: tuple[float, ...]) -> Array:
        return np.asarray(
            draw(rng, spread, site) * (rng.standard_normal(site) + drift * rng.standard_normal(date))
        )

    # VV/HH carries the one-way imbalance four times in power, and twice in phase.
    imbalance = from_db(error(sensor.imbalance_db) / 4) * np.exp(
        0.5j * np.radians(error(sensor.imbalance_deg))
    )
    leak = from_db(draw(rng, sensor.cross_talk_db, site) / 2) if sensor.cross_talk_db else np.zeros(site)
    a, b, c, d = leak * np.exp(2j * np.pi * rng.random((4, *site)))
    faraday = faraday_matrix(draw(rng, sensor.faraday_deg, site) * rng.standard_normal(date))
    receive, transmit = two_by_two(1, a, b, imbalance) @ faraday, faraday @ two_by_two(1, c, d, imbalance)
    four = on_four_channels(receive, transmit) @ EXPAND
    # A dual-pol radar has only one of HV and VH, so Faraday rotation does not cancel in it.
    share = np.select([channels == "hh_hv", channels == "vv_vh"], [0.0, 1.0], 0.5)[..., None]
    cross = SQRT2 * (share * four[..., 1, :] + (1 - share) * four[..., 2, :])
    operator = np.stack([four[..., 0, :], cross, four[..., 3, :]], axis=-2)
    return np.asarray(operator * from_db(error(sensor.gain_error_db) / 2)[..., None, None])


def _bad_dates_db(rng: np.random.Generator, sensor: Sensor, shape: tuple[int, ...]) -> Array:
    sites, _, dates = shape
    return np.asarray(
        sum(
            (rng.random(size) < sensor.bad_date_share / 2) * draw(rng, sensor.bad_date_db, size)
            for size in (shape, (sites, 1, dates))
        )
    )


def _calibration_steps_db(rng: np.random.Generator, sensor: Sensor, sites: int, dates: int) -> Array:
    site = (sites, 1, 1)
    has_step = rng.random(site) < sensor.calibration_step_share
    step_db = has_step * draw(rng, sensor.calibration_step_db, site) * rng.standard_normal(site)
    return np.asarray(step_db * ((np.arange(dates) >= rng.integers(dates, size=site)) - 1 / 2))


def measure(rng: np.random.Generator, sensor: Sensor, covariance: Array) -> Measurement:
    """Distort, add noise and speckle, and drop the channels that the mode lacks."""
    sites, fields, dates = shape = covariance.shape[:3]
    site = (sites, 1, 1)
    mode = pick(rng, sensor.channels, site)
    channels = np.array(list(sensor.channels))[mode]
    looks, noise_db = draw(rng, sensor.looks, site), draw(rng, sensor.noise_floor_db, site)
    if any(sensor.orientation_deg):
        turn = draw(rng, sensor.orientation_deg, site) * rng.standard_normal((sites, fields, 1))
        covariance = rotate(covariance, turn)
    covariance = congruence(_distortion(rng, sensor, sites, dates, channels), covariance)
    if any(sensor.texture_db):
        order = (4.343 / np.maximum(draw(rng, sensor.texture_db, site), 1e-3)) ** 2
        covariance *= rng.gamma(order, 1 / order, shape)[..., None, None].astype(np.float32)
    is_dual_pol = np.isin(channels, ("hh_hv", "vv_vh"))
    if any(sensor.dual_pol_cross_gain_db):
        cross_gain = from_db(is_dual_pol * draw(rng, sensor.dual_pol_cross_gain_db, site))
        covariance[..., 1, :] *= np.sqrt(cross_gain)[..., None]
        covariance[..., :, 1] *= np.sqrt(cross_gain)[..., None]
    fault_db = np.zeros(shape)
    if sensor.bad_date_share:
        fault_db = _bad_dates_db(rng, sensor, shape)
        covariance *= from_db(fault_db)[..., None, None]
    if sensor.calibration_step_share:
        covariance *= from_db(_calibration_steps_db(rng, sensor, sites, dates))[..., None, None]
    noise = from_db(noise_db)
    if sensor.interference_share:
        is_jammed = rng.random(shape) < sensor.interference_share
        interference = is_jammed * from_db(draw(rng, sensor.interference_db, shape))
        strongest = np.maximum(covariance[..., 0, 0].real, covariance[..., 2, 2].real)
        fault_db = fault_db + to_db(1 + interference / (strongest + noise))
        noise = noise + interference
    # C22 is twice HV: averaging HV with VH halves its noise, which a dual-pol radar cannot do.
    for element, factor in enumerate((1, np.where(is_dual_pol, 2, 1), 1)):
        covariance[..., element, element] += factor * noise
    covariance = add_speckle(covariance, looks, rng)
    masks = np.array([channel_mask(name) for name in sensor.channels])
    return Measurement(np.where(masks[mode], covariance, np.nan), looks, noise_db, fault_db)
