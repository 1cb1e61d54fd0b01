"""The tracked run that adapts a network to measurements, and scores it before and after."""

from pathlib import Path

import pandas as pd

from polsoil._files import check_output
from polsoil.evaluate.scoring import brief, with_no_skill
from polsoil.evaluate.validation import ValidateConfig, identity_of_input, measured
from polsoil.models.network.storage import load_model, save_model
from polsoil.models.registered import local_model
from polsoil.retrieve.options import Options
from polsoil.retrieve.usage import Announce
from polsoil.train.finetuning import adapted
from polsoil.train.tracking import tracked


class AdaptConfig(ValidateConfig):
    steps: int
    folds: int
    register_as: str | None = None


def run_adaptation(config: AdaptConfig, options: Options, announce: Announce) -> pd.DataFrame:
    """Save the adapted model, and return a row of scores for `before`, `after` and no skill.

    `options` are those of a retrieval from the table, which is read as for a validation.
    """
    assert config.output
    check_output(config.output, config.overwrite)
    with local_model(str(options.model) if options.model else None, config.workspace) as folder:
        start = load_model(folder)
        cases, _ = measured(config, options.with_model(folder), announce)
    source = {"table": config.table.resolve().name, "sha256": identity_of_input(config.table)}
    source |= {"probes": ", ".join(Path(file).name for file in config.probes)} if config.probes else {}
    described = config.model_dump(mode="json", exclude={"methods", "compare", "reveal_every"})
    with tracked("finetune", config.tracking, config.workspace, described | options.record["options"]) as run:
        model, predictions = adapted(
            start, cases, source, config.steps, config.folds, config.seed, options.trust
        )
        save_model(model, config.output, config.overwrite)
        scores = {
            name: brief(each, cases.facts) for name, each in with_no_skill(predictions, cases.facts).items()
        }
        run.log_tags(adapted_from=start.identity, dataset_identity=source["sha256"])
        run.log_metrics({f"{name}/{score}": v for name in predictions for score, v in scores[name].items()})
        run.log_model(config.output, config.register_as)
    return pd.DataFrame({"model": name, **each} for name, each in scores.items())
