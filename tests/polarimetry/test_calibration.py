import numpy as np
import pytest

from polsoil import PolsoilError
from polsoil.evaluate.experiments.calibration import (
    distort,
    known_distortion,
    residual_cross_talk_db,
    scene_with_reflector,
)
from polsoil.polarimetry import Distortion, estimate_distortion, measure_reflector
from polsoil.polarimetry.calibration import trihedral_m2
from polsoil.polarimetry.distortion import EXPAND, two_by_two
from polsoil.polarimetry.terrain import terrain_correction
from tests.samples import GRASS, speckled


@pytest.fixture(scope="module")
def clean():
    return scene_with_reflector(0)[0]


def assert_recovers(true, measured):
    found = estimate_distortion(measured, [measure_reflector(measured, 101, 98, 3000.0)])
    for name, value in true.summary().items():
        if name != "cross_talk_db":
            assert found.summary()[name] == pytest.approx(value, abs=0.1 if name.endswith("db") else 1), name
    assert residual_cross_talk_db(true, found) < -35
    return found


@pytest.mark.parametrize("settings", [(2, 1, 20, -22, 6), (-4, -2.4, -59, -18, -15), (0, 0.5, 0, -30, 0)])
def test_known_distortions_come_back_from_four_channels(clean, settings):
    true = known_distortion(*settings)
    measured = distort(clean, true)
    restored = assert_recovers(true, measured).remove(measured)
    assert restored.mean(axis=(0, 1)) == pytest.approx(clean.mean(axis=(0, 1)), abs=1e-3)


def test_known_distortions_come_back_from_averaged_hv_and_vh(clean):
    # The book's 4.2-16
    antenna = 1.2 * two_by_two(1, 0.06j, 0.04 - 0.05j, 1) @ np.diag([1, 0.9 * np.exp(0.3j)])
    true = Distortion(antenna, antenna.T)
    assert_recovers(true, EXPAND.T @ distort(clean, true) @ EXPAND)


def test_faraday_rotation_alone_can_be_removed():
    measured = distort(GRASS, known_distortion(0, 0, 0, -200, 12), noise_db=-200)
    found = estimate_distortion(measured, cross_talk="none")
    assert found.faraday_deg == pytest.approx(12)
    assert found.remove(measured) == pytest.approx(GRASS, abs=1e-9)


def test_a_place_without_a_reflector_is_refused():
    with pytest.raises(PolsoilError, match="No target"):
        measure_reflector(speckled((40, 40), 4), 20, 20)


def test_a_trihedrals_cross_section_is_the_textbook_one():
    assert trihedral_m2(2.4, 1.249) == pytest.approx(4 * np.pi * 2.4**4 / (3 * 0.24**2), rel=1e-3)


def test_a_slope_in_range_changes_the_area_as_the_local_sine():
    slopes = np.array([-55.0, -10, 0, 15, 45])
    factor, local = terrain_correction(40.0, np.tan(np.radians(slopes)), 0.0)
    assert local[1:4] == pytest.approx(40 - slopes[1:4])
    assert factor[1:4] == pytest.approx(np.sin(np.radians(40 - slopes[1:4])) / np.sin(np.radians(40)))
    assert np.isnan(factor[[0, 4]]).all()  # shadow and layover
