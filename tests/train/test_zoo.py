"""Each network of the zoo, and a user's own, trains from a config and then serves like any other."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

from polsoil._mlflow import client_of, store_uri
from polsoil._presets import preset_names
from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.datasets.store import open_dataset, spec_of
from polsoil.evaluate.daily_report import RADAR, without
from polsoil.evaluate.station_scores import by_station, summary
from polsoil.models import load_retriever
from polsoil.models.network.storage import load_model
from polsoil.models.predictions import prediction_of, root_zone_of
from polsoil.simulate import Knowledge
from tests.samples import write_raster

SHORT = ["network.width=24", "network.context_blocks=1", "trainer.epochs=1", "trainer.steps_per_epoch=70"]
SHORT += ["trainer.batch_samples=500", "trainer.learning_rate=0.01", "trainer.validation_batches=2"]
LABELS = ("soil_moisture", "root_zone_moisture", "daily_soil_moisture", "daily_root_zone_moisture")
MINE = "tests.train.networks"


@pytest.fixture
def train(polsoil, small_world):
    return lambda *words: polsoil("train", "sensor=nisar", f"dataset={small_world}", *SHORT, *words)


@pytest.fixture(scope="module")
def cases(small_world):
    spec = spec_of(open_dataset(small_world))
    return simulated_daily_cases(spec.prior, spec.sensors, Knowledge(rain=1, air_temperature=1), 40, 1)


def correlations(model, cases):
    """With the truth: of the surface and the root zone from rain, and of the surface from radar."""
    observations, facts = cases
    from_rain = prediction_of(load_retriever(model=model, every_row=True)(without(observations, [RADAR])))
    from_radar = prediction_of(
        load_retriever(model=model)(without(observations, ["precipitation_mm", "air_temperature_c"]))
    )
    scored = [
        (from_rain, facts),
        (root_zone_of(from_rain), facts.assign(truth=facts["root_zone_truth"])),
        (from_radar, facts),
    ]
    return np.array([summary(by_station(*pair))["median_r"] for pair in scored])


def few_fields(cases):
    """Two sites, with some probe readings."""
    observations, facts = cases
    is_read = np.arange(len(facts)) % 23 == 0
    observations = observations.assign(prior_mv_m3m3=("sample", facts["truth"].where(is_read)))
    return observations.isel(sample=observations["site"].values < 2)


def assert_only_past_only_ignores_later_rows(model, observations):
    is_early = (observations["day"] <= observations["day"].median()).values
    for past_only in (True, False):
        network = load_retriever(model=model, past_only=past_only, every_row=True)
        whole, so_far = (
            network(observations).isel(sample=is_early),
            network(observations.isel(sample=is_early)),
        )
        moved = (
            abs(whole - so_far)[["soil_moisture", "soil_moisture_q95", "root_zone_moisture"]].to_array().max()
        )
        assert moved < 2e-5 if past_only else moved > 1e-3


@pytest.mark.parametrize("name", preset_names("network"))
def test_each_learns_from_radar_and_rain_and_heeds_past_only(train, cases, name):
    train("recipe=demo", f"network={name}", "output=model")
    card = load_model("model").card
    assert (card.format_version, card.looks_ahead, card.architecture.target.lower().endswith(name)) == (
        4,
        False,
        True,
    )
    assert (correlations("model", cases) > 0.3).all()
    assert_only_past_only_ignores_later_rows("model", few_fields(cases))


def test_reversed_labels_teach_the_opposite_and_the_run_describes_the_dataset(train, cases, small_world):
    reversed_store = zarr.open_group(shutil.copytree(small_world, "reversed.zarr"), use_consolidated=False)
    for name in LABELS:
        reversed_store[name][:] = 0.65 - reversed_store[name][:]
    train("dataset=reversed.zarr", "network.kind=perceptron", "features.without=[hhvv,ndvi]", "output=model")
    assert (correlations("model", cases) < -0.2).all()

    client = client_of(store_uri(Path("polsoil-runs")))
    (run,) = client.search_runs([client.get_experiment_by_name("polsoil").experiment_id])
    told = [run.data.params[key] for key in ("samples", "prior.season.dates", "network._target_")]
    assert told == ["12000", "8", "polsoil.models.zoo.Perceptron"]
    uses = str(load_retriever(model="model").uses)
    assert ("sigma0_hv_db" in uses, "hhvv" in uses, "ndvi" in uses) == (True, False, False)


WITHOUT_TORCH_OR_THE_AUTHORS_CODE = """if True:
    import sys
    from importlib.machinery import PathFinder
    find, absent = PathFinder.find_spec, ("torch", "lightning", "mlflow", "onnx", "tests")
    PathFinder.find_spec = lambda name, *rest: None if name in absent else find(name, *rest)
    from polsoil.cli import main
    sys.exit(main(sys.argv[1:]))
"""


def test_a_careless_network_gets_all_that_is_shared_and_maps_without_its_code(polsoil, train, cases, cluster):
    mine = [
        f"network._target_={MINE}.Careless",
        "+network.hidden=10",
        f"loss._target_={MINE}.Absolute",
        "+loss.scale=2",
    ]
    train(*mine, "trainer.optimizer=torch.optim.Adam", f"trainer.schedule={MINE}.halving", "output=model")
    assert load_model("model").card.looks_ahead
    observations = few_fields(cases)
    assert_only_past_only_ignores_later_rows("model", observations)

    network, is_first = load_retriever(model="model", neighbours=False), observations["field"].values == 0
    shorter = observations.isel(
        sample=~is_first | (observations["day"] < observations["day"].median()).values
    )
    of_first = shorter["field"].values == 0
    alone = network(shorter.isel(sample=of_first))
    assert alone["soil_moisture"].notnull().any()
    xr.testing.assert_allclose(network(shorter).isel(sample=of_first), alone, atol=1e-5)
    xr.testing.assert_allclose(
        load_retriever(model="model", neighbours=False, every_row=True)(shorter.isel(sample=of_first))[
            "soil_moisture"
        ].where(alone["soil_moisture"].notnull()),
        alone["soil_moisture"],
        atol=1e-5,
    )

    hh = np.random.default_rng(0).gamma(30, 0.002, (3, 8, 8)).astype("f4")
    powers = np.stack([hh, hh / 6], axis=1)
    place = (20, 0, 560_000, 0, -20, 5_500_000)
    scenes = [
        write_raster(f"s_2025060{n + 1}.tif", powers[n], place, "EPSG:32614", ("HH", "HV")) for n in range(3)
    ]
    words = [
        "retrieve",
        *map(str, scenes),
        "--sensor",
        "nisar",
        "--incidence",
        "40",
        "--no-quicklook",
        "--model",
        "model",
    ]
    subprocess.run(
        [sys.executable, "-c", WITHOUT_TORCH_OR_THE_AUTHORS_CODE, *words, "-o", "light.nc"], check=True
    )
    polsoil(*words, "--scheduler", cluster, "--block", 4, "-o", "cluster.nc")
    light, on_cluster = (xr.load_dataset(name)["soil_moisture"] for name in ("light.nc", "cluster.nc"))
    assert light.notnull().all()
    xr.testing.assert_allclose(light, on_cluster, atol=1e-5)

    Path("model/series.onnx").write_bytes(Path("model/critic.onnx").read_bytes())
    assert "damaged" in polsoil.refuses(*words, "-o", "damaged.nc")


def test_a_network_that_cannot_be_exported_is_kept_and_runs_only_at_the_users_word(polsoil, train):
    target = f"{MINE}.Branching"
    train(f"network._target_={target}", "trainer.steps_per_epoch=2", "output=model")
    assert f"{target} has no ONNX graph (" in polsoil.err
    rows = {"field_id": [*"aabbccdd"], "date": [1, 9] * 4, "HH": np.linspace(-16, -11, 8), "mv_m3m3": 0.3}
    pd.DataFrame(rows).assign(HV=-22).to_csv("t.csv", index=False)
    words = ["t.csv", "--sensor", "nisar", "--incidence", 40, "--model", "model"]
    for command, output in (("retrieve", "out.csv"), ("finetune", "adapted")):
        assert f"--trust {target}" in polsoil.refuses(command, *words, "-o", output)
        assert f"--trust {target}" in polsoil.refuses(
            command, *words, "-o", output, "--trust", "another.Class"
        )
    assert "8 of 8 rows" in polsoil("retrieve", *words, "-o", "out.csv", "--trust", target)

    card = json.loads(Path("model/model.json").read_text())
    card["architecture"]["target"] = "trap.Network"
    Path("model/model.json").write_text(json.dumps(card))
    Path("trap.py").write_text("open('was-run', 'w')")
    assert "--trust trap.Network" in polsoil.refuses("retrieve", *words, "-o", "other.csv", "--trust", target)
    assert not Path("was-run").exists()


@pytest.mark.parametrize(
    ("word", "message"),
    [
        (f"network._target_={MINE}.LastPassOnly", "returned (3, 8) for 3 fields of 1 passes"),
        (f"network._target_={MINE}.WrongAxis", "at networks.py, line"),
        (f"network._target_={MINE}.AcrossFields", "batch_first=True"),
        (f"network._target_={MINE}.Missing", "cannot be imported"),
        ("network._target_=nowhere.Net", "No module named 'nowhere'"),
        ("+network.widht=8", "did you mean 'width'"),
        ("network=gur", "There is no network 'gur'"),
        (f"loss._target_={MINE}.not_a_number", "NaN at the first step"),
        (f"loss._target_={MINE}.already_a_mean", "take no mean"),
        ("features.without=[hhv]", "did you mean 'hhvv'"),
        ("trainer.optimizer=adam", "did you mean 'adamw'"),
        ("objective=series_rsme", "did you mean 'series_rmse'"),
    ],
)
def test_a_mistake_gets_one_line_before_any_long_work(polsoil, tmp_path, word, message):
    assert message in polsoil.refuses("train", "prior=fields", word)
    assert not list(tmp_path.iterdir())


def test_a_loss_that_becomes_nan_stops_the_training(polsoil, small_world):
    diverging = [
        "trainer.optimizer=torch.optim.SGD",
        "trainer.learning_rate=1e30",
        "trainer.steps_per_epoch=3",
    ]
    assert "NaN in epoch 1" in polsoil.refuses("train", f"dataset={small_world}", *SHORT, *diverging)
