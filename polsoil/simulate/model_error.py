"""Departures of real fields from the equations, so that a network learns not to trust them too far.

Each error has a part that a whole site shares (averaging fields cannot remove it), a part that
persists for a field (a time series can), and a part that changes by date, slowly or at once.
Arrays are (site, field, date).
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from polsoil._arrays import Array, from_db
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.canopy.layers import Mechanisms, over_soil
from polsoil.simulate.canopy.optics import PATH_H, PATH_V
from polsoil.simulate.dielectrics.model import MAX_MOISTURE
from polsoil.simulate.prior import ModelError
from polsoil.simulate.ranges import draw, quantile
from polsoil.simulate.seasons import draw_related
from polsoil.simulate.soil_water import Water
from polsoil.simulate.surfaces.model import Ground

_WETTING_M3M3 = 0.2  # over this much moisture, the error changes by about its own size
_DRIFT_DAYS = 20.0  # the slow part grows to the size of the sudden part in this time


def sensed_moisture(rng: np.random.Generator, error: ModelError, water: Water) -> Array:
    """The radar senses a shallower, wider patch of soil than a probe, and no dielectric model fits
    every soil."""
    moisture = water.moisture
    moisture = moisture + draw(rng, error.skin_share, (len(moisture), 1, 1)) * (water.skin - moisture)
    if not any(error.moisture):
        return np.asarray(moisture)
    sites, _, dates = moisture.shape
    spread, level = draw(rng, error.moisture, (sites, 1, 1)), moisture.mean(axis=-1, keepdims=True)
    response = np.exp(8 * spread * (rng.standard_normal((sites, 1, 1)) + rng.standard_normal(level.shape)))
    offset = 1.5 * rng.standard_normal(level.shape) + rng.standard_normal(moisture.shape)
    offset += 0.5 * rng.standard_normal((sites, 1, dates)) + rng.standard_normal((sites, 1, 1))
    return np.asarray(np.clip(level + response * (moisture - level) + spread * offset, 0.005, MAX_MOISTURE))


def imperfect_canopy(
    rng: np.random.Generator, error: ModelError, layers: Sequence[Array], ground: Ground, bare: Channels
) -> Mechanisms:
    """First-order theory for an even layer lets too little through, and scatters each wave only once."""
    if not layers or (error.stalk_attenuation, error.multiple_scattering) == ((1,), (0,)):
        return over_soil(layers, ground, bare)
    sites, fields, _ = ground.shape
    part, again = (
        quantile(values, special.ndtr(draw_related(rng, sites, fields)))
        for values in (error.stalk_attenuation, error.multiple_scattering)
    )
    thickness = sum((layer[..., PATH_H] + layer[..., PATH_V]).imag for layer in layers)
    gappy = [layer.copy() for layer in layers]
    for layer in gappy:
        layer[..., PATH_V] = layer[..., PATH_H] + part * (layer[..., PATH_V] - layer[..., PATH_H])
    surface, bounce, volume = over_soil(gappy, ground, bare)
    extra = again * -np.expm1(-thickness) * (bounce.span + volume.span) / 8
    return Mechanisms(surface, bounce, volume.plus(Channels(3 * extra, extra, 3 * extra, extra + 0j)))


def perturb(
    rng: np.random.Generator,
    error: ModelError,
    mechanisms: Mechanisms,
    days: Array,
    water: Water,
    maturity: Array,
) -> Mechanisms:
    if error == ModelError():
        return mechanisms
    sites, fields, dates = shape = mechanisms.surface.hh.shape
    site, field = (sites, 1, 1), (sites, fields, 1)
    site_db, field_db, date_db = (
        draw(rng, spread, site) for spread in (error.site_db, error.field_db, error.date_db)
    )
    date_db = date_db * rng.lognormal(0, 0.3, field)
    steps = np.sqrt(np.diff(days, axis=-1, prepend=0) / _DRIFT_DAYS)

    growth, wetting = (v - v.mean(axis=-1, keepdims=True) for v in (maturity, water.moisture / _WETTING_M3M3))

    def lasting() -> Array:
        return np.asarray(site_db * rng.standard_normal(site) + field_db * rng.standard_normal(field))

    def decibels() -> Array:
        walk = np.cumsum(steps * (rng.standard_normal(shape) + rng.standard_normal((sites, 1, dates))), -1)
        by_date = walk - walk.mean(axis=-1, keepdims=True) + np.clip(0.6 * rng.standard_t(4, shape), -6, 6)
        by_date += 0.3 * rng.standard_normal((sites, 1, dates))
        # A seedling and a grown plant are not mismodelled in the same way, nor are dry and wet soil.
        return np.asarray(lasting() + lasting() * growth + lasting() * wetting + date_db * by_date)

    surface, bounce, volume = (part.scaled(from_db(decibels())) for part in mechanisms)
    # Rain wets the leaves and raises the water in the stems (van Zyl and Kim 2010, 5.9-7).
    wet = from_db(
        draw(rng, error.wet_plants_db, site) * rng.uniform(0.5, 1.5, field) * (water.freshness - 0.3)
    )
    bounce, volume = bounce.scaled(wet), volume.scaled(wet)
    if error.clutter_db:
        clutter = from_db(draw(rng, error.clutter_db, site) + 3 * rng.standard_normal(field)) * wet
        volume = volume.plus(Channels(clutter, clutter * 0.2, clutter, clutter * (0.45 + 0j)))
    # Rows across the line of sight add a co-polar flash that depends sharply on the flight's heading.
    rows = rng.random(field) < error.rows_share * 2 * rng.random(site)
    flash = rows * from_db(rng.normal(-3, 4, field) + rng.uniform(1, 5, site) * rng.standard_normal(shape))
    surface = surface.plus(surface._replace(hv=0 * surface.hv).scaled(flash))

    level, ratio, cross = (from_db(scale * decibels()) for scale in (0.6, 0.55, 0.7))
    # Unevenness within a field lowers the HH-VV coherence.
    turn = np.exp(1j * np.radians(6 * decibels()) - (0.12 * decibels()) ** 2)
    gains = Channels(level / ratio, level * cross, level * ratio, level * turn)
    return Mechanisms(
        *(
            Channels(*(term * gain for term, gain in zip(part, gains, strict=True)))
            for part in (surface, bounce, volume)
        )
    )
