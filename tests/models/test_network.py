import json
import re
import shutil

import numpy as np
import pytest

from benchmarks.flevoland import flagged_shares
from benchmarks.weaknesses import neighbours_effect, sites_that_share, strangers
from polsoil import PolsoilError
from polsoil.datasets.cases import fresh_samples
from polsoil.evaluate import coverage, rmse
from polsoil.models import load_retriever
from polsoil.models.network.storage import SHIPPED, load_model
from polsoil.polarimetry import Flag, covariance_of, keep_channels, make_observations
from polsoil.simulate import Knowledge, load_prior, load_sensor, observe
from tests.samples import GRASS

SENSOR = load_sensor("l-band").replace(channels="quad")


@pytest.fixture(scope="module")
def network():
    return load_retriever()


@pytest.fixture(scope="module")
def samples():
    return fresh_samples(load_prior("world"), SENSOR, 120_000, 7)


@pytest.fixture(scope="module")
def site(samples):
    return observe(samples.isel(sample=slice(256)), SENSOR, 0, Knowledge(phase_sign=0))


def moisture(result):
    return result["soil_moisture"].values


def test_the_shipped_model_is_small_and_learnt_from_simulation_only():
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 3e6
    assert "adapted_on_measurements" not in load_model().card.provenance
    assert re.fullmatch("[0-9a-f]{7,}", load_model().card.commit)


@pytest.mark.parametrize("channels", ["quad", "powers", "hh_hv", "vv_vh", "hh_vv"])
def test_intervals_cover_fresh_simulation_and_series_help(network, samples, channels):
    observations, truth = observe(samples, SENSOR.replace(channels=channels)), samples["soil_moisture"]
    series, single = network(observations), load_retriever(series=False)(observations)
    for result in (series, single):
        assert 0.87 < coverage(result["soil_moisture_q05"], result["soil_moisture_q95"], truth) < 0.93
        assert (
            0.85 < coverage(result["rms_height_q05"], result["rms_height_q95"], samples["rms_height"]) < 0.95
        )
    anomaly = truth.to_series().groupby(samples["field"].values).transform(lambda m: m - m.mean())
    ends = (series[f"soil_moisture_anomaly_{end}"] for end in ("q05", "q95"))
    assert 0.87 < coverage(*ends, anomaly) < 0.93
    assert rmse(moisture(series), truth) < rmse(moisture(single), truth) < truth.std()


def test_the_phase_convention_matters_only_once_stated(network, site):
    flipped = site.assign(covariance=site["covariance"].conj())
    assert moisture(network(flipped)) == pytest.approx(moisture(network(site)), abs=1e-6)
    assert moisture(network(flipped.assign(phase_sign=-1.0))) == pytest.approx(
        moisture(network(site.assign(phase_sign=1.0))), abs=1e-6
    )


def test_the_order_of_rows_and_the_origin_of_dates_do_not_matter(network, site):
    kept = np.random.default_rng(0).permutation(256)[:200]
    shuffled = site.isel(sample=kept).assign(day=lambda o: o["day"].astype(float) + 20_000)
    assert moisture(network(shuffled))[np.argsort(kept)] == pytest.approx(
        moisture(network(site.isel(sample=np.sort(kept)))), abs=1e-5
    )


def test_no_shared_change_is_invented_for_fields_that_share_nothing():
    effect = neighbours_effect(*strangers(20_000))
    # Eight fields with their own storms still have a mean that changes a little.
    assert effect["shared change, retrieved"] < effect["shared change, true"]


@pytest.fixture(scope="module")
def apart():
    return neighbours_effect(*sites_that_share(0, 20_000))


@pytest.fixture(scope="module")
def together():
    return neighbours_effect(*sites_that_share(1, 20_000))


def test_fields_move_together_only_where_they_share_their_weather(apart, together):
    assert together["error of change, together"] < together["error of change, alone"]
    assert apart["shared change, retrieved"] < 1.5 * apart["shared change, true"]
    assert apart["shared change, retrieved"] < together["shared change, retrieved"]


def test_neighbours_that_share_no_weather_cost_little(apart):
    assert apart["error of change, together"] < 1.03 * apart["error of change, alone"]


def test_steady_fields_get_no_shared_change(network):
    steady = make_observations(
        np.tile(GRASS, (8, 4, 4, 1, 1)), incidence_deg=40.0, frequency_ghz=1.26, looks=200.0
    )
    assert moisture(network(steady)).std(axis=0).max() < 0.01


def test_one_probe_reading_fixes_the_level_of_a_long_series(network):
    series = make_observations(
        np.tile(GRASS, (40, 1, 1)), incidence_deg=40.0, frequency_ghz=1.26, field=0, day=3.0 * np.arange(40)
    )
    dry, wet = (
        moisture(network(series.assign(prior_mv_m3m3=("sample", np.where(np.arange(40) == 20, v, np.nan)))))
        for v in (0.1, 0.35)
    )
    assert (wet - dry)[10:30].min() > 0.12


@pytest.mark.parametrize(
    "matrix",
    [1e-3 * GRASS, 300 * GRASS, covariance_of(3, 0.02, 1, -1.6), covariance_of(0.0012, 3e-5, 0.006, 0.0025)],
)
def test_miscalibration_towns_and_water_are_unfamiliar(network, matrix):
    flags = network(
        make_observations(np.array([GRASS, matrix]), incidence_deg=40.0, frequency_ghz=1.26, looks=100.0)
    )["flags"].values
    assert (flags & Flag.UNFAMILIAR > 0).tolist() == [False, True]


def test_radar_adds_nothing_mostly_where_it_cannot_see_the_soil(samples):
    single = load_retriever(series=False)
    clear, drowned = (
        single(observe(samples, SENSOR.replace(noise_floor_db=db, looks=n)))["flags"].values
        & Flag.UNINFORMATIVE
        > 0
        for db, n in ((-45, 200), (-15, 4))
    )
    forest, bare = (
        samples["crop_index"].values == samples["crop_index"].attrs["names"].index(name)
        for name in ("forest", "bare")
    )
    assert clear[forest].mean() > 2 * clear[bare].mean()
    assert drowned.mean() > 1.5 * clear.mean()


def test_another_band_is_refused_with_the_command_that_trains_for_it(site):
    network = load_retriever(model=SHIPPED)
    with pytest.raises(PolsoilError, match=r"1.5 GHz and 5.3 .* `polsoil train sensor.frequency_ghz=9.6"):
        network(keep_channels(site, "vv_vh").assign(frequency_ghz=9.6))
    assert (network(site.assign(incidence_deg=70.0))["flags"] == Flag.OUTSIDE_VALIDITY).all()


def test_a_damaged_or_newer_model_is_refused(tmp_path):
    folder = shutil.copytree(SHIPPED, tmp_path / "model")
    (folder / "model.safetensors").write_bytes(b"\x80\x04 a pickle, perhaps")
    with pytest.raises(PolsoilError, match="damaged"):
        load_model(folder)
    (folder / "model.json").write_text(json.dumps({"format_version": 99, "polsoil_version": "9"}))
    with pytest.raises(PolsoilError, match="upgrade"):
        load_model(folder)


def test_a_feature_or_architecture_from_a_newer_version_asks_for_an_upgrade(tmp_path):
    folder = shutil.copytree(SHIPPED, tmp_path / "model")
    card = json.loads((folder / "model.json").read_text())
    for change, named in (
        ({"features": card["features"] | {"ground": ["lai"]}}, "feature 'lai'"),
        ({"outputs": card["outputs"] | {"series": ["runoff"]}}, "output 'runoff'"),
        ({"architecture": {"kind": "attention"}}, "architecture 'attention'"),
    ):
        (folder / "model.json").write_text(json.dumps(card | change))
        with pytest.raises(PolsoilError, match=f"{named}: upgrade"):
            load_model(folder)


def test_flevolands_sea_is_mostly_flagged_and_its_farmland_mostly_not(data):
    shares = flagged_shares(data)
    assert shares["sea", "unfamiliar"] > 0.5 > shares["farmland", "any flag"]
