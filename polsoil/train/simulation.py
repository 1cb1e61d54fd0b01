"""The tracked run that makes a dataset."""

import time
from pathlib import Path

from polsoil._mlflow import WORKSPACE
from polsoil._settings import Settings
from polsoil.datasets.store import DatasetSpec, identity_of, write_dataset
from polsoil.train.tracking import Tracking, tracked


class RunSettings(Settings):
    """The keys that simulate, train and evaluate share."""

    workspace: Path = Path(WORKSPACE)
    output: Path | None = None
    overwrite: bool = False
    scheduler: str | None = None
    tracking: Tracking = Tracking()


class SimulateConfig(RunSettings, DatasetSpec):
    @property
    def spec(self) -> DatasetSpec:
        return DatasetSpec(**{name: getattr(self, name) for name in DatasetSpec.model_fields})

    @property
    def cached_dataset(self) -> Path:
        return self.workspace / "datasets" / f"{identity_of(self.spec)}.zarr"


def run_simulation(config: SimulateConfig) -> Path:
    path = config.output or config.cached_dataset
    with tracked("simulate", config.tracking, config.workspace, config.model_dump(mode="json")) as run:
        start = time.perf_counter()
        dataset = write_dataset(path, config.spec, config.scheduler, config.overwrite)
        run.log_tags(dataset=str(path.resolve()), dataset_identity=dataset.attrs["identity"])
        run.log_metrics({"samples": dataset.sizes["sample"], "seconds": time.perf_counter() - start})
    return path
