"""Whether measured backscatter lies inside the simulated cloud of its crop."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from polsoil._arrays import Array, to_db
from polsoil._errors import PolsoilError
from polsoil.datasets.cases import single_dates
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.observations.bundle import known, required
from polsoil.observations.names import crop_indices
from polsoil.pictures import reports
from polsoil.polarimetry.matrices import channels_of

_NEIGHBOURS, _INSIDE = 10, 0.99


def _decibels(covariance: Array) -> Array:
    return to_db(np.column_stack(channels_of(covariance)[:3]))


def _outside(cloud: Array, points: Array) -> Array:
    """Mark the points that are farther from its tenth neighbour in the cloud than 99 % of the cloud's own
    points are.
    """
    whiten = np.linalg.cholesky(np.linalg.inv(np.cov(cloud.T)))
    tree = KDTree(cloud @ whiten)
    limit = np.quantile(tree.query(cloud @ whiten, [_NEIGHBOURS + 1])[0], _INSIDE)
    return np.asarray(tree.query(points @ whiten, [_NEIGHBOURS])[0][:, 0] > limit)


def cloud(study: Study) -> Report:
    observations, names = study.measured().observations, list(study.prior.crops)
    measured, crop = (
        _decibels(observations["covariance"].values),
        crop_indices(known(observations, "crop", ""), names),
    )
    crop = np.where(np.isfinite(measured).all(axis=1), crop, -1)
    if (crop < 0).all():
        raise PolsoilError("The table needs HH, HV and VV, and a crop column with names that the prior has.")
    view = {
        name: np.nanquantile(required(observations, name), [0, 1]).tolist()
        for name in ("frequency_ghz", "incidence_deg")
    }
    sensor, rows, plots = (
        study.sensor.replace(looks=1000, noise_floor_db=-45, channels="powers", **view),
        [],
        [],
    )
    for index in np.unique(crop[crop >= 0]):
        name, points = names[index], measured[crop == index]
        prior = single_dates(study.prior).replace(crops={name: study.prior.crops[name].replace(share=1)})
        exact = prior.replace(model_error={})
        clouds = [
            _decibels(study.simulated(study.samples(p, sensor), sensor).observations["covariance"].values)
            for p in (prior, exact)
        ]
        outside, outside_exact = (_outside(simulated, points) for simulated in clouds)
        rows.append(
            {
                "crop": name,
                "cases": len(points),
                "share outside": outside.mean(),
                "share outside, without model error": outside_exact.mean(),
            }
        )
        plots.append(
            (
                f"{name}. Grey is simulated; dots are measured, and crosses lie outside.",
                reports.cloud_and_points(clouds[0], points, outside),
            )
        )
    scores = pd.DataFrame(rows)
    shares = [100 * np.average(scores[column], weights=scores["cases"]) for column in scores.columns[2:]]
    answer = [
        f"{shares[0]:.1f} % of the measurements lie outside the cloud that holds 99 % of their crop's "
        f"simulated fields. Without model error, {shares[1]:.1f} % do."
    ]
    text = (
        "The cloud is in HH, HV and VV together. A point is outside if it is farther from its tenth "
        "simulated neighbour than 99 % of simulated points are."
    )
    return Report(
        "Measured fields in the simulated cloud",
        answer,
        scores,
        [Section("By crop", [text], [("Shares of the measurements.", scores)], plots)],
    )
