"""The grassland of Arii 2009 (tables 4.4, 5.1 and 6.1) and of van Zyl and Kim 2010 (table 5-1)."""

import numpy as np

from polsoil._arrays import Array, Values, wavenumber_per_m
from polsoil.simulate import Ground, Mechanisms, Scatterers, forward, plant_permittivity, soil_dielectric

FREQUENCY_GHZ = 1.249  # 24 cm
KH = 0.26  # an rms height of 1 cm
MAX_WATER_KG_M2 = 2.54
_WATER_PER_PLANT_MOISTURE = np.pi * 0.002**2 * 0.5 * 450 * 1000


def grassland(
    moisture: Values,
    water_kg_m2: Values = 1.24,
    kh: Values = KH,
    *,
    incidence_deg: Values = 40.0,
    tilt_power: Values = 1.0,
    radius_mm: Values = 2.0,
    count_per_m2: Values = 450.0,
    corr_length_cm: float = 5.0,
    surface: str = "iem",
) -> Mechanisms:
    """`water_kg_m2` sets the plants' moisture: it is what 450 stems of 2 mm would then hold.

    As in the thesis, that water holds no salt.
    """
    permittivity = soil_dielectric().permittivity(moisture, FREQUENCY_GHZ)
    ground = Ground(
        FREQUENCY_GHZ, incidence_deg, permittivity, 100 * kh / wavenumber_per_m(FREQUENCY_GHZ), corr_length_cm
    )
    plants = plant_permittivity(np.divide(water_kg_m2, _WATER_PER_PLANT_MOISTURE), FREQUENCY_GHZ, 0)
    return forward(
        ground,
        [[(Scatterers("cylinder", np.divide(radius_mm, 1000), 0.5, plants, tilt_power), count_per_m2)]],
        surface,
    )


def random_states(count: int, seed: int) -> tuple[Array, Array, Array]:
    """Draw moisture, water and kh, uniform over the ranges of the thesis's tables 5.2 and 6.2."""
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 0.6, count), rng.uniform(0, MAX_WATER_KG_M2, count), rng.uniform(0.1, 2, count)
