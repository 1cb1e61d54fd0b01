"""A bank of canopies whose optics are computed once, and serve many soils, densities and dates.

Optics are tabulated at a few stages of growth and a few incidence angles. A sample between them
is a mixture of its neighbours, with positive weights, so its matrices stay valid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from polsoil._arrays import Array, Values, divide
from polsoil.simulate.canopy.optics import Scatterers, particle_optics
from polsoil.simulate.canopy.orientation import Optics
from polsoil.simulate.dielectrics.ulaby_el_rayes import plant_permittivity
from polsoil.simulate.prior import Crop, Population
from polsoil.simulate.ranges import draw

YOUNGEST_STAGE = 0.03
_STAGES = np.array([YOUNGEST_STAGE, 0.18, 0.52, 1.0])  # water as a share of its peak
_ANGLE_STEP_DEG = 7.0
_WATER_KG_M3 = 1000.0


@dataclass(frozen=True)
class CanopyBank:
    crop: Array
    """Each canopy's position in the prior's crops."""
    optics: Array
    """(canopy, stage, angle, layer, term), for each kg/m² of water, or for a counted crop's own numbers."""
    water_kg_m2: Array
    """What one unit of `optics` holds."""
    outside_validity: Array
    angles_deg: Array

    def look_up(self, canopy: Array, maturity: Array, incidence_deg: Array, amount: Array) -> list[Optics]:
        """Return the optics of each layer."""
        total = np.zeros((*amount.shape, *self.optics.shape[3:]), complex)
        for stage, stage_weight in _neighbours(maturity, _STAGES[-self.optics.shape[1] :]):
            for angle, angle_weight in _neighbours(incidence_deg, self.angles_deg):
                total += (
                    self.optics[canopy, stage, angle]
                    * (amount * stage_weight * angle_weight)[..., None, None]
                )
        return [Optics(*terms) for terms in np.moveaxis(total, (-2, -1), (0, 1))]


def _neighbours(values: Array, nodes: Array) -> list[tuple[Array, Array]]:
    position = np.interp(values, nodes, np.arange(len(nodes)))
    low = np.minimum(position.astype(int), max(len(nodes) - 2, 0))
    return [(low, 1 - (position - low)), (low + 1, position - low)][: len(nodes)]


def scatterers_of(
    population: Population,
    value_of: Callable[[tuple[float, ...]], Array],
    maturity: Array,
    frequency_ghz: Values,
) -> tuple[Scatterers, Array]:
    """Return a population's particles, and the water in each, in kg. `value_of` picks from a range."""
    p = population
    # Unit conversion differs by shape: a disc's length along its axis is its thickness.
    length_m = value_of(p.length_m) if p.length_m else value_of(p.thickness_mm or ()) / 1000
    moisture = value_of(p.moisture)
    scatterers = Scatterers(
        p.shape,
        value_of(p.radius_mm) / 1000 * maturity ** p.growth[0],
        length_m * maturity ** p.growth[1],
        plant_permittivity(moisture, frequency_ghz, p.salinity_ppt),
        value_of(p.tilt_power),
        value_of(p.tilt_deg),
    )
    return scatterers, scatterers.volume_m3 * moisture * _WATER_KG_M3


def draw_bank(
    rng: np.random.Generator,
    crops: Sequence[Crop],
    crop_of: Array,
    frequency_ghz: float,
    incidence_deg: tuple[float, ...],
) -> CanopyBank:
    """Draw one canopy for each entry of `crop_of`, which holds positions in `crops`."""
    size = len(crop_of)
    low, high = incidence_deg[0], incidence_deg[-1]
    angles = np.linspace(low, high, int(np.ceil((high - low) / _ANGLE_STEP_DEG)) + 1)
    stage_count = len(_STAGES) if any(crop.growth_days for crop in crops) else 1
    depth = max(len(crop.layers) for crop in crops)
    optics = np.zeros((size, stage_count, len(angles), depth, len(Optics._fields)), complex)
    water, invalid = np.zeros(size), np.zeros(size, bool)

    for index, crop in enumerate(crops):
        chosen = np.flatnonzero(crop_of == index)
        if not len(chosen) or not crop.layers:
            continue
        members = [(level, population) for level, layer in enumerate(crop.layers) for population in layer]
        shares = np.array([draw(rng, p.water_share, (len(chosen), 1, 1)) for _, p in members])
        for (level, population), share in zip(members, shares / shares.sum(axis=0), strict=True):
            stages = _STAGES if crop.growth_days and any(population.growth) else _STAGES[-1:]
            drawn = partial(draw, rng, size=share.shape)  # so that the particles are (canopy, stage, 1)
            scatterers, water_kg = scatterers_of(population, drawn, stages[:, None], frequency_ghz)
            counted = population.count_per_m2
            count = draw(rng, counted, share.shape) if counted else divide(share, water_kg, 0.0)
            terms = np.stack(particle_optics(scatterers, frequency_ghz, angles), axis=-1)
            optics[chosen, :, :, level] += terms * count[..., None]
            water[chosen] += (count * water_kg)[:, -1, 0]
            invalid[chosen] |= scatterers.outside_validity(frequency_ghz).any(axis=(1, 2))
    return CanopyBank(crop_of, optics, water, invalid, angles)
