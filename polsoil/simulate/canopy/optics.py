"""What one particle does to the wave, averaged over its orientation (van Zyl and Kim 2010, 5.7.1 and 5.7.3).

This is the costly part of the model, and does not depend on the soil or on how many particles there
are. The result is a vector of `TERMS` complex numbers, which adds over populations.

The radar looks along (sin θ, 0, -cos θ) with h along y. Azimuths are uniform, so products of a
co-polar and a cross-polar amplitude average to zero, and only one side of the xz plane is visited.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from polsoil._arrays import Array, Values, flatten_together, wavenumber_per_m
from polsoil._kernels import kernel
from polsoil.simulate.canopy.cylinder import MIN_SINE, Amplitudes, Workspace, cylinder_amplitudes, workspace
from polsoil.simulate.canopy.disc import disc_amplitudes, polarisability
from polsoil.simulate.canopy.quadrature import form_factor_rule, half_legendre
from polsoil.simulate.validity import outside

# PATH: the complex one-way phase added to the field. BACK: 4π<S S*> straight back to the radar.
# BOUNCE: the same for the wave that comes up from the ground.
PATH_H, PATH_V, BACK_HH, BACK_HV, BACK_VV, BACK_HHVV = range(6)
BOUNCE_HH, BOUNCE_HV, BOUNCE_VH, BOUNCE_VV, BOUNCE_HHVV, BOUNCE_HVVH = range(6, 12)
TERMS = 12

Shape: TypeAlias = Literal["cylinder", "disc"]
Particle: TypeAlias = tuple[bool, float, complex, complex, Workspace]
Tilt: TypeAlias = tuple[float, float, float]


@dataclass(frozen=True)
class Scatterers:
    """Cylinders or discs of one size. The values broadcast against each other.

    The density of the axis (a disc's normal) over solid angle is proportional to
    cos²ⁿ(t − t₀) + cos²ⁿ(t + t₀), for tilt t from the vertical, n = `tilt_power` and t₀ = `tilt_deg`.
    """

    shape: Shape
    radius_m: Values
    length_m: Values
    """Along the axis: a disc's thickness."""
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


@kernel
def _density(cos_tilt: float, tilt: Tilt) -> float:
    power, cos_mean, sin_mean = tilt
    if power == 0:
        return 1.0
    if sin_mean == 0:
        return math.pow(cos_tilt * cos_tilt, power)
    along, across = cos_tilt * cos_mean, math.sqrt(max(1 - cos_tilt * cos_tilt, 0.0)) * sin_mean
    return math.pow((along + across) ** 2, power) + math.pow((along - across) ** 2, power)


@kernel
def _amplitudes(particle: Particle, cos_i: float, cos_s: float, azimuth: complex) -> Amplitudes:
    is_disc, ka, first, second, work = particle
    if is_disc:
        return disc_amplitudes(first, second, cos_i, cos_s, azimuth)
    return cylinder_amplitudes(ka, first, cos_i, cos_s, azimuth, work)


@kernel
def _about_ray(u: float, sin: float, cos: float, tilt: Tilt, ring: Array) -> tuple[float, float, float]:
    """Means of p, p cos²ψ and p cos⁴ψ over the axes at cosine u to the ray, turned by ψ from v."""
    m0 = m2 = m4 = 0.0
    reach = math.sqrt(1 - u * u) * sin
    for cos_psi in ring:
        p = _density(u * cos + reach * cos_psi, tilt) / len(ring)
        m0, m2, m4 = m0 + p, m2 + p * cos_psi**2, m4 + p * cos_psi**4
    return m0, m2, m4


@kernel
def _along_ray(particle: Particle, theta: float, tilt: Tilt, ring: Array, rules: Array, out: Array) -> None:
    """Forward and back, where the matrix is diagonal in the particle's own frame."""
    sin, cos = math.sin(theta), math.cos(theta)
    for n in range(rules.shape[-1]):
        u, weight = rules[0, 0, n], rules[0, 1, n]
        v, _, _, h = _amplitudes(particle, u, u, 1 + 0j)
        m0, m2, _ = _about_ray(u, sin, cos, tilt, ring)
        out[PATH_H] += weight * (h * m2 + v * (m0 - m2))
        out[PATH_V] += weight * (v * m2 + h * (m0 - m2))

        u, weight = rules[1, 0, n], rules[1, 1, n]
        v, _, _, h = _amplitudes(particle, u, -u, -1 + 0j)
        h = -h  # to backscatter alignment
        m0, m2, m4 = _about_ray(u, sin, cos, tilt, ring)
        cos4, mixed, sin4 = weight * m4, weight * (m2 - m4), weight * (m0 - 2 * m2 + m4)
        hh, vv, hv = abs(h) ** 2, abs(v) ** 2, h * v.conjugate()
        out[BACK_HH] += hh * cos4 + vv * sin4 + 2 * hv.real * mixed
        out[BACK_VV] += vv * cos4 + hh * sin4 + 2 * hv.real * mixed
        out[BACK_HV] += abs(v - h) ** 2 * mixed
        out[BACK_HHVV] += hv * cos4 + hv.conjugate() * sin4 + (hh + vv) * mixed


@kernel
def _bounce(particle: Particle, theta: float, tilt: Tilt, ring: Array, rule: Array, out: Array) -> None:
    """From (sin θ, 0, cos θ) to (-sin θ, 0, cos θ). The axis is (u, y, z)."""
    sin, cos = math.sin(theta), math.cos(theta)
    for n in range(rule.shape[-1]):
        u = rule[0, n]
        for cos_psi in ring:
            z, y = math.sqrt(1 - u * u) * cos_psi, math.sqrt((1 - u * u) * (1 - cos_psi * cos_psi))
            weight = rule[1, n] * _density(z, tilt) / len(ring)
            if weight < 1e-14:
                continue
            cos_i, cos_s = z * cos + u * sin, z * cos - u * sin
            sin_i = max(math.sqrt(max(1 - cos_i * cos_i, 0.0)), MIN_SINE)
            sin_s = max(math.sqrt(max(1 - cos_s * cos_s, 0.0)), MIN_SINE)
            azimuth = complex(cos * cos - sin * sin - cos_i * cos_s, -2 * y * sin * cos) / (sin_i * sin_s)
            vv, vh, hv, hh = _amplitudes(particle, cos_i, cos_s, azimuth)
            # The particle's own h for each ray, in that ray's (h, v). Its own v is (-b, a).
            a_i, b_i = (z * sin - u * cos) / sin_i, y / sin_i
            a_s, b_s = -(z * sin + u * cos) / sin_s, y / sin_s
            v_from_h, v_from_v = vh * a_i - vv * b_i, vh * b_i + vv * a_i
            h_from_h, h_from_v = hh * a_i - hv * b_i, hh * b_i + hv * a_i
            # The radar's v is minus the scattered ray's.
            s_hh, s_hv = a_s * h_from_h - b_s * v_from_h, a_s * h_from_v - b_s * v_from_v
            s_vh, s_vv = -b_s * h_from_h - a_s * v_from_h, -b_s * h_from_v - a_s * v_from_v
            out[BOUNCE_HH] += weight * s_hh * s_hh.conjugate()
            out[BOUNCE_HV] += weight * s_hv * s_hv.conjugate()
            out[BOUNCE_VH] += weight * s_vh * s_vh.conjugate()
            out[BOUNCE_VV] += weight * s_vv * s_vv.conjugate()
            out[BOUNCE_HHVV] += weight * s_hh * s_vv.conjugate()
            out[BOUNCE_HVVH] += weight * s_hv * s_vh.conjugate()


@kernel
def _average(
    is_disc: bool, reals: Array, eps: Array, rules: Array, ring: Array, tilts: Array, out: Array
) -> None:
    for n in range(len(eps)):
        theta, ka, aspect, power, mean = reals[n]
        first, second = polarisability(aspect, eps[n]) if is_disc else (eps[n], 0j)
        particle = (is_disc, ka, first, second, workspace(0.0 if is_disc else ka, eps[n]))
        tilt = (power, math.cos(mean), math.sin(mean))
        _along_ray(particle, theta, tilt, ring, rules[n], out[n])
        _bounce(particle, theta, tilt, ring, rules[n, 2], out[n])
        total = 0.0
        for i in range(tilts.shape[1]):
            total += tilts[1, i] * _density(tilts[0, i], tilt)
        out[n] /= total


def particle_optics(
    scatterers: Scatterers, frequency_ghz: Values, incidence_deg: Values, refinement: int = 1
) -> Array:
    """The optics, shape (..., TERMS), of one particle on each square metre.

    `refinement` multiplies the number of quadrature nodes in each direction.
    """
    s, is_disc = scatterers, scatterers.shape == "disc"
    reals = (wavenumber_per_m(frequency_ghz), np.radians(incidence_deg), s.radius_m, s.length_m, s.tilt_power)
    shape, (eps, k, theta, radius, length, power, mean) = flatten_together(
        np.asarray(s.permittivity, complex), *(np.asarray(v, float) for v in (*reals, np.radians(s.tilt_deg)))
    )
    phase = 2 * k * radius if is_disc else k * length
    rows = np.stack([theta, k * radius, 2 * radius / length, power, mean], axis=1)
    # Narrow distributions and thick, resonant cylinders vary faster with orientation.
    detail = 1.7 * np.sqrt(power) + (0 if is_disc else 4 * np.sqrt(k * radius * np.sqrt(abs(eps))))
    detail += 12 * ((power > 0) & (power < 0.7))  # a small power has a cusp at the horizontal
    counts = refinement * 4 * np.ceil((4 + detail) / 4).astype(int)
    out = np.zeros((len(k), TERMS), complex)
    for count in np.unique(counts).tolist():
        chosen = counts == count
        plain = np.broadcast_to(half_legendre(count), (chosen.sum(), 2, count))
        back = form_factor_rule(phase[chosen], is_disc, count)
        bounce = form_factor_rule((phase * np.sin(theta))[chosen], is_disc, count)
        rules = np.ascontiguousarray(np.stack([plain, np.stack(back, 1), np.stack(bounce, 1)], axis=1))
        ring = np.cos(np.pi * (np.arange(count + 2) + 0.5) / (count + 2))
        part = out[chosen]
        _average(is_disc, rows[chosen], eps[chosen], rules, ring, np.array(half_legendre(3 * count)), part)
        out[chosen] = part
    size = (k * radius) ** 2 * length / 4 if is_disc else length
    out[:, :BACK_HH] *= (2 * np.pi * size / (k * np.cos(theta)))[:, None]  # Foldy's propagation constant
    out[:, BACK_HH:] *= (4 * np.pi * size**2)[:, None]
    return out.reshape(*shape, TERMS)
