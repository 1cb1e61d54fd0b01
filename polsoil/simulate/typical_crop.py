"""A packaged crop as layers of scatterers, with each of its sizes at the middle of its range."""

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._errors import PolsoilError
from polsoil._presets import load_preset
from polsoil.simulate.canopy.bank import YOUNGEST_STAGE, scatterers_of
from polsoil.simulate.canopy.optics import Scatterers
from polsoil.simulate.prior import Crop


def _median(quantiles: tuple[float, ...]) -> Array:
    return np.asarray(np.median(quantiles))


def typical_layers(
    name: str, water_kg_m2: Values | None, frequency_ghz: Values
) -> list[list[tuple[Scatterers, Values]]]:
    """Return a crop's layers from the top down, as `forward` takes them.

    As in the simulator, a crop with less water than at its usual peak is younger, and so has smaller plants.
    Their number is whatever holds the water. With no water given, it is at that peak.
    """
    crop = Crop.parse(load_preset("crop", name.strip().lower()), "crop")
    if water_kg_m2 is not None and not (np.asarray(water_kg_m2).real >= 0).all():
        raise PolsoilError("A crop's vegetation water must be zero or more, in kg/m².")
    if not crop.layers:
        return []
    peak_kg_m2 = _median(crop.water_kg_m2)
    water = peak_kg_m2 if water_kg_m2 is None else np.asarray(water_kg_m2, float)
    maturity = np.clip(water / peak_kg_m2, YOUNGEST_STAGE, 1) if crop.growth_days else np.ones(())
    populations = [(level, each) for level, layer in enumerate(crop.layers) for each in layer]
    particles = [scatterers_of(each, _median, maturity, frequency_ghz) for _, each in populations]
    shares = [
        _median(each.count_per_m2) * water_kg if each.count_per_m2 else _median(each.water_share)
        for (_, each), (_, water_kg) in zip(populations, particles, strict=True)
    ]
    if crop.counted and water_kg_m2 is None:
        water = np.asarray(sum(shares))
    layers: list[list[tuple[Scatterers, Values]]] = [[] for _ in crop.layers]
    for (level, _), (scatterers, water_kg), share in zip(populations, particles, shares, strict=True):
        layers[level].append((scatterers, water * share / sum(shares) / water_kg))
    return layers
