"""Methods on physics that the network's training did not see."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from polsoil._progress import progress
from polsoil._settings import merged
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.resampling import Estimates, resampled_rmse, squared_errors
from polsoil.evaluate.scoring import brief, with_no_skill
from polsoil.evaluate.sections import curves_of
from polsoil.evaluate.study import Study
from polsoil.pictures.shares import percent
from polsoil.simulate import Prior, load_prior


def _changed(prior: Prior, kind: str, name: str) -> Prior:
    if kind == "crop":
        return prior.replace(crops={name: name})
    return prior.replace(soil=prior.soil.replace(**{kind: name}))


def _other_world(settings: Mapping[str, Any]) -> Prior:
    """Return a packaged prior, `like`, with the `crops` that replace its own, and other `changes`."""
    values = merged(load_prior(settings["like"]).model_dump(), settings.get("changes", {}))
    return Prior.parse(values | {"crops": settings.get("crops", values["crops"])}, "experiment.unseen")


def _at_band(prior: Prior, study: Study) -> Prior:
    return prior.at_frequency(study.frequency_ghz) if prior.landscape else prior


def _was_seen(trained: Prior, kind: str, name: str) -> bool:
    shares = (
        {name: crop.share for name, crop in trained.crops.items()}
        if kind == "crop"
        else getattr(trained.soil, kind)
    )
    return bool(shares.get(name))


def mismatch(
    study: Study,
    surface: list[str],
    dielectric: list[str],
    crop: list[str],
    unseen: Mapping[str, Mapping[str, Any]] | None = None,
) -> Report:
    """Each named model, or crop, in turn replaces all those of the prior. `unseen` are whole other worlds."""
    trained = study.trained_prior
    changes = [
        (kind, name)
        for kind, names in {"surface": surface, "dielectric": dielectric, "crop": crop}.items()
        for name in names
    ]
    worlds = {
        "as trained": (trained, True),
        **{f"{n} {k}": (_changed(trained, k, n), _was_seen(trained, k, n)) for k, n in changes},
        **{
            name: (_at_band(_other_world(settings), study), False)
            for name, settings in (unseen or {}).items()
        },
    }
    rows: list[dict[str, Any]] = []
    resampled: dict[object, pd.DataFrame] = {}
    with progress("Testing", len(worlds)) as advance:
        for world, (prior, observed_by) in worlds.items():
            cases = study.simulated(study.samples(prior))
            predictions = study.predict_all(cases)
            squares = squared_errors(predictions, cases.facts)
            resampled[world.replace(" ", "\n")] = resampled_rmse(
                squares, cases.facts["group"], study.config.seed
            )
            for label, prediction in with_no_skill(predictions, cases.facts).items():
                rows.append(
                    {
                        "world": world,
                        "in training": "yes" if observed_by else "no",
                        "method": label,
                        **brief(prediction, cases.facts),
                    }
                )
            advance()
    scores = pd.DataFrame(rows)
    not_in_training, answer = scores[scores["in training"] == "no"].dropna(subset="coverage_90"), []
    for label, part in not_in_training.groupby("method", sort=False):
        worst = part.loc[part["coverage_90"].idxmin()]
        answer.append(
            f"On physics left out of training, the 90 % interval of {label} covers "
            f"{percent(worst.coverage_90, 0)} at worst ({worst.world}), and "
            f"{percent(part['coverage_90'].max(), 0)} at best. Its RMSE is {part['rmse_all'].min():.3f} to "
            f"{part['rmse_all'].max():.3f} m³/m³."
        )
    section = Section(
        "Scores",
        tables=[("Errors are in m³/m³.", scores)],
        wide_figures=[
            (
                "Error in each world, with 95 % confidence intervals.",
                curves_of(Estimates.along(resampled), "simulated world"),
            )
        ],
    )
    return Report(
        "Physics that training did not see",
        answer or ["Every world listed was in the training."],
        scores,
        [section],
    )
