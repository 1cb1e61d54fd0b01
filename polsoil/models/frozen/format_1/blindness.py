"""Where the radar cannot see the soil, and so adds nothing to the prior.

A posterior can also equal the prior because the soil is of middling wetness. So the flag needs a
cause as well: a dense canopy, or a signal at the noise floor.
"""

import numpy as np
import xarray as xr
from torch import Tensor

from polsoil._arrays import Array, from_db
from polsoil.models.frozen.format_1.architecture import LEVELS, TARGETS, Posterior, from_unit
from polsoil.observations.bundle import known, matrices_of, per_sample, required

# A posterior nearer than this to the one without radar has a spread within a third, and a mean within
# half of that spread.
_LEAST_GAIN_NATS = 0.1
# A canopy's optical depth goes as its water times the frequency. This is 4 kg/m² at L-band.
_DENSE_KG_M2_GHZ = 5.0


def adds_nothing(observations: xr.Dataset, posterior: Posterior, blind: tuple[Tensor, Tensor]) -> Array:
    """`blind` is the mean and spread of moisture given all but the radar."""
    ratio, shift = posterior.std / blind[1], (posterior.mean - blind[0]) / blind[1]
    gain = (ratio**2 + shift**2 - 1) / 2 - ratio.log()  # Kullback-Leibler divergence of two normals
    median = posterior.quantiles[:, LEVELS.index(0.5), list(TARGETS).index("vegetation_water")]
    frequency_ghz = per_sample(observations, required(observations, "frequency_ghz"))
    dense = from_unit("vegetation_water", median).numpy() * frequency_ghz > _DENSE_KG_M2_GHZ
    powers = matrices_of(observations).real
    noise = from_db(known(observations, "noise_floor_db"))
    drowned = per_sample(observations, np.fmax(powers[..., 0, 0], powers[..., 2, 2]) < 2 * noise)
    return np.asarray((gain.numpy() < _LEAST_GAIN_NATS) & (dense | drowned))
