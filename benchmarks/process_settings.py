"""What each of the program's settings of its process is worth: a job with it, and without.

Usage: python -m benchmarks.process_settings
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.series import RADAR, write_stack
from benchmarks.start_up import TABLE

ROUNDS = 3
WITHOUT = "from polsoil.cli import main, process; process.{} = lambda: None; main()"


def seconds_of(setting, words):
    start = time.perf_counter()
    command = [sys.executable, "-c", WITHOUT.format(setting), "retrieve", *map(str, words), "--overwrite"]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as folder:
    Path(folder, "t.csv").write_text(TABLE)
    table = (f"{folder}/t.csv", *RADAR, "-o", f"{folder}/out.csv")
    stack = (*write_stack(folder, 128), *RADAR, "--no-quicklook", "-o", f"{folder}/map.nc")
    for name, job in {
        "hide_dask": table,
        "collect_garbage_seldom": table,
        "keep_freed_memory": stack,
    }.items():
        ratios = [seconds_of(name, job) / seconds_of("nothing", job) for _ in range(ROUNDS)]
        print(f"Without {name}: {statistics.median(ratios):.2f} times as long", flush=True)
