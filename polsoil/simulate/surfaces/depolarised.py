"""The HH-VV term for surface models that give only powers."""

import numpy as np

from polsoil._arrays import Array, divide
from polsoil.polarimetry.matrices import Channels


def with_coherence(hh: Array, hv: Array, vv: Array, like: Channels) -> Channels:
    """Keep the complex coherence of `like`, less what the depolarised return takes from it.

    That return has no preferred orientation, so it lowers <Shh Svv*> by 2 HV (Nghiem et al. 1992).
    """
    coherence = divide(like.hhvv, np.sqrt(like.hh * like.vv), 1.0)
    return Channels(hh, hv, vv, coherence * np.maximum(np.sqrt(hh * vv) - 2 * hv, 0))
