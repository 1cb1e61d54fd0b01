"""The empirical model of Dubois, van Zyl and Engman 1995 (van Zyl and Kim 2010, 5.3-12 and 5.3-13)."""

import numpy as np

from polsoil._arrays import Array, Values, from_db, wavenumber_per_m
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.depolarised import with_coherence
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spm import spm

Line = tuple[Array, float, Array]


def dubois_lines(theta: Array, frequency_ghz: Values) -> tuple[Line, Line]:
    """Return (A, B, C) for HH and for VV, where σ in dB is A ε + B log₁₀ kh + C."""
    log_cos, log_sin = np.log10(np.cos(theta)), np.log10(np.sin(theta))
    wavelength = 7 * np.log10(200 * np.pi / wavenumber_per_m(frequency_ghz))
    return (
        (0.28 * np.tan(theta), 14, -27.5 + 15 * log_cos - 36 * log_sin + wavelength),
        (0.46 * np.tan(theta), 11, -23.5 + 30 * log_cos - 19 * log_sin + wavelength),
    )


def dubois(ground: Ground) -> Channels:
    hh, vv = (
        from_db(a * np.real(ground.permittivity) + b * np.log10(ground.kh) + c)
        for a, b, c in dubois_lines(ground.theta, ground.frequency_ghz)
    )
    return with_coherence(hh, np.zeros(()), vv, spm(ground))


# Fitted from 1.5 to 11 GHz; its authors validated it on L-band images.
DUBOIS = SurfaceModel(dubois, {"kh": (0, 3), "incidence_deg": (30, 70), "frequency_ghz": (1, 11)})
