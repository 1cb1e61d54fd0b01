"""The zoo side by side: error, coverage, minutes to train and pixel-dates a second, over three seeds.

Usage: python -m benchmarks.zoo [OTHER_CHECKOUT]

Each network trains on one core, two at a time, on one dataset of the fitted world, and is scored on fresh
simulation of NISAR. With another checkout, such as `git worktree add ../released e3e9011`, its pooling
network trains beside ours: first for as many steps, and then for as long.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import best_seconds, run_polsoil
from polsoil._presets import preset_names
from polsoil.datasets.cases import fresh_samples
from polsoil.evaluate import coverage, rmse, unbiased_rmse
from polsoil.models import load_retriever
from polsoil.simulate import load_prior, load_sensor, observe

SEEDS, EPOCHS, STEPS_PER_EPOCH = (0, 1, 2), 2, 350
SIZES = ["network.width=56", "network.context_blocks=3", "trainer.batch_samples=4096"]
TRAINER = [f"trainer.epochs={EPOCHS}", "trainer.learning_rate=0.005", "trainer.threads=1"]


def train(folder, name, seed, steps=STEPS_PER_EPOCH, checkout=None):
    model = Path(tempfile.mkdtemp(dir=folder), "model")
    words = [f"dataset={folder}/world.zarr", f"workspace={model.parent}", f"output={model}", f"seed={seed}"]
    words += [
        *SIZES,
        *TRAINER,
        f"trainer.steps_per_epoch={steps}",
        *([] if checkout else [f"network={name}"]),
    ]
    seconds, peak_gb = run_polsoil("train", *words, checkout=checkout)
    print(f"{name}, seed {seed}: {seconds:.0f} s", flush=True)
    return {"network": name, "model": model, "minutes": seconds / 60, "GB": peak_gb}


def scores(model, observations, truth):
    retriever = load_retriever(model=model)
    result = retriever(observations)
    moisture = result["soil_moisture"]
    return {
        "RMSE": rmse(moisture, truth),
        "ubRMSE": unbiased_rmse(moisture, truth, observations["field"]),
        "coverage": coverage(result["soil_moisture_q05"], result["soil_moisture_q95"], truth),
        "one date": rmse(load_retriever(model=model, series=False)(observations)["soil_moisture"], truth),
        "thousand pixel-dates/s": len(truth) / best_seconds(lambda: retriever(observations), 2) / 1000,
    }


if __name__ == "__main__":
    other = sys.argv[1] if sys.argv[1:] else None
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        world = ["prior=world", "samples=1000000", "canopies_per_chunk=10", f"workspace={folder}"]
        run_polsoil("simulate", *world, f"output={folder}/world.zarr")

        def trained(jobs):
            return list(pool.map(lambda job: train(folder, *job), jobs))

        runs = []
        for seed in SEEDS:
            runs += trained(
                [
                    ("pooling", seed),
                    *([("other, equal steps", seed, STEPS_PER_EPOCH, other)] if other else []),
                ]
            )
        jobs = [(name, seed) for name in preset_names("network") if name != "pooling" for seed in SEEDS]
        if other:
            ratio = np.mean(
                [
                    ours["minutes"] / theirs["minutes"]
                    for ours, theirs in zip(runs[::2], runs[1::2], strict=True)
                ]
            )
            print(f"The pooling network takes {ratio:.2f} times as long as the other checkout's.")
            jobs += [("other, equal time", seed, round(ratio * STEPS_PER_EPOCH), other) for seed in SEEDS]
        runs += trained(jobs)

        sensor = load_sensor("nisar")
        samples = fresh_samples(load_prior("world"), sensor, 100_000, 1)
        observations, truth = observe(samples, sensor), samples["soil_moisture"]
        table = pd.DataFrame(run | scores(run["model"], observations, truth) for run in runs)
    by_network = table.drop(columns="model").groupby("network")
    print("Means over the seeds", by_network.mean().round(4).to_string(), sep="\n")
    print("Standard deviations", by_network.std().round(4).to_string(), sep="\n")
