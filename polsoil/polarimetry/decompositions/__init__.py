"""Scattering decompositions: one published method to a file."""

import inspect
from collections.abc import Callable
from typing import Any

import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, choose, suggest
from polsoil.observations.bundle import labelled_like, make_observations, matrices_of
from polsoil.polarimetry.decompositions import (
    anned,
    cloude_pottier,
    freeman_durden,
    general_scatterer,
    hajnsek,
    nned,
    pauli,
    two_component,
    yamaguchi,
)
from polsoil.polarimetry.decompositions.kernels import GROUND, POWERS, Parts
from polsoil.polarimetry.matrices import compensate_orientation

DECOMPOSITIONS: dict[str, Callable[..., Parts]] = {
    "pauli": pauli.pauli,
    "h-a-alpha": cloude_pottier.h_a_alpha,
    "van-zyl": nned.van_zyl,
    "freeman": freeman_durden.freeman,
    "yamaguchi": yamaguchi.yamaguchi,
    "two-component": two_component.two_component,
    "nned": nned.nned,
    "anned": anned.anned,
    "bragg": freeman_durden.freeman,
    "x-bragg": hajnsek.x_bragg,
    "volume-1": hajnsek.volume_1,
    "volume-2": hajnsek.volume_2,
    "volume-3": hajnsek.volume_3,
    "general-scatterer": general_scatterer.general_scatterer,
}
_UNITS = {
    "m2 m-2": (*POWERS, *GROUND, "remainder", "helix", "scatterer_hh", "scatterer_hv", "scatterer_vv"),
    "degree": ("alpha", "orientation", "ground_phase", "scatterer_phase"),
    "radian": ("randomness",),
    "1": ("entropy", "anisotropy", "pedestal", "rvi", "tilt_power", "canopy_shape", "misfit"),
}
_ATTRIBUTES = {
    name: {"units": units, "long_name": name.replace("_", " ")}
    for units, names in _UNITS.items()
    for name in names
}


def options_of(method: str) -> list[str]:
    return [
        "compensate",
        *list(inspect.signature(choose("decomposition", method, DECOMPOSITIONS)).parameters)[1:],
    ]


def decompose(
    covariance: Array | xr.Dataset,
    method: str,
    *,
    compensate: bool = False,
    ground_channels: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Split backscatter into mechanisms, or describe it.

    Args:
        covariance: Observations, or C3 matrices of linear σ⁰, shape (..., 3, 3).
        method: `nned`, `anned`, `freeman`, `h-a-alpha`, ...; docs/methods.md lists them.
        compensate: First remove each pixel's turn about the line of sight.
        ground_channels: Also give the HH and VV powers of the surface and the double bounce.
        options: The method's own: `volume` and `full` for `nned`, `criterion` for `anned`, and
            `width_deg` for `x-bragg`.

    Returns:
        Linear powers or descriptors (angles in degrees), and `flags`, for each matrix.
    """
    accepted, function = options_of(method), DECOMPOSITIONS[method]
    for name in options.keys() - accepted:
        raise PolsoilError(f"{method} has no option '{name}': {suggest(name, accepted)}")
    observations = covariance if isinstance(covariance, xr.Dataset) else make_observations(covariance)
    matrices = matrices_of(observations)
    parts = function(compensate_orientation(matrices) if compensate else matrices, **options)
    values = {name: array for name, array in parts.values.items() if ground_channels or name not in GROUND}
    return labelled_like(observations, values, parts.flags, _ATTRIBUTES)
