"""What the benchmarks share."""

import subprocess
import sys
import time

# A process inherits its parent's peak memory, so a small one stands between the benchmark and the command.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_seconds(function, repeats=3):
    """The best of several runs, after one that compiles and fills caches."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def run_polsoil(*words, checkout=None):
    """Wall seconds and peak resident GB of one command, start-up included; perhaps of another checkout."""
    command = [sys.executable, "-m", "polsoil", *map(str, words)]
    report = subprocess.run(
        [sys.executable, "-c", _MEASURE, *command], cwd=checkout, capture_output=True, text=True, check=True
    )
    seconds, peak_kb = map(float, report.stdout.split())
    return seconds, peak_kb / 1e6


def peer_seconds(python, setup, statement, repeats=2):
    """Time a statement in another Python, since the peers need other versions of NumPy."""
    timed = f"timeit.repeat({statement!r}, number=1, repeat={repeats}, globals=globals())"
    script = f"import timeit\n{setup}\nprint(min({timed}))"
    return float(
        subprocess.run([python, "-c", script], capture_output=True, text=True, check=True).stdout.split()[-1]
    )
