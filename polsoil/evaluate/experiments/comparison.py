"""Methods on the same cases: simulated ones, or a field table's."""

from polsoil.evaluate import sections
from polsoil.evaluate.experiments.fields import fields
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.study import Study

_SERIES_ONLY = ("kim-van-zyl",)


def comparison(study: Study, maps: bool = True) -> Report:
    if study.config.table or study.config.tables:
        return fields(study)
    cases = study.simulated(study.samples())
    predictions, facts = study.predict_all(cases), cases.facts
    scores = score_table(predictions, facts, study.config.seed)
    parts = [
        sections.scores_section(scores, predictions, facts),
        sections.differences_section(predictions, facts, study.config.seed),
        sections.scatter_section(predictions, facts),
        Section("Error by condition", figures=sections.condition_curves(predictions, facts)),
        sections.trust_section(study, predictions, facts),
    ]
    if maps:
        parts.append(
            sections.maps_section(study, [label for label in predictions if label not in _SERIES_ONLY][:3])
        )
    answer = [*sections.verdict(scores, predictions, facts), sections.SIMULATION_CAVEAT]
    return Report(
        "Soil moisture methods on simulated fields",
        answer,
        scores,
        parts,
        sections.case_table(predictions, facts),
    )
