import numpy as np
import pytest

from polsoil import PolsoilError
from polsoil.models import load_retriever
from polsoil.models.classical.hajnsek import dihedral_permittivity
from polsoil.polarimetry import Flag, covariance_of, make_observations, volume_covariance
from polsoil.simulate import Ground, forward, soil_dielectric
from polsoil.simulate.surfaces.fresnel import fresnel, roughness_loss
from polsoil.simulate.surfaces.spm import bragg_coefficients
from tests.samples import GRASS

RNG = np.random.default_rng(0)
MOISTURE, HEIGHT_CM = (
    RNG.uniform(0.01, 0.4, 1500),
    RNG.uniform(0.1, 3, 1500),
)  # the book's ranges in 5.5 and 5.6
ANGLES = RNG.uniform(10, 60, 1500)
SINGLE_DATE = [
    "dubois",
    "oh",
    "shi",
    "spm",
    "piecewise",
    "iem-cube",
    "iem-simplex",
    "agrisar",
    "cube",
    "cube-library",
    "nned+dubois",
    "network",
]


def seen(covariance, angle=40.0, **known):
    return make_observations(covariance, incidence_deg=angle, frequency_ghz=1.249, **known)


def bare(surface, angle, lossy=False):
    permittivity = soil_dielectric().permittivity(MOISTURE, 1.249)
    return forward(
        Ground(1.249, angle, permittivity if lossy else permittivity.real, HEIGHT_CM, 10 * HEIGHT_CM),
        surface=surface,
    ).covariance


def error(result):
    return np.sqrt(np.mean((result["soil_moisture"].values - MOISTURE) ** 2))


@pytest.mark.parametrize("name", ["dubois", "oh", "spm"])
def test_each_inversion_recovers_its_own_forward_model(name):
    angles = 30 + ANGLES / 2
    result = load_retriever(name)(seen(bare(name, angles), angles))
    assert error(result) < 1e-4
    if name != "spm":
        assert result["rms_height"].values == pytest.approx(HEIGHT_CM, rel=1e-3)


def test_spm_gives_the_root_of_the_books_polynomial():
    root = np.roots([0.240270, -3.01021, 6.56937, -5.06918, 1.26975]).real.max()  # 5.3-2, at 45°
    hh, vv = (abs(alpha) ** 2 for alpha in bragg_coefficients(10.0, np.radians(45)))
    assert load_retriever("spm")(seen(covariance_of(hh, 0, vv, 0), 45.0))[
        "permittivity"
    ].item() == pytest.approx(root, abs=1e-3)


def test_shi_recovers_data_that_obey_its_equation():
    sin, cos, permittivity = np.sin(np.radians(40)), np.cos(np.radians(40)), np.array([5.0, 12, 25])
    a, b = (
        np.exp(-12.37 + 37.206 * sin - 41.187 * sin**2 + 18.898 * sin**3),
        0.649 + 0.659 * cos - 0.306 * cos**2,
    )
    alpha_hh, alpha_vv = bragg_coefficients(permittivity, np.radians(40))
    ratio = (alpha_vv / alpha_hh) ** 2 / 1.3
    # 5.3-19, solved for HH at a chosen VV/HH.
    hh = (
        (alpha_hh**2 + alpha_vv**2) / (1 + ratio) / 10 ** (a / 10) / (alpha_hh * alpha_vv / ratio**0.5) ** b
    ) ** (1 / (1 - b))
    assert load_retriever("shi")(seen(covariance_of(hh, 0, ratio * hh, 0)))[
        "permittivity"
    ].values == pytest.approx(permittivity, rel=1e-3)


def test_shi_reads_exponential_iem_surfaces_as_too_wet():
    # A separate implementation found about 0.06, for h up to 3 cm and l from 3 to 30 cm.
    ground = Ground(
        1.249, 40.0, soil_dielectric().permittivity(MOISTURE, 1.249), HEIGHT_CM, RNG.uniform(3, 30, 1500)
    )
    result = load_retriever("shi")(seen(forward(ground, surface="iem").covariance))
    assert np.nanmean(result["soil_moisture"] - MOISTURE) == pytest.approx(0.06, abs=0.04)


@pytest.mark.parametrize(
    ("name", "angle", "limit"),
    [
        ("iem-cube", 40.0, 0.0006),
        ("iem-cube", ANGLES, 0.0016),
        ("iem-simplex", 40.0, 0.0006),
        ("iem-simplex", ANGLES, 0.0016),
    ],
)
def test_iem_inversions_reach_the_books_accuracy(name, angle, limit):
    assert error(load_retriever(name)(seen(bare("iem", angle, lossy=True), angle))) < limit  # 5.6.1


def test_piecewise_is_about_as_accurate_as_the_books():
    # Its aim in 5.5
    assert error(load_retriever("piecewise", clip=True)(seen(bare("iem", 45.0, lossy=True), 45.0))) < 0.01


@pytest.mark.parametrize("angle", [25.0, 35.0, 54.0])
def test_the_dihedral_inversion_recovers_the_soil(angle):
    soil, trunk, theta = np.array([6.0, 12, 30]), np.array([20.0, 30, 15]), np.radians(angle)
    (soil_h, soil_v), (trunk_h, trunk_v) = fresnel(soil, theta), fresnel(trunk, np.pi / 2 - theta)
    hh, vv = soil_h * trunk_h, -soil_v * trunk_v
    assert dihedral_permittivity(hh**2, vv**2, theta) == pytest.approx(soil, rel=2e-3)
    matrices = (
        covariance_of(hh**2, 0, vv**2, hh * vv) * roughness_loss(0.4, theta) ** 2 + 0.02 * volume_covariance()
    )
    assert load_retriever("agrisar", kh=0.4)(seen(matrices, angle))["permittivity"].values == pytest.approx(
        soil, rel=5e-3
    )
    assert load_retriever("agrisar", term="surface")(seen(matrices, angle))["soil_moisture"].isnull().all()


@pytest.mark.parametrize(
    ("name", "surface"), [("agrisar", "spm"), ("freeman+spm", "spm"), ("nned+dubois", "dubois")]
)
def test_a_decomposition_clears_the_volume_off_a_surface(name, surface):
    soil = bare(surface, 40.0)
    soil[:, 0, 2] = soil[:, 2, 0] = np.sqrt(soil[:, 0, 0] * soil[:, 2, 2])
    assert error(load_retriever(name)(seen(soil + soil[:, 2:, 2:] * volume_covariance()))) < 1e-3


def test_kim_van_zyl_recovers_a_series_that_is_linear_in_db():
    moisture = np.array([0.05, 0.2, 0.35, 0.1, 0.35, 0.05, 0.3])
    field = np.array([1, 1, 1, 1, 2, 2, 2])
    power = 10 ** ((12 * field * moisture - 20) / 10)
    result = load_retriever("kim-van-zyl")(seen(covariance_of(power, 0.1 * power, power, 0), field=field))
    assert result["soil_moisture"].values == pytest.approx(moisture)


def test_dubois_flags_its_limits_and_never_clips_unasked():
    matrices = covariance_of(
        np.array([0.04, 0.04, 0.04, 0.1]),
        np.array([0.001, 0.01, 0.001, 0.0001]),
        np.array([0.05, 0.05, 0.08, 0.01]),
        0,
    )
    observations = seen(matrices, np.array([40, 40, 28, 40]))
    result = load_retriever("dubois")(observations)
    assert result["flags"].values[:3].tolist() == [0, Flag.VEGETATED, Flag.OUTSIDE_VALIDITY]
    assert result["flags"].values[3] & Flag.NO_SOLUTION
    assert np.isnan(result["soil_moisture"].values[3])
    assert load_retriever("dubois", clip=True)(observations)["soil_moisture"].values[3] == pytest.approx(0.02)


@pytest.mark.parametrize("name", SINGLE_DATE)
def test_every_missing_answer_has_a_flag_and_the_shape_is_kept(name):
    matrices = np.array([[GRASS, 0 * GRASS, np.nan * GRASS], [-GRASS, 1e6 * GRASS, GRASS]])
    result = load_retriever(name)(seen(matrices, np.array([[40, 40, 40], [40, 40, np.nan]])))
    assert result["soil_moisture"].dims == ("y", "x")
    assert (result["flags"].values == Flag.NO_DATA).tolist() == [[False, True, True], [True, False, True]]
    assert (result["flags"].values[result["soil_moisture"].isnull()] > 0).all()
    with pytest.raises(PolsoilError, match="--incidence"):
        load_retriever(name)(make_observations(GRASS, frequency_ghz=1.26))


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("dubios", {}, "did you mean 'dubois'"),
        ("oh", {"clipp": True}, "did you mean 'clip'"),
        ("nned+cube", {}, "cannot follow"),
        ("cube", {"size": 1}, "size"),
    ],
)
def test_a_wrong_method_or_option_is_named(method, options, message):
    with pytest.raises(PolsoilError, match=message):
        load_retriever(method, **options)
