from pathlib import Path

import numpy as np
import pytest
from scipy import linalg

from polsoil.polarimetry import (
    Pair,
    antenna_vector,
    average_pair,
    covariance_of,
    interferometric_coherence,
    optimum_coherence,
    phase_centre_height,
    synthesise,
    vertical_wavenumber,
    volume_covariance,
)
from tests import formats
from tests.samples import random_matrices, read_map, write_raster

KZ, HEIGHT_M, GROUND_PHASE = 0.12, 20.0, 0.4
VOLUME, GROUND = volume_covariance(), covariance_of(1.0, 0.0, 0.3, -0.3 + 0j)
# An even layer with no loss (Cloude and Papathanassiou 2003): a sinc, centred half-way up.
OF_THE_VOLUME = np.sinc(KZ * HEIGHT_M / 2 / np.pi) * np.exp(1j * KZ * HEIGHT_M / 2)
FOREST = Pair(VOLUME + GROUND, VOLUME + GROUND, np.exp(1j * GROUND_PHASE) * (OF_THE_VOLUME * VOLUME + GROUND))


def forest_coherence(ground_to_volume):
    return np.exp(1j * GROUND_PHASE) * (OF_THE_VOLUME + ground_to_volume) / (1 + ground_to_volume)


def forest_images(shape, seed=0):
    joint = np.block([[FOREST.first, FOREST.cross], [FOREST.cross.conj().T, FOREST.second]])
    noise = np.random.default_rng(seed).normal(size=(*shape, 6, 2)).view(complex)[..., 0] / np.sqrt(2)
    return np.split(noise @ np.linalg.cholesky(joint).T, 2, axis=-1)


def test_a_random_volume_over_ground_gives_its_known_coherences_and_heights():
    hh, hv = (
        interferometric_coherence(FOREST, antenna_vector((0, 0), receive)) for receive in ((0, 0), (90, 0))
    )
    assert (hh, hv) == pytest.approx((forest_coherence(8 / 3), forest_coherence(0)))
    assert phase_centre_height(hv, KZ, np.exp(1j * GROUND_PHASE)) == pytest.approx(HEIGHT_M / 2)
    ratios = linalg.eigvalsh(GROUND, VOLUME)  # the extremes of ground over volume
    assert optimum_coherence(FOREST) == pytest.approx(sorted(forest_coherence(ratios), key=abs, reverse=True))


def test_no_polarisations_beat_the_optimum():
    random = np.random.default_rng(1)
    pair = average_pair(*random.normal(size=(2, 6, 6, 3, 2)).view(complex)[..., 0], window=5)
    weights = random.normal(size=(2, 20_000, 1, 1, 3, 2)).view(complex)[..., 0]
    tried, best = (
        abs(interferometric_coherence(pair, *weights)).max(axis=0),
        abs(optimum_coherence(pair)[..., 0]),
    )
    assert (tried <= best).all()
    assert (tried / best).mean() > 0.9


def test_an_antennas_weights_give_the_power_that_synthesis_gives():
    (matrix,), transmit, receive = random_matrices(1), (25.0, 17.0), (110.0, -32.0)
    weights = antenna_vector(transmit, receive)
    assert weights @ matrix @ weights.conj() == pytest.approx(synthesise(matrix, transmit, receive))


def test_noise_lowers_the_coherence_as_the_book_says():
    signal, first, second = np.random.default_rng(2).normal(size=(3, 60, 60, 3, 2)).view(complex)[..., 0]
    first[3, 4] = np.nan
    pair = average_pair(2 * signal + first, 2 * signal + second, window=21)
    coherence = abs(interferometric_coherence(pair, np.array([1, 0, 0])))
    assert np.isnan(coherence).sum() == 1
    assert np.nanmean(coherence) == pytest.approx(1 / (1 + 1 / 4), abs=0.015)  # 3.5-8


def test_kz_is_the_phase_that_exact_ranges_give():
    incidence, range_m, baseline_m, wavelength_m = np.radians(35), 800e3, 300.0, 0.238
    across = np.array([np.cos(incidence), np.sin(incidence)])
    antennas = range_m * np.array([-np.sin(incidence), np.cos(incidence)]) + np.outer([0, baseline_m], across)
    raised = across / np.sin(incidence)  # one metre higher, at the same range
    paths_m = np.diff([np.linalg.norm(antennas - point, axis=1) for point in (raised, 0)], axis=0)
    kz = vertical_wavenumber(baseline_m, range_m, 35, 0.299792458 / wavelength_m)
    assert kz == pytest.approx(4 * np.pi / wavelength_m * np.diff(paths_m).item(), rel=1e-3)


def test_the_command_maps_heights_whatever_the_blocks(polsoil):
    fringes = np.tile(0.7 * np.arange(50), (44, 1))
    first, second = forest_images(fringes.shape)
    for name, vectors in (("one", first * np.exp(1j * fringes)[..., None]), ("two", second)):
        hh, hv, vv = np.moveaxis(vectors / [1, np.sqrt(2), 1], -1, 0).astype(np.complex64)
        formats.polsarpro(Path(name), None, None, "S2", planes={"s11": hh, "s12": hv, "s21": hv, "s22": vv})
    write_raster("flat.tif", fringes + GROUND_PHASE)
    words = (
        "coherence",
        "one/S2",
        "two/S2",
        "--window",
        15,
        "--kz",
        KZ,
        "--polarisations",
        "hh,hv,hh-vv,90:0,vv",
    )
    polsoil(*words, "--flatten", "flat.tif", "-o", "whole.tif")
    polsoil(*words, "--flatten", "flat.tif", "--block", 16, "--no-quicklook", "-o", "blocks.tif")
    result = read_map("whole.tif")
    np.testing.assert_allclose(list(read_map("blocks.tif").values()), list(result.values()), atol=1e-3)
    assert result["height_hv"].mean() == pytest.approx(HEIGHT_M / 2, abs=0.4)
    assert result["coherence_hh"].mean() == pytest.approx(abs(forest_coherence(8 / 3)), abs=0.02)
    assert result["coherence_psi90_chi0"] == pytest.approx(result["coherence_vv"], abs=1e-5)
    assert (result["coherence_optimum_1"] >= result["coherence_hh_minus_vv"]).all()
    assert "above the phase centre of hh" in polsoil(*words, "--no-quicklook", "-o", "fringed.tif")
    assert read_map("fringed.tif")["coherence_hh"].mean() < 0.3

    formats.polsarpro(Path("averaged"), random_matrices(2200).reshape(44, 50, 3, 3), None)
    assert "give the SLC" in polsoil.refuses("coherence", "one/S2", "averaged/T3", "-o", "no.tif")
