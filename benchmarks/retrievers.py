"""The speed of the network, the cube and `bayes` on one date, and of the cube against an exhaustive search.

Usage: python -m benchmarks.retrievers
"""

import numpy as np

from benchmarks.timing import best_seconds
from polsoil.models import load_retriever
from polsoil.models.cube.arii import Cube, log_channels
from polsoil.models.cube.search import Lattice
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import draw_samples, load_prior, load_sensor, observe

if __name__ == "__main__":
    sensor = load_sensor("ideal").replace(channels="quad")
    seen = observe(draw_samples(load_prior("grass"), sensor, 500_000), sensor).drop_vars(
        ["field", "site", "day"]
    )
    rates = {}
    for method, count in (("network", 500_000), ("cube", 50_000), ("bayes", 2_000)):
        retriever, part = load_retriever(method), seen.isel(sample=slice(count))
        rates[method] = count / best_seconds(lambda retriever=retriever, part=part: retriever(part), 2)
        print(
            f"{method}: {rates[method]:,.0f} px/s; the network is {rates['network'] / rates[method]:.0f} "
            "times as fast"
        )

    lattice = Lattice(log_channels(Cube().channels(1.25, 40.0)), np.ones(5), phase=True)
    targets = log_channels(channels_of(seen["covariance"].values[:50_000].astype(complex)))
    few = targets[:8192]  # enough for the scan to use both cores too
    tree, scan = (
        len(targets) / best_seconds(lambda: lattice.nearest(targets)),
        len(few) / best_seconds(lambda: lattice.scan(few), 1),
    )
    same = np.mean(lattice.nearest(few) == lattice.scan(few))
    print(
        f"Nearest of {Cube().size}³ nodes: tree {tree:,.0f} px/s; compiled scan {scan:,.0f}; ratio "
        f"{tree / scan:.0f}; same node {same:.2%}"
    )
