"""SPM on facets whose slopes are Gaussian (Arii 2009, 4.4; van Zyl and Kim 2010, appendix A)."""

from dataclasses import replace

import numpy as np

from polsoil._arrays import Array
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spm import spm

_NODES = 12
# Facets that face the radar reflect specularly, which SPM does not describe.
_MIN_LOCAL_INCIDENCE_DEG = 10.0


def turned(local: Channels, cos2: Array, cos2_squared: Array) -> Channels:
    """Return a target without HV after turns φ symmetric about zero, from <cos 2φ> and <cos² 2φ>."""
    odd, even = (
        (local.hh + local.vv) / 4 + local.hhvv.real / 2,
        (local.hh + local.vv) / 4 - local.hhvv.real / 2,
    )
    base, split = odd + even * cos2_squared, (local.hh - local.vv) / 2 * cos2
    hhvv = odd - even * cos2_squared + 1j * local.hhvv.imag * cos2
    return Channels(base + split, even * (1 - cos2_squared), base - split, hhvv)


def tilted_spm(ground: Ground) -> Channels:
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights = weights / weights.sum()
    spread, theta = np.tan(np.radians(ground.slope_std_deg)), ground.theta
    total = Channels(*np.zeros((4, *ground.shape)))
    # Azimuth slopes of either sign give the same powers, so only the positive ones are visited.
    for i, j in np.ndindex(_NODES, _NODES // 2):
        along_range, along_track = spread * nodes[i], spread * nodes[j]
        area = np.sqrt(1 + along_range**2 + along_track**2)
        cos_local = (np.cos(theta) + along_range * np.sin(theta)) / area
        floor_deg = np.minimum(_MIN_LOCAL_INCIDENCE_DEG, ground.incidence_deg)
        local_deg = np.clip(np.degrees(np.arccos(np.clip(cos_local, 0, 1))), floor_deg, 90)
        cos2 = np.cos(2 * np.arctan2(along_track, np.sin(theta) - along_range * np.cos(theta)))  # A.22
        facet = turned(spm(replace(ground, incidence_deg=local_deg)), cos2, cos2**2)
        total = total.plus(facet.scaled(2 * weights[i] * weights[j] * area))
    return total


TILTED_SPM = SurfaceModel(tilted_spm, {"kh": (0, 0.3), "slope": (0, 0.3), "incidence_deg": (20, 70)})
