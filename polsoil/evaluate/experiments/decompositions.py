"""Decompositions against the simulator's true mechanism powers (Arii 2009, chapter 5)."""

from typing import Any

import numpy as np
import pandas as pd

from polsoil.evaluate import metrics
from polsoil.evaluate.experiments.grassland import grassland, random_states
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.polarimetry import Flag, decompose

_CANOPIES = {"upright (σ = 0.30)": 5.0, "cosine squared (σ = 0.56)": 1.0, "random (σ = 0.91)": 0.0}


_STEPS = {
    "IEM ground, the book's criterion": ("iem", "book"),
    "the thesis's SPM ground": ("spm", "book"),
    "that, and the thesis's criterion": ("spm", "thesis"),
}


def volume_errors(count: int, seed: int) -> pd.DataFrame:
    """Return the RMSE of ANNED's volume, as a share of the span, for each canopy and each step towards the
    thesis.
    """
    states, errors = (
        random_states(count, seed),
        pd.DataFrame(index=list(_STEPS), columns=list(_CANOPIES), dtype=float),
    )
    for step, (surface, criterion) in _STEPS.items():
        for canopy, tilt_power in _CANOPIES.items():
            truth = grassland(*states, tilt_power=tilt_power, surface=surface)
            volume = decompose(truth.covariance, "anned", criterion=criterion)["volume"].values
            errors.loc[step, canopy] = metrics.rmse(
                volume / truth.total.span, truth.volume.span / truth.total.span
            )
    return errors


def decompositions(study: Study, methods: dict[str, dict[str, Any]]) -> Report:
    moisture, water, kh = random_states(study.config.cases, study.config.seed)
    rows, plots, bands = [], [], pd.Series(np.round(water * 4) / 4)
    for canopy, tilt_power in _CANOPIES.items():
        truth = grassland(moisture, water, kh, tilt_power=tilt_power, surface="spm")  # as in the thesis, 4.4
        span, curves = truth.total.span, {"truth": truth.volume.span}
        for label, options in methods.items():
            parts = decompose(truth.covariance, **options)
            errors = {
                name: metrics.rmse(parts[name].values / span, part.span / span)
                for name, part in truth._asdict().items()
            }
            negative = (parts["flags"].values & Flag.NEGATIVE_POWER > 0).mean()
            rows.append(
                {
                    "canopy": canopy,
                    "method": label,
                    **errors,
                    "mean": np.mean(list(errors.values())),
                    "share negative": negative,
                }
            )
            curves[label] = parts["volume"].values
        shares = pd.DataFrame(curves).div(span, axis=0).groupby(bands).median()
        plots.append(
            (f"Volume, {canopy}.", reports.curves(shares, "vegetation water (kg/m²)", "volume power / span"))
        )
    scores = pd.DataFrame(rows)
    best = scores.loc[scores.groupby("canopy", sort=False)["mean"].idxmin()]
    answer = [
        "The nearest to the true powers: "
        + "; ".join(
            f"{r.method} for {r.canopy} stems, off by {r.mean:.2f} of the span" for r in best.itertuples()
        )
        + ".",
        f"Averaged over the three canopies, {scores.groupby('method')['mean'].mean().idxmin()} is best. A "
        "decomposed power is the attenuated one, not the bare soil's.",
    ]
    causes = volume_errors(study.config.cases, study.config.seed)
    by_book, by_thesis = (", ".join(f"{error:.2f}" for error in causes.iloc[step]) for step in (-2, -1))
    answer.append(
        f"ANNED's volume is off by {by_book} of the span by the book's criterion, and by {by_thesis} by the "
        "thesis's."
    )
    text = [
        "The thesis gives pictures and no figures. It finds that NNED does well only when its volume model "
        "is the true one, that ANNED serves for all three canopies, if poorly for upright stems, and that "
        "upright stems turn the HH-VV phase so that every method confuses the two ground terms.",
        "The two sources define ANNED differently. The book (3.3-77) takes the cloud that leaves the least "
        "power in all, so it also takes the part of the ground's return that looks like dipoles. The thesis "
        "(3.78) takes the one that leaves the least cross-polar power. Every cloud that uses up HV does "
        "that, and the thesis does not say which wins: here it is the most random. The greediest would give "
        "the book's result.",
    ]
    tables = [
        ("RMSE of each power, as a fraction of the span, without noise.", scores),
        (
            "The same of ANNED's volume, with one thing changed at a time.",
            causes.rename_axis("set-up").reset_index(),
        ),
    ]
    return Report(
        "Decompositions against true powers", answer, scores, [Section("Scores", text, tables, plots)]
    )
