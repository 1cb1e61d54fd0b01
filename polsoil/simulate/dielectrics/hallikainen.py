"""Hallikainen et al. 1985: a quadratic in moisture whose coefficients are linear in texture.

Coefficients are interpolated between the tabulated frequencies; those of 1.4 GHz serve all of L-band.
"""

import numpy as np

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.model import SoilDielectric

_FREQUENCIES_GHZ = (1.4, 4, 6, 8, 10, 12, 14, 16, 18)
# a0 a1 a2 b0 b1 b2 c0 c1 c2 of van Zyl and Kim 2010, 5.1-17; one row for each frequency.
_REAL = (
    (2.862, -0.012, 0.001, 3.803, 0.462, -0.341, 119.006, -0.500, 0.633),
    (2.927, -0.012, -0.001, 5.505, 0.371, 0.062, 114.826, -0.389, -0.547),
    (1.993, 0.002, 0.015, 38.086, -0.176, -0.633, 10.720, 1.256, 1.522),
    (1.997, 0.002, 0.018, 25.579, -0.017, -0.412, 39.793, 0.723, 0.941),
    (2.502, -0.003, -0.003, 10.101, 0.221, -0.004, 77.482, -0.061, -0.135),
    (2.200, -0.001, 0.012, 26.473, 0.013, -0.523, 34.333, 0.284, 1.062),
    (2.301, 0.001, 0.009, 17.918, 0.084, -0.282, 50.149, 0.012, 0.387),
    (2.237, 0.002, 0.009, 15.505, 0.076, -0.217, 48.260, 0.168, 0.289),
    (1.912, 0.007, 0.021, 29.123, -0.190, -0.545, 6.960, 0.822, 1.195),
)
_IMAG = (
    (0.356, -0.003, -0.008, 5.507, 0.044, -0.002, 17.753, -0.313, 0.206),
    (0.004, 0.001, 0.002, 0.951, 0.005, -0.010, 16.759, 0.192, 0.290),
    (-0.123, 0.002, 0.003, 7.502, -0.058, -0.116, 2.942, 0.452, 0.543),
    (-0.201, 0.003, 0.003, 11.266, -0.085, -0.155, 0.194, 0.584, 0.581),
    (-0.070, 0.000, 0.001, 6.620, 0.015, -0.081, 21.578, 0.293, 0.332),
    (-0.142, 0.001, 0.003, 11.868, -0.059, -0.225, 7.817, 0.570, 0.801),
    (-0.096, 0.001, 0.002, 8.583, -0.005, -0.153, 28.707, 0.297, 0.357),
    (-0.027, -0.001, 0.003, 6.179, 0.074, -0.086, 34.126, 0.143, 0.206),
    (-0.071, 0.000, 0.003, 6.938, 0.029, -0.128, 29.945, 0.275, 0.377),
)
_COLUMNS = (np.array(_REAL) + 1j * np.array(_IMAG)).T


def _permittivity(moisture: Array, frequency_ghz: Array, sand_frac: Array, clay_frac: Array) -> Array:
    k = [np.interp(frequency_ghz, _FREQUENCIES_GHZ, column) for column in _COLUMNS]
    a, b, c = (k[i] + k[i + 1] * 100 * sand_frac + k[i + 2] * 100 * clay_frac for i in (0, 3, 6))
    value = a + moisture * (b + c * moisture)
    return np.asarray(value.real + 1j * np.maximum(value.imag, 0))  # the fit dips below zero in dry clay


HALLIKAINEN = SoilDielectric(
    _permittivity, {"frequency_ghz": (1.0, 18.0), "moisture": (0.0, 0.55), "clay_frac": (0.0, 0.5)}
)
