import numpy as np
import pytest

from polsoil.evaluate import coverage, rmse
from polsoil.evaluate.experiments.grassland import FREQUENCY_GHZ, grassland, random_states
from polsoil.models import load_retriever
from polsoil.models.cube.search import Lattice
from polsoil.polarimetry import Flag, keep_channels, make_observations
from polsoil.simulate import draw_samples, load_prior, load_sensor, observe


@pytest.mark.parametrize("angle", [40.0, 43.1])
@pytest.mark.parametrize("sign", [1, -1, None])
def test_the_cube_recovers_its_own_model_between_nodes_and_angles(angle, sign):
    moisture, water, kh = random_states(300, 0)
    moisture = 0.02 + 0.9 * moisture
    matrices = grassland(moisture, water, kh, incidence_deg=angle).covariance
    observations = make_observations(
        matrices if sign == 1 else matrices.conj(),
        incidence_deg=angle,
        frequency_ghz=FREQUENCY_GHZ,
        phase_sign=sign,
    )
    result = load_retriever("cube", corr_length_cm=5, clip=True)(observations)
    assert np.quantile(abs(result["soil_moisture"] - moisture), 0.9) < 0.004  # the nodes are 0.01 apart
    assert np.nanmedian(abs(result["vegetation_water"] - water)) < 0.01


@pytest.mark.parametrize("shape", [(9, 8, 7), (21, 3, 18), (70, 11, 1)])
@pytest.mark.parametrize("phase", [False, True])
@pytest.mark.parametrize("smooth", [False, True])
def test_the_tree_finds_what_an_exhaustive_search_finds(shape, phase, smooth):
    rng = np.random.default_rng(0)
    values, targets, weights = (
        rng.uniform(-np.pi, np.pi, (*shape, 3)),
        rng.uniform(-np.pi, np.pi, (400, 3)),
        np.array([1, 3, 0.5]),
    )
    if smooth:  # only then are the boxes small enough to rule patches out
        values = 3 * np.sin(np.moveaxis(np.indices(shape), 0, -1) @ rng.normal(0, 0.1, (3, 3))) + values / 100
    gaps = targets[:, None] - values.reshape(-1, 3)
    if phase:
        gaps[..., 2] = np.angle(np.exp(1j * gaps[..., 2]))
    lattice, expected = Lattice(values, weights, phase), (gaps**2 @ weights).argmin(axis=1)
    assert (lattice.scan(targets) == expected).all()
    assert (lattice.nearest(targets) == expected).all()


def test_the_library_picks_the_right_canopy_by_decomposition_or_by_name():
    cubes = {"flat": {"tilt_power": 0}, "upright": {"tilt_power": 10}}
    moisture = np.linspace(0.1, 0.4, 30)
    canopy = {"water_kg_m2": 1.5, "kh": 0.3, "corr_length_cm": 11.46, "surface": "rough", "tilt_power": 10}
    observations = make_observations(
        grassland(moisture, **canopy).covariance, incidence_deg=40.0, frequency_ghz=FREQUENCY_GHZ
    )
    library = load_retriever("cube-library", cubes=cubes, clip=True)
    assert rmse(library(observations.assign(crop="upright"))["soil_moisture"], moisture) < 0.003
    assert np.median(abs(library(observations)["soil_moisture"] - moisture)) < 0.003
    assert rmse(library(observations.assign(crop="flat"))["soil_moisture"], moisture) > 0.03


def test_bayes_reaches_the_known_limit_with_honest_intervals():
    sensor = load_sensor("ideal")
    samples = draw_samples(load_prior("grass"), sensor, 2000, 1, 500)
    observations, truth = observe(samples, sensor), samples["soil_moisture"]
    bayes = load_retriever("bayes", prior="grass", sensor="ideal", cases=60_000)
    result = bayes(observations)
    # From a separate implementation.
    assert rmse(result["soil_moisture"], truth) == pytest.approx(0.064, abs=0.004)
    assert coverage(result["soil_moisture_q05"], result["soil_moisture_q95"], truth) == pytest.approx(
        0.9, abs=0.03
    )
    assert ((result["flags"] & Flag.FEW_SAMPLES > 0) == (result["effective_samples"] < 20)).all()
    dual = bayes(keep_channels(observations, "hh_hv"))
    assert rmse(result["soil_moisture"], truth) + 0.02 < rmse(dual["soil_moisture"], truth) < 0.14


def test_the_cube_recovers_its_own_model_where_the_hh_vv_term_passes_zero():
    random = np.random.default_rng(0)
    moisture, water, kh = (random.uniform(*ends, 2000) for ends in ((0.05, 0.5), (0.8, 2.3), (0.15, 0.6)))
    truth = grassland(moisture, water, kh, tilt_power=10)
    is_near = abs(truth.total.hhvv) < 0.1 * np.sqrt(truth.total.hh * truth.total.vv)
    assert is_near.sum() > 40
    observations = make_observations(
        truth.covariance[is_near], incidence_deg=40.0, frequency_ghz=FREQUENCY_GHZ, phase_sign=1
    )
    result = load_retriever("cube", corr_length_cm=5, stems={"tilt_power": 10})(observations)
    assert result["soil_moisture"].values == pytest.approx(moisture[is_near], abs=0.002)
