"""Extended Bragg: SPM turned uniformly within ±δ about the line of sight (Hajnsek et al. 2009, 6)."""

import numpy as np

from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spm import spm
from polsoil.simulate.surfaces.tilted_spm import turned


def x_bragg(ground: Ground) -> Channels:
    # A slope s turns the target by s / sin θ; δ is the uniform width with that spread.
    delta = np.minimum(np.sqrt(3) * np.radians(ground.slope_std_deg) / np.sin(ground.theta), np.pi / 2)
    return turned(spm(ground), np.sinc(2 * delta / np.pi), (1 + np.sinc(4 * delta / np.pi)) / 2)


X_BRAGG = SurfaceModel(x_bragg, {"kh": (0, 1.0), "incidence_deg": (20, 70)})
