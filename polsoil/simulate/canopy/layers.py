"""Layers of particles over soil: volume, double-bounce and ground terms (van Zyl and Kim 2010, 5.7).

The propagation constant stays complex, so the layers turn the HH-VV phase as well as attenuating.
Only the number of particles on each square metre matters, not the depth that they fill.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.polarimetry.matrices import Channels, covariance_of
from polsoil.simulate.canopy.orientation import Optics
from polsoil.simulate.surfaces.fresnel import fresnel, roughness_loss
from polsoil.simulate.surfaces.model import Ground


class Mechanisms(NamedTuple):
    """The backscatter of each path through a canopy, as `Channels` of linear σ⁰.

    Attributes:
        surface: From the soil, through the canopy both ways.
        double_bounce: From a plant and the soil in turn.
        volume: From the plants alone.
    """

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
    """Return the mean of exp(x) as x goes from `top` to `top + change`, written so that it
    cannot overflow.
    """
    rising = change.real > 0
    start, change = np.where(rising, top + change, top), np.where(rising, -change, change)
    flat = abs(change) < 1e-12
    return np.asarray(np.exp(start) * np.where(flat, 1, np.expm1(change) / np.where(flat, 1, change)))


def over_soil(layers: Sequence[Optics], ground: Ground, bare: Channels) -> Mechanisms:
    """Combine the layers' optics, from the top down, with the backscatter `bare` of the soil alone."""
    zero = np.zeros(np.broadcast_shapes(bare.hh.shape, *(layer.path_h.shape for layer in layers)))
    volume = bounce = Channels(zero, zero, zero, zero + 0j)
    # Logarithms of the one-way field transmission: through everything, and to the top of a layer.
    all_h = 1j * sum((layer.path_h for layer in layers), zero)
    all_v = 1j * sum((layer.path_v for layer in layers), zero)
    top_h = top_v = zero + 0j
    loss = roughness_loss(ground.kh, ground.theta)
    r_h, r_v = (r * loss for r in fresnel(np.asarray(ground.permittivity, complex), ground.theta))
    through = Channels(  # the two-way transmission of all the layers
        hh=np.exp(4 * all_h.real),
        hv=np.exp(2 * (all_h + all_v).real),
        vv=np.exp(4 * all_v.real),
        hhvv=np.exp(2 * (all_h + all_v.conj())),
    )
    power_h, power_v, product = abs(r_h) ** 2, abs(r_v) ** 2, r_h * r_v.conj()

    for layer in layers:
        h, v = 1j * layer.path_h, 1j * layer.path_v
        of_layer = Channels(  # 5.7-13 and 5.7-14
            layer.back_hh.real * _layer_mean(4 * top_h.real, 4 * h.real),
            layer.back_hv.real * _layer_mean(2 * (top_h + top_v).real, 2 * (h + v).real),
            layer.back_vv.real * _layer_mean(4 * top_v.real, 4 * v.real),
            layer.back_hhvv * _layer_mean(2 * (top_h + top_v.conj()), 2 * (h + v.conj())),
        )
        # 5.7-53: the two paths add coherently. Only in HV does the particle's height matter.
        lead, gain = top_h - top_v, h - v
        via_v = power_v * _layer_mean(4 * all_v.real + 2 * lead.real, 2 * gain.real)
        via_h = power_h * _layer_mean(4 * all_h.real - 2 * lead.real, -2 * gain.real)
        via_both = product.conj() * _layer_mean(2 * (all_v + all_h.conj()) + 2j * lead.imag, 2j * gain.imag)
        # Reciprocity makes these two equal, but a short cylinder with an infinite one's inner field does not.
        # Solving the reverse problem would swap them, so their mean favours neither direction.
        cross = (layer.bounce_hv + layer.bounce_vh) / 2 * (via_v + via_h)
        doubled = Channels(
            4 * power_h * through.hh * layer.bounce_hh.real,
            np.maximum((cross + 2 * layer.bounce_hvvh * via_both).real, 0),
            4 * power_v * through.vv * layer.bounce_vv.real,
            4 * product * through.hhvv * layer.bounce_hhvv,
        )
        volume = volume.plus(of_layer)
        bounce = bounce.plus(doubled)
        top_h, top_v = top_h + h, top_v + v

    return Mechanisms(bare.times(through), bounce, volume)
