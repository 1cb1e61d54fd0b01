"""IEM against pyi2em, and the time and memory of one and ten million samples.

Usage: python -m benchmarks.simulator PYTHON_WITH_PYI2EM
"""

import sys
import tempfile

import numpy as np

from benchmarks.timing import best_seconds, peer_seconds, run_polsoil
from polsoil.datasets import open_dataset
from polsoil.simulate import Ground, surface_model

SURFACES = "r = np.random.default_rng(0); h = r.uniform(0.4, 3, N); l = h * r.uniform(5, 20, N)"
SURFACES += "; e = r.uniform(4, 30, N) + 2j; a = r.uniform(20, 60, N)"


def iem_ratio(python, count=2_000_000, peer_count=20_000):
    values = {"np": np, "N": count}
    exec(SURFACES, values)  # the very same surfaces as the peer draws
    ground = Ground(1.26, values["a"], values["e"], values["h"], values["l"])
    ours = count / best_seconds(lambda: surface_model("iem")(ground))
    call = (
        "pyi2em.sigma0_backscatter(1.26, h[i] / 100, l[i] / 100, a[i], e[i], "
        "correl='exponential', include_hv=False)"
    )
    theirs = peer_count / peer_seconds(
        python, f"import numpy as np, pyi2em; N = {peer_count}; {SURFACES}", f"[{call} for i in range(N)]"
    )
    print(f"IEM: {ours:,.0f} surfaces/s; pyi2em {theirs:,.0f}; ratio {ours / theirs:.0f}")


def scale():
    seconds = []
    for samples in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory() as folder:
            words = [
                f"samples={samples}",
                "prior.crops.bare.share=0",
                f"workspace={folder}",
                f"output={folder}/set.zarr",
            ]
            elapsed, memory = run_polsoil("simulate", *words)
            canopies = len(np.unique(open_dataset(f"{folder}/set.zarr")["canopy"]))
        seconds.append(elapsed)
        print(
            f"{samples:,} vegetated samples, {canopies:,} canopies: {elapsed:.0f} s, {memory:.2f} GB",
            flush=True,
        )
    print(f"Ratio of the times: {seconds[1] / seconds[0]:.1f}")


if __name__ == "__main__":
    iem_ratio(sys.argv[1])
    scale()
