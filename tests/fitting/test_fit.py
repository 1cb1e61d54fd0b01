from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from polsoil._settings import merged
from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.fitting.stations import describe_stations
from polsoil.fitting.statistics import Statistic, values_of
from polsoil.fitting.twin import AS_THE_STATIONS_ARE
from polsoil.polarimetry import covariance_of, make_observations
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import Knowledge, Prior, draw_samples, load_prior, load_sensor, observe
from polsoil.tables.field_tables import radar_columns

ROOT = Path(__file__).parents[2]
GOOD_GAUGES = Knowledge(
    rain=1,
    air_temperature=1,
    errors={"rain": {"grid_share": 0, "morning_gauge_share": 0}, "daily": {"gappy_share": 0}},
)


def write_stations(path, changes, count):
    """Stations of the packaged world with some numbers changed, as a user's table."""
    season = {"fields": 1, "dates": 16, "revisit_days": 8, "dormant_share": 0}
    prior = Prior.parse(merged(load_prior("world").model_dump(), merged({"season": season}, changes)))
    sensor = load_sensor("nisar").replace(channels="hh_hv", looks=1000)
    samples = draw_samples(prior, sensor, count, 11, 3 * count // 5)
    seen = observe(samples, sensor, 11, Knowledge(track=1, land_cover=1))
    table = seen[["frequency_ghz", "incidence_deg", "track", "land_cover"]].to_dataframe()
    table = table.assign(
        **radar_columns(channels_of(seen["covariance"].values)), mv_m3m3=samples["soil_moisture"]
    )
    place = {"field_id": seen["field"], "site_id": seen["site"], "date": seen["day"] + 140}
    table.assign(**place).to_csv(path, index=False)


def test_a_stations_numbers_are_those_that_it_was_made_with():
    moisture = 0.2 + 0.05 * np.sin(np.arange(40.0))
    track = np.tile(["A", "D"], 20)
    hh = 10 ** ((-18 + 12 * moisture + 2 * (track == "D")) / 10)
    seen = make_observations(
        covariance_of(hh, hh / 10, np.nan, np.nan), field=0, day=np.arange(40.0), track=track
    )
    (station,) = describe_stations(seen, moisture).to_dict("records")
    assert [
        station[name] for name in ("sensitivity of co-polar", "r of co-polar", "HV less co-polar")
    ] == pytest.approx([12, 1, -10])
    assert np.isnan(station["r of VV"])


def test_what_is_unexplained_is_a_regressions_residual():
    x, noise = np.random.default_rng(0).standard_normal((2, 4000))
    stations = pd.DataFrame({"x": x, "y": 3 * x + 0.5 * noise})
    statistics = [Statistic("unexplained", ("y", "x")), Statistic("correlation", ("y", "x"))]
    values = values_of(statistics, stations, np.full(4000, "all"), np.ones(4000))
    assert values == pytest.approx([0.5, 3 / np.hypot(3, 0.5)], rel=0.02)


def test_a_fit_finds_a_number_that_was_changed_and_its_prior_can_be_used(polsoil):
    start_db = load_prior("world").landscape.covers["tree"].volume_db
    # With 300 stations and three iterations, the fit scatters between seeds by as much as the tolerance.
    write_stations("t.csv", {"landscape": {"covers": {"tree": {"volume_db": start_db + 4}}}}, 1000)
    packaged = yaml.safe_load((ROOT / "polsoil/configs/numbers/l-band.yaml").read_text())
    held = [f"numbers.{key}=null" for key in packaged]
    only = "++numbers.landscape={covers:{tree:{volume_db:{shift:4}}}}"
    said = polsoil(
        "fit",
        "tables=[t.csv]",
        "sensors=[nisar]",
        "stations=2000",
        "iterations=10",
        *held,
        only,
        "output=fit",
    )
    fitted = yaml.safe_load(Path("fit/numbers.yaml").read_text())["landscape"]["covers"]["tree"]["volume_db"]
    assert fitted == pytest.approx(start_db + 4, abs=1.2)
    assert "--config-dir fit prior=fitted" in said
    polsoil("simulate", "--config-dir", "fit", "prior=fitted", "samples=10", "canopies_per_chunk=1")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "give tables="),
        (["tables=[t.csv]", "prior=grass"], "give prior=world"),
        (["tables=[t.csv]", "+numbers.soil.rms_heigt_cm.scale=1"], "did you mean 'rms_height_cm'"),
        (["tables=[t.csv]", "sensors=[nisar,nisar]"], "each of the 1 tables"),
        (["tables=[t.csv]"], "too small"),
    ],
)
def test_a_fit_that_cannot_work_gets_one_line(polsoil, words, message):
    Path("t.csv").write_text("field_id,date,HH,mv_m3m3\na,1,-12,0.2\na,2,-11,0.3\n")
    assert message in polsoil.refuses("fit", *words)


def test_a_daily_table_without_radar_gives_back_the_drying_that_made_it(polsoil):
    start = load_prior("world")
    drying_days = [2.5 * days for days in start.season.weather.drying_days]
    season = {
        "fields": 1,
        "dates": 11,
        "revisit_days": 14,
        "dormant_share": 0,
        "weather": {"drying_days": drying_days},
    }
    prior = Prior.parse(merged(merged(start.model_dump(), AS_THE_STATIONS_ARE), {"season": season}))
    _, facts = cases = simulated_daily_cases(prior, [load_sensor("nisar")], GOOD_GAUGES, 150, 11)
    table = cases.observations[["precipitation_mm", "air_temperature_c"]].to_dataframe()
    table = table.assign(field_id=facts["field"], date=facts["day"] + 70, mv_m3m3=facts["truth"])
    table = table.assign(lat_deg=facts["field"] % 50 + 0.5, lon_deg=0.5)
    # What is set aside must not count, so it is made absurd.
    table.loc[table["lat_deg"] // 1 % 3 == 2, "mv_m3m3"] = 0.9
    table.to_csv("t.csv", index=False)
    only = ["numbers=land", "numbers.tuning=null", "numbers.landscape=null"]
    only += [
        f"numbers.season.weather.{name}=null" for name in ("days_between_rains", "rain_fill", "drainage_days")
    ]
    polsoil("fit", "tables=[t.csv]", "set_aside=true", "stations=300", "iterations=4", *only, "output=fit")
    fitted = yaml.safe_load(Path("fit/numbers.yaml").read_text())["season"]["weather"]["drying_days"]
    assert fitted == pytest.approx(drying_days, rel=0.25)
    assert pd.read_csv("fit/scores.csv").set_index("statistic")["measured"]["mean: moisture"] < 0.35
