import os
import pickle
import re
import shutil
import socket
import sys
from pathlib import Path

import hydra
import pytest
from hypothesis import settings
from omegaconf import OmegaConf

from polsoil import configs
from polsoil._mlflow import prepare_environment
from polsoil.cli import main, process
from polsoil.models.network.graphs import keep_onnx_runtime_offline
from polsoil.train import tracking

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the test workers already fill the cores
keep_onnx_runtime_offline()
prepare_environment()
os.environ.pop("MLFLOW_TRACKING_URI", None)
process.keep_freed_memory()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parents[2] / "shared" / "data"
PACKAGED_CONFIGS = (*configs.__path__, *hydra.__path__)


_LOOPBACK = re.compile(rf"|localhost|127(\.\d+){{3}}|::1?|0\.0\.0\.0|{re.escape(socket.gethostname())}")
_refused_hosts = []


def _guard(event, arguments):
    if (
        event == "socket.connect"
        and arguments[0].type == socket.SOCK_STREAM
        and isinstance(arguments[1], tuple)
    ):
        host = arguments[1][0]
    elif event == "socket.getaddrinfo":
        host = arguments[0] or ""
    else:
        return
    if not _LOOPBACK.fullmatch(host := os.fsdecode(host)):
        _refused_hosts.append(host)
        raise ConnectionRefusedError(f"The tests may reach only loopback, and not {host}")


sys.addaudithook(_guard)


@pytest.fixture(autouse=True)
def only_loopback():
    """A test fails if it has tried any other host, even where the error was caught."""
    yield _refused_hosts
    tried, _refused_hosts[:] = list(_refused_hosts), []
    assert not tried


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
    import dask
    from distributed import LocalCluster

    # With its usual watch on itself, an idle cluster takes a sixth of a core.
    seldom = {
        "distributed.admin.tick.interval": "2s",
        "distributed.admin.system-monitor.interval": "60s",
        "distributed.admin.system-monitor.gil.enabled": False,
        "distributed.worker.memory.monitor-interval": "60s",
        "distributed.worker.profile.enabled": False,
    }
    with dask.config.set(seldom):
        local = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
    with local:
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


@pytest.fixture(scope="session", autouse=True)
def quick_starts(tmp_path_factory):
    """Some set-ups of libraries take seconds in every run. Tests in a subprocess still go through them."""
    client_of, blank = tracking.client_of, tmp_path_factory.mktemp("mlflow") / "blank.db"

    def from_a_blank_store(uri):
        store = Path(uri.removeprefix("sqlite:///"))
        if uri.startswith("sqlite:///") and store.parent.is_dir() and not store.exists():
            if not blank.exists():
                client_of(f"sqlite:///{blank}")
            shutil.copy(blank, store)
        return client_of(uri)

    load, parsed = OmegaConf.load, {}

    def parsed_once_if_packaged(file):
        if not (name := str(getattr(file, "name", ""))).startswith(PACKAGED_CONFIGS):
            return load(file)
        if name not in parsed:
            parsed[name] = pickle.dumps(load(file))
        return pickle.loads(parsed[name])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(OmegaConf, "load", parsed_once_if_packaged)
        patch.setattr(tracking, "client_of", from_a_blank_store)
        yield


# The tier of `make quick`: at least one file for each folder of the package. Each is a path or a test's name.
QUICK = (
    "blocks/test_cell_sums.py",
    "cli/test_inputs_are_kept.py",
    "cli/test_slips.py",
    "evaluate/test_metrics.py",
    "evaluate/test_rules.py",
    "evaluate/test_verdict.py",
    "examples/",
    "fetch/test_recorded.py",
    "fetch/test_secrets.py",
    "files/test_fields.py",
    "files/test_products.py",
    "files/test_scenes.py",
    "files/test_tables.py",
    "models/test_classical.py",
    "models/test_daily.py",
    "models/test_network_series.py",
    "observations/test_series.py",
    "pictures/test_plots.py",
    "pictures/test_quicklook.py",
    "polarimetry/",
    "retrieve/test_usage.py",
    "scene_tools/",
    "simulate/",
    "train/test_losses.py",
    "train/test_objective.py",
    "test_a_daily_table_without_radar_gives_back_the_drying",  # fitting
    "test_no_figure_has_got_worse_on_made_up_fields",
    "test_the_public_names_are_those_that_are_pinned",
    "test_a_released_model_gives_the",
    "test_a_released_dataset_opens_whole_and_trains[format-3]",
)


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    """One worker compiles the simulator while the other reads files. The slowest of the rest come next, so
    that no worker is left with one of them at the end."""
    first = [
        "test_store.py",
        "test_aligning.py",
        "test_docs.py",
        "files",
        "fetch",
        "train",
        "release",
        "evaluate",
        "fitting",
        "blocks",
        "retrieve",
    ]

    def place(item):
        return min((first.index(part) for part in item.path.parts[-2:] if part in first), default=len(first))

    items.sort(key=place)
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(QUICK) or item.name.startswith(QUICK):
            item.add_marker("quick")
