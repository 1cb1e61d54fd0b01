"""Which two channels a C2 matrix holds. Files often say it wrongly."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from polsoil._errors import PolsoilError, choose
from polsoil.formats.elements import DUAL_POL, matrix_size
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Layer

_NAMES = {"hh_hv": r"HH[_+-]?HV", "vv_vh": r"VV[_+-]?VH|VH[_+-]?VV", "hh_vv": r"HH[_+-]?VV"}
# HV this near its co-polar power is not found on land.
_EVEN_POWERS = 0.6


def dual_pol_mode(
    path: Path, grid: Grid, layers: Mapping[str, Layer], given: str | None, stated: str | None
) -> tuple[str | None, tuple[str, ...]]:
    """Return the mode, or None if the matrix is not a C2; and any doubt about it."""
    lower = {name.lower(): layer for name, layer in layers.items()}
    if matrix_size(list(lower))[1] > 2 or not {"c11", "c22"} <= lower.keys():
        return (None if matrix_size(list(lower))[0] == "C" or "t33" in lower else "hh_vv"), ()
    named = next((mode for mode, pattern in _NAMES.items() if re.search(pattern, path.name.upper())), None)
    mode = given or named or stated
    tiles = grid.lattice(4, 64)
    first, second, real, imaginary = (
        np.concatenate([lower[name](tile).ravel() for tile in tiles]).astype(float)
        if name in lower
        else np.zeros(1)
        for name in ("c11", "c22", "c12_real", "c12_imag")
    )
    valid = (first > 0) & (second > 0)
    even = valid.any() and np.median(second[valid] / first[valid]) > _EVEN_POWERS
    # HH and VV are even too, but correlate in phase; compact-pol's channels do so in quadrature.
    if even and (mode != "hh_vv" or abs(np.nansum(imaginary)) > 2 * abs(np.nansum(real))):
        raise PolsoilError(
            f"{path} looks like compact-pol data: its two channels are about equally strong. That is not "
            "supported. If it is HH and VV, give --channels hh_vv."
        )
    if mode is None:
        raise PolsoilError(
            f"{path} does not say which channels its C2 holds: give --channels {', '.join(DUAL_POL)}."
        )
    choose("channel pair", mode, DUAL_POL)
    if given or named == stated:
        return mode, ()
    source = "its name" if named else "its header, which is often wrong"
    return mode, (f"Read as {mode}, going by {source}. Give --channels to say otherwise.",)
