"""Models that MLflow keeps."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from polsoil._errors import PolsoilError
from polsoil._light import require
from polsoil._mlflow import WORKSPACE, client_of, tracking_uri, without_password


def _fetch_model(reference: str, folder: Path, workspace: Path, uri: str | None = None) -> Path:
    """Download `runs:/ID`, `models:/NAME`, `models:/NAME/VERSION` or `models:/NAME@ALIAS`."""
    kind, _, name = reference.partition(":/")
    uri = tracking_uri(workspace, uri)
    try:
        if uri.startswith("sqlite:///") and not Path(uri.removeprefix("sqlite:///")).exists():
            raise FileNotFoundError(uri)
        client = client_of(uri)
        name, _, version = name.strip("/").partition("/")
        if kind == "runs":
            run_id = name
        elif "@" in name:
            run_id = client.get_model_version_by_alias(*name.split("@", 1)).run_id
        elif version in ("", "latest"):
            run_id = max(
                client.get_registered_model(name).latest_versions, key=lambda v: int(v.version)
            ).run_id
        else:
            run_id = client.get_model_version(name, version).run_id
        return Path(client.download_artifacts(run_id, "model", str(folder)))
    except Exception as error:
        raise PolsoilError(
            f"No model {reference} at {without_password(uri)} ({type(error).__name__}): check the name in "
            "`polsoil ui`, or set MLFLOW_TRACKING_URI."
        ) from None


@contextmanager
def local_model(
    reference: str | None, workspace: Path = Path(WORKSPACE), uri: str | None = None
) -> Iterator[Path | None]:
    """Yield a model's folder, downloaded for the while if MLflow keeps it."""
    if reference and reference.startswith(("runs:/", "models:/")):
        require("A tracked model", "mlflow")
        with tempfile.TemporaryDirectory() as folder:
            yield _fetch_model(reference, Path(folder), workspace, uri)
    else:
        yield Path(reference) if reference else None
