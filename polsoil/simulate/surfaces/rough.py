"""The default training surface: IEM's level, with the polarisation of full-wave solutions.

IEM's HH is close to the full-wave result, but its VV/HH is too high and it has no HV. So

- HH is IEM's;
- VV/HH in dB is SPM's, times a factor that falls from 1 on a smooth surface towards 0 on a rough one;
- HV/√(HH VV) rises with roughness and saturates, with the angle law of Oh, Sarabandi and Ulaby 2002.

The eight constants are fitted to the NMM3D solutions at 40° (Huang et al. 2010) by
`benchmarks/rough_surface.py`. The forms, not the fit, carry them to other angles.
"""

import numpy as np

from polsoil._arrays import divide
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.depolarised import with_coherence
from polsoil.simulate.surfaces.fresnel import nadir_reflectivity
from polsoil.simulate.surfaces.iem import iem
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spm import bragg_coefficients

FITTED = (0.303, 0.813, 0.33, 1.381, 0.09, 6.53, 2.164, 0.37)


def rough(ground: Ground, constants: tuple[float, ...] = FITTED) -> Channels:
    rate, rate_kh, rate_slope, rate_gamma, level, onset, onset_kh, level_slope = constants
    plain, kh, theta = iem(ground), ground.kh, ground.theta
    slope = np.clip(10 * kh / ground.kl, 0.4, 3.0)  # h/l in tenths, held near the fitted range
    alpha_hh, alpha_vv = bragg_coefficients(ground.permittivity, theta)
    gamma = np.maximum(nadir_reflectivity(ground.permittivity), 0.01)
    kept = np.exp(-rate * kh**rate_kh * slope**rate_slope / gamma**rate_gamma)
    amplitude_ratio = divide(abs(alpha_vv), abs(alpha_hh), 1.0) ** kept
    with_angle = ((0.1 + np.sin(1.3 * theta)) / (0.1 + np.sin(1.3 * np.radians(40)))) ** 1.2
    cross = level * with_angle * slope**level_slope * (1 - np.exp(-onset * kh**onset_kh))
    hh = plain.hh
    return with_coherence(hh, cross * hh * amplitude_ratio, hh * amplitude_ratio**2, plain)


ROUGH = SurfaceModel(rough, {"kh": (0, 3), "slope": (0, 0.3), "incidence_deg": (15, 65)})
