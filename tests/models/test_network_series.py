"""What the shipped network does with tracks, gaps, frost, repeats and neighbours."""

import numpy as np
import pytest
import xarray as xr

from polsoil.datasets.cases import measured_cases
from polsoil.evaluate import correlation
from polsoil.evaluate.station_scores import by_station, difference, summary
from polsoil.models import load_retriever
from polsoil.models.network.storage import load_model
from polsoil.models.predictions import plain_prediction, prediction_of
from polsoil.polarimetry import Flag, covariance_of, make_observations

DATES = 24
# Rain on three dates, and drying after each.
WETNESS = np.array(
    [sum(np.exp(-(date - rain) / 2.5) for rain in (2, 9, 18) if date >= rain) for date in range(DATES)]
)
HH_DB = -16 + 3.5 * WETNESS


@pytest.fixture(scope="module")
def network():
    return load_retriever()


def seen(hh_db=HH_DB, hv_db=None, **known):
    hv_db = -22 + (hh_db + 16) / 2 if hv_db is None else hv_db
    known = {
        "incidence_deg": 40.0,
        "frequency_ghz": 1.26,
        "field": 0,
        "day": 5.0 * np.arange(len(hh_db)),
    } | known
    return make_observations(covariance_of(10 ** (hh_db / 10), 10 ** (hv_db / 10), np.nan, np.nan), **known)


def moisture(result):
    return result["soil_moisture"].values


def joined(*parts):
    return xr.concat(parts, "sample", data_vars="all")


def test_the_anomaly_is_the_departure_from_the_mean_and_is_surer_than_the_level(network):
    result = network(seen())
    assert result["soil_moisture_anomaly"].values == pytest.approx(
        moisture(result) - moisture(result).mean(), abs=1e-6
    )
    width = result["soil_moisture_q95"] - result["soil_moisture_q05"]
    anomaly_width = result["soil_moisture_anomaly_q95"] - result["soil_moisture_anomaly_q05"]
    assert ((anomaly_width > 0) & (anomaly_width < width)).all()
    assert correlation(moisture(result), WETNESS) > 0.9
    assert "soil_moisture_anomaly" not in load_retriever(series=False)(seen())


@pytest.mark.parametrize("told", ["track", "angle"])
def test_a_tracks_offset_is_not_read_as_moisture(network, told):
    is_second = np.arange(DATES) % 2 == 1
    known = (
        {"track": np.where(is_second, "171D", "091A")}
        if told == "track"
        else {"incidence_deg": 43.0 - 6 * is_second}
    )
    step = moisture(network(seen(HH_DB + 2 * is_second, **known))) - moisture(network(seen(**known)))
    assert abs(step[is_second].mean() - step[~is_second].mean()) < 0.01


def test_a_channel_that_stops_makes_no_step(network):
    whole = seen()
    is_late = np.arange(DATES) >= 8
    change = moisture(network(seen(hv_db=np.where(is_late, np.nan, -22 + (HH_DB + 16) / 2)))) - moisture(
        network(whole)
    )
    assert abs(change[is_late].mean() - change[~is_late].mean()) < 0.01


def test_interference_on_one_date_leaves_the_others(network):
    is_spoilt = np.arange(DATES) == 14
    clean = network(seen())["soil_moisture_anomaly"].values
    spoilt = network(seen(np.where(is_spoilt, 3, HH_DB), np.where(is_spoilt, 3, -22 + (HH_DB + 16) / 2)))
    assert (spoilt["soil_moisture_anomaly"].values - clean)[~is_spoilt].std() < 0.01
    assert ((spoilt["flags"].values & Flag.UNFAMILIAR > 0) == is_spoilt).all()
    assert spoilt["soil_moisture"].notnull().all()


def test_frozen_dates_get_a_flag_and_no_answer_and_change_no_other(network):
    is_frozen = np.arange(DATES) % 5 == 0
    result = network(seen(np.where(is_frozen, -22, HH_DB), soil_temperature_c=np.where(is_frozen, -2.0, 8.0)))
    assert (result["flags"].values[is_frozen] == Flag.FROZEN).all()
    assert np.isnan(moisture(result)[is_frozen]).all()
    xr.testing.assert_allclose(result.isel(sample=~is_frozen), network(seen().isel(sample=~is_frozen)))
    assert (network(seen(soil_temperature_c=-5.0))["flags"] == Flag.FROZEN).all()


def test_repeated_rows_count_as_one(network):
    two_fields = joined(seen(), seen(HH_DB[::-1], field=1))
    rows = np.concatenate([np.arange(2 * DATES), np.random.default_rng(0).integers(2 * DATES, size=60)])
    repeated, once = network(two_fields.isel(sample=rows)), network(two_fields).isel(sample=rows)
    xr.testing.assert_allclose(repeated, once, rtol=1e-4, atol=1e-5)


def test_only_near_fields_are_neighbours_and_position_is_no_feature(network):
    def beside(lat_deg, apart_deg):
        pair = joined(
            seen(lat_deg=lat_deg, lon_deg=5.0),
            seen(HH_DB[::-1], field=1, lat_deg=lat_deg + apart_deg, lon_deg=5.0),
        )
        return moisture(network(pair))[:DATES]

    alone = moisture(network(seen()))
    assert beside(10.0, 5.0) == pytest.approx(alone, abs=1e-6)
    assert abs(beside(10.0, 0.001) - alone).max() > 0.002
    assert beside(-55.0, 0.001) == pytest.approx(beside(10.0, 0.001), abs=1e-5)
    assert not [
        name for _, names in load_model().card.features for name in names if name.startswith(("lat", "lon"))
    ]


def test_a_flagged_neighbour_tells_a_field_nothing(network):
    def beside(cover):
        pair = joined(seen(land_cover="grass"), seen(HH_DB[::-1], field=1, land_cover=cover))
        return moisture(network(pair))[:DATES]

    alone = moisture(network(seen(land_cover="grass")))
    assert beside("built") == pytest.approx(alone, abs=1e-6)
    assert abs(beside("grass") - alone).max() > 0.002


@pytest.mark.parametrize(("angle_deg", "is_outside"), [(16, True), (18, False), (62, False), (64, True)])
def test_an_angle_beyond_either_end_of_its_training_gets_no_answer(network, angle_deg, is_outside):
    """The model card gives 18 to 62 degrees at L-band."""
    result = network(seen(incidence_deg=float(angle_deg)))
    assert ((result["flags"].values & Flag.OUTSIDE_VALIDITY > 0) == is_outside).all()
    assert not is_outside or np.isnan(moisture(result)).all()


def test_what_a_field_keeps_need_be_given_on_only_one_row(network):
    is_first = np.arange(DATES) == 0
    once = seen(
        land_cover=np.where(is_first, "Grassland", ""),
        sand_frac=np.where(is_first, 0.8, np.nan),
        clay_frac=0.05,
    )
    xr.testing.assert_allclose(
        network(once), network(seen(land_cover="grass", sand_frac=0.8, clay_frac=0.05))
    )


def test_greener_land_and_a_wetter_product_raise_the_level(network):
    assert moisture(network(seen(ndvi=0.8))).mean() > moisture(network(seen(ndvi=0.2))).mean() + 0.03
    dry, wet = (
        moisture(network(seen(coarse_mv_m3m3=level + 0.1 * WETNESS))).mean() for level in (0.05, 0.25)
    )
    assert wet > dry + 0.04


def test_a_coarse_product_that_is_stuck_under_forest_is_not_believed(network):
    forest = seen(
        -7 + 0.5 * WETNESS, -12.3 + 0.3 * WETNESS, coarse_mv_m3m3=0.62 + 0.01 * WETNESS, coarse_vwc_kg_m2=14.0
    )
    assert moisture(network(forest)).mean() < 0.35


def test_a_forest_whose_series_moves_is_not_uninformative(network):
    result = network(seen(-7.5 + WETNESS, -12.8 + 0.5 * WETNESS, land_cover="tree", ndvi=0.85))
    assert (result["flags"] == 0).all()
    assert correlation(moisture(result), WETNESS) > 0.9


def test_open_water_is_flagged_from_its_cover_or_its_series(network):
    for cover, flags in (("water", Flag.UNFAMILIAR | Flag.OPEN_WATER), ("built-up", Flag.UNFAMILIAR)):
        result = network(seen(land_cover=cover))
        assert (result["flags"] == flags).all()
        assert result["soil_moisture"].notnull().all()
    rng, lakes = np.random.default_rng(0), 40
    wind_db = rng.normal(-20, 4, lakes * DATES)
    lake, date = np.divmod(np.arange(lakes * DATES), DATES)
    hh_db = 10 * np.log10(10 ** (wind_db / 10) + 10**-2.9)
    result = network(seen(hh_db, rng.normal(-29, 0.3, len(hh_db)), field=lake, site=lake, day=5.0 * date))
    assert (result["flags"] & Flag.OPEN_WATER > 0).mean() > 0.6
    assert not (network(seen())["flags"] & Flag.OPEN_WATER).any()


def test_years_of_daily_dates_are_answered_like_a_season(network):
    season = network(seen(day=np.arange(DATES) * 1.0))["soil_moisture_anomaly"].values
    years = network(seen(np.tile(HH_DB, 125), day=np.arange(125 * DATES) * 1.0))[
        "soil_moisture_anomaly"
    ].values
    assert correlation(years.reshape(125, DATES)[60], season) > 0.9


COARSE = ["coarse_mv_m3m3", "coarse_vwc_kg_m2"]


@pytest.fixture(scope="module")
def nisar(data):
    return measured_cases(data / "fields" / "nisar_uscrn.csv", {"incidence_deg": 40}, ["sme2_mv_m3m3"])


@pytest.mark.parametrize("lacking", [[*COARSE, "land_cover", "ndvi"], COARSE, []])
def test_on_nisar_its_intervals_hold_under_each_cover(network, nisar, lacking):
    observations, facts = nisar
    prediction = prediction_of(network(observations.drop_vars(lacking)))
    for cover in ("grass", "tree"):
        scores = summary(by_station(prediction, facts[facts["land_cover"] == cover]))
        assert min(scores["coverage_90"], scores["anomaly_coverage_90"]) >= 0.8


def test_without_smap_it_beats_the_missions_product(network, nisar):
    observations, facts = nisar
    ours = prediction_of(network(observations.drop_vars(COARSE)))
    gaps = difference(ours, plain_prediction(facts["sme2_mv_m3m3"]), facts)
    assert gaps["rmse"] < 0
    assert gaps["change"] < 0
    assert gaps["median_r"] > 0


def test_a_steady_bright_field_may_be_wet(network):
    powers = (np.full(12, 10 ** (decibels / 10)) for decibels in (-11, -21, -8))
    steady = make_observations(
        covariance_of(*powers, np.nan),
        incidence_deg=40.0,
        frequency_ghz=1.26,
        field=0,
        day=12.0 * np.arange(12),
    )
    assert (
        network(steady)["soil_moisture_q95"] > load_retriever(series=False)(steady)["soil_moisture"]
    ).all()
