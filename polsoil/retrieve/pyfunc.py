"""A model as MLflow loads it: `mlflow.pyfunc.load_model(URI).predict(table)` is `retrieve_table`."""

from pathlib import Path
from typing import Any

import pandas as pd

from polsoil.models.network.storage import load_model
from polsoil.retrieve.api import retrieve_table


class _TableModel:
    def __init__(self, folder: Path) -> None:
        load_model(folder)  # so that a damaged one is refused now
        self._folder = folder

    def predict(self, table: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        given = {name: value for name, value in (params or {}).items() if value}
        return retrieve_table(table, model=self._folder, **given)


def _load_pyfunc(path: str) -> _TableModel:
    """MLflow calls this name, in the module that a logged model names."""
    return _TableModel(Path(path))
