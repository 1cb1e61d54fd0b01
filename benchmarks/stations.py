"""Trials on the real stations that take more than one table, or a table that is changed first.

Usage: python -m benchmarks.stations DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from polsoil.evaluate.station_scores import by_station, difference, summary
from polsoil.models.predictions import plain_prediction
from polsoil.retrieve import retrieve_table

COARSE = ["coarse_mv_m3m3", "coarse_vwc_kg_m2"]
COVER = ["land_cover", "ndvi"]
POWERS = ["sigma0_hh_db", "sigma0_hv_db"]
FURTHER = ("q05", "q95", "anomaly", "anomaly_q05", "anomaly_q95")
SHOWN = ("rmse", "change", "median_r", "coverage_90")


def prediction(result, layer="soil_moisture"):
    further = {name: result.get(f"{layer}_{name}", np.nan) for name in FURTHER}
    return pd.DataFrame({"estimate": result[layer], **further})


def facts(table, rows=True, truth="mv_m3m3"):
    return pd.DataFrame(
        {"truth": table[truth].where(np.broadcast_to(rows, len(table))), "field": table["field_id"]}
    )


def scores(estimates, truth):
    found = summary(by_station(estimates, truth))
    return {name: found[name] for name in SHOWN}


def nisar(data):
    table = pd.read_csv(data / "fields/nisar_uscrn.csv").assign(incidence_deg=40)
    return table.drop(columns="sme2_mv_m3m3").sort_values(["field_id", "date"], ignore_index=True)


def between_passes(data):
    """Every third NISAR pass is hidden, and its day is answered from the others and from daily SMAP."""
    passes = nisar(data)
    is_hidden = passes.groupby("field_id").cumcount() % 3 == 1
    smap = pd.read_csv(data / "daily/smap_at_nisar_stations.csv")
    smap = smap.assign(coarse_mv_m3m3=smap.filter(like="smap_").mean(axis=1))[
        ["field_id", "date", "coarse_mv_m3m3"]
    ]
    rows = pd.concat(
        [passes[~is_hidden].drop(columns=["coarse_mv_m3m3", "mv_m3m3"]), smap], ignore_index=True
    )
    days = retrieve_table(rows, daily=True).set_index(["field_id", "date"])
    # SMAP gets the better of its two forms: joined by lines, or the table's own mean over a week.
    days["joined"] = days.groupby("field_id")["coarse_mv_m3m3"].transform(
        lambda own: own.interpolate(limit_direction="both")
    )
    hidden = passes[is_hidden].join(
        days.drop(columns=passes.columns, errors="ignore"), on=["field_id", "date"]
    )
    truth = facts(hidden, hidden["joined"].notna() & hidden["coarse_mv_m3m3"].notna())
    return {
        "polsoil": scores(prediction(hidden), truth),
        "SMAP, joined by lines": scores(plain_prediction(hidden["joined"]), truth),
        "SMAP, mean of a week": scores(plain_prediction(hidden["coarse_mv_m3m3"]), truth),
    }


def one_dark_date(data, lacking):
    """How far a station's other dates move on average, when its middle one is darkened by 6 dB."""
    table = nisar(data).drop(columns=lacking)
    dates = table.groupby("field_id")["date"]
    is_dark = dates.cumcount() == dates.transform("size") // 2
    clean = retrieve_table(table)
    dark = retrieve_table(table.assign(**{name: table[name] - 6 * is_dark for name in POWERS}))
    moved = (dark["soil_moisture"] - clean["soil_moisture"]).abs()[~is_dark].groupby(table["field_id"]).mean()
    flagged = (dark["flags"][is_dark] > 0).mean()
    return {"median station": moved.median(), "90th centile": moved.quantile(0.9), "share flagged": flagged}


def both_bands(data, lacking):
    """Sentinel-1's dates within NISAR's season, with and without NISAR's passes; and the bands' gap in
    level."""
    c_band = pd.read_csv(data / "fields/sentinel1_at_nisar_stations.csv", dtype={"track": str})
    l_band = nisar(data).query("field_id in @c_band.field_id")
    table = pd.concat([c_band, l_band], ignore_index=True).drop(columns=lacking)
    is_c_band = table["frequency_ghz"] > 3
    in_season = table["date"].between(l_band["date"].min(), l_band["date"].max())
    together = prediction(retrieve_table(table))
    apart = prediction(pd.concat(retrieve_table(rows) for _, rows in table.groupby(is_c_band))).sort_index()

    def gap_in_level(estimates):
        bias = (
            (estimates["estimate"] - table["mv_m3m3"])[in_season]
            .groupby([table["field_id"], is_c_band])
            .mean()
        )
        return np.sqrt((bias.unstack().diff(axis=1)[True] ** 2).mean())

    truth = facts(table, is_c_band & in_season)
    gain = difference(together, apart, truth)
    return {
        "together": scores(together, truth) | {"gap in level": gap_in_level(together)},
        "apart": scores(apart, truth) | {"gap in level": gap_in_level(apart)},
        "difference": {name: gain[name] for name in gain if name.startswith(("rmse", "change"))},
    }


def what_cover_and_ndvi_do(data):
    """The RMSE of each radar table that has them, without them and with them, and with no coarse product."""
    found = {}
    for path in sorted((data / "fields").glob("*.csv")):
        table = pd.read_csv(path, dtype={"track": str}).drop(columns=COARSE, errors="ignore")
        if set(COVER) & set(table) and "mv_m3m3" in table:
            table = table.assign(incidence_deg=table.get("incidence_deg", 40))
            tables = {"without": table.drop(columns=COVER, errors="ignore"), "with": table}
            found[path.name] = {
                name: scores(prediction(retrieve_table(rows)), facts(rows))["rmse"]
                for name, rows in tables.items()
            }
    return found


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(4).to_string()}", flush=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    inputs = {"radar alone": [*COARSE, *COVER], "with cover and NDVI": COARSE, "with SMAP too": []}
    show("On the days of hidden passes", between_passes(folder))
    show("One dark date", {name: one_dark_date(folder, lacking) for name, lacking in inputs.items()})
    for name, lacking in inputs.items():
        show(f"Both bands, {name}", both_bands(folder, lacking))
    show("Cover and NDVI", what_cover_and_ndvi_do(folder))
