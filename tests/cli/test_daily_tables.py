"""`--daily` and `--past-only`, as a user meets them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import Knowledge, load_prior, load_sensor
from polsoil.tables.field_tables import radar_columns
from tests.samples import write_raster

RELEASED = Path(__file__).parents[1] / "release" / "format-2"
TABLE = """\
Station,date,HH,HV,angle,frequency_ghz,rain_mm,note
007,2026-06-03T06:10,-12,-20,40,1.26,12.5,wet
007,2026-06-03T18:20,-12.5,-20,35,1.26,12.5,muddy
007,2026-06-01,,,,,0,=dry
east,2026-06-05,-15,-23,40,1.26,,
"""


def test_every_field_gets_every_day_beside_what_was_known_of_it(polsoil):
    Path("t.csv").write_text(TABLE)
    said = polsoil("retrieve", "t.csv", "--daily", "-o", "out.csv")
    result = pd.read_csv("out.csv", dtype={"Station": str})
    assert result["Station"].tolist() == ["007"] * 5 + ["east"] * 5
    assert result["date"].tolist() == [f"2026-06-0{day}" for day in range(1, 6)] * 2
    assert result["rain_mm"][:4].tolist() == pytest.approx([0, np.nan, 12.5, np.nan], nan_ok=True)
    assert result["note"].fillna("").tolist() == ["'=dry"] + [""] * 9
    assert result["days_since_radar"].fillna(-1).tolist() == [-1, -1, 0, 1, 2, -1, -1, -1, -1, 0]
    assert result.filter(like="moisture").notna().all(axis=None)
    assert {"root_zone_moisture_q95", "root_zone_moisture_anomaly_q05"} < set(result)
    assert "HH" not in result
    assert "rain_mm (as precipitation_mm)" in said.partition("Not used")[0]
    assert Path("out.png").is_file()


@pytest.mark.parametrize(
    ("table", "words", "message"),
    [
        ("field_id,date,precipitation_mm\na,2026-06-01,3\n", [], "With --daily"),
        ("field_id,date,air_temperature_c\na,2026-06-01,3\n", ["--daily"], "precipitation_mm"),
        ("date,precipitation_mm\n2026-06-01,3\n", ["--daily"], "field_id and date"),
        ("field_id,date,precipitation_mm\na,2026-06-01,3\n,2026-06-02,3\n", ["--daily"], "on every row"),
        (
            "field_id,date,precipitation_mm\na,2026-06-01T01:00,3\na,2026-06-01T02:00,1\n",
            ["--daily"],
            "whole day's total",
        ),
        ("field_id,date,precipitation_mm\na,2026-06-01,-99\n", ["--daily"], "leave a missing value empty"),
        ("field_id,date,precipitation_mm,air_temperature_c\na,2026-06-01,0,290\n", ["--daily"], "not kelvin"),
        ("field_id,date,precipitation_mm\na,2026-06-01T00:00:00+02:00,3\n", ["--daily"], "a plain date"),
        (TABLE, ["--daily", "--method", "dubois"], "only radar passes"),
        (TABLE, ["--past-only", "--method", "tsr"], "tsr has no option for --past-only"),
        (TABLE, ["--daily", "--single-date"], "leave out --single-date"),
        (TABLE, ["--daily", "--model", RELEASED / "model"], "not trained for --daily"),
        (TABLE, ["--past-only", "--model", RELEASED / "model"], "not trained for --past-only"),
    ],
)
def test_what_cannot_give_a_daily_series_gets_one_line(polsoil, table, words, message):
    Path("t.csv").write_text(table)
    assert message in polsoil.refuses("retrieve", "t.csv", *words, "-o", "out.csv")
    assert not Path("out.csv").exists()


def test_passes_that_cannot_be_used_are_counted(polsoil):
    Path("t.csv").write_text(TABLE.replace("-23,40", "-23,76"))
    polsoil("retrieve", "t.csv", "--daily", "--no-quicklook", "-o", "out.csv")
    assert "1 of the 3 passes are not used" in polsoil.err


def test_scenes_give_a_daily_table_of_their_fields(polsoil):
    place = ((20, 0, 500_000, 0, -20, 5_500_000), "EPSG:32614")
    for date, hh in (("20260601", 0.03), ("20260604", 0.06)):
        write_raster(
            f"s_{date}.tif", np.full((2, 8, 8), [[[hh]], [[0.005]]], np.float32), *place, ("HH", "HV")
        )
    halves = np.repeat([[1, 2]], [4, 4], axis=1).repeat(8, axis=0).astype(np.uint8)
    write_raster("fields.tif", halves, *place)
    write_raster("mask.tif", (halves == 1).astype(np.uint8), *place)
    words = [
        "retrieve",
        "s_20260601.tif",
        "s_20260604.tif",
        "--sensor",
        "nisar",
        "--incidence",
        40,
        "--daily",
    ]
    polsoil(*words, "--fields", "fields.tif", "--mask", "mask.tif", "--no-quicklook", "-o", "out.csv")
    result = pd.read_csv("out.csv")
    assert result["soil_moisture"].notna().tolist() == [True] * 4 + [False] * 4
    assert (result["flags"][4:] == 512).all()


def write_stations(path, count):
    prior = load_prior("world")
    prior = prior.replace(season=prior.season.replace(fields=1, dates=12, revisit_days=8))
    knowledge = Knowledge(rain=1, air_temperature=1, coarse=1, track=1)
    observations, facts = simulated_daily_cases(
        prior, [load_sensor("nisar").replace(channels="hh_hv")], knowledge, count, 0
    )
    inputs = ["precipitation_mm", "air_temperature_c", "coarse_mv_m3m3", "frequency_ghz", "incidence_deg"]
    observations[inputs].to_dataframe().assign(
        **radar_columns(channels_of(observations["covariance"].values)),
        field_id=facts["field"],
        lat_deg=facts["field"] + 0.5,
        lon_deg=0.5,
        date=pd.to_datetime(facts["day"] + 20_000, unit="D"),
        mv_m3m3=facts["truth"],
        root_zone_mv_m3m3=facts["root_zone_truth"],
    ).to_csv(path, index=False)


def test_validate_scores_every_day_by_evidence_and_against_the_rivals(polsoil):
    write_stations("t.csv", 12)
    said = polsoil("validate", "t.csv", "--daily", "--reveal-every", 30, "-o", "report")
    scores = pd.read_csv("report/scores.csv").set_index(["layer", "method"])
    surface, root_zone = scores.loc["surface"], scores.loc["root zone"]
    rivals = [
        "constant",
        "passes joined",
        "coarse product",
        "probes joined",
        "bucket",
        "trees on the weather",
    ]
    assert (surface["rmse"]["network"] < surface["rmse"][[*rivals, "network, no probes"]]).all()
    assert (surface["answered"][["network", *rivals]] == 1).all()
    assert surface["rows"]["network"] == 12 * (149 - 5)  # each station's five readings are not scored
    for rival in ("bucket", "trees on the weather"):
        assert surface["median_r"][rival] > 0.4
    assert root_zone["change"]["exponential filter"] < 0.9 * root_zone["change"]["constant"]
    assert "the radar changes RMSE by" in said
    assert "In the root zone" in said


def test_the_experiment_reports_the_stations_set_aside_apart(polsoil):
    write_stations("t.csv", 6)
    polsoil("evaluate", "experiment=daily", "table=t.csv", "output=report")
    scores = pd.read_csv("report/scores.csv").query("layer == 'surface' and method == 'network'")
    assert dict(zip(scores["group"], scores["stations"], strict=True)) == {"all": 6, "set aside": 2}
