"""The main jobs, each in a process of its own, by whichever polsoil is installed. It writes files here."""

import re
import subprocess
import sys
from importlib.metadata import version

import pandas as pd
import xarray as xr


def polsoil(line):
    print(f"$ polsoil {line}", flush=True)
    run = subprocess.run([sys.executable, "-m", "polsoil", *line.split()], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert not re.search(r"\wWarning: ", run.stderr), run.stderr  # a library's, such as a FutureWarning
    return run.stdout


print(
    "Python", sys.version.split()[0], *(f"{name} {version(name)}" for name in ("numpy", "pandas", "xarray"))
)

dates = pd.date_range("2026-05-01", periods=60)
storms = pd.DataFrame({"field_id": "a", "date": dates, "precipitation_mm": 30 * (dates.day == 15)})
storms.to_csv("rain.csv", index=False)
polsoil("retrieve rain.csv --daily -o days.csv")
days = pd.read_csv("days.csv", index_col="date")["soil_moisture"]
assert days["2026-05-16"] > days["2026-05-13"] + 0.04

polsoil("example --end 2026-06-20")
polsoil("retrieve example/nisar --multilook 5x5 -o map.nc")
with xr.open_dataset("map.nc") as maps:
    assert maps.sizes["time"] > 2
    assert 0.1 < maps["soil_moisture"].mean() < 0.4

polsoil("retrieve example/farm --daily --probes example/probes.csv -o farm.csv")
farm = pd.read_csv("farm.csv")
assert farm["field_id"].nunique() == 12
assert farm["soil_moisture"].between(0, 0.6).all()

assert "prior:" in polsoil("simulate --cfg job")  # Hydra has its own ways of breaking on a new Python
print("The trial passed.")
