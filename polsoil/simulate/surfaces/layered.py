"""Reflection from soil whose moisture changes with depth (van Zyl and Kim 2010, 5.1.4).

The book's Riccati equations, 5.1-32 and 5.1-33, are solved exactly for a stack of even layers. Its 5.1-34
leaves out refraction: the vertical wavenumber in the soil is k √(ε − sin²θ), and not k √ε cos θ.
"""

import numpy as np
import scipy

from polsoil._arrays import Array, Values, wavenumber_per_m
from polsoil._errors import PolsoilError

PROBE_DEPTH_CM = 5.0
_LAYERS = 12
_FRONT_WIDTH = 0.15  # of the skin's depth: a wetting front is never sharp
_LEAST_PERMITTIVITY = 2.0  # of dry soil; the surface models hold for no less


def layered_reflection(
    permittivity: Array, thickness_cm: Values, frequency_ghz: Values, incidence_deg: Values
) -> tuple[Array, Array]:
    """Reflect a wave from flat layers over a half-space.

    Args:
        permittivity: Of each layer from the top down along the last axis, and then of the half-space.
            Relative and complex; loss is a positive imaginary part.
        thickness_cm: Of each layer, along the last axis; or one value for all.
        frequency_ghz: Of the radar.
        incidence_deg: From the vertical.

    Returns:
        The field's reflection coefficients (Rh, Rv) at the top, signed so that a conductor gives (-1, +1).
    """
    permittivity = np.atleast_1d(np.asarray(permittivity, complex))
    if np.shape(thickness_cm)[-1:] not in ((), (1,), (permittivity.shape[-1] - 1,)):
        raise PolsoilError("Give one thickness fewer than permittivities: the last is of the half-space.")
    media = np.concatenate([np.ones_like(permittivity[..., :1]), permittivity], axis=-1)  # with the air
    vertical = np.sqrt(media - np.sin(np.radians(incidence_deg))[..., None] ** 2)
    k_per_cm = np.asarray(wavenumber_per_m(frequency_ghz))[..., None] / 100
    round_trip = np.exp(2j * k_per_cm * vertical[..., 1:-1] * thickness_cm)

    def reflection(admittance: Array) -> Array:
        at_interface = -np.diff(admittance) / (admittance[..., :-1] + admittance[..., 1:])
        total = at_interface[..., -1]
        for layer in reversed(range(round_trip.shape[-1])):
            from_below = total * round_trip[..., layer]
            total = (at_interface[..., layer] + from_below) / (1 + at_interface[..., layer] * from_below)
        return np.asarray(total)

    return reflection(vertical), reflection(vertical / media)


def moisture_below_the_skin(moisture: Array, skin: Array, skin_depth_cm: Values) -> Array:
    """Return the moisture below the skin that gives the top 5 cm their mean `moisture`."""
    skin_share = np.divide(skin_depth_cm, PROBE_DEPTH_CM)
    return np.asarray((moisture - skin_share * skin) / (1 - skin_share))


def effective_permittivity(
    skin: Array, below: Array, skin_depth_cm: Values, frequency_ghz: Values, incidence_deg: Values
) -> Array:
    """Return the permittivity of the even soil that reflects H as a skin over deeper soil does.

    A skin follows the surface's bumps, so a rough soil is taken to scatter as that even one would.
    """
    middles = 2 * (np.arange(_LAYERS) + 1 / 2) / _LAYERS  # in depths of the skin, down to twice that
    deep_share = np.append(scipy.special.expit((middles - 1) / _FRONT_WIDTH), 1)
    index = np.sqrt(skin + 0j)[..., None] * (1 - deep_share) + np.sqrt(below + 0j)[..., None] * deep_share
    thickness_cm = np.asarray(skin_depth_cm)[..., None] * 2 / _LAYERS
    r_h, _ = layered_reflection(index**2, thickness_cm, frequency_ghz, incidence_deg)
    theta = np.radians(incidence_deg)
    even = np.sin(theta) ** 2 + (np.cos(theta) * (1 - r_h) / (1 + r_h)) ** 2  # Fresnel's Rh, inverted
    return np.asarray(np.maximum(even.real, _LEAST_PERMITTIVITY) + 1j * even.imag)
