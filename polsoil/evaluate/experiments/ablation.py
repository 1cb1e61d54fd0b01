"""What each source of information buys each method, on simulation and on a field table."""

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
_DUAL, _WITH_PHASE, _PLUS_PHASE = "one date, HH and HV", "one date, with the phase", "+ the phase"
_ALONE, _SERIES, _SITE = "one date, three powers", "series of each field", "series and neighbours"


def _with_probe(
    study: Study,
    label: str,
    observations: xr.Dataset,
    facts: pd.DataFrame,
    positions: list[int],
    error: Array,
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
        predictions.append(study.predict(label, with_probe))
        scored.append(
            facts.assign(truth=facts["truth"].mask(read), field=facts["field"].astype(str) + f" {position}")
        )
    return brief(pd.concat(predictions, ignore_index=True), pd.concat(scored, ignore_index=True))


def _ablate(study: Study, label: str, cases: Cases, probe_error: Array) -> dict[str, dict[str, float]]:
    full, facts = cases
    extras = {name: columns for name, columns in _EXTRAS.items() if all(column in full for column in columns)}
    bare = full.drop_vars([column for columns in _EXTRAS.values() for column in columns], errors="ignore")
    # The other rows build on the three powers, or on the study's channels if a model lacks those.
    usual = "powers" if study.has_learnt(label, "powers") else next(iter(study.sensor.channels))
    powers, has_phase = keep_channels(bare, usual), np.isfinite(full["covariance"].values[:, 0, 2]).any()
    runs = {
        _DUAL: (keep_channels(bare, "hh_hv"), {"series": False}),
        _ALONE: (powers, {"series": False}),
        **({_WITH_PHASE: (bare, {"series": False})} if has_phase else {}),
        _SERIES: (powers, {"neighbours": False}),
        _SITE: (powers, {}),
        **({_PLUS_PHASE: (bare, {})} if has_phase and usual == "powers" else {}),
        **{f"+ {name}": (powers.assign(full[columns]), {}) for name, columns in extras.items()},
    }
    plants = powers.assign(full[[name for name in ("crop", "vwc_kg_m2") if name in full]])
    runs["+ all of crop and water"] = (plants, {})
    runs["+ all but a moisture prior"] = (full.drop_vars(_EXTRAS["a coarse product"], errors="ignore"), {})
    rows = {NO_SKILL: brief(with_no_skill({}, facts)[NO_SKILL], facts)}
    for name, (observations, switches) in runs.items():
        channels = {_DUAL: "hh_hv", _WITH_PHASE: "quad", _PLUS_PHASE: "quad", _ALONE: "powers"}.get(
            name, usual
        )
        options = {key: value for key, value in switches.items() if study.accepts(label, key)}
        if study.has_learnt(label, channels):
            rows[name] = brief(study.predict(label, observations, **options), facts)
        else:
            rows[f"{name}: never learnt"] = {}
    every_date = list(range(min(int(facts.groupby("field").size().max()), 12)))
    if len(every_date) > 1:
        for name, observations in (("", powers), (", with all of crop and water", plants)):
            rows[f"+ a probe on any one date{name}"] = _with_probe(
                study, label, observations, facts, every_date, probe_error
            )
            rows[f"+ a probe on the first date{name}"] = _with_probe(
                study, label, observations, facts, [0], probe_error
            )
    return rows


def ablation(study: Study) -> Report:
    knowledge, seed = (
        Knowledge(phase_sign=0, crop=1, vegetation_water=1, texture=1, coarse_product=1),
        study.config.seed,
    )
    cases = simulated_cases(study.samples(), study.sensor, seed, knowledge)
    tables = {"simulation": (cases, np.random.default_rng(seed).normal(0, _PROBE_STD_M3M3, len(cases.facts)))}
    if study.config.table:
        tables[study.config.table.name] = study.measured(), np.zeros(())
    frames = {
        (name, label): pd.DataFrame(_ablate(study, label, *table))
        .T.astype(float)
        .rename_axis("information")
        .reset_index()
        for name, table in tables.items()
        for label in study.config.methods
    }
    answer = []
    for (name, label), frame in frames.items():
        error = frame.set_index("information")["rmse_all"].dropna()
        gains = error[[row for row in error.index if row.startswith("+") and "all" not in row]]
        steps = {NO_SKILL: "no skill", _ALONE: "one date", _SERIES: "a series", _SITE: "neighbours"}
        said = ", ".join(f"{error[row]:.3f} with {words}" for row, words in steps.items() if row in error)
        best = f" The best single addition is {gains.idxmin()[2:]}: {gains.min():.3f}." if len(gains) else ""
        answer.append(f"On {name}, the RMSE of {label} in m³/m³ is {said}.{best}")
    text = (
        f"A row that starts with + adds only that to '{_SITE}'. A probe is said to be good to "
        f"{_PROBE_STD_M3M3}, and its own date is not scored."
    )
    sections = [
        Section(f"{label}, on {name}", [text], [("Errors are in m³/m³.", frame)])
        for (name, label), frame in frames.items()
    ]
    return Report(
        "What each source of information buys",
        answer,
        pd.concat(
            [frame.assign(cases=name, method=label) for (name, label), frame in frames.items()],
            ignore_index=True,
        ),
        sections,
    )
