"""The values that each input can take. Anything else is a slip of the unit, and is refused."""

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._errors import PolsoilError

_MOISTURE = (0.0, 1.0, "give m³/m³, not percent")
_SHARE = (0.0, 1.0, "give a fraction, not percent")
_POWER = (-80.0, 40.0, "give calibrated σ⁰ in dB")
_LIMITS = {
    "frequency_ghz": (0.1, 40.0, "give GHz, not MHz or Hz"),
    "incidence_deg": (0.0, 90.0, "give degrees from the vertical"),
    "looks": (1.0, 1e9, "give the equivalent number of looks"),
    "noise_floor_db": (-200.0, -1.0, "give the noise-equivalent σ⁰ in dB"),
    "sigma0_hh_db": _POWER,
    "sigma0_hv_db": (-200.0, *_POWER[1:]),
    "sigma0_vh_db": (-200.0, *_POWER[1:]),
    "sigma0_vv_db": _POWER,
    "hhvv_coherence": (0.0, 1.0, "give the magnitude, from 0 to 1"),
    "hhvv_phase_deg": (-360.0, 360.0, "give degrees"),
    "phase_sign": (-1.0, 1.0, "give 1 or -1"),
    "vwc_kg_m2": (0.0, 100.0, "give kg/m², not g/m²"),
    "sand_frac": _SHARE,
    "clay_frac": _SHARE,
    "mv_m3m3": _MOISTURE,
    "prior_mv_m3m3": _MOISTURE,
    "prior_mv_std_m3m3": (0.0, 0.5, _MOISTURE[2]),
    "eps_real": (1.0, 100.0, "give the relative permittivity"),
    "eps_imag": (0.0, 200.0, "give loss as a positive number"),
    "plant_eps_real": (1.0, 100.0, "give the relative permittivity"),
    "plant_eps_imag": (0.0, 200.0, "give loss as a positive number"),
    "rms_height_cm": (0.001, 30.0, "give centimetres"),
    "corr_length_cm": (0.01, 1000.0, "give centimetres"),
    "correlation_power": (1.0, 2.0, "1 is exponential and 2 Gaussian"),
    "slope_std_deg": (0.0, 45.0, "give degrees"),
    "stem_radius_mm": (0.02, 1000.0, "give millimetres"),
    "stem_length_m": (0.001, 100.0, "give metres"),
    "tilt_power": (0.0, 500.0, "0 is random, and 500 all but upright"),
    "stems_per_m2": (0.0, 1e6, "give the number on each square metre"),
}


def possible(name: str, values: Array) -> Array:
    """NaN in place of impossible values, such as a raster's undeclared no-data."""
    low, high, _ = _LIMITS[name]
    return np.where((values >= low) & (values <= high), values, np.nan)


def checked(name: str, values: Values, where: str, lines: Array | None = None) -> Array:
    """The values of the variable `name`, if they can be right. `lines` numbers them for the message."""
    values = np.asarray(values, float)
    low, high, cure = _LIMITS[name]
    wrong = np.flatnonzero((values < low) | (values > high))
    if len(wrong):
        place = where if lines is None else f"{where}, line {lines[wrong[0]]},"
        raise PolsoilError(f"{place} is {values.flat[wrong[0]]:g}, outside {low:g} to {high:g}: {cure}.")
    given = values[np.isfinite(values)]
    if given.size and name == "incidence_deg" and given.max() <= np.pi / 2:
        raise PolsoilError(f"{where} is at most {given.max():.2f}, which looks like radians: give degrees.")
    if given.size and name.startswith("sigma0") and given.min() >= 0:
        raise PolsoilError(f"{where} is never negative, which looks like linear power: give 10 log10 of it.")
    if name == "phase_sign" and (abs(given) != 1).any():
        raise PolsoilError(f"{where} must be 1 or -1.")
    return values


def check_texture(sand: Array, clay: Array, where: str, stray_share: float = 0.0) -> None:
    """Rounded or separately mapped fractions may add up to a little over one."""
    if np.mean(sand + clay > 1.05) > stray_share:
        raise PolsoilError(f"{where} add up to more than 1: give each as a fraction of the whole soil.")
