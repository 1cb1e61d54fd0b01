"""The papers' own set-ups give the papers' findings."""

import numpy as np
import pytest

from polsoil.evaluate.experiments.agrisar_causes import on_its_own_model
from polsoil.evaluate.experiments.decompositions import volume_errors
from polsoil.evaluate.experiments.grassland import grassland, random_states
from polsoil.evaluate.experiments.sensitivity import takeovers
from polsoil.polarimetry import decompose
from polsoil.simulate import draw_samples, load_prior, load_sensor, soil_dielectric
from polsoil.simulate.error_scaling import with_error_scaled


def test_the_books_printed_roughness_loss_gives_its_copolar_angles():
    angles = takeovers().filter(regex="HH|VV")
    assert angles.loc["the printed roughness loss, 5.7-38"].tolist() == pytest.approx(
        [30, 55, 35], abs=3
    )  # 5.8.1


def test_the_thesiss_criterion_recovers_the_volume_as_the_thesis_finds():
    """Arii 2009, 5.2: very well for the two tilted canopies, and less so for the upright one."""
    upright, *tilted = volume_errors(400, 0).iloc[-1]
    assert max(tilted) < 0.05 < upright
    # Under thick vegetation it reads a randomness of about 0.75 for cosine squared, and 0.9 for random stems.
    for tilt_power, printed in ((1, 0.75), (0, 0.9)):
        truth = grassland(*random_states(1500, 0), tilt_power=tilt_power, surface="spm")
        thick = truth.covariance[truth.volume.span > 0.6 * truth.total.span]
        assert decompose(thick, "anned", criterion="thesis")["randomness"].median() == pytest.approx(
            printed, abs=0.06
        )


def test_the_agrisar_retrieval_is_exact_on_its_own_model():
    alone = on_its_own_model(300, 0).iloc[0]
    assert alone["rmse"] < 0.002
    assert alone["answered"] > 0.95


def test_with_no_model_error_the_radar_senses_just_what_a_probe_reads():
    def misfit(scale):
        samples = draw_samples(with_error_scaled(load_prior("world"), scale), load_sensor("ideal"), 6, 0, 12)
        soil = (samples[name].values for name in ("soil_moisture", "frequency_ghz", "sand", "clay"))
        return np.std(
            np.log(soil_dielectric("mironov").permittivity(*soil).real / samples["permittivity"].values)
        )

    assert misfit(0) < 1e-4 < misfit(0.3) < misfit(1)
