import os
from pathlib import Path

import pytest
from hypothesis import settings

from polsoil.cli import main

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the test workers already fill the cores
os.environ.pop("MLFLOW_TRACKING_URI", None)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the reference scenes and tables are not distributed; they belong in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def cases(data):
    return data.parent / "cases"


@pytest.fixture(scope="session")
def cluster():
    """The address of a Dask cluster of two processes on loopback."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local.scheduler_address


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def _run(self, words):
        self._capsys.readouterr()
        status = main([str(word) for word in words])
        self.out, self.err = self._capsys.readouterr()
        return status

    def __call__(self, *words):
        assert self._run(words) == 0, self.err
        return self.out

    def refuses(self, *words):
        """The one line that explains a user's mistake."""
        assert self._run(words) == 2, self.out
        lines = [line for line in self.err.splitlines() if not line.startswith("Warning: ")]
        assert len(lines) == 1, self.err
        return lines[0]


@pytest.fixture
def polsoil(capsys, tmp_path, monkeypatch):
    """The command line, run in this process in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command(capsys)


def pytest_collection_modifyitems(items):
    """The slowest folders start first, so that no worker is left with one of them at the end."""
    first = {"release": 0, "train": 1, "evaluate": 2, "fitting": 3}
    items.sort(key=lambda item: first.get(item.path.parent.name, len(first)))
