"""MLflow records of runs. Results are always on disk first, so a failing server costs only the record."""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from polsoil._errors import PolsoilError, inform, warn
from polsoil._light import is_installed
from polsoil._mlflow import client_of, tracking_uri, without_password
from polsoil._settings import Settings
from polsoil._version import __version__
from polsoil.train.mlflow_flavour import describe_to_mlflow

_MAX_VALUE_LENGTH = 500


class Tracking(Settings):
    uri: str | None = None
    """By default MLFLOW_TRACKING_URI, or else an SQLite file in the workspace."""
    experiment: str = "polsoil"
    run_name: str | None = None
    sweep: str | None = None
    """Runs that share this name are nested under one parent. `--multirun` sets it."""


def code_commit() -> str | None:
    """Return the commit, when running from polsoil's own checkout.

    It ends in `-dirty` if the code has been edited since.
    """
    checkout = Path(__file__).parents[2]
    if not ((checkout / ".git").exists() and (checkout / "pyproject.toml").exists()):
        return None
    command = ["git", "-C", str(checkout), "describe", "--always", "--dirty"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def code_version() -> str:
    """Return the release, and the commit if there is one."""
    return f"{__version__}+{commit}" if (commit := code_commit()) else __version__


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", str(value)[:_MAX_VALUE_LENGTH]


def _entities(kind: str, entries: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Make MLflow's own records. Only a run that is tracked imports it."""
    from mlflow import entities

    return [getattr(entities, kind)(*entry) for entry in entries]


class Run:
    """One MLflow run. Once a call has failed, the rest are skipped. `Run()` records nothing."""

    def __init__(self, client: Any = None, run_id: str = "") -> None:
        self._client, self.id = client, run_id

    def _send(self, call: Callable[[Any], object]) -> None:
        if self._client is None:
            return
        try:
            call(self._client)
        except Exception as error:  # each kind of store fails in its own way
            self._client = None
            warn(
                f"MLflow failed ({type(error).__name__}), so this run's record stops here. The work goes on."
            )

    def log_config(self, config: Mapping[str, Any]) -> None:
        config = {key: value for key, value in config.items() if key != "tracking"}

        def log_params(client: Any) -> None:
            """A resumed run has them already, and MLflow lets none change."""
            logged = client.get_run(self.id).data.params
            params = [(key, value) for key, value in flattened(config) if key not in logged]
            client.log_batch(self.id, params=_entities("Param", params))

        self._send(log_params)
        self._send(lambda client: client.log_dict(self.id, dict(config), "config.yaml"))

    def log_metrics(self, metrics: Mapping[str, float], step: int = 0) -> None:
        now = int(time.time() * 1000)
        entries = [(name.replace("+", "_"), float(value), now, step) for name, value in metrics.items()]
        self._send(lambda client: client.log_batch(self.id, metrics=_entities("Metric", entries)))

    def log_tags(self, **tags: str) -> None:
        self._send(lambda client: client.log_batch(self.id, tags=_entities("RunTag", tags.items())))

    def log_folder(self, folder: Path, name: str) -> None:
        self._send(lambda client: client.log_artifacts(self.id, str(folder), name))

    def log_model(self, folder: Path, register_as: str | None = None) -> None:
        """Log a model's folder, with the file by which `mlflow.pyfunc.load_model` loads it."""

        def describe(client: Any) -> None:
            with tempfile.TemporaryDirectory() as scratch:
                describe_to_mlflow(file := Path(scratch, "MLmodel"), self.id)
                client.log_artifact(self.id, str(file), "model")

        self.log_tags(model=str(folder.resolve()))
        self.log_folder(folder, "model")
        self._send(describe)
        if register_as:
            self.register(register_as)

    def register(self, name: str) -> None:
        """Make the run's `model` folder the next version of a registered model."""
        from mlflow.exceptions import MlflowException

        def call(client: Any) -> None:
            try:
                client.create_registered_model(name)
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":
                    raise
            client.create_model_version(name, f"{client.get_run(self.id).info.artifact_uri}/model", self.id)

        self._send(call)

    def end(self, status: str) -> None:
        self._send(lambda client: client.set_terminated(self.id, status))


def _experiment_id(client: Any, name: str, artifacts: Path | None) -> str:
    found = client.get_experiment_by_name(name)
    if found and found.lifecycle_stage == "deleted":
        raise PolsoilError(
            f"The MLflow experiment '{name}' has been deleted: give tracking.experiment=ANOTHER, or run "
            f"`mlflow experiments restore -x {found.experiment_id}` on that store."
        )
    return str(
        found.experiment_id if found else client.create_experiment(name, artifacts and artifacts.as_uri())
    )


def _parent_id(client: Any, experiment: str, sweep: str) -> str:
    for run in client.search_runs([experiment], "tags.command = 'sweep'"):
        if run.info.run_name == sweep:
            return str(run.info.run_id)
    run_id = str(client.create_run(experiment, tags={"command": "sweep"}, run_name=sweep).info.run_id)
    client.set_terminated(run_id)
    return run_id


def _unfinished_run(client: Any, experiment: str, noted_in: Path | None) -> str | None:
    """Return the run that this file names, and mark it as running again, if the store still has it."""
    if not (noted_in and noted_in.is_file()):
        return None
    run_id = noted_in.read_text(encoding="utf-8")
    if not re.fullmatch(r"\w+", run_id) or not client.search_runs([experiment], f"run_id = '{run_id}'"):
        return None
    client.update_run(run_id, status="RUNNING")
    return run_id


@contextmanager
def tracked(
    command: str, tracking: Tracking, workspace: Path, config: Mapping[str, Any], noted_in: Path | None = None
) -> Iterator[Run]:
    """Record a run. With `noted_in`, a file for the run's id, an interrupted one is continued."""
    if not (tracking.uri or is_installed("mlflow")):
        inform("This run is not tracked, since polsoil-light leaves out MLflow.")
        yield Run()
        return
    uri = tracking_uri(workspace, tracking.uri)
    workspace.mkdir(parents=True, exist_ok=True)
    tags = {"command": command, "code_version": code_version()}
    try:
        client = client_of(uri)
        # A server keeps artifacts itself; a database would scatter them in the current folder.
        artifacts = None if uri.startswith(("http", "databricks")) else workspace.resolve() / "artifacts"
        experiment = _experiment_id(client, tracking.experiment, artifacts)
        if tracking.sweep:
            tags["mlflow.parentRunId"] = _parent_id(client, experiment, tracking.sweep)
        run_id = _unfinished_run(client, experiment, noted_in)
        if run_id is None:
            run_id = client.create_run(
                experiment, tags=tags, run_name=tracking.run_name or command
            ).info.run_id
        run = Run(client, run_id)
    except PolsoilError:
        raise
    except Exception as error:
        raise PolsoilError(
            f"MLflow cannot use {without_password(uri)} ({type(error).__name__}): start the server, or "
            "leave tracking.uri and MLFLOW_TRACKING_URI unset to track in the workspace."
        ) from None
    if noted_in:
        noted_in.parent.mkdir(parents=True, exist_ok=True)
        noted_in.write_text(run.id, encoding="utf-8")
    if config:
        run.log_config(config)
    try:
        yield run
    except BaseException as error:
        run.end("KILLED" if isinstance(error, KeyboardInterrupt | SystemExit) else "FAILED")
        raise
    run.end("FINISHED")
