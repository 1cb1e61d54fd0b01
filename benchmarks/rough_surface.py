"""Fit the `rough` surface to the NMM3D table, and score it on correlation lengths left out of the fit.

Usage: python -m benchmarks.rough_surface nmm3d_40deg.csv
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from polsoil._arrays import to_db
from polsoil.simulate import Ground, surface_model
from polsoil.simulate.surfaces.rough import rough

FREQUENCY_GHZ = 1.26
START = (0.5, 0.5, 0.2, 0.5, 0.1, 3.0, 2.0, 0.4)


def errors_db(table, model):
    """Model minus table, as columns HH, VV, VV/HH and HV."""
    height_cm = table.rms_over_wavelength.to_numpy() * 29.9792458 / FREQUENCY_GHZ
    permittivity = (table.eps_real + 1j * table.eps_imag).to_numpy()
    length_cm = height_cm * table.corr_length_over_rms.to_numpy()
    ours = model(Ground(FREQUENCY_GHZ, table.incidence_deg.to_numpy(), permittivity, height_cm, length_cm))
    hh, hv, vv = (to_db(getattr(ours, p)) - table[f"sigma0_{p}_db"] for p in ("hh", "hv", "vv"))
    return pd.DataFrame({"HH": hh, "VV": vv, "VV/HH": vv - hh, "HV": hv})


def fit(table):
    def residuals(constants):
        return (
            errors_db(table, lambda g: rough(g, tuple(constants)))[["VV/HH", "HV"]]
            .fillna(0)
            .to_numpy()
            .ravel()
        )

    return tuple(least_squares(residuals, START).x)


def left_out_errors_db(table):
    parts = []
    for ratio, held_out in table.groupby("corr_length_over_rms"):
        constants = fit(table[table.corr_length_over_rms != ratio])
        parts.append(errors_db(held_out, lambda g, constants=constants: rough(g, constants)))
    return pd.concat(parts)


def rmse(errors):
    return np.sqrt((errors**2).mean())


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    print("Fitted constants:", tuple(round(float(value), 3) for value in fit(table)))
    scores = {name: rmse(errors_db(table, surface_model(name))) for name in ("spm", "iem", "oh", "rough")}
    scores["rough, each l/h left out in turn"] = rmse(left_out_errors_db(table))
    print("RMSE in dB\n", pd.DataFrame(scores).T.round(2))
