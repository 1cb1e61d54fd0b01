"""What the program's setting of glibc's allocator is worth: a job with it, and without.

Usage: python -m benchmarks.process_settings
"""

import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.series import RADAR, write_stack

ROUNDS = 3
WITHOUT = "from polsoil.cli import main, process; process.{} = lambda: None; main()"


def seconds_of(setting, words):
    start = time.perf_counter()
    command = [sys.executable, "-c", WITHOUT.format(setting), "retrieve", *map(str, words), "--overwrite"]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as folder:
    stack = (*write_stack(folder, 128), *RADAR, "--no-quicklook", "-o", f"{folder}/map.nc")
    ratios = [seconds_of("keep_freed_memory", stack) / seconds_of("nothing", stack) for _ in range(ROUNDS)]
    print(f"Without keep_freed_memory: {statistics.median(ratios):.2f} times as long")
