"""What the shipped network reaches on each data set, which the tests then guard.

Usage: python -m benchmarks.accuracy DATA_FOLDER [--write]

It prints each figure beside the recorded one. `--write` records them in tests/models/reached.csv.
A figure's noise is its standard error, from resampling whole stations.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.stations import COARSE, COVER, facts, nisar, prediction
from benchmarks.weaknesses import sites_that_share
from polsoil.evaluate.station_scores import by_station, summary
from polsoil.models import load_retriever
from polsoil.models.predictions import prediction_of
from polsoil.retrieve import retrieve_table

REACHED = Path(__file__).parents[1] / "tests" / "models" / "reached.csv"
# Each figure's best value. A figure gets worse as it moves away from that, on either side.
BEST = {
    "rmse": 0,
    "bias": 0,
    "change": 0,
    "median_r": 1,
    "slope": 1,
    "coverage_90": 0.9,
    "anomaly_coverage_90": 0.9,
}
ERRORS_IN_A_CONFIDENCE_INTERVAL = 2 * 1.96
THAWED_C = 2


def simulated(_):
    """Fresh fields of the shipped network's own world, whose neighbours share their storms."""
    observations, truth = sites_that_share(1, 20_000)
    result = load_retriever()(observations)
    return prediction_of(result), pd.DataFrame({"truth": truth, "field": observations["field"].values})


def unrecorded_irrigation(_):
    """Made-up desert fields, each watered four times with no record, whose HH rises by 4 dB."""
    day, rng = np.arange(120), np.random.default_rng(0)
    watered = np.array([10, 35, 60, 95]) + rng.integers(-8, 9, (12, 4))
    days_since = day - watered[..., None]  # (field, watering, day)
    wetness = (np.exp(-np.maximum(days_since, 0) / 6) * (days_since >= 0)).sum(axis=1).ravel()
    field, day = np.divmod(np.arange(len(wetness)), len(day))
    if_pass = np.where(day % 3 == 0, 1, np.nan)
    table = pd.DataFrame(
        {
            "field_id": field,
            "date": np.datetime64("2026-05-01") + day,
            "precipitation_mm": 0.0,
            "air_temperature_c": 20.0,
            "sigma0_hh_db": if_pass * (-16 + 4 * wetness),
            "sigma0_hv_db": if_pass * (-23 + 2 * wetness),
            "mv_m3m3": 0.08 + 0.2 * wetness,
        }
    )
    result = retrieve_table(table, frequency=1.26, incidence=40, daily=True, no_neighbours=True)
    return prediction(result), facts(result)


def of_passes(table):
    return prediction(retrieve_table(table)), facts(table)


def campaign(name, data, lacking=()):
    return of_passes(pd.read_csv(data / name, dtype={"track": str}).drop(columns=list(lacking)))


def nisar_without(lacking, data):
    return of_passes(nisar(data).drop(columns=lacking))


def smapvex12_with_one_reading(data):
    """Each of the campaign's twelve dates takes its turn as the probe's, and is then not scored."""
    table = pd.read_csv(data / "fields/smapvex12.csv")
    dates = table.groupby("field_id")["date"]
    turns = []
    for turn in range(12):
        is_read = dates.rank() - 1 == turn % dates.transform("size")
        told = table.assign(prior_mv_m3m3=table["mv_m3m3"].where(is_read), prior_mv_std_m3m3=0.02)
        turns.append((prediction(retrieve_table(told)), facts(table, ~is_read)))
    return [pd.concat(parts, ignore_index=True) for parts in zip(*turns, strict=True)]


def risma_with_rain(data):
    """The thawed passes of May to October, but for the station that is 153 km from the gauge."""
    table = pd.read_csv(data / "daily/risma_with_rain.csv", dtype={"track": str})
    is_scored = table["date"].str[5:7].between("05", "10") & (table["field_id"] != "MB13")
    return prediction(retrieve_table(table)), facts(table, is_scored)


def daily(name, data, layer="soil_moisture", truth="mv_m3m3", read_on="never"):
    """The thawed days with known rain, less those whose reading was given."""
    table = pd.read_csv(data / "daily" / name, dtype={"track": str})
    table["prior_mv_m3m3"] = table["mv_m3m3"].where(table["date"].str.endswith(read_on))
    result = retrieve_table(table, daily=True)
    is_thawed = result.get("soil_temperature_c", THAWED_C) >= THAWED_C
    is_scored = result["precipitation_mm"].notna() & is_thawed & ~result["date"].str.endswith(read_on)
    return prediction(result, layer), facts(result, is_scored, truth)


MADE_UP = {"simulation": simulated, "unrecorded irrigation": unrecorded_irrigation}
MEASURED = {
    "smapvex12": partial(campaign, "fields/smapvex12.csv"),
    "smapvex12, one reading": smapvex12_with_one_reading,
    "smapvex12, rain": partial(campaign, "daily/smapvex12_with_rain.csv"),
    "nisar, radar alone": partial(nisar_without, [*COARSE, *COVER]),
    "nisar, cover and NDVI": partial(nisar_without, COARSE),
    "nisar, SMAP too": partial(nisar_without, []),
    "sentinel1_us": partial(campaign, "fields/sentinel1_us.csv", lacking=["coarse_mv_m3m3"]),
    "sentinel1_us, coarse product": partial(campaign, "fields/sentinel1_us.csv"),
    "risma": partial(campaign, "fields/sentinel1_risma.csv"),
    "risma, rain": risma_with_rain,
    "munich": partial(campaign, "fields/sentinel1_munich.csv"),
    "uscrn": partial(daily, "uscrn.csv"),
    "uscrn, root zone": partial(daily, "uscrn.csv", layer="root_zone_moisture", truth="root_zone_mv_m3m3"),
    "uscrn, a reading a month": partial(daily, "uscrn.csv", read_on="-15"),
    "scan": partial(daily, "scan.csv"),
    "fluxnet": partial(daily, "fluxnet.csv"),
    "hamburg": partial(daily, "hamburg.csv"),
    "kings_creek": partial(daily, "kings_creek.csv"),
}


def slope(estimates, truths):
    """The slope of the true anomaly on the retrieved one, and its standard error."""
    rows = truths.assign(anomaly=estimates["anomaly"]).dropna()
    departures = rows[["truth", "anomaly"]] - rows.groupby("field").transform("mean")
    products = departures.mul(departures["anomaly"], axis=0).groupby(rows["field"]).sum().to_numpy()
    chosen = np.random.default_rng(0).integers(len(products), size=(1000, len(products)))
    return np.divide(*products.sum(axis=0)), np.divide(*products[chosen].sum(axis=1).T).std()


def figures(estimates, truths):
    """A row for each figure, with its value and its noise."""
    found = summary(by_station(estimates, truths))
    rows = {
        name: (found[name], (found[f"{name}_high"] - found[f"{name}_low"]) / ERRORS_IN_A_CONFIDENCE_INTERVAL)
        for name in BEST
        if name != "slope"
    }
    rows |= {"slope": slope(estimates, truths), "rows": (found["rows"], found["rows"] / 1000)}
    return pd.DataFrame(rows, ["value", "noise"]).T.rename_axis("figure")


def recorded():
    return pd.read_csv(REACHED, index_col=["data", "figure"])


def losses(now, then):
    """How much worse each figure has become, in multiples of its recorded noise. Fewer answers are worse."""
    best = pd.Series(BEST | {"rows": 2 * then["value"]["rows"]})
    return (abs(now["value"] - best) - abs(then["value"] - best)) / then["noise"]


if __name__ == "__main__":
    table = pd.concat(
        {name: figures(*run(Path(sys.argv[1]))) for name, run in (MADE_UP | MEASURED).items()}, names=["data"]
    )
    if REACHED.exists():
        print(table.join(recorded()["value"].rename("recorded")).round(4).to_string())
    if "--write" in sys.argv:
        table.to_csv(REACHED, float_format="%.6g")
