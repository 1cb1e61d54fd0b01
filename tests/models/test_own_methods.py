"""A user's method is given what it declares, like any of ours."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from polsoil.models import make_estimates

NAME = "tests.models.test_own_methods.Wetness"


class Wetness:
    """A level, and a thousandth for each mm of the day's rain."""

    uses = ("sigma0_hh_db", "field_id", "date", "precipitation_mm")

    def __init__(self, level=0.2, past_only=False):
        self.level = level + 0.1 * past_only

    def __call__(self, observations):
        return make_estimates(
            observations, 0, soil_moisture=np.full(observations["covariance"].shape[:-2], self.level)
        )

    def daily(self, observations):
        rows = observations[["field", "day"]].to_dataframe().reset_index(drop=True)
        rows["precipitation_mm"] = observations.get("precipitation_mm", 0)
        rain_mm = rows.pivot_table("precipitation_mm", "field", rows["day"].astype(int), dropna=False).fillna(
            0
        )
        moisture = xr.DataArray(self.level + rain_mm.to_numpy() / 1000, dims=("series", "day"))
        coords = {
            "day": rain_mm.columns.to_numpy(),
            "first_sample": ("series", rows.drop_duplicates("field").index),
        }
        return xr.Dataset({"soil_moisture": moisture, "flags": xr.zeros_like(moisture, np.uint16)}, coords)


def test_it_is_named_by_its_class_or_its_config_and_gets_its_switches(polsoil):
    Path("t.csv").write_text("field_id,date,HH,precipitation_mm\na,2026-06-01,-12,0\na,2026-06-02,,30\n")
    Path("mine.yaml").write_text(f"_target_: {NAME}\nlevel: 0.05\n")
    words = ("retrieve", "t.csv", "--sensor", "nisar", "--incidence", 40, "--overwrite", "-o", "out.csv")
    polsoil(*words, "--method", NAME, "--option", "level=0.15", "--past-only")
    assert pd.read_csv("out.csv")["soil_moisture"][0] == 0.25
    polsoil(*words, "--method", "mine.yaml", "--daily")
    assert pd.read_csv("out.csv")["soil_moisture"].tolist() == [0.05, 0.08]
    assert "cannot be imported" in polsoil.refuses(*words, "--method", "nowhere.Method")


def test_a_fetched_folder_gives_it_the_weather_and_validate_judges_its_days(polsoil):
    polsoil("example", "--end", "2026-06-01")
    polsoil("retrieve", "example/farm", "--method", NAME, "--daily", "--no-quicklook", "-o", "farm.csv")
    farm = pd.read_csv("farm.csv")
    assert farm["precipitation_mm"].max() > 1
    assert np.allclose(farm["soil_moisture"], 0.2 + farm["precipitation_mm"].fillna(0) / 1000, atol=1e-4)
    polsoil(
        "validate",
        "example/farm",
        "--method",
        NAME,
        "--daily",
        "--probes",
        "example/probes.csv",
        "-o",
        "report",
    )
    assert {NAME, f"{NAME}, past only"} <= set(pd.read_csv("report/scores.csv")["method"])
