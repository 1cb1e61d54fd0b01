"""`polsoil train` learns from its labels, at the surface and in the root zone, from radar and from rain."""

import shutil

import numpy as np
import zarr

from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.datasets.store import open_dataset, spec_of
from polsoil.evaluate.daily_report import RADAR, without
from polsoil.evaluate.station_scores import by_station, summary
from polsoil.models import load_retriever
from polsoil.models.predictions import prediction_of, root_zone_of
from polsoil.simulate import Knowledge

WORLD = [
    "prior=world",
    "sensor=nisar",
    "prior.season.fields=2",
    "prior.season.dates=8",
    "prior.season.revisit_days=10",
]
SHORT = ["network.width=24", "network.context_blocks=1", "trainer.epochs=1", "trainer.steps_per_epoch=70"]
SHORT += ["trainer.batch_samples=500", "trainer.learning_rate=0.01", "trainer.validation_batches=2"]
LABELS = ("soil_moisture", "root_zone_moisture", "daily_soil_moisture", "daily_root_zone_moisture")


def correlations(model, cases):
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


def test_training_learns_and_learns_the_opposite_from_reversed_labels(polsoil):
    polsoil("simulate", *WORLD, "samples=12000", "canopies_per_chunk=1", "output=right.zarr")
    reversed_store = zarr.open_group(shutil.copytree("right.zarr", "reversed.zarr"), use_consolidated=False)
    for name in LABELS:
        reversed_store[name][:] = 0.65 - reversed_store[name][:]
    for name in ("right", "reversed"):
        polsoil("train", "sensor=nisar", f"dataset={name}.zarr", *SHORT, f"output={name}")
    spec = spec_of(open_dataset("right.zarr"))
    cases = simulated_daily_cases(spec.prior, spec.sensors, Knowledge(rain=1, air_temperature=1), 40, 1)
    assert (correlations("right", cases) > 0.3).all()
    assert (correlations("reversed", cases) < -0.2).all()
