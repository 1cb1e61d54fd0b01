import numpy as np
import pytest

from polsoil.simulate import penetration_depth_m, plant_permittivity, soil_dielectric
from polsoil.simulate.dielectrics import DIELECTRICS


@pytest.mark.parametrize("name", DIELECTRICS)
@pytest.mark.parametrize("clay", [0.2, np.linspace(0.05, 0.4, 20)])
def test_moisture_and_permittivity_are_inverses(name, clay):
    model, moisture = soil_dielectric(name), np.linspace(0.08, 0.5, 20)
    permittivity = model.permittivity(moisture, 1.4, 0.4, clay)
    assert (permittivity.imag >= 0).all()
    assert model.moisture(permittivity, 1.4, 0.4, clay) == pytest.approx(moisture, abs=2e-4)
    assert np.isnan(model.moisture(np.array([0.5, 500.0]), 1.4)).all()


def test_hallikainen_gives_the_thesis_loam():
    moisture = np.linspace(0, 0.5, 6)
    printed = 2.2575 + 22.9925 * moisture + 101.8015 * moisture**2  # Arii 2009, 4.66
    assert soil_dielectric("hallikainen").permittivity(moisture, 1.4).real == pytest.approx(printed)


@pytest.mark.parametrize("name", DIELECTRICS)
def test_every_model_is_near_topps_own_inverse(name):
    moisture = np.array([0.1, 0.2, 0.3, 0.4])
    # Topp et al. 1980, fitted the other way.
    topp = 3.03 + 9.3 * moisture + 146 * moisture**2 - 76.7 * moisture**3
    assert soil_dielectric(name).permittivity(moisture, 1.4, 0.4, 0.15).real == pytest.approx(topp, rel=0.3)


def test_a_model_flags_frequencies_that_it_was_not_made_for():
    assert soil_dielectric("hallikainen").outside_validity(0.2, np.array([0.43, 1.4]), 0.1).tolist() == [
        True,
        False,
    ]


def test_penetration_depth_meets_its_low_loss_limit():
    # λ √ε' / (2π ε''): van Zyl and Kim 2010, 5.1-30.
    assert penetration_depth_m(10 + 0.1j, 1.249) == pytest.approx(
        0.24 * np.sqrt(10) / (2 * np.pi * 0.1), rel=1e-3
    )


def test_plant_permittivity_gives_the_reviews_values():
    # Arii et al. 2019, under table 1: 12, 15 and 31 % of water at 24 cm.
    assert plant_permittivity(np.array([0.12, 0.15, 0.31]), 1.249).real == pytest.approx(
        [8.7, 10.7, 21.0], abs=0.3
    )
    assert plant_permittivity(0.3, 1.249).imag > 0
