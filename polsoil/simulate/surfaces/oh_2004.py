"""The empirical model of Oh 2004, equations 1, 2 and 4.

It was fitted to scatterometer and airborne data at L-, C- and X-band, up to kh = 7. So it serves at 5.4 GHz,
where tilled soil is too rough for IEM.
"""

import numpy as np

from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.dielectrics.probe_cubics import BRISCO
from polsoil.simulate.surfaces.depolarised import with_coherence
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spm import spm

_ANY_FREQUENCY_GHZ = 5.0  # a probe's cubic does not depend on it
_MOISTURE_LIMITS = (0.01, 0.65)
MOISTURE_EXPONENT = 0.7


def oh_2004(ground: Ground) -> Channels:
    theta, kh = ground.theta, ground.kh
    # The paper's variable is moisture. Going through permittivity lets the soil's texture act.
    driest, wettest = BRISCO.permittivity(np.array(_MOISTURE_LIMITS), _ANY_FREQUENCY_GHZ).real
    moisture = BRISCO.moisture(
        np.clip(np.asarray(ground.permittivity).real, driest, wettest), _ANY_FREQUENCY_GHZ
    )

    hv = 0.11 * moisture**MOISTURE_EXPONENT * np.cos(theta) ** 2.2 * (1 - np.exp(-0.32 * kh**1.8))
    hh_over_vv = 1 - (2 * theta / np.pi) ** (0.35 * moisture**-0.65) * np.exp(-0.4 * kh**1.4)
    hv_over_vv = 0.095 * (0.13 + np.sin(1.5 * theta)) ** 1.4 * (1 - np.exp(-1.3 * kh**0.9))
    vv = hv / hv_over_vv
    return with_coherence(hh_over_vv * vv, hv, vv, spm(ground))


OH_2004 = SurfaceModel(oh_2004, {"kh": (0.13, 6.98), "incidence_deg": (10, 70), "frequency_ghz": (1, 10)})
