"""The tracked run of an experiment."""

import hashlib
import inspect
from contextlib import ExitStack
from pathlib import Path

from polsoil._errors import PolsoilError, suggest
from polsoil._files import check_output
from polsoil._user_code import imported
from polsoil.datasets.store import DatasetSpec, identity_of
from polsoil.evaluate.report import Report, write_report
from polsoil.evaluate.several_models import named_models, with_models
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
    spec = DatasetSpec(
        prior=study.prior, sensor=study.sensor, samples=study.config.cases, seed=study.config.seed
    )
    return f"fresh-{identity_of(spec)}"


def run_evaluation(config: EvaluateConfig) -> tuple[Path, list[str]]:
    """Run an evaluation, and return the report's path and its opening answer."""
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
