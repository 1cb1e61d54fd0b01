"""The empirical model of Oh, Sarabandi and Ulaby 1992 (van Zyl and Kim 2010, 5.3-5 and 5.3-6)."""

import numpy as np

from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.depolarised import with_coherence
from polsoil.simulate.surfaces.fresnel import fresnel, nadir_reflectivity
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spm import spm


def oh(ground: Ground) -> Channels:
    theta, kh, gamma = ground.theta, ground.kh, nadir_reflectivity(ground.permittivity)
    root_p = 1 - (2 * theta / np.pi) ** (1 / (3 * gamma)) * np.exp(-kh)
    q = 0.23 * np.sqrt(gamma) * (1 - np.exp(-kh))
    r_h, r_v = fresnel(ground.permittivity, theta)
    vv = 0.7 * (1 - np.exp(-0.65 * kh**1.8)) * np.cos(theta) ** 3 * (abs(r_h) ** 2 + abs(r_v) ** 2) / root_p
    return with_coherence(root_p**2 * vv, q * vv, vv, spm(ground))


OH = SurfaceModel(oh, {"kh": (0.1, 6), "kl": (2.5, 20), "incidence_deg": (20, 70), "frequency_ghz": (1, 10)})
