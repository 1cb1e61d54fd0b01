"""The forward model: from soil and plants to noise-free backscatter."""

from collections.abc import Sequence

from polsoil._arrays import Values
from polsoil._errors import PolsoilError
from polsoil.simulate.canopy.layers import Mechanisms, over_soil
from polsoil.simulate.canopy.optics import Scatterers, layer_optics, particle_optics
from polsoil.simulate.surfaces import surface_model
from polsoil.simulate.surfaces.model import Ground
from polsoil.simulate.typical_crop import typical_layers


def forward(
    ground: Ground,
    layers: Sequence[Sequence[tuple[Scatterers, Values]]] = (),
    surface: str = "rough",
    crop: str | None = None,
    vwc_kg_m2: Values | None = None,
) -> Mechanisms:
    """Compute the noise-free backscatter of soil under layers of vegetation.

    Args:
        ground: The soil, and the radar's frequency and angle.
        layers: From the top down. Each is a list of (scatterers, their number on each square metre).
        surface: The name of the soil's model; see `surface_model`.
        crop: Instead of `layers`: `wheat`, `corn` or another packaged crop, with typical plants.
        vwc_kg_m2: That crop's vegetation water; by default its usual peak. With less, it is younger.

    Returns:
        Each mechanism's linear σ⁰. Its `covariance` is C3 of their sum.
    """
    if (crop and layers) or (vwc_kg_m2 is not None and not crop):
        raise PolsoilError("Give either layers of scatterers, or a crop with its vwc_kg_m2.")
    if crop:
        layers = typical_layers(crop, vwc_kg_m2, ground.frequency_ghz)
    view = (ground.frequency_ghz, ground.incidence_deg)
    optics = [
        layer_optics((particle_optics(scatterers, *view), count_per_m2) for scatterers, count_per_m2 in layer)
        for layer in layers
    ]
    return over_soil(optics, ground, surface_model(surface)(ground))
