"""The discrete scatterer model fitted to one field seen from many angles (Arii et al. 2019)."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize

from polsoil._arrays import Array, to_db
from polsoil._progress import progress
from polsoil.datasets import read_field_table
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.observations.bundle import per_sample, required
from polsoil.pictures import reports
from polsoil.polarimetry import Channels, make_observations
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import Ground, Mechanisms, Scatterers, forward, plant_permittivity, soil_dielectric
from polsoil.simulate.speckle import add_speckle

_BOUNDS = {
    "soil_moisture_m3m3": (0.02, 0.55),
    "rms_height_cm": (0.3, 3.0),
    "stem_radius_mm": (0.8, 8.0),
    "stems_per_m2": (20.0, 1500.0),
    "plant_moisture": (0.1, 0.8),
    "tilt_power": (0.2, 20.0),
}
_LOW, _HIGH = np.log(list(_BOUNDS.values())).T
_AS_GOOD = 1.5  # fits within this factor of the best misfit, or of the noise, cannot be told apart


def _model(values: Array, stem_length_m: float, frequency_ghz: Array, incidence_deg: Array) -> Mechanisms:
    moisture, height, radius, count, plant, tilt = values
    ground = Ground(
        frequency_ghz,
        incidence_deg,
        soil_dielectric().permittivity(moisture, frequency_ghz),
        height,
        10 * height,
    )
    return forward(
        ground,
        [
            [
                (
                    Scatterers(
                        "cylinder",
                        radius / 1000,
                        stem_length_m,
                        plant_permittivity(plant, frequency_ghz),
                        tilt,
                    ),
                    count,
                )
            ]
        ],
    )


def _observables(channels: Channels) -> Array:
    """Return three powers in dB, and the HH-VV correlation on a like scale, free of the phase convention."""
    rho = channels.hhvv / np.sqrt(channels.hh * channels.vv)
    return np.array([*(to_db(power) for power in channels[:3]), 6 * rho.real, 6 * abs(rho.imag)])


def _fits(observations: xr.Dataset, stem_length_m: float, starts: Array) -> pd.DataFrame:
    view = [
        per_sample(observations, required(observations, name)) for name in ("frequency_ghz", "incidence_deg")
    ]
    with np.errstate(invalid="ignore"):
        measured = _observables(channels_of(observations["covariance"].values))
    is_measured, rows = np.isfinite(measured), []

    def misfit(logs: Array) -> Array:
        return np.asarray(
            (_observables(_model(np.exp(logs), stem_length_m, *view).total) - measured)[is_measured]
        )

    with progress("Fitting", len(starts)) as advance:
        for start in starts:
            found = optimize.least_squares(misfit, start, bounds=(_LOW, _HIGH), diff_step=1e-3, max_nfev=40)
            rows.append([*np.exp(found.x), np.sqrt(np.mean(found.fun**2))])
            advance()
    return pd.DataFrame(rows, columns=[*_BOUNDS, "misfit_db"]).sort_values("misfit_db", ignore_index=True)


def multi_angle(
    study: Study,
    truth: dict[str, float],
    stem_length_m: float,
    incidence_deg: list[float],
    looks: float,
    starts: int,
) -> Report:
    """The rows of `table` are one field on one day. Without a table, `truth` is simulated."""
    rng, true = np.random.default_rng(study.config.seed), np.array([truth[name] for name in _BOUNDS], float)
    if study.config.table:
        observations, true = read_field_table(study.config.table), true * np.nan
    else:
        angles = np.array(incidence_deg, float)
        clean = _model(true, stem_length_m, np.array(1.249), angles).covariance
        observations = make_observations(
            add_speckle(clean, looks, rng), incidence_deg=angles, frequency_ghz=1.249
        )
    observations, guesses = (
        observations.sortby("incidence_deg"),
        rng.uniform(_LOW, _HIGH, (starts, len(_BOUNDS))),
    )
    fits = {
        "all angles": _fits(observations, stem_length_m, guesses),
        "one angle": _fits(
            observations.isel(sample=[observations.sizes["sample"] // 2]), stem_length_m, guesses
        ),
    }
    best = fits["all angles"].iloc[0]
    scores = pd.DataFrame({"parameter": list(_BOUNDS), "true": true, "best fit": best.to_numpy()[:-1]})
    for name, frame in fits.items():
        good = frame[frame["misfit_db"] <= _AS_GOOD * max(best.misfit_db, frame["misfit_db"][0])]
        scores[f"{name}: from"], scores[f"{name}: to"] = (
            good.min().to_numpy()[:-1],
            good.max().to_numpy()[:-1],
        )
    angles, channels = observations["incidence_deg"].values, channels_of(observations["covariance"].values)
    fitted, plots = (
        _model(best.to_numpy()[:-1], stem_length_m, required(observations, "frequency_ghz"), angles),
        [],
    )
    for channel in ("hh", "hv", "vv"):
        curves = {"observed": channels, "fitted": fitted.total, **fitted._asdict()}
        frame = pd.DataFrame(
            {name.replace("_", " "): to_db(getattr(part, channel)) for name, part in curves.items()}, angles
        )
        plots.append(
            (
                f"{channel.upper()}, and the mechanisms of the fit.",
                reports.curves(frame, "incidence (degrees)", "σ⁰ (dB)"),
            )
        )
    many, one = (" to ".join(f"{scores[f'{name}: {end}'][0]:.2f}" for end in ("from", "to")) for name in fits)
    answer = [
        f"The best of {starts} fits matches all {len(angles)} angles to {best.misfit_db:.2f} dB, with a "
        f"soil moisture of {best.iloc[0]:.2f} m³/m³"
        + (f" (true: {true[0]:.2f})" if np.isfinite(true[0]) else "")
        + f". Fits about as good span {many} with all the angles, and {one} with one."
    ]
    text = (
        "The review fits layered rice to airborne L-band data from 24° to 55°, and reports close agreement "
        "without a figure for it. Its data are not public, so this repeats the method, for one layer of "
        "stems. A close fit does not prove the parameters: the spans show how many others fit as well."
    )
    return Report(
        "Fitting the model to many angles",
        answer,
        scores,
        [
            Section(
                "The fit", [text], [("The parameters, and their span over equally good fits.", scores)], plots
            )
        ],
    )
