"""Whether the network's 90 % intervals hold in every mode and condition of fresh simulation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from polsoil._errors import PolsoilError
from polsoil._progress import progress
from polsoil.datasets.cases import fresh_samples, simulated_cases
from polsoil.evaluate import metrics
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.simulate import Knowledge

_ERRORS_IN_A_BAND = 1.96
_PART = 50_000  # each part has its own frequency


def _standard_error(cases: pd.DataFrame) -> float:
    """Return that of the coverage, counting each site as one draw."""
    cases = cases.dropna(subset="q05")
    is_inside = cases["truth"].between(cases["q05"], cases["q95"])
    of_sites = (is_inside - is_inside.mean()).groupby([cases["part"], cases["group"]]).sum()
    return float(np.sqrt((of_sites**2).sum()) / len(cases)) if len(cases) else np.nan


def coverage(
    study: Study, looks: Sequence[float], incidence_deg: Sequence[float], vwc_kg_m2: Sequence[float]
) -> Report:
    """The lists are the edges of the bands."""
    knowledge, frames = Knowledge.parse(study.card.config["knowledge"]), []
    uses: dict[str, tuple[str, dict[str, bool]]] = {}
    for label in study.config.methods:
        named = f"{label}, " * (len(study.config.methods) > 1)
        if study.accepts(label, "series"):
            uses |= {
                f"{named}one date": (label, {"series": False}),
                f"{named}series": (label, {"series": True}),
            }
        else:
            uses[label] = label, {}
    parts = -(-study.config.cases // _PART)
    with progress("Simulating and retrieving", parts) as advance:
        for seed in range(study.config.seed * parts, (study.config.seed + 1) * parts):
            samples = fresh_samples(study.prior, study.sensor, study.config.cases // parts, seed)
            for index, mode in enumerate(study.card.channels):
                observations, facts = simulated_cases(
                    samples, study.sensor.replace(channels=mode), 100 * seed + index, knowledge
                )
                for use, (label, options) in uses.items():
                    prediction = study.predict(label, observations, **options)
                    frames.append(
                        pd.concat([facts.drop(columns="field"), prediction], axis=1).assign(
                            channels=mode, use=use, part=seed
                        )
                    )
            advance()
    cases = pd.concat(frames, ignore_index=True)
    edges = {"looks": looks, "incidence_deg": incidence_deg, "vwc_kg_m2": vwc_kg_m2}
    conditions = {"channels": cases["channels"], "crop": cases["crop"]}
    for name, values in edges.items():
        names = [f"{low:g} to {high:g}" for low, high in pairwise(values)]
        conditions[name] = pd.cut(cases[name], values, labels=names, include_lowest=True)
    rows = [
        {
            "condition": name,
            "band": band,
            "use": use,
            "coverage_90": metrics.coverage(part["q05"], part["q95"], part["truth"]),
            "coverage_error": _standard_error(part),
            "rmse": metrics.rmse(part["estimate"], part["truth"]),
        }
        for name, condition in conditions.items()
        for (band, use), part in cases.groupby([condition, "use"], observed=True)
    ]
    scores = pd.DataFrame(rows)
    if scores["coverage_90"].isna().all():
        raise PolsoilError("None of these methods gives intervals: give methods=[network] or [bayes].")
    sections, answer = [], []
    for name, part in scores.groupby("condition", sort=False):
        covered, label = (
            100 * part.pivot_table("coverage_90", "band", "use", sort=False),
            reports.AXES.get(name, name),
        )
        answer.append(
            f"by {label.partition(' (')[0]}, {np.nanmin(covered):.1f} to {np.nanmax(covered):.1f} %"
        )
        margin = 100 * _ERRORS_IN_A_BAND * part.pivot_table("coverage_error", "band", "use", sort=False)
        bands = [(covered + sign * margin).assign(claimed=90).reindex(covered.index) for sign in (-1, 1)]
        ylabel = "truth inside the 90 % interval (%)"
        plot = reports.curves(covered.assign(claimed=90), label, ylabel, floor=80, bands=bands)
        sections.append(
            Section(
                f"By {label}",
                tables=[("RMSE is in m³/m³.", part.drop(columns="condition"))],
                figures=[("Coverage, with its 95 % confidence interval.", plot)],
            )
        )
    said = f"On fresh simulation, the 90 % interval covers: {'; '.join(answer)}."
    return Report(
        "Coverage of the intervals",
        [said, "Ancillary knowledge is given to the same share of sites as in training."],
        scores,
        sections,
    )
