"""What a slope does to the scattering area and to the angle (van Zyl and Kim 2010, 4.4.1)."""

from collections.abc import Callable

import numpy as np

from polsoil._arrays import Array, Values

_LEAST_COSINE = 0.05

# Over flat ground, σ⁰ = γ⁰ cos θ = β⁰ sin θ.
TO_SIGMA0: dict[str, Callable[[Array], Array]] = {"sigma0": np.ones_like, "gamma0": np.cos, "beta0": np.sin}


def terrain_correction(
    incidence_deg: Values, range_slope: Values, azimuth_slope: Values
) -> tuple[Array, Array]:
    """The factor that turns flat-ground σ⁰ into the slope's own (4.4-12), and the local incidence in degrees.

    Slopes are rise over run; the range slope is positive where the ground rises away from the radar.
    Both results are NaN in layover and in shadow.
    """
    sin, cos = np.sin(np.radians(incidence_deg)), np.cos(np.radians(incidence_deg))
    length = np.sqrt(1 + np.square(range_slope) + np.square(azimuth_slope))
    to_image, to_radar = (sin - cos * range_slope) / length, (cos + sin * range_slope) / length  # 4.4-10
    seen = (to_image > _LEAST_COSINE) & (to_radar > _LEAST_COSINE)
    return np.where(seen, to_image / sin, np.nan), np.where(
        seen, np.degrees(np.arccos(np.clip(to_radar, -1, 1))), np.nan
    )
