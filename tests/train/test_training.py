import contextlib
import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

from polsoil import PolsoilError
from polsoil._mlflow import client_of, prepare_environment, store_uri
from polsoil.datasets.cases import fresh_samples
from polsoil.datasets.store import open_dataset, spec_of
from polsoil.models import load_retriever
from polsoil.models.network.storage import load_model
from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_table
from polsoil.simulate import load_prior, load_sensor, observe
from polsoil.train import loop, tracking

TINY = [
    "samples=6000",
    "canopies_per_chunk=4",
    "network.width=16",
    "network.context_blocks=1",
    "trainer.epochs=3",
]
TINY += [
    "trainer.steps_per_epoch=6",
    "trainer.batch_samples=400",
    "trainer.validation_batches=1",
    "trainer.threads=1",
]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Shared, since making an MLflow store takes seconds."""
    return tmp_path_factory.mktemp("workspace")


@pytest.fixture
def train(polsoil, workspace):
    return lambda *words: polsoil("train", f"workspace={workspace}", *TINY, *words)


def runs(workspace, experiment):
    client = client_of(store_uri(workspace))
    return client, client.search_runs([client.get_experiment_by_name(experiment).experiment_id])


def same_weights(first, second):
    first, second = (load_model(path).weights for path in (first, second))
    return all(np.array_equal(values, second[name]) for name, values in first.items())


def assert_retrieves(polsoil, model, *words):
    Path("t.csv").write_text("frequency_ghz,incidence_deg,sigma0_hh_db,sigma0_hv_db\n1.26,40,-15,-24\n")
    assert "1 of 1 rows" in polsoil(
        "retrieve", "t.csv", "--model", model, "-o", "out.csv", "--overwrite", "--no-quicklook", *words
    )


def test_a_run_is_recorded_and_its_model_comes_back_by_run_or_by_name(polsoil, train, workspace, monkeypatch):
    train("tracking.experiment=recorded", "register_as=tiny", "seed=3")
    client, (run,) = runs(workspace, "recorded")
    assert (run.info.status, run.data.params["seed"], run.data.params["prior.season.dates"]) == (
        "FINISHED",
        "3",
        "32",
    )
    assert (
        run.data.tags["dataset_identity"]
        == load_model(run.data.tags["model"]).card.provenance["dataset_identity"]
    )
    assert run.data.tags["code_version"].startswith("0.")
    assert len(client.get_metric_history(run.info.run_id, "series_rmse")) == 3
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri(workspace))
    for reference in (f"runs:/{run.info.run_id}", "models:/tiny", "models:/tiny/1"):
        assert_retrieves(polsoil, reference)
    table = pd.DataFrame(
        {"field_id": 7, "date": ["2026-06-01", "2026-06-09"], "HH": [-15, -12], "note": "mine"}
    )
    expected = retrieve_table(table, model="models:/tiny/1", sensor="nisar", incidence=40, daily=True)
    loaded = mlflow.pyfunc.load_model("models:/tiny/1")
    found = loaded.predict(table, params={"sensor": "nisar", "incidence": 40, "daily": True})
    pd.testing.assert_frame_equal(found, expected)
    assert set(loaded.metadata.signature.outputs.input_names()) < set(found)
    assert (
        load_retriever(model=f"runs:/{run.info.run_id}/model").identity
        == load_model(run.data.tags["model"]).identity
    )
    assert "No model models:/other" in polsoil.refuses(
        "retrieve", "t.csv", "--model", "models:/other", "-o", "other.csv"
    )


def test_a_seed_fixes_the_model_whatever_is_in_memory_and_whoever_loads_it(train):
    train("output=usual", "trainer.epochs=2")
    train("output=streamed", "trainer.epochs=2", "trainer.memory_gb=0", "trainer.workers=2")
    assert same_weights("usual", "streamed")


def test_a_sweep_is_nested_under_one_run_and_reuses_its_dataset(train, workspace):
    train("--multirun", "trainer.learning_rate=0.001,0.01", "tracking.experiment=sweep", "output=model")
    _, found = runs(workspace, "sweep")
    (parent,) = [run for run in found if run.data.tags["command"] == "sweep"]
    children = [run for run in found if run.data.tags.get("mlflow.parentRunId") == parent.info.run_id]
    assert len(children) == 2
    assert children[0].data.tags["dataset"] == children[1].data.tags["dataset"]
    assert not same_weights("model-0", "model-1")


def test_training_stops_early_once_it_gains_nothing(train):
    train("trainer.epochs=40", "trainer.patience=1", "trainer.learning_rate=0.05", "output=model")
    assert load_model("model").card.provenance["epochs"] < 40
    assert sys.float_info.min / 2 > 0  # the processor's arithmetic is left as it was


def test_a_killed_run_resumes_to_the_same_model(polsoil, train, workspace):
    script = """if True:
        import os, signal
        from polsoil.cli import main
        from polsoil.train.module import MoistureModule
        kill = lambda self: self.current_epoch == 2 and os.kill(os.getpid(), signal.SIGKILL)
        MoistureModule.on_train_epoch_start = kill
        main()
    """
    words = ["output=resumed", "tracking.experiment=resumed"]
    killed = subprocess.run(
        [sys.executable, "-c", script, "train", f"workspace={workspace}", *TINY, *words],
        check=False,
    )
    assert (killed.returncode, Path("resumed").exists()) == (-9, False)
    train(*words)
    assert ("Resuming" in polsoil.err, "Epoch 2/3" in polsoil.err) == (True, False)
    client, (run,) = runs(workspace, "resumed")
    assert run.info.status == "FINISHED"
    assert [each.step for each in client.get_metric_history(run.info.run_id, "rmse")] == [0, 1, 2]
    train("output=straight")
    assert same_weights("resumed", "straight")
    assert_retrieves(polsoil, "resumed")


def test_two_processes_train_one_model(polsoil, workspace):
    words = [
        f"workspace={workspace}",
        *TINY,
        "trainer.devices=2",
        "trainer.strategy=ddp",
        "tracking.experiment=ddp",
        "output=model",
    ]
    subprocess.run(
        [Path(sys.executable).with_name("polsoil"), "train", *words],
        check=True,
        timeout=300,
        env=os.environ | {"GLOO_SOCKET_IFNAME": "lo"},
    )
    assert len(runs(workspace, "ddp")[1]) == 1
    assert_retrieves(polsoil, "model")


def test_a_server_keeps_the_model_and_its_death_does_not_lose_one(polsoil, train, workspace, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    uri = f"http://127.0.0.1:{port}"
    prepare_environment()
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "server",
        "--backend-store-uri",
        "sqlite:///server.db",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    with subprocess.Popen(command, start_new_session=True) as server:
        try:
            while server.poll() is None:
                with contextlib.suppress(OSError), urllib.request.urlopen(f"{uri}/health", timeout=2):
                    break
                time.sleep(0.5)
            monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
            train("register_as=served")
            assert_retrieves(polsoil, "models:/served")
            monkeypatch.setattr(loop._Report, "on_train_start", lambda *_: os.killpg(server.pid, 9))
            train("output=orphan")
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, 9)
    assert "MLflow failed" in polsoil.err
    assert_retrieves(polsoil, "orphan")
    assert "MLflow cannot use" in polsoil.refuses("train", f"workspace={workspace}", *TINY)


def test_a_model_for_another_band_takes_that_band(polsoil, train, workspace):
    train("sensor=sentinel1", "output=model")
    network, sensor = load_retriever(model="model"), load_sensor("sentinel1")
    seen = observe(fresh_samples(load_prior("fields"), sensor, 400, 1), sensor)
    result = network(seen)
    is_answered, flags = result["soil_moisture"].notnull().values, result["flags"].values
    assert not (flags & Flag.OUTSIDE_VALIDITY).any()
    # A critic this briefly trained turns away a site or two of the eight, at random.
    assert (flags[~is_answered] & Flag.UNFAMILIAR).all()
    assert is_answered.mean() >= 6 / 8
    with pytest.raises(PolsoilError, match="polsoil train"):
        network(seen.assign(frequency_ghz=1.26))

    words = ["evaluate", "model=model", "cases=30", "methods=[network]", f"workspace={workspace}"]
    sweeps = [
        f"experiment.{name}=[{value}]"
        for name, value in (("incidence_deg", 40), ("looks", 64), ("calibration_db", 1))
    ]
    said = polsoil(*words, "experiment=leaderboard", *sweeps, "experiment.channels=[vv_vh,quad]")
    assert "network never learnt quad" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["train", "trainer.epoch=3"], "did you mean 'trainer.epochs'"),
        (["train", "+trainer.epoch=3"], "did you mean 'epochs'"),
        (["train", "trainer.epochs=many"], "trainer.epochs"),
        (["simulate", "prior=gras"], "did you mean 'grass'"),
        (["simulate", "prior.soil.moisture=[5,40]"], "check the unit"),
        (["simulate", "samples=[1"], "cannot be read"),
        (["evaluate", "methods=[dubios]"], "did you mean 'dubois'"),
        (["evaluate", "+experiment.map=false"], "did you mean 'maps'"),
    ],
)
def test_a_wrong_config_gets_one_line(polsoil, tmp_path, words, message):
    assert message in polsoil.refuses(*words)
    assert not list(tmp_path.iterdir())


def test_a_users_own_config_is_found_and_checked(polsoil, workspace, tmp_path):
    (folder := tmp_path / "mine" / "sensor").mkdir(parents=True)
    (folder / "truck.yaml").write_text("frequency_ghz: 1.6\nincidence_deg: [30, 50]\n")
    words = [
        "simulate",
        "--config-dir",
        "mine",
        "sensor=truck",
        "samples=20",
        "canopies_per_chunk=1",
        f"workspace={workspace}",
    ]
    assert "Dataset: set.zarr" in polsoil(*words, "~prior.crops.forest", "output=set.zarr")
    assert "give prior=world" in polsoil.out
    assert "forest" not in spec_of(open_dataset("set.zarr")).prior.crops
    (folder / "truck.yaml").write_text("frequency: 1.6\n")
    assert "did you mean 'frequency_ghz'" in polsoil.refuses(*words)
    (folder / "truck.yaml").write_bytes("frequency_ghz: 1.6\n".encode("utf-16"))
    assert "UTF-8" in polsoil.refuses(*words)


def test_a_deleted_experiment_is_named_with_its_cure(polsoil, workspace):
    client = client_of(store_uri(workspace))
    client.delete_experiment(client.create_experiment("gone"))
    said = polsoil.refuses("train", f"workspace={workspace}", *TINY, "tracking.experiment=gone")
    assert "'gone' has been deleted" in said


def test_a_name_gains_a_version_however_many_models_are_registered(workspace):
    client = client_of(store_uri(workspace))
    for number in range(101):  # MLflow lists 100 to a page
        client.create_registered_model(f"another-{number}")
    for _ in range(2):
        with tracking.tracked("train", tracking.Tracking(experiment="many"), workspace, {}) as run:
            run.register("zebra")
    assert len(client.search_model_versions("name='zebra'")) == 2
