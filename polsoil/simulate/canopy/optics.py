"""What particles do to the wave, averaged over their orientation (van Zyl and Kim 2010, 5.7.1 and 5.7.3).

This is the costly part of the model, and does not depend on the soil or on how many particles there are.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from polsoil._arrays import Array, Values, flatten_together, wavenumber_per_m
from polsoil.simulate.canopy.disc import with_radiation_loss
from polsoil.simulate.canopy.orientation import Optics, Particles, Quadrature, Rule, average
from polsoil.simulate.canopy.quadrature import form_factor_rule, half_legendre
from polsoil.simulate.validity import outside

Shape: TypeAlias = Literal["cylinder", "disc"]

# Quadrature nodes, set so that three times as many change no term by more than a test allows.
_NODES_STEP = 4  # counts are multiples of this, so that particles share their rules
_NODES_FOR_NARROW_TILTS = 1.7  # times the root of the tilt power
_NODES_FOR_RESONANCE = 4  # times the root of a cylinder's inner ka
_NODES_FOR_A_CUSP = 12  # which the density has at the horizontal, below this tilt power:
_CUSP_POWER = 0.7


@dataclass(frozen=True)
class Scatterers:
    """Cylinders or discs of one size. The values broadcast against each other.

    The density of the axis (a disc's normal) over solid angle is proportional to
    cos²ⁿ(t − t₀) + cos²ⁿ(t + t₀), for tilt t from the vertical, n = `tilt_power` and t₀ = `tilt_deg`.

    Attributes:
        shape: `cylinder` or `disc`.
        radius_m: Of one particle.
        length_m: Along its axis: a disc's thickness.
        permittivity: Relative and complex; loss is a positive imaginary part.
        tilt_power: n; 0 is wholly random.
        tilt_deg: t₀.
    """

    shape: Shape
    radius_m: Values
    length_m: Values
    permittivity: Values
    tilt_power: Values = 0.0
    tilt_deg: Values = 0.0

    @property
    def volume_m3(self) -> Array:
        return np.asarray(np.pi * np.square(self.radius_m) * self.length_m)

    def outside_validity(self, frequency_ghz: Values) -> Array:
        if self.shape == "cylinder":
            return outside({"slimness": (5, np.inf)}, slimness=np.divide(self.length_m, self.radius_m))
        depth = wavenumber_per_m(frequency_ghz) * self.length_m * np.sqrt(np.abs(self.permittivity))
        return outside({"depth": (0, 0.5)}, depth=depth)


def _node_counts(particles: Particles, is_disc: bool) -> Array:
    """Narrow distributions and thick, resonant cylinders vary faster with orientation."""
    extra = _NODES_FOR_NARROW_TILTS * np.sqrt(particles.tilt_power)
    if not is_disc:
        extra += _NODES_FOR_RESONANCE * np.sqrt(particles.ka * np.sqrt(abs(particles.permittivity)))
    extra += _NODES_FOR_A_CUSP * ((particles.tilt_power > 0) & (particles.tilt_power < _CUSP_POWER))
    return np.asarray(_NODES_STEP * np.ceil(1 + extra / _NODES_STEP).astype(int))


def _quadrature(phase: Array, theta: Array, is_disc: bool, count: int) -> Quadrature:
    """`phase` is the argument of the form factor in backscatter."""
    ring_count = count + 2
    tilt_cosines, tilt_weights = half_legendre(3 * count)
    return Quadrature(
        forward=Rule(*(np.tile(values, (len(phase), 1)) for values in half_legendre(count))),
        back=Rule(*form_factor_rule(phase, is_disc, count)),
        bounce=Rule(*form_factor_rule(phase * np.sin(theta), is_disc, count)),
        ring=np.cos(np.pi * (np.arange(ring_count) + 0.5) / ring_count),
        tilt_cosines=tilt_cosines,
        tilt_weights=tilt_weights,
    )


def particle_optics(
    scatterers: Scatterers, frequency_ghz: Values, incidence_deg: Values, refinement: int = 1
) -> Optics:
    """Return the optics of one particle on each square metre.

    `refinement` multiplies the number of quadrature nodes in each direction.
    """
    is_disc = scatterers.shape == "disc"
    shape, (k, theta, radius_m, length_m, permittivity, tilt_power, mean_tilt) = flatten_together(
        np.asarray(wavenumber_per_m(frequency_ghz), float),
        np.asarray(np.radians(incidence_deg), float),
        np.asarray(scatterers.radius_m, float),
        np.asarray(scatterers.length_m, float),
        np.asarray(scatterers.permittivity, complex),
        np.asarray(scatterers.tilt_power, float),
        np.asarray(np.radians(scatterers.tilt_deg), float),
    )
    if is_disc:
        permittivity = with_radiation_loss(permittivity, k * radius_m, k * length_m)
    particles = Particles(
        theta=theta,
        ka=k * radius_m,
        aspect=2 * radius_m / length_m,
        permittivity=permittivity,
        tilt_power=tilt_power,
        mean_tilt=mean_tilt,
    )
    phase = 2 * k * radius_m if is_disc else k * length_m

    means = np.empty((len(Optics._fields), len(k)), complex)
    counts = refinement * _node_counts(particles, is_disc)
    for count in np.unique(counts).tolist():
        chosen = counts == count
        sums = np.empty((len(Optics._fields), chosen.sum()), complex)
        total = np.empty(chosen.sum())
        quadrature = _quadrature(phase[chosen], theta[chosen], is_disc, count)
        average(
            is_disc, Particles(*(values[chosen] for values in particles)), quadrature, Optics(*sums), total
        )
        means[:, chosen] = sums / total

    size_m = particles.ka**2 * length_m / 4 if is_disc else length_m  # which the amplitudes leave out
    to_phase = 2 * np.pi * size_m / (k * np.cos(theta))  # Foldy's propagation constant
    to_cross_section = 4 * np.pi * size_m**2
    return Optics(
        *(
            (mean * (to_phase if name.startswith("path") else to_cross_section)).reshape(shape)
            for name, mean in zip(Optics._fields, means, strict=True)
        )
    )


def layer_optics(populations: Iterable[tuple[Optics, Values]]) -> Optics:
    """Return the optics of a layer, from those of one particle of each kind and their numbers on a square
    metre.
    """
    total = Optics(*np.zeros(len(Optics._fields), complex))
    for optics, count_per_m2 in populations:
        total = Optics(*(so_far + term * count_per_m2 for so_far, term in zip(total, optics, strict=True)))
    return total
