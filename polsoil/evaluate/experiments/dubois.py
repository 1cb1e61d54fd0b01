"""Dubois's inversion under growing vegetation, with and without a decomposition (Arii 2009, 6.2)."""

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil.evaluate.experiments.grassland import FREQUENCY_GHZ, MAX_WATER_KG_M2, grassland
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.models.classical.dubois import Dubois
from polsoil.pictures import reports
from polsoil.polarimetry import Channels, decompose


def _permittivity(hh: Array, vv: Array) -> Array:
    """Return the permittivity unbounded, as the thesis plots it."""
    return (
        Dubois()
        .solve(Channels(hh, 0 * hh, vv, 0 * hh), np.radians(np.array(40.0)), np.array(FREQUENCY_GHZ))
        .permittivity
    )


def dubois(study: Study, moisture: list[float]) -> Report:
    water = np.linspace(0, MAX_WATER_KG_M2, 21)
    truth = grassland(np.array(moisture), water[:, None])
    parts = decompose(truth.covariance, "nned", volume="vertical", ground_channels=True)
    found = {
        "without a decomposition": _permittivity(truth.total.hh, truth.total.vv),
        "after NNED": _permittivity(parts["surface_hh"].values, parts["surface_vv"].values),
        "on the true surface term": _permittivity(truth.surface.hh, truth.surface.vv),
    }
    shifts = {
        name: pd.DataFrame(values - values[0], water, [f"moisture {m:g}" for m in moisture])
        for name, values in found.items()
    }
    scores = pd.DataFrame(
        {
            "Dubois": name,
            "rms shift": np.sqrt(np.nanmean(frame**2)),
            "mean shift at most water": frame.iloc[-1].mean(),
        }
        for name, frame in shifts.items()
    )
    plain, after, ideal = scores["rms shift"]
    answer = [
        f"Vegetation shifts the retrieved permittivity by {plain:.1f} (rms) without a decomposition, and by "
        f"{after:.1f} after NNED. The thesis finds that the decomposition makes it worse, and "
        f"{'so do we' if after > plain else 'we do not'}.",
        f"Even the true surface term shifts it by {ideal:.1f}: no decomposition undoes the canopy's "
        "attenuation, which is stronger in VV.",
    ]
    plots = [
        (
            f"Dubois {name}.",
            reports.curves(frame, "vegetation water (kg/m²)", "change in relative permittivity"),
        )
        for name, frame in shifts.items()
    ]
    text = (
        "The thesis's figures 6.1 and 6.2 plot the same change from the dry canopy. There it falls "
        "steadily after NNED, and without it turns back as the double bounce raises HH. Here it also "
        "jumps under the wettest canopies, where NNED leaves little or no surface term."
    )
    return Report(
        "Dubois with and without a decomposition",
        answer,
        scores,
        [Section("Permittivity", [text], [("Changes in relative permittivity.", scores)], plots)],
    )
