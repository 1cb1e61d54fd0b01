from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import rough_surface
from polsoil._arrays import to_db
from polsoil.simulate import Ground, surface_model
from polsoil.simulate.surfaces import SURFACES


def random_ground(count=300):
    rng = np.random.default_rng(0)
    height = rng.uniform(0.2, 4, count)
    permittivity = rng.uniform(3, 35, count) * (1 + 0.3j * rng.random(count))
    return Ground(
        1.26,
        rng.uniform(15, 65, count),
        permittivity,
        height,
        height * rng.uniform(4, 25, count),
        rng.uniform(1, 2, count),
    )


@pytest.mark.parametrize("name", SURFACES)
def test_every_surface_gives_a_valid_matrix(name):
    hh, hv, vv, hhvv = surface_model(name)(random_ground())
    assert min(hh.min(), hv.min(), vv.min()) >= 0
    assert (abs(hhvv) ** 2 <= hh * vv * (1 + 1e-9)).all()


@pytest.mark.parametrize("power", [1, 1.5, 2])
def test_iem_meets_spm_on_a_smooth_surface(power):
    ground = Ground(1.26, np.array([20.0, 40, 60]), 15 + 3j, 0.01, 4.0, power)
    for iem, spm in zip(surface_model("iem")(ground), surface_model("spm")(ground), strict=True):
        assert iem == pytest.approx(spm, rel=2e-3)


@pytest.mark.parametrize(
    ("power", "spectrum"), [(1, lambda kl: (1 + kl**2) ** -1.5), (2, lambda kl: np.exp(-(kl**2) / 4) / 2)]
)
def test_spm_on_a_conductor_has_its_closed_form(power, spectrum):
    # Rice 1951: |α_hh| = 1 and |α_vv| = (1 + sin²θ)/cos²θ.
    ground, theta = Ground(1.26, 30.0, 1e12 + 0j, 0.3, 5.0, power), np.radians(30)
    hh, _, vv, _ = surface_model("spm")(ground)
    assert hh == pytest.approx(
        8 * (ground.kh * ground.kl) ** 2 * np.cos(theta) ** 4 * spectrum(ground.kl), rel=1e-3
    )
    assert vv / hh == pytest.approx((1.25 / 0.75) ** 2, rel=1e-4)


@pytest.mark.parametrize("name", ["tilted-spm", "x-bragg"])
def test_slopes_make_hv_and_none_leave_spm(name):
    ground = Ground(1.26, 40.0, 12 + 2j, 0.5, 8.0, slope_std_deg=1e-3)
    assert np.array(surface_model(name)(ground)) == pytest.approx(
        np.array(surface_model("spm")(ground)), abs=1e-6
    )
    hh, hv, *_ = surface_model(name)(replace(ground, slope_std_deg=12.0))
    assert -30 < to_db(hv / hh) < -10


def test_spm_flags_a_rough_surface():
    assert surface_model("spm").outside_validity(
        Ground(1.26, 40.0, 10, np.array([0.5, 3]), 20.0)
    ).tolist() == [False, True]


def test_rough_matches_the_full_wave_table_on_left_out_lengths(data):
    table = pd.read_csv(data / "reference" / "nmm3d_40deg.csv")
    scores = rough_surface.rmse(rough_surface.left_out_errors_db(table))
    assert max(scores["HH"], scores["VV"], scores["VV/HH"]) <= 0.8
    assert scores["HV"] <= 1.5


def test_rough_stays_near_ohs_measurements_from_20_to_60_degrees():
    ground = Ground(
        1.26,
        np.arange(20.0, 61, 5)[:, None, None],
        np.array([5, 12, 25])[:, None] * (1 + 0.15j),
        np.array([0.8, 1.5, 2.5]),
        12.0,
    )
    rough, oh = surface_model("rough")(ground), surface_model("oh")(ground)
    assert abs(to_db(rough.vv / rough.hh) - to_db(oh.vv / oh.hh)).max() < 3
    assert (np.diff(rough.hh, axis=0) < 0).all()
    assert (np.diff(rough.vv, axis=1) > 0).all()
    assert (rough.hv < rough.hh).all()


def test_ohs_two_models_agree_at_c_band():
    """They were fitted to different measurements, twelve years apart."""
    permittivity = np.array([6, 10, 16, 22])[:, None, None] * (1 + 0.15j)
    ground = Ground(5.405, np.array([30, 38, 46])[:, None], permittivity, np.array([0.7, 1.2, 2.0]), 8.0)
    newer, older = (surface_model(name)(ground) for name in ("oh-2004", "oh"))
    for channel in ("hh", "vv", "hv"):
        assert np.sqrt(np.mean(to_db(getattr(newer, channel) / getattr(older, channel)) ** 2)) < 2
