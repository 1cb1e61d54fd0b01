"""What terrain does to the scattering area and to the angles (van Zyl and Kim 2010, 4.4.1 and 4.4.2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polsoil._arrays import KM_PER_DEGREE, Array, Values

EARTH_RADIUS_M = 1000 * np.degrees(KM_PER_DEGREE)
_LEAST_COSINE = 0.05

# Over flat ground, σ⁰ = γ⁰ cos θ = β⁰ sin θ.
TO_SIGMA0: dict[str, Callable[[Array], Array]] = {"sigma0": np.ones_like, "gamma0": np.cos, "beta0": np.sin}


def terrain_correction(
    incidence_deg: Values, range_slope: Values, azimuth_slope: Values
) -> tuple[Array, Array]:
    """Return the factor that turns flat-ground σ⁰ into the slope's own (4.4-12), and the local incidence in
    degrees.

    Slopes are rise over run; the range slope is positive where the ground rises away from the radar.
    Both results are NaN in layover and in shadow.
    """
    sin, cos = np.sin(np.radians(incidence_deg)), np.cos(np.radians(incidence_deg))
    length = np.sqrt(1 + np.square(range_slope) + np.square(azimuth_slope))
    to_image, to_radar = (sin - cos * range_slope) / length, (cos + sin * range_slope) / length  # 4.4-10
    is_visible = (to_image > _LEAST_COSINE) & (to_radar > _LEAST_COSINE)
    return np.where(is_visible, to_image / sin, np.nan), np.where(
        is_visible, np.degrees(np.arccos(np.clip(to_radar, -1, 1))), np.nan
    )


class Look(NamedTuple):
    """Angles in degrees, of a pixel that a processor took to lie on its reference sphere."""

    assumed_deg: Array
    """From the platform's nadir."""
    true_deg: Array
    incidence_deg: Array
    """On level ground at the pixel's true height."""


def look_angles(incidence_deg: Values, height_m: Values, altitude_m: Values) -> Look:
    """Compute the angles from the incidence on the reference sphere, and the heights of the pixel and the
    platform above that.

    For an aircraft, 4.4-14 and 4.4-15 come to the flat Earth's 4.4-13. NaN where the range is too short.
    """
    platform_m, pixel_m = np.add(EARTH_RADIUS_M, altitude_m), np.add(EARTH_RADIUS_M, height_m, dtype=float)
    assumed_incidence = np.radians(incidence_deg, dtype=float)
    assumed = np.arcsin(EARTH_RADIUS_M / platform_m * np.sin(assumed_incidence))
    range_m = platform_m * np.cos(assumed) - EARTH_RADIUS_M * np.cos(assumed_incidence)
    with np.errstate(invalid="ignore"):
        true = np.arccos((range_m**2 + platform_m**2 - pixel_m**2) / (2 * range_m * platform_m))  # 4.4-15
        true = np.where(true < np.pi / 2, true, np.nan)  # the ground cannot lie above the platform
        incidence = np.arcsin(platform_m * np.sin(true) / pixel_m)  # 4.4-14
    return Look(*(np.asarray(np.degrees(angle)) for angle in (assumed, true, incidence)))
