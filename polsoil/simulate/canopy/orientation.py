"""Compiled averages of one particle's scattering over its orientation (van Zyl and Kim 2010, 5.7.1, 5.7.3).

The radar looks along (sin θ, 0, -cos θ) with h along y. Azimuths are uniform, so products of a
co-polar and a cross-polar amplitude average to zero, and only one side of the xz plane is visited.
"""

import math
from typing import NamedTuple

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.simulate.canopy.cylinder import MIN_SINE, Amplitudes, Workspace, cylinder_amplitudes, workspace
from polsoil.simulate.canopy.disc import disc_amplitudes, polarisability

_NEGLIGIBLE_WEIGHT = 1e-14


class Optics(NamedTuple):
    """What particles do to the wave. Each term is complex, and adds over particles.

    `path` is the one-way phase added to the field. `back` is 4π<S S*> straight back to the radar, and
    `bounce` the same for the wave that comes up from the ground.
    """

    path_h: Array
    path_v: Array
    back_hh: Array
    back_hv: Array
    back_vv: Array
    back_hhvv: Array
    bounce_hh: Array
    bounce_hv: Array
    bounce_vh: Array
    bounce_vv: Array
    bounce_hhvv: Array
    bounce_hvvh: Array


class Particles(NamedTuple):
    """One entry for each particle to be averaged."""

    theta: Array
    """The incidence, in radians."""
    ka: Array
    """Wavenumber times radius."""
    aspect: Array
    """Diameter over length."""
    permittivity: Array
    tilt_power: Array
    mean_tilt: Array
    """In radians."""


class Rule(NamedTuple):
    """A Gauss rule over a cosine, as (particle, node)."""

    nodes: Array
    weights: Array


class Quadrature(NamedTuple):
    forward: Rule
    back: Rule
    bounce: Rule
    """Each of these three has the form factor of its direction in its weights."""
    ring: Array
    """Cosines of equally spaced turns about the rule's axis."""
    tilt_cosines: Array
    """With `tilt_weights`, a plain rule that normalises the density of tilts."""
    tilt_weights: Array


class _Particle(NamedTuple):
    is_disc: bool
    ka: float
    permittivity: complex
    in_plane: complex
    """A disc's polarisability, as is `along_normal`."""
    along_normal: complex
    work: Workspace


class _Tilt(NamedTuple):
    power: float
    cos_mean: float
    sin_mean: float


@kernel
def _density(cos_tilt: float, tilt: _Tilt) -> float:
    if tilt.power == 0:
        return 1.0
    if tilt.sin_mean == 0:
        return math.pow(cos_tilt * cos_tilt, tilt.power)
    along = cos_tilt * tilt.cos_mean
    across = math.sqrt(max(1 - cos_tilt * cos_tilt, 0.0)) * tilt.sin_mean
    return math.pow((along + across) ** 2, tilt.power) + math.pow((along - across) ** 2, tilt.power)


@kernel
def _amplitudes(particle: _Particle, cos_in: float, cos_out: float, azimuth: complex) -> Amplitudes:
    if particle.is_disc:
        return disc_amplitudes(particle.in_plane, particle.along_normal, cos_in, cos_out, azimuth)
    return cylinder_amplitudes(particle.ka, particle.permittivity, cos_in, cos_out, azimuth, particle.work)


@kernel
def _moments_about_ray(
    cos_to_ray: float, sin: float, cos: float, tilt: _Tilt, ring: Array
) -> tuple[float, float, float]:
    """Return means of p, p cos²ψ and p cos⁴ψ over the axes at this cosine to the ray, turned by ψ from v."""
    zeroth = second = fourth = 0.0
    reach = math.sqrt(1 - cos_to_ray * cos_to_ray) * sin
    for cos_psi in ring:
        density = _density(cos_to_ray * cos + reach * cos_psi, tilt) / len(ring)
        zeroth += density
        second += density * cos_psi**2
        fourth += density * cos_psi**4
    return zeroth, second, fourth


@kernel
def _forward(
    particle: _Particle, theta: float, tilt: _Tilt, ring: Array, nodes: Array, weights: Array
) -> tuple[complex, complex]:
    """Return the mean amplitudes (h, v).

    Along the ray, the matrix is diagonal in the particle's own frame.
    """
    sin, cos = math.sin(theta), math.cos(theta)
    mean_h = mean_v = 0j
    for n in range(len(nodes)):
        v, _, _, h = _amplitudes(particle, nodes[n], nodes[n], 1 + 0j)
        zeroth, second, _ = _moments_about_ray(nodes[n], sin, cos, tilt, ring)
        mean_h += weights[n] * (h * second + v * (zeroth - second))
        mean_v += weights[n] * (v * second + h * (zeroth - second))
    return mean_h, mean_v


@kernel
def _back(
    particle: _Particle, theta: float, tilt: _Tilt, ring: Array, nodes: Array, weights: Array
) -> tuple[float, float, float, complex]:
    """Return the mean products (hh, hv, vv, hhvv)."""
    sin, cos = math.sin(theta), math.cos(theta)
    hh = hv = vv = 0.0
    hhvv = 0j
    for n in range(len(nodes)):
        v, _, _, h = _amplitudes(particle, nodes[n], -nodes[n], -1 + 0j)
        h = -h  # to backscatter alignment
        zeroth, second, fourth = _moments_about_ray(nodes[n], sin, cos, tilt, ring)
        cos4 = weights[n] * fourth
        cos2_sin2 = weights[n] * (second - fourth)
        sin4 = weights[n] * (zeroth - 2 * second + fourth)
        power_h = abs(h) ** 2
        power_v = abs(v) ** 2
        product = h * v.conjugate()
        hh += power_h * cos4 + power_v * sin4 + 2 * product.real * cos2_sin2
        vv += power_v * cos4 + power_h * sin4 + 2 * product.real * cos2_sin2
        hv += abs(v - h) ** 2 * cos2_sin2
        hhvv += product * cos4 + product.conjugate() * sin4 + (power_h + power_v) * cos2_sin2
    return hh, hv, vv, hhvv


@kernel
def _bistatic(particle: _Particle, sin: float, cos: float, x: float, y: float, z: float) -> Amplitudes:
    """Return the bistatic amplitudes in the radar's frame, from (sin θ, 0, cos θ) to (-sin θ, 0, cos θ), for
    an axis along (x, y, z).
    """
    cos_in = z * cos + x * sin
    cos_out = z * cos - x * sin
    sin_in = max(math.sqrt(max(1 - cos_in * cos_in, 0.0)), MIN_SINE)
    sin_out = max(math.sqrt(max(1 - cos_out * cos_out, 0.0)), MIN_SINE)
    azimuth = complex(cos * cos - sin * sin - cos_in * cos_out, -2 * y * sin * cos) / (sin_in * sin_out)
    own_vv, own_vh, own_hv, own_hh = _amplitudes(particle, cos_in, cos_out, azimuth)

    # The particle's own h for each ray is (a, b) in that ray's (h, v), and its own v is (-b, a).
    a_in = (z * sin - x * cos) / sin_in
    b_in = y / sin_in
    a_out = -(z * sin + x * cos) / sin_out
    b_out = y / sin_out
    v_from_h = own_vh * a_in - own_vv * b_in
    v_from_v = own_vh * b_in + own_vv * a_in
    h_from_h = own_hh * a_in - own_hv * b_in
    h_from_v = own_hh * b_in + own_hv * a_in

    # The radar's v is minus the scattered ray's.
    hh = a_out * h_from_h - b_out * v_from_h
    hv = a_out * h_from_v - b_out * v_from_v
    vh = -b_out * h_from_h - a_out * v_from_h
    vv = -b_out * h_from_v - a_out * v_from_v
    return vv, vh, hv, hh


@kernel
def _bounce(
    particle: _Particle, theta: float, tilt: _Tilt, ring: Array, nodes: Array, weights: Array
) -> tuple[complex, complex, complex, complex, complex, complex]:
    """Return the mean products (hh, hv, vh, vv, hhvv, hvvh)."""
    sin, cos = math.sin(theta), math.cos(theta)
    hh = hv = vh = vv = hhvv = hvvh = 0j
    for n in range(len(nodes)):
        x = nodes[n]
        for cos_psi in ring:
            z = math.sqrt(1 - x * x) * cos_psi
            y = math.sqrt((1 - x * x) * (1 - cos_psi * cos_psi))
            weight = weights[n] * _density(z, tilt) / len(ring)
            if weight < _NEGLIGIBLE_WEIGHT:
                continue
            s_vv, s_vh, s_hv, s_hh = _bistatic(particle, sin, cos, x, y, z)
            hh += weight * s_hh * s_hh.conjugate()
            hv += weight * s_hv * s_hv.conjugate()
            vh += weight * s_vh * s_vh.conjugate()
            vv += weight * s_vv * s_vv.conjugate()
            hhvv += weight * s_hh * s_vv.conjugate()
            hvvh += weight * s_hv * s_vh.conjugate()
    return hh, hv, vh, vv, hhvv, hvvh


@kernel
def average(is_disc: bool, particles: Particles, quadrature: Quadrature, out: Optics, total: Array) -> None:
    """Fill `out` with sums over orientation, and `total` with the sum of the density that divides them."""
    ring = quadrature.ring
    for n in range(len(total)):
        theta = particles.theta[n]
        permittivity = particles.permittivity[n]
        in_plane, along_normal = polarisability(particles.aspect[n], permittivity) if is_disc else (0j, 0j)
        work = workspace(0.0 if is_disc else particles.ka[n], permittivity)
        particle = _Particle(is_disc, particles.ka[n], permittivity, in_plane, along_normal, work)
        mean_tilt = particles.mean_tilt[n]
        tilt = _Tilt(particles.tilt_power[n], math.cos(mean_tilt), math.sin(mean_tilt))

        rule = quadrature.forward
        out.path_h[n], out.path_v[n] = _forward(particle, theta, tilt, ring, rule.nodes[n], rule.weights[n])
        rule = quadrature.back
        back = _back(particle, theta, tilt, ring, rule.nodes[n], rule.weights[n])
        out.back_hh[n], out.back_hv[n], out.back_vv[n], out.back_hhvv[n] = back
        rule = quadrature.bounce
        hh, hv, vh, vv, hhvv, hvvh = _bounce(particle, theta, tilt, ring, rule.nodes[n], rule.weights[n])
        out.bounce_hh[n], out.bounce_hv[n], out.bounce_vh[n], out.bounce_vv[n] = hh, hv, vh, vv
        out.bounce_hhvv[n], out.bounce_hvvh[n] = hhvv, hvvh

        total[n] = 0.0
        for node in range(len(quadrature.tilt_cosines)):
            total[n] += quadrature.tilt_weights[node] * _density(quadrature.tilt_cosines[node], tilt)
