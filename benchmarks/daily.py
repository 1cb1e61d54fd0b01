"""Ten years of days for 1,000 fields, from file to file: its time and memory, beside a tenth of the fields.

Usage: python -m benchmarks.daily [FIELDS]
"""

import sys
import tempfile

import numpy as np
import pandas as pd

from benchmarks.timing import run_polsoil

DAYS = 3653
REVISIT_DAYS = 12


def field_table(field, rng):
    """Daily rain and temperature, a pass every twelve days, and a probe reading every month."""
    day = np.arange(DAYS)
    is_pass = np.where(day % REVISIT_DAYS == 0, 1, np.nan)
    columns = {
        "precipitation_mm": rng.exponential(8, DAYS) * (rng.random(DAYS) < 0.25),
        "air_temperature_c": 13 - 10 * np.cos(2 * np.pi * day / 365.25) + rng.normal(0, 3, DAYS),
        "sigma0_hh_db": is_pass * rng.normal(-13, 1, DAYS),
        "sigma0_hv_db": is_pass * rng.normal(-21, 1, DAYS),
        "prior_mv_m3m3": np.where(day % 30 == 0, rng.uniform(0.15, 0.3, DAYS), np.nan),
    }
    dates = np.datetime64("2016-01-01") + day
    return pd.DataFrame({"field_id": f"f{field}", "date": dates.astype(str), **columns}).round(2)


def main(fields):
    rng = np.random.default_rng(0)
    for count in (fields // 10, fields):
        with tempfile.TemporaryDirectory() as folder:
            table = pd.concat(field_table(field, rng) for field in range(count))
            table.to_csv(f"{folder}/table.csv", index=False)
            words = ("--daily", "--sensor", "nisar", "--incidence", 40, "-o", f"{folder}/out.csv")
            seconds, memory = run_polsoil("retrieve", f"{folder}/table.csv", *words)
        print(f"{count:,} fields, {len(table):,} days: {seconds:.0f} s, {memory:.2f} GB", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
