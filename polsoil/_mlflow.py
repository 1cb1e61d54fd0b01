"""Where runs are tracked. MLflow is imported only once a store is opened."""

import logging
import os
from pathlib import Path
from typing import Any

from polsoil._light import require

WORKSPACE = "polsoil-runs"
_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    # MLflow would retry a dead server for minutes at every call.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}


def prepare_environment() -> None:
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)


def store_uri(workspace: Path) -> str:
    return f"sqlite:///{workspace.resolve().as_posix()}/mlflow.db"


def tracking_uri(workspace: Path, uri: str | None = None) -> str:
    return uri or os.environ.get("MLFLOW_TRACKING_URI") or store_uri(workspace)


def client_of(uri: str) -> Any:
    require("A store of tracked runs", "mlflow")
    prepare_environment()
    import mlflow

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.WARNING)
    return mlflow.MlflowClient(uri, registry_uri=uri)


def without_password(uri: str) -> str:
    scheme, _, rest = uri.partition("://")
    return f"{scheme}://{rest.rpartition('@')[2]}" if "@" in rest else uri
