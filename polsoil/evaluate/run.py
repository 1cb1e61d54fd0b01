"""The tracked run of an experiment."""

import hashlib
import inspect
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from polsoil._errors import PolsoilError, suggest, warn
from polsoil._files import check_output
from polsoil._user_code import imported
from polsoil.datasets.store import DatasetSpec, identity_of
from polsoil.evaluate.report import Report, write_report
from polsoil.evaluate.several_models import models_section, named_models, seeds_section, with_models
from polsoil.evaluate.study import EvaluateConfig, Study
from polsoil.models.registered import local_model
from polsoil.models.registry import option_names
from polsoil.train.simulation import RunSettings
from polsoil.train.tracking import code_version, tracked


def _data_identity(study: Study) -> str:
    if (study.config.table or study.config.tables) and all(path.is_file() for path in study.tables):
        return hashlib.sha256(b"".join(path.read_bytes() for path in study.tables)).hexdigest()[:16]
    if study.dataset is not None:
        return str(study.dataset.attrs["identity"])
    study = replace(study)  # a copy, so that the experiment's own use of the sensor can be told
    spec = DatasetSpec(
        prior=study.prior, sensor=study.sensor, samples=study.config.cases, seed=study.config.seed
    )
    return f"fresh-{identity_of(spec)}"


def _warn_of_unused(stated: Collection[str], study: Study) -> None:
    """The papers' own studies keep the papers' radar and methods."""
    unused = ["sensor"] * ("sensor" in stated and "any_mode_sensor" not in vars(study))
    unused += [key for key in ("model", "models") if key in stated and not study.methods_run]
    if "methods" in stated and (
        idle := [label for label in study.config.methods if label not in study.methods_run]
    ):
        unused.append(f"the method{'s' * (len(idle) > 1)} {', '.join(idle)}")
    if unused:
        warn(f"This experiment has its own set-up, and did not use {', nor '.join(unused)}.")


def run_evaluation(config: EvaluateConfig, stated: Collection[str] = ()) -> tuple[Path, list[str]]:
    """Run an evaluation, and return the report's path and its opening answer.

    `stated` are the keys that the user gave, who is told if one of them had no effect.
    """
    settings = dict(config.experiment)
    experiment = imported(settings.pop("_target_", None), "experiment")
    accepted = list(inspect.signature(experiment).parameters)[1:]
    for key in settings.keys() - accepted:
        raise PolsoilError(f"Config at experiment: there is no key '{key}'; {suggest(key, accepted)}")
    for label in (*config.methods, *config.options):
        option_names(config.options.get(label, {}).get("method", label))
    if config.output:
        check_output(config.output, config.overwrite)
    with ExitStack() as stack:
        model = stack.enter_context(local_model(config.model, config.workspace, config.tracking.uri))
        models = named_models(config, stack)
        run = stack.enter_context(
            tracked("evaluate", config.tracking, config.workspace, config.model_dump(mode="json"))
        )
        study = Study(with_models(config, models), model or (models[0].path if models else None))
        tags = {
            "model_identity": study.model_identity,
            "dataset_identity": _data_identity(study),
        }
        run.log_tags(model=config.model or "shipped", **tags)
        report: Report = experiment(study, **settings)
        _warn_of_unused(stated, study)
        if models:
            report.sections.append(models_section(models))
        if seeds := seeds_section(report.scores):
            report.sections.insert(1, seeds)
        record = {
            "code_version": code_version(),
            **tags,
            "config": config.model_dump(mode="json", exclude=set(RunSettings.model_fields)),
        }
        path = write_report(
            report, config.output or config.workspace / "reports" / run.id, record, config.overwrite
        )
        run.log_metrics(report.metrics())
        run.log_folder(path.parent, "report")
    return path, report.answer
