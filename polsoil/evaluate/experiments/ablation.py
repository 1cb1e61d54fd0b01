"""What each source of information buys the network, on simulation and on a field table."""

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil.datasets.cases import Cases, simulated_cases
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.scoring import brief, with_no_skill
from polsoil.evaluate.study import Study
from polsoil.pictures.reports import NO_SKILL
from polsoil.polarimetry import keep_channels
from polsoil.simulate import Knowledge

_EXTRAS = {
    "crop": ["crop"],
    "vegetation water": ["vwc_kg_m2"],
    "texture": ["sand_frac", "clay_frac"],
    "a coarse product": ["prior_mv_m3m3", "prior_mv_std_m3m3"],
}
_PROBE_STD_M3M3 = 0.02
_ALONE, _SERIES, _SITE = "one date, three powers", "series of each field", "series and neighbours"


def _with_probe(
    study: Study, observations: xr.Dataset, facts: pd.DataFrame, positions: list[int], error: Array
) -> dict[str, float]:
    """Each field is told its truth on one date, in turn at each position, and is scored on its other
    dates."""
    measured = (
        facts.assign(day=observations.get("day", 0))
        .dropna(subset="truth")
        .sort_values("day", kind="stable")
        .groupby("field")
    )
    rank, dates = (
        measured.cumcount().reindex(facts.index),
        measured["truth"].transform("size").reindex(facts.index),
    )
    predictions, scored = [], []
    for position in positions:
        read = rank == position % dates
        with_probe = observations.assign(
            prior_mv_m3m3=("sample", np.where(read, facts["truth"] + error, np.nan)),
            prior_mv_std_m3m3=_PROBE_STD_M3M3,
        )
        predictions.append(study.predict("network", with_probe))
        scored.append(
            facts.assign(truth=facts["truth"].mask(read), field=facts["field"].astype(str) + f" {position}")
        )
    return brief(pd.concat(predictions, ignore_index=True), pd.concat(scored, ignore_index=True))


def _ablate(study: Study, cases: Cases, probe_error: Array) -> dict[str, dict[str, float]]:
    full, facts = cases
    extras = {name: columns for name, columns in _EXTRAS.items() if all(column in full for column in columns)}
    bare = full.drop_vars([column for columns in _EXTRAS.values() for column in columns], errors="ignore")
    powers, has_phase = keep_channels(bare, "powers"), np.isfinite(full["covariance"].values[:, 0, 2]).any()
    runs = {
        "one date, HH and HV": (keep_channels(bare, "hh_hv"), {"series": False}),
        _ALONE: (powers, {"series": False}),
        **({"one date, with the phase": (bare, {"series": False})} if has_phase else {}),
        _SERIES: (powers, {"neighbours": False}),
        _SITE: (powers, {}),
        **({"+ the phase": (bare, {})} if has_phase else {}),
        **{f"+ {name}": (powers.assign(full[columns]), {}) for name, columns in extras.items()},
    }
    plants = powers.assign(full[[name for name in ("crop", "vwc_kg_m2") if name in full]])
    runs["+ all of crop and water"] = (plants, {})
    runs["+ all but a moisture prior"] = (full.drop_vars(_EXTRAS["a coarse product"], errors="ignore"), {})
    predictions = {
        name: study.predict("network", observations, **options)
        for name, (observations, options) in runs.items()
    }
    rows = {
        name: brief(p, facts) for name, p in {NO_SKILL: None, **with_no_skill(predictions, facts)}.items()
    }
    every_date = list(range(min(int(facts.groupby("field").size().max()), 12)))
    if len(every_date) > 1:
        for name, observations in (("", powers), (", with all of crop and water", plants)):
            rows[f"+ a probe on any one date{name}"] = _with_probe(
                study, observations, facts, every_date, probe_error
            )
            rows[f"+ a probe on the first date{name}"] = _with_probe(
                study, observations, facts, [0], probe_error
            )
    return rows


def ablation(study: Study) -> Report:
    knowledge, seed = (
        Knowledge(phase_sign=0, crop=1, vegetation_water=1, texture=1, coarse_product=1),
        study.config.seed,
    )
    cases = simulated_cases(study.samples(), study.sensor, seed, knowledge)
    results = {
        "simulation": _ablate(
            study, cases, np.random.default_rng(seed).normal(0, _PROBE_STD_M3M3, len(cases.facts))
        )
    }
    if study.config.table:
        results[study.config.table.name] = _ablate(study, study.measured(), np.zeros(()))
    frames = {
        name: pd.DataFrame(rows).T.rename_axis("information").reset_index() for name, rows in results.items()
    }
    answer = []
    for name, frame in frames.items():
        error = frame.set_index("information")["rmse_all"]
        gains = error[[row for row in error.index if row.startswith("+") and "all" not in row]]
        said = (
            f"On {name}, RMSE goes from {error[NO_SKILL]:.3f} m³/m³ with no skill to {error[_ALONE]:.3f} "
            f"with one date, {error[_SERIES]:.3f} with a series, and {error[_SITE]:.3f} with neighbours."
        )
        answer.append(
            said
            + (f" The best single addition is {gains.idxmin()[2:]}: {gains.min():.3f}." if len(gains) else "")
        )
    text = (
        f"A row that starts with + adds only that to '{_SITE}'. A probe is said to be good to "
        f"{_PROBE_STD_M3M3}, and its own date is not scored."
    )
    sections = [
        Section(f"On {name}", [text], [("Errors are in m³/m³.", frame)]) for name, frame in frames.items()
    ]
    return Report(
        "What each source of information buys",
        answer,
        pd.concat([f.assign(cases=n) for n, f in frames.items()], ignore_index=True),
        sections,
    )
