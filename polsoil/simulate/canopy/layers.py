"""Layers of particles over soil: volume, double-bounce and ground terms (van Zyl and Kim 2010, 5.7).

The propagation constant stays complex, so the layers turn the HH-VV phase as well as attenuating.
Only the number of particles on each square metre matters, not the depth that they fill.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.polarimetry.matrices import Channels, covariance_of
from polsoil.simulate.canopy import optics as o
from polsoil.simulate.surfaces.fresnel import fresnel, roughness_loss
from polsoil.simulate.surfaces.model import Ground


class Mechanisms(NamedTuple):
    """The backscatter of each path through the canopy."""

    surface: Channels
    double_bounce: Channels
    volume: Channels

    @property
    def total(self) -> Channels:
        return self.surface.plus(self.double_bounce).plus(self.volume)

    @property
    def covariance(self) -> Array:
        """C3 of the sum, shape (..., 3, 3)."""
        return covariance_of(*self.total)


def _layer_mean(top: Values, change: Array) -> Array:
    """The mean of exp(x) as x goes from `top` to `top + change`, written so that it cannot overflow."""
    rising = change.real > 0
    start, change = np.where(rising, top + change, top), np.where(rising, -change, change)
    flat = abs(change) < 1e-12
    return np.asarray(np.exp(start) * np.where(flat, 1, np.expm1(change) / np.where(flat, 1, change)))


def over_soil(layers: Sequence[Array], ground: Ground, bare: Channels) -> Mechanisms:
    """Combine the layers' optics, from the top down, with the backscatter `bare` of the soil alone."""
    zero = np.zeros(np.broadcast_shapes(bare.hh.shape, *(layer.shape[:-1] for layer in layers)))
    volume = bounce = Channels(zero, zero, zero, zero + 0j)
    # Logarithms of the one-way field transmission: through everything, and to the top of a layer.
    all_h, all_v = (1j * sum((layer[..., term] for layer in layers), zero) for term in (o.PATH_H, o.PATH_V))
    top_h = top_v = zero + 0j
    loss = roughness_loss(ground.kh, ground.theta)
    r_h, r_v = (r * loss for r in fresnel(np.asarray(ground.permittivity, complex), ground.theta))
    through = np.exp(4 * all_h.real), np.exp(4 * all_v.real), np.exp(2 * (all_h + all_v.conj()))
    power_h, power_v, product = abs(r_h) ** 2, abs(r_v) ** 2, r_h * r_v.conj()

    for layer in layers:
        h, v = 1j * layer[..., o.PATH_H], 1j * layer[..., o.PATH_V]
        own = Channels(  # 5.7-13 and 5.7-14
            layer[..., o.BACK_HH].real * _layer_mean(4 * top_h.real, 4 * h.real),
            layer[..., o.BACK_HV].real * _layer_mean(2 * (top_h + top_v).real, 2 * (h + v).real),
            layer[..., o.BACK_VV].real * _layer_mean(4 * top_v.real, 4 * v.real),
            layer[..., o.BACK_HHVV] * _layer_mean(2 * (top_h + top_v.conj()), 2 * (h + v.conj())),
        )
        # 5.7-53: the two paths add coherently. Only in HV does the particle's height matter.
        lead, gain = top_h - top_v, h - v
        via_v = power_v * _layer_mean(4 * all_v.real + 2 * lead.real, 2 * gain.real)
        via_h = power_h * _layer_mean(4 * all_h.real - 2 * lead.real, -2 * gain.real)
        via_both = product.conj() * _layer_mean(2 * (all_v + all_h.conj()) + 2j * lead.imag, 2j * gain.imag)
        cross = layer[..., o.BOUNCE_HV] * via_v + layer[..., o.BOUNCE_VH] * via_h
        doubled = Channels(
            4 * power_h * through[0] * layer[..., o.BOUNCE_HH].real,
            np.maximum((cross + 2 * layer[..., o.BOUNCE_HVVH] * via_both).real, 0),
            4 * power_v * through[1] * layer[..., o.BOUNCE_VV].real,
            4 * product * through[2] * layer[..., o.BOUNCE_HHVV],
        )
        volume, bounce, top_h, top_v = volume.plus(own), bounce.plus(doubled), top_h + h, top_v + v

    through_hv = np.exp(2 * (all_h + all_v).real)
    surface = Channels(
        bare.hh * through[0], bare.hv * through_hv, bare.vv * through[1], bare.hhvv * through[2]
    )
    return Mechanisms(surface, bounce, volume)
