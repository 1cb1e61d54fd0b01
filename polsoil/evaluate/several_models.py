"""The `models` of an evaluation: finding them, and naming each by what sets it apart from the others."""

import glob
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from polsoil._errors import PolsoilError
from polsoil.evaluate.report import Section
from polsoil.evaluate.resampling import without_seed
from polsoil.evaluate.study import EvaluateConfig
from polsoil.models.network.storage import load_model
from polsoil.models.registered import local_model
from polsoil.train.tracking import flattened

_MOST_KEYS_IN_A_NAME = 3
_SPREAD_OVER_SEEDS = ("rmse_all", "rmse", "field_unbiased_rmse", "change", "coverage_90")


class NamedModel(NamedTuple):
    label: str
    reference: str
    """As the user gave it."""
    path: Path


def _expanded(references: Sequence[str]) -> Iterator[str]:
    for reference in references:
        if "*" not in reference:
            yield reference
        elif found := sorted(glob.glob(reference)):  # noqa: PTH207  Path.glob takes no absolute pattern.
            yield from found
        else:
            raise PolsoilError(f"No model matches {reference}: check the path.")


def _names(paths: Sequence[Path], references: Sequence[str]) -> list[str]:
    """Name each by its network, and by the few keys in which they differ; or else as the user did."""
    configs = [dict(flattened(load_model(path).card.config)) for path in paths]
    keys = dict.fromkeys(key for config in configs for key in config if key != "seed")
    kinds = [config.get("network._target_", "Pooling") for config in configs]
    # A key that only some have is an option of their class, which their name already tells.
    differing = [key for key in keys if len({config[key] for config in configs if key in config}) > 1]
    differing = [key for key in differing if key not in ("network._target_", "network.kind")]
    if len(differing) > _MOST_KEYS_IN_A_NAME:
        return list(references)

    def short(target: str) -> str:
        return target.replace(":", ".").rpartition(".")[2]

    def told(config: Mapping[str, str], key: str) -> str:
        return short(config[key]) if key.endswith("_target_") else f"{key.rpartition('.')[2]}={config[key]}"

    return [
        "/".join([short(kind), *(told(config, key) for key in differing if key in config)])
        for kind, config in zip(kinds, configs, strict=True)
    ]


def named_models(config: EvaluateConfig, downloads: ExitStack) -> list[NamedModel]:
    """Return the config's `models`. Those that MLflow keeps are on disk until `downloads` closes."""
    given: Mapping[Any, Any] = (
        config.models if isinstance(config.models, Mapping) else {None: config.models or ()}
    )
    names: list[Any] = []
    references: list[str] = []
    for name, each in given.items():
        found = list(_expanded([each] if isinstance(each, str) else each))
        names, references = names + [name] * len(found), references + found
    folders = (local_model(reference, config.workspace, config.tracking.uri) for reference in references)
    paths = [path for folder in folders if (path := downloads.enter_context(folder))]
    if None in names:
        names = _names(paths, references)
    seeds = [load_model(path).card.seed for path in paths]
    labels = [
        name if names.count(name) == 1 else f"{name} (seed {seed})"
        for name, seed in zip(names, seeds, strict=True)
    ]
    if len(set(labels)) < len(labels):  # such as a network before and after it was adapted
        labels = references
    return list(map(NamedModel, labels, references, paths))


def with_models(config: EvaluateConfig, models: Sequence[NamedModel]) -> EvaluateConfig:
    """Make each model a method. Without `model`, they take the place of the packaged network."""
    if not models:
        return config
    shared = config.options.get("network", {})
    options = {each.label: {**shared, "method": "network", "model": str(each.path)} for each in models}
    packaged = "shipped" if "shipped" in config.methods else "network"
    others = [label for label in config.methods if config.model or label != packaged]
    return config.replace(methods=(*options, *others), options=config.options | options)


def seeds_section(scores: pd.DataFrame) -> Section | None:
    """Return the mean and spread of a report's main scores over each model's seeds, if it has several."""
    if "method" not in scores:
        return None
    scores = scores.assign(method=(names := scores["method"].map(without_seed)))[names != scores["method"]]
    if scores.empty:
        return None
    by_model = scores.groupby(
        [name for name in scores if not pd.api.types.is_numeric_dtype(scores[name])], sort=False
    )
    shown = [name for name in _SPREAD_OVER_SEEDS if name in scores and scores[name].notna().any()]
    mean, spread = by_model[shown].mean(), by_model[shown].std()
    table = mean.map("{:.4f}".format) + " ± " + spread.map("{:.4f}".format)
    caption = "The mean and the standard deviation over each model's seeds. Errors are in m³/m³."
    return Section("Over the seeds", tables=[(caption, table.assign(seeds=by_model.size()).reset_index())])


def models_section(models: Sequence[NamedModel]) -> Section:
    table = pd.DataFrame({"method": each.label, "model": each.reference} for each in models)
    return Section("The models", tables=[("Which model each name stands for.", table)])
