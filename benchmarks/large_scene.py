"""Time and memory from file to file: retrieval at two sizes, and decompositions against polsartools.

Usage: python -m benchmarks.large_scene FLEVOLAND_FOLDER PYTHON_WITH_POLSARTOOLS
It needs about 12 GB of temporary disk.
"""

import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from benchmarks.timing import best_seconds, peer_seconds, run_polsoil
from polsoil.cli import main
from tests.formats import envi_header

PEER_CALLS = {"nned": "nned_fp", "freeman": "freeman_3c", "h-a-alpha": "h_a_alpha_fp"}


def tiled(source, folder, side):
    """Flevoland, repeated to fill a square."""
    (folder := Path(folder) / "T3").mkdir()
    for file in Path(source).glob("T*.bin"):
        plane = np.fromfile(file, "<f4").reshape(736, 1024)
        np.pad(plane, ((0, side - 736), (0, side - 1024)), "symmetric").tofile(folder / file.name)
        (folder / f"{file.name}.hdr").write_text(envi_header((side, side)))
    return folder


def against_polsartools(source, python, side=4096):
    with tempfile.TemporaryDirectory() as folder:
        scene = tiled(source, folder, side)
        for method, call in PEER_CALLS.items():
            words = [
                "decompose",
                str(scene),
                "--method",
                method,
                "-o",
                f"{folder}/out.tif",
                "--overwrite",
                "--no-quicklook",
            ]
            with redirect_stdout(None):
                ours = best_seconds(lambda words=words: main(words), 2)
            statement = f"polsartools.{call}({str(scene)!r}, win=1, fmt='tif', max_workers=2)"
            theirs = peer_seconds(python, "import polsartools", statement, 1 if method == "h-a-alpha" else 2)
            print(
                f"{method}, {side**2 / 1e6:.1f} Mpx: {ours:.1f} s; polsartools {theirs:.1f} s; ratio "
                f"{theirs / ours:.1f}",
                flush=True,
            )


def scale(source):
    seconds = []
    for side in (3162, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            options = ["--frequency", 1.25, "--incidence", "30:50", "--gain-db", 11, "-o", f"{folder}/sm.tif"]
            elapsed, memory = run_polsoil("retrieve", tiled(source, folder, side), *options)
        seconds.append(elapsed)
        print(f"retrieve, {side} x {side}: {elapsed:.0f} s, {memory:.2f} GB", flush=True)
    print(f"Ratio of the times: {seconds[1] / seconds[0]:.1f}")


if __name__ == "__main__":
    against_polsartools(*sys.argv[1:3])
    scale(sys.argv[1])
