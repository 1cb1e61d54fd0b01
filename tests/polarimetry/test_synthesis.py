import numpy as np
import pytest

from polsoil.polarimetry import (
    optimum_contrast,
    optimum_polarisation,
    signatures,
    stokes_operator,
    synthesise,
    volume_covariance,
)
from polsoil.polarimetry.matrices import outer
from tests.samples import random_matrices

H, V = (0, 0), (90, 0)
DIHEDRAL, TRIHEDRAL = outer(np.array([1, 0, -1.0])) / 2, outer(np.array([1, 0, 1.0])) / 2


def test_synthesis_agrees_with_the_antennas_fields():
    def field(psi, chi):
        psi, chi = np.radians([psi, chi])
        return np.array([[np.cos(psi), -np.sin(psi)], [np.sin(psi), np.cos(psi)]]) @ [
            np.cos(chi),
            1j * np.sin(chi),
        ]

    s = np.array([[0.7 + 0.1j, 0.2 - 0.3j], [0.2 - 0.3j, -0.4 + 0.9j]])
    c = outer(np.array([s[0, 0], np.sqrt(2) * s[0, 1], s[1, 1]]))
    for transmit, receive in [(H, H), (H, V), ((30, 10), (100, -25))]:
        assert synthesise(c, transmit, receive) == pytest.approx(
            abs(field(*receive) @ s @ field(*transmit)) ** 2
        )


def test_a_trihedral_returns_no_copolar_circular_wave():
    copolar = signatures(TRIHEDRAL)["copolar"]
    assert copolar.sel(ellipticity=0).values == pytest.approx(0.5)
    assert copolar.sel(ellipticity=45).values == pytest.approx(0, abs=1e-12)


def test_the_books_example_2_5_5():
    cloud = volume_covariance(1, 0)
    m = stokes_operator(cloud)
    # 2.5-48
    assert m / m[0, 0] == pytest.approx(
        np.array([[1, -0.5, 0, 0], [-0.5, 0.5, 0, 0], [0, 0, 0.5, 0], [0, 0, 0, 0]])
    )
    assert optimum_polarisation(cloud, "copolar").transmit == pytest.approx(V, abs=0.01)
    assert abs(optimum_polarisation(cloud, "crosspolar").transmit[1]) == pytest.approx(45, abs=0.01)
    assert optimum_polarisation(cloud, "crosspolar", least=True).transmit[1] == pytest.approx(0, abs=0.01)
    # The least is at HH, where the power is flat to fourth order.
    assert optimum_polarisation(cloud, "copolar", least=True).value == pytest.approx(synthesise(cloud, H))


def test_the_books_example_2_6_1():
    assert 4 * stokes_operator(DIHEDRAL) == pytest.approx(np.diag([1, 1, -1, 1]))  # 2.6-12
    best = optimum_contrast(DIHEDRAL, volume_covariance())
    assert best.value == pytest.approx(4)
    assert sorted([best.transmit, best.receive]) == [
        pytest.approx((45, 0), abs=1e-4),
        pytest.approx((135, 0), abs=1e-4),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_no_random_antennas_beat_the_optimum(seed):
    target, background = random_matrices(2, seed=seed)
    contrast, power = optimum_contrast(target, background), optimum_polarisation(target)
    assert synthesise(target, *contrast[1:]) / synthesise(background, *contrast[1:]) == pytest.approx(
        contrast.value, rel=1e-5
    )
    assert synthesise(target, *power[1:]) == pytest.approx(power.value)
    for pair in np.random.default_rng(seed).uniform((0, -45), (180, 45), (200, 2, 2)).tolist():
        assert synthesise(target, *pair) <= min(power.value, contrast.value * synthesise(background, *pair))
