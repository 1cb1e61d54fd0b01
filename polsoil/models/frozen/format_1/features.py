"""What the network sees of one observation. A missing value is a zero beside a zero `has_` mark."""

from collections.abc import Mapping

import numpy as np

from polsoil._arrays import Array
from polsoil.polarimetry.matrices import channels_of

FIELD_MEAN_LOOKS = 1000.0
PRIOR_STD_M3M3 = 0.04  # of a moisture prior that comes without its own

# The columns, in order: what the radar measured, how it measured, and what the user knows.
POWERS = slice(0, 3)
HAS_POWERS = slice(13, 16)
RADAR = slice(0, 25)
KNOWLEDGE = slice(25, None)
FIXED_COLUMNS = 34  # then one for each crop
DB_PER_UNIT = 8.0

INPUTS = (
    "incidence_deg",
    "frequency_ghz",
    "looks",
    "noise_floor_db",
    "phase_sign",
    "vwc_kg_m2",
    "sand_frac",
    "clay_frac",
    "prior_mv_m3m3",
    "prior_mv_std_m3m3",
)


def features_of(covariance: Array, known: Mapping[str, Array], crops: int) -> Array:
    """Shape (..., columns). `known` holds `INPUTS` and `crop_index`, which broadcast to the samples."""
    hh, hv, vv, hhvv = channels_of(covariance)
    with np.errstate(all="ignore"):
        # Noise subtraction can leave a power at or below zero; that channel then counts as absent.
        h, x, v = (
            np.where(power > 0, np.maximum(10 * np.log10(power), -60), np.nan) for power in (hh, hv, vv)
        )
        rho = hhvv / np.sqrt(hh * vv)
        rho = rho / np.maximum(abs(rho), 1)
        skew = [
            np.minimum(abs(covariance[..., row, row + 1]) / np.sqrt(2 * hv * power), 1)
            for row, power in enumerate((hh, vv))
        ]
        signed = rho.imag * known["phase_sign"]
        looks = np.clip(np.nan_to_num(known["looks"], nan=FIELD_MEAN_LOOKS), 1, FIELD_MEAN_LOOKS)
        noise, prior = np.clip(known["noise_floor_db"], -55, -15), known["prior_mv_m3m3"]
        prior_std = np.clip(np.nan_to_num(known["prior_mv_std_m3m3"], nan=PRIOR_STD_M3M3), 0.005, 0.15)
        texture = known["sand_frac"] + known["clay_frac"]
        columns = [
            (h + 15) / DB_PER_UNIT,
            (x + 25) / DB_PER_UNIT,
            (v + 15) / DB_PER_UNIT,
            (v - h) / 3,
            (x - h + 11) / 5,
            (x - v + 11) / 5,
            3 * abs(rho) - 1.5,
            2 * rho.real,
            3 * abs(rho.imag),
            3 * signed,
            np.log(1.01 - abs(rho) ** 2) + 0.5,
            *(3 * value for value in skew),
            *(np.isfinite(value) for value in (h, x, v, rho, signed, skew[0] + skew[1])),
            (known["incidence_deg"] - 40) / 12,
            5 * np.log(known["frequency_ghz"]),
            np.log(looks) / 2 - 2,
            3 / np.sqrt(looks),
            (noise + 35) / 10,
            np.isfinite(noise),
            2 * np.log1p(known["vwc_kg_m2"]) - 1,
            np.isfinite(known["vwc_kg_m2"]),
            4 * known["sand_frac"] - 1.6 + 0 * texture,
            7 * known["clay_frac"] - 1.6 + 0 * texture,
            np.isfinite(texture),
            (prior - 0.22) / 0.08,
            np.log(prior_std / PRIOR_STD_M3M3) + 0 * prior,
            prior_std / PRIOR_STD_M3M3 + 0 * prior,
            np.isfinite(prior),
            *(known["crop_index"] == crop for crop in range(crops)),
        ]
    features = np.empty((len(columns), *hh.shape), np.float32)
    for row, column in zip(features, columns, strict=True):
        row[...] = np.where(np.isfinite(column), column, 0)
    return np.ascontiguousarray(np.moveaxis(features, 0, -1))
