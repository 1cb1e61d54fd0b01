"""simulate, fit, train and evaluate: Hydra apps over the packaged configs."""

import argparse
import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any
from unittest import mock

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from polsoil._errors import PolsoilError, suggest
from polsoil._inputs import guarding_inputs
from polsoil._light import require
from polsoil._mlflow import prepare_environment
from polsoil._presets import CONFIG_MODULE, users_config_folders
from polsoil.cli.notes import print_notes


def _values(config: DictConfig) -> Any:
    values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    running = HydraConfig.get()
    if running.mode == RunMode.MULTIRUN:
        values["tracking"]["sweep"] = f"sweep {Path(running.sweep.dir).name}"
        values["tracking"]["run_name"] = running.job.override_dirname or None
        if values["output"]:
            output = Path(values["output"])
            values["output"] = output.with_stem(f"{output.stem}-{running.job.num}")
    return values


def _inputs_in(config: DictConfig) -> list[Any]:
    """Return the paths that a job reads: those of its keys, and the folders of its configs."""
    values: Any = OmegaConf.to_container(config, resolve=True)
    return [*map(values.get, ("table", "tables", "dataset", "model", "models")), *users_config_folders()]


def _stated_keys() -> set[str]:
    return {override.partition("=")[0].lstrip("+") for override in HydraConfig.get().overrides.task}


def _simulate(config: DictConfig) -> None:
    from polsoil.train.simulation import SimulateConfig, run_simulation

    print(f"Dataset: {run_simulation(SimulateConfig.parse(_values(config)))}")
    if "prior" not in _stated_keys():
        print(
            "Note: its prior is `crops`, which is exact physics on single dates, to study that alone. "
            "For the series and weather that `polsoil train` uses by default, give prior=world."
        )


def _fit(config: DictConfig) -> None:
    from polsoil.fitting.run import FitConfig, run_fit

    if OmegaConf.is_missing(config, "tables"):
        raise PolsoilError("A fit needs measurements: give tables=[a.csv,b.csv].")
    folder, answer = run_fit(FitConfig.parse(_values(config)))
    print_notes()
    print(*answer, f"Report: {folder / 'report.html'}", sep="\n")
    print(f"Train on it with: polsoil train --config-dir {shlex.quote(str(folder))} prior=fitted")


def _train(config: DictConfig) -> float | None:
    """Return the score that a sweeper minimises."""
    require("Training", "torch", "lightning", "mlflow")
    from polsoil.train.config import TrainConfig

    settings = TrainConfig.parse(_values(config))
    if settings.tracking.sweep:
        print(f"Training {settings.tracking.run_name}", flush=True)
    from polsoil.train.training import run_training  # which takes seconds, so a mistyped key is told first

    if not (trained := run_training(settings)):
        return None
    print_notes()
    print(f"Model: {trained.path}\nUse it with: polsoil retrieve INPUT -o OUT --model {trained.path}")
    return trained.score


def _evaluate(config: DictConfig) -> None:
    from polsoil.evaluate.run import run_evaluation
    from polsoil.evaluate.study import EvaluateConfig

    path, answer = run_evaluation(EvaluateConfig.parse(_values(config)), _stated_keys())
    print_notes()
    print(*answer, f"Report: {path}", sep="\n")


def _keys_beside(command: str, key: str) -> list[str]:
    with hydra.initialize_config_module(CONFIG_MODULE, version_base="1.3"):
        config = hydra.compose(command)
    parent = key.rpartition(".")[0]
    while parent and not isinstance(OmegaConf.select(config, parent), DictConfig):
        parent = parent.rpartition(".")[0]
    return [f"{parent}.{name!s}".lstrip(".") for name in OmegaConf.select(config, parent)]


def _explain(command: str, error: BaseException) -> str:
    text = str(error).partition("Config search path")[0]
    if match := re.search(r"Could not override '([^']+)'", text):
        return (
            f"There is no config key '{match[1]}': {suggest(match[1], _keys_beside(command, match[1]))} To "
            f"add a key, write +{match[1]}=..."
        )
    if (match := re.search(r"Could not find '([^']+)/([^'/]+)'", text)) and (
        options := getattr(error, "options", None)
    ):
        return (
            f"There is no {match[1]} '{match[2]}': {suggest(match[2], options)} Your own need --config-dir."
        )
    return f"The config cannot be read: {text.partition('See https')[0]}"


def _with_plain_help() -> AbstractContextManager[object]:
    """Hydra 1.3 gives one of its flags a help that is no text, which argparse refuses from Python 3.14 on.

    No release of Hydra mends that yet, so `add_argument` is wrapped for as long as Hydra runs.
    """
    if sys.version_info < (3, 14):
        return nullcontext()
    add_argument = argparse.ArgumentParser.add_argument

    def with_text(parser: argparse.ArgumentParser, *names: str, **settings: Any) -> argparse.Action:
        if not isinstance(settings.get("help"), str | None):
            settings["help"] = str(settings["help"])
        return add_argument(parser, *names, **settings)

    return mock.patch.object(argparse.ArgumentParser, "add_argument", with_text)


@contextmanager
def _command_line(words: list[str]) -> Iterator[None]:
    """Hydra reads `sys.argv`, and unless told otherwise prints an error's traceback itself."""
    argv, setting = sys.argv, os.environ.get("HYDRA_FULL_ERROR")
    sys.argv, os.environ["HYDRA_FULL_ERROR"] = words, "1"
    try:
        with _with_plain_help():
            yield
    finally:
        sys.argv = argv
        if setting is None:
            del os.environ["HYDRA_FULL_ERROR"]
        else:
            os.environ["HYDRA_FULL_ERROR"] = setting


_FLAGS_WITH_A_PATH = ("--config-dir", "-cd", "--config-path", "-cp")
_TASKS = {"simulate": _simulate, "fit": _fit, "train": _train, "evaluate": _evaluate}


def run_app(command: str, words: list[str]) -> None:
    prepare_environment()
    argv = sys.argv
    failures: list[Exception] = []
    tried: list[bool] = []

    def start(config: DictConfig) -> float | None:
        """A launcher may send this to another machine."""
        prepare_environment()
        sys.argv = [argv[0], command, *words]  # Lightning repeats this line for DDP
        tried.append(True)
        try:
            with guarding_inputs(_inputs_in(config)):
                return _TASKS[command](config)
        except Exception as error:
            if HydraConfig.get().mode == RunMode.MULTIRUN:  # whose launcher must hear of it
                raise
            failures.append(error)  # raised below, as Hydra would print lines of its own with it
            return None

    # Hydra wants the overrides side by side, with its own flags before or after them.
    is_a_path = [False, *(word in _FLAGS_WITH_A_PATH for word in words)]
    overrides = [
        w for w, path in zip(words, is_a_path, strict=False) if not path and re.match(r"~|[^-].*=", w)
    ]
    flags = [word for word in words if word not in overrides]
    try:
        with _command_line([f"polsoil {command}", *overrides, f"hydra.job.name='polsoil {command}'", *flags]):
            hydra.main(f"pkg://{CONFIG_MODULE}", command, "1.3")(start)()
        if failures:
            raise failures[0]
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise PolsoilError(_explain(command, error)) from None
    except (ValueError, TypeError, AssertionError, AttributeError) as error:
        if tried or isinstance(error, PolsoilError):
            raise
        has_own_files = any(word.startswith(_FLAGS_WITH_A_PATH) for word in words)
        cure = "Save your configs as YAML in UTF-8." if has_own_files else "Check the overrides."
        raise PolsoilError(f"{_explain(command, error).rstrip('. ')}. {cure}") from None
