"""Known distortions put on a simulated scene, estimated, and removed."""

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, from_db, to_db
from polsoil.evaluate import metrics
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.polarimetry import (
    Distortion,
    estimate_distortion,
    make_observations,
    measure_reflector,
    multilook,
)
from polsoil.polarimetry.distortion import EXPAND, faraday_matrix, on_four_channels, two_by_two
from polsoil.polarimetry.matrices import outer
from polsoil.simulate import load_prior, load_sensor, simulate_scene

_SHAPE, _TILE, _REFLECTOR, _IDEAL, _NOISE_DB = (384, 384), 8, (100, 100), 3000.0, -42.0


def known_distortion(
    gain_db: float,
    imbalance_db: float,
    imbalance_deg: float,
    cross_talk_db: float,
    faraday_deg: float,
    seed: int = 0,
) -> Distortion:
    """Return the book's system model (4.5-1): an antenna that leaks alike both ways, between two unlike
    chains.
    """
    a, b = from_db(cross_talk_db / 2) * np.exp(2j * np.pi * np.random.default_rng(seed).random(2))
    antenna, ratio = (
        two_by_two(1, a, b, 1),
        from_db(imbalance_db / 2) * np.exp(1j * np.radians(imbalance_deg)),
    )
    receive, transmit, turn = np.diag([1, ratio**0.7]), np.diag([1, ratio**0.3]), faraday_matrix(faraday_deg)
    return Distortion(
        from_db(gain_db / 2) * receive @ antenna @ turn, turn @ antenna.T @ transmit, faraday_deg
    )


def distort(covariance: Array, distortion: Distortion, noise_db: float = _NOISE_DB) -> Array:
    operator = on_four_channels(distortion.receive, distortion.transmit) @ EXPAND
    return np.asarray(operator @ covariance @ operator.conj().T + from_db(noise_db) * np.eye(4))


def residual_cross_talk_db(true: Distortion, found: Distortion) -> float:
    left = Distortion(
        np.linalg.solve(found.receive, true.receive), true.transmit @ np.linalg.inv(found.transmit)
    )
    return left.summary()["cross_talk_db"]


def scene_with_reflector(seed: int, frequency_ghz: float = 1.249) -> tuple[Array, xr.Dataset]:
    sensor = load_sensor("ideal").replace(
        frequency_ghz=frequency_ghz, looks=4, noise_floor_db=-200, channels="quad"
    )
    world = load_prior("crops")
    observations, truth = simulate_scene(
        world.replace(crops={n: c for n, c in world.crops.items() if n != "forest"}),
        sensor,
        _SHAPE,
        seed=seed,
    )
    matrices = observations["covariance"].values.astype(complex)
    matrices[_REFLECTOR] += _IDEAL * outer(np.array([1, 0, 1]))
    return matrices, truth


def calibration(study: Study, distortion: dict[str, float]) -> Report:
    (clean, truth), true = (
        scene_with_reflector(study.config.seed, study.frequency_ghz),
        known_distortion(**distortion, seed=study.config.seed),
    )
    measured = distort(clean, true)
    found = estimate_distortion(measured, [measure_reflector(measured, *_REFLECTOR, _IDEAL)])
    scores = (
        pd.DataFrame({"put on": true.summary(), "estimated": found.summary()})
        .rename_axis("quantity")
        .reset_index()
    )
    versions = {
        "distorted": EXPAND.T @ measured @ EXPAND,
        "calibrated": found.remove(measured),
        "never distorted": clean + from_db(_NOISE_DB) * np.eye(3),
    }
    moisture, shifts, errors = truth["soil_moisture"].coarsen(y=_TILE, x=_TILE).mean().values.ravel(), {}, {}
    for label in study.config.methods:
        maps = {}
        for name, matrices in versions.items():
            averaged = multilook(matrices, _TILE, _TILE).reshape(-1, 3, 3)
            maps[name] = study.predict(
                label,
                make_observations(
                    averaged, incidence_deg=40.0, frequency_ghz=study.frequency_ghz, looks=4.0 * _TILE**2
                ),
            )["forced"]
        errors[label] = {name: metrics.rmse(values, moisture) for name, values in maps.items()}
        shifts[label] = {
            name: metrics.rmse(maps[name], maps["never distorted"]) for name in ("distorted", "calibrated")
        }
    gaps, change = (
        (scores["estimated"] - scores["put on"]).abs().set_axis(scores["quantity"]),
        pd.DataFrame(shifts),
    )
    answer = [
        f"The distortion comes back within {gaps[['gain_db', 'imbalance_db', 'vh_over_hv_db']].max():.3f} "
        f"dB and {gaps.filter(like='_deg').max():.2f}°, and {residual_cross_talk_db(true, found):.0f} dB of "
        "cross-talk is left.",
        "Left in, it moves the moisture by "
        + ", ".join(f"{v['distorted']:.3f} for {k}" for k, v in shifts.items())
        + f" (rms, m³/m³). Once removed, by at most {change.loc['calibrated'].max():.3f}.",
    ]
    plots = [
        (
            "Change from the retrieval on the undistorted scene.",
            reports.curves(change.T, "method", "rms change in moisture (m³/m³)", floor=0),
        ),
        ("Error against the truth.", reports.curves(pd.DataFrame(errors).T, "method")),
    ]
    text = (
        f"A scene of {_SHAPE[0]} × {_SHAPE[1]} pixels at four looks, with one trihedral {to_db(_IDEAL):.0f} "
        "dB bright. On one scene a distortion can offset a method's own bias by luck, so the change is the "
        "better measure of its harm."
    )
    return Report(
        "Calibration of a distorted scene",
        answer,
        scores,
        [Section("Before and after", [text], [("In dB and degrees.", scores)], plots)],
    )
