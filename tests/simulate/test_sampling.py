import numpy as np
import pytest

from polsoil import PolsoilError
from polsoil._arrays import to_db
from polsoil._presets import preset_names
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import Sensor, draw_samples, load_prior, load_sensor, observe
from polsoil.simulate.sensor import measure
from tests.samples import GRASS, small_scene, speckled


@pytest.mark.parametrize("prior", preset_names("prior"))
def test_samples_are_valid_and_their_mechanisms_sum_to_the_span(prior):
    samples = draw_samples(load_prior(prior), load_sensor("l-band"), 12, 0, 24)
    values = np.linalg.eigvalsh(samples["covariance"].values)
    assert (values[:, 0] >= -1e-6 * values[:, 2]).all()
    assert (samples["surface"] + samples["double_bounce"] + samples["volume"]).values == pytest.approx(
        values.sum(-1), rel=1e-4
    )


@pytest.mark.parametrize("name", preset_names("sensor"))
def test_every_sensor_observes_without_showing_labels(name):
    sensor = load_sensor(name)
    seen = observe(draw_samples(load_prior("grass"), sensor, 20, 0, 4), sensor)
    assert "soil_moisture" not in seen
    assert (np.nanmax(seen["covariance"].values.real, axis=(1, 2)) > 0).all()


@pytest.mark.parametrize("looks", [1, 1.5, 2.5, 16])
def test_speckle_has_the_wishart_mean_and_variance(looks):
    matrices = speckled((200_000,), looks)
    assert matrices.mean(axis=0) == pytest.approx(GRASS, abs=4e-4)
    for power in channels_of(matrices)[:3]:
        assert power.mean() ** 2 / power.var() == pytest.approx(looks, rel=0.03)  # Goodman 1963


def measured(**settings):
    sensor = Sensor.parse({"looks": 1e9, "noise_floor_db": -200, **settings})
    return measure(np.random.default_rng(0), sensor, np.tile(GRASS, (4000, 1, 1, 1, 1))).covariance[:, 0, 0]


def test_sensor_errors_have_their_stated_sizes():
    assert to_db(channels_of(measured(gain_error_db=0.7)).hh).std() == pytest.approx(0.7, rel=0.05)
    hh, _, vv, hhvv = channels_of(measured(imbalance_db=0.5, imbalance_deg=6))
    assert to_db(vv / hh).std() == pytest.approx(0.5, rel=0.05)
    assert np.degrees(np.angle(hhvv)).std() == pytest.approx(6, rel=0.05)
    assert channels_of(measured(noise_floor_db=-20)).hh.mean() == pytest.approx(0.04 + 0.01, rel=1e-3)
    assert channels_of(measured(orientation_deg=10)).span == pytest.approx(0.098, rel=1e-3)
    assert abs(measured(cross_talk_db=-20)[:, 0, 1]).mean() > 10 * abs(measured()[:, 0, 1]).mean()


def test_texture_has_its_stated_spread_and_keeps_the_mean():
    hh = channels_of(measured(texture_db=1)).hh
    assert (to_db(hh).std(), hh.mean()) == pytest.approx((1, 0.04), rel=0.05)


@pytest.mark.parametrize(("channels", "noise_in_hv"), [("hh_hv", 0.01), ("quad", 0.005)])
def test_only_quad_pol_halves_the_noise_in_hv_by_averaging_it_with_vh(channels, noise_in_hv):
    hv = channels_of(measured(noise_floor_db=-20, channels=channels)).hv
    assert hv == pytest.approx(0.004 + noise_in_hv, rel=1e-3)


def test_faraday_rotation_leaks_into_hv_only_in_dual_pol():
    assert channels_of(measured(faraday_deg=10)).hv == pytest.approx(0.004, rel=1e-3)
    dual = channels_of(measured(faraday_deg=10, channels="hh_hv"))
    assert dual.hv.mean() > 0.006
    assert np.isnan(dual.vv).all()


def test_a_scene_is_a_patchwork_of_fields_with_one_truth_each():
    seen, truth = small_scene(dates=2)
    assert seen["covariance"].shape == (2, 40, 36, 3, 3)
    table = truth.isel(time=0).to_dataframe()
    assert (table.groupby("field")["soil_moisture"].nunique() == 1).all()
    assert table["field"].nunique() == 9


def test_a_wrong_unit_in_a_prior_is_refused():
    with pytest.raises(PolsoilError, match=r"soil\.moisture.*check the unit"):
        load_prior("grass").replace(soil={"moisture": [5, 40]})
