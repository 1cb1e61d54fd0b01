"""Reflection from a flat boundary, and its loss on a rough one."""

import numpy as np

from polsoil._arrays import Array, Values


def fresnel(permittivity: Values, theta: Values) -> tuple[Array, Array]:
    """Return (Rh, Rv) at `theta` radians, signed so that a conductor gives (-1, +1)."""
    cos, root = np.cos(theta), np.sqrt(permittivity - np.sin(theta) ** 2)
    return (cos - root) / (cos + root), (permittivity * cos - root) / (permittivity * cos + root)


def nadir_reflectivity(permittivity: Values) -> Array:
    """Return Γ₀ of van Zyl and Kim 2010, 5.3-7."""
    index = np.sqrt(permittivity)
    return np.asarray(abs(index - 1) ** 2 / abs(index + 1) ** 2)


def roughness_loss(kh: Values, theta: Values) -> Array:
    """Return the share of the reflected field that stays coherent (Hajnsek et al. 2009, equation 12)."""
    return np.asarray(np.exp(-2 * (kh * np.cos(theta)) ** 2))
