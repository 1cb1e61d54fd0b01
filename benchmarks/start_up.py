"""The time that a table of six rows takes, picture included, beside another checkout.

Usage: python -m benchmarks.start_up OTHER_CHECKOUT
"""

import compileall
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import run_polsoil

TABLE = "field_id,date,sigma0_hh_db,sigma0_hv_db\n" + "".join(
    f"a,2026-06-{1 + 5 * row:02},{-14 + row % 3},-22\n" for row in range(6)
)
REPEATS = 7


def main(other_checkout):
    checkouts = {"this checkout": Path(__file__).parents[1], "the other": other_checkout}
    seconds = {name: [] for name in checkouts}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.csv").write_text(TABLE)
        words = (
            "retrieve",
            f"{folder}/t.csv",
            "--frequency",
            1.26,
            "--incidence",
            40,
            "--overwrite",
            "-o",
            f"{folder}/out.csv",
        )
        for checkout in checkouts.values():
            compileall.compile_dir(checkout / "polsoil", quiet=1)  # as an install does
        for _ in range(REPEATS):
            for name, checkout in checkouts.items():
                seconds[name].append(run_polsoil(*words, checkout=checkout)[0])
    ours, theirs = map(statistics.median, seconds.values())
    print(f"This checkout: {ours:.2f} s; the other: {theirs:.2f} s; ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
