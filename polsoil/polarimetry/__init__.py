"""Matrix algebra, filters, decompositions, calibration and classes. Nothing here knows of soil.

Observations and flags, on which these work, are offered from here too.
"""

from polsoil.observations.bundle import keep_channels, make_observations
from polsoil.observations.flags import Flag
from polsoil.polarimetry.calibration import Distortion, estimate_distortion, measure_reflector
from polsoil.polarimetry.classification import (
    class_centres,
    h_alpha_zones,
    van_zyl_classes,
    wishart_centres,
    wishart_classes,
)
from polsoil.polarimetry.decompositions import decompose
from polsoil.polarimetry.decompositions.two_component import canopy_attenuation_db_per_m, trunk_brewster
from polsoil.polarimetry.decompositions.volumes import volume_covariance
from polsoil.polarimetry.filters import boxcar, multilook, refined_lee
from polsoil.polarimetry.interferometry import (
    Pair,
    antenna_vector,
    average_pair,
    interferometric_coherence,
    optimum_coherence,
    phase_centre_height,
    vertical_wavenumber,
)
from polsoil.polarimetry.looks import estimate_looks
from polsoil.polarimetry.matrices import Channels, c3_to_t3, compensate_orientation, covariance_of, t3_to_c3
from polsoil.polarimetry.synthesis import (
    optimum_contrast,
    optimum_polarisation,
    signatures,
    stokes_operator,
    synthesise,
)

__all__ = [
    "Channels",
    "Distortion",
    "Flag",
    "Pair",
    "antenna_vector",
    "average_pair",
    "boxcar",
    "c3_to_t3",
    "canopy_attenuation_db_per_m",
    "class_centres",
    "compensate_orientation",
    "covariance_of",
    "decompose",
    "estimate_distortion",
    "estimate_looks",
    "h_alpha_zones",
    "interferometric_coherence",
    "keep_channels",
    "make_observations",
    "measure_reflector",
    "multilook",
    "optimum_coherence",
    "optimum_contrast",
    "optimum_polarisation",
    "phase_centre_height",
    "refined_lee",
    "signatures",
    "stokes_operator",
    "synthesise",
    "t3_to_c3",
    "trunk_brewster",
    "van_zyl_classes",
    "vertical_wavenumber",
    "volume_covariance",
    "wishart_centres",
    "wishart_classes",
]
