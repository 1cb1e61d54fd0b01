"""A world that departs less from the equations than its prior says."""

import math
from collections.abc import Mapping

import numpy as np

from polsoil._arrays import to_db
from polsoil.simulate.prior import Prior

_SPREADS = (
    "site_db",
    "field_db",
    "date_db",
    "moisture",
    "multiple_scattering",
    "skin_share",
    "wet_plants_db",
)
_NO_POWER_DB = -80.0


def _weaker(power_db: tuple[float, ...], scale: float) -> list[float]:
    return list(np.fmax(np.array(power_db) + to_db(scale**2), _NO_POWER_DB))


def _towards_the_commonest(shares: Mapping[str, float], scale: float) -> dict[str, float]:
    commonest = max(shares, key=shares.__getitem__)
    return {name: share if name == commonest else scale * share for name, share in shares.items()}


def with_error_scaled(prior: Prior, scale: float) -> Prior:
    """At 1 it is the prior itself. At 0 one set of equations is exact, and radar and probe see the same
    soil."""
    if scale == 1:
        return prior
    error, soil = prior.model_error, prior.soil
    error = error.replace(
        **{name: [scale * value for value in getattr(error, name)] for name in _SPREADS},
        stalk_attenuation=[1 - scale * (1 - value) for value in error.stalk_attenuation],
        clutter_db=error.clutter_db and _weaker(error.clutter_db, scale),
        rows_share=scale * error.rows_share,
    )
    soil = soil.replace(
        surface=_towards_the_commonest(soil.surface, scale),
        dielectric=_towards_the_commonest(soil.dielectric, scale),
    )
    if landscape := prior.landscape:
        landscape = landscape.replace(
            patch_share=[scale * value for value in landscape.patch_share],
            track_db=[scale * value for value in landscape.track_db],
            subsurface=landscape.subsurface.replace(power_db=_weaker(landscape.subsurface.power_db, scale)),
            unforeseen={name: scale * value for name, value in landscape.unforeseen.model_dump().items()},
        )
    c_band = None
    if prior.c_band:
        scaled = with_error_scaled(prior.at_frequency(math.inf), scale)
        c_band = scaled.model_dump(include=set(prior.c_band))
    return prior.replace(model_error=error, soil=soil, landscape=landscape, c_band=c_band)
