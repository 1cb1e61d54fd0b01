import numpy as np
import pytest

from benchmarks.decompositions import best_volume_on_grid, plain_h_a_alpha
from polsoil import PolsoilError
from polsoil._arrays import from_db, to_db
from polsoil.datasets import open_scene
from polsoil.polarimetry import (
    Flag,
    canopy_attenuation_db_per_m,
    compensate_orientation,
    covariance_of,
    decompose,
    t3_to_c3,
    trunk_brewster,
    volume_covariance,
)
from polsoil.polarimetry.decompositions import DECOMPOSITIONS
from polsoil.polarimetry.decompositions.volumes import harmonics, randomness_of
from polsoil.polarimetry.matrices import outer, rotate, span_of
from polsoil.simulate.surfaces.fresnel import fresnel
from tests.samples import GRASS, REAL_SCENES, random_matrices

POWERS = ["surface", "double_bounce", "volume"]
UNIFORM = np.array([[3, 0, 1], [0, 2, 0], [1, 0, 3]]) / 8


def hermitian(c11, c12, c13, c22, c23, c33):
    upper = np.array([[c11, c12, c13], [0, c22, c23], [0, 0, c33]], complex)
    return upper + np.triu(upper, 1).conj().T


def one(matrix, method, **options):
    return {name: values.item() for name, values in decompose(matrix, method, **options).items()}


def unit(*vector):
    return outer(np.array(vector, complex)) / np.sum(np.abs(vector) ** 2)


def test_nned_gives_the_books_black_forest_value():
    matrix = hermitian(0.472, 0.008 + 0.01j, 0.056 - 0.029j, 0.235, 0.003 - 0.002j, 0.293)  # 3.3-53
    # The book's 0.752 is from unrounded input.
    assert one(matrix, "nned")["volume"] == pytest.approx(0.750, abs=1e-3)
    freeman = one(matrix, "freeman")
    assert freeman["volume"] == pytest.approx(0.940)
    assert freeman["flags"] == Flag.NEGATIVE_POWER
    assert min(freeman["surface"], freeman["double_bounce"]) < 0


@pytest.mark.parametrize(
    ("elements", "separate", "book"),
    [
        ((0.36, -0.07, -0.18 - 0.03j, 0.20, -0.08, 0.44), (1.08, 145.5), (0.92, 143.4)),
        ((0.52, -0.09 - 0.03j, -0.09 + 0.08j, 0.22, -0.06 + 0.01j, 0.26), (1.82, 108.5), (1.66, 107.7)),
        ((0.67, -0.07, -0.03 + 0.13j, 0.13, -0.04 + 0.01j, 0.20), (3.28, 99.0), (3.47, 99.1)),
    ],
)
def test_anned_gives_the_books_three_forests(elements, separate, book):
    """3.3-78 and 3.3-79. `separate` is another implementation's result on the same rounded matrices."""
    found = one(hermitian(*elements), "anned")
    # The volume power is nearly flat in n: rounding the third matrix moves the book's own n by 6 %.
    assert found["tilt_power"] == pytest.approx(separate[0], rel=0.06)
    assert found["orientation"] == pytest.approx(separate[1], abs=0.5)
    assert (found["tilt_power"], found["orientation"]) == pytest.approx(book, rel=0.02, abs=0.35)
    theirs = np.linalg.eigvals(np.linalg.solve(hermitian(*elements), volume_covariance(*separate)))
    assert found["volume"] >= 0.9999 / theirs.real.max()


@pytest.mark.parametrize(
    ("table_1", "table_2"),
    [
        ((-11.5, -0.4, -6.4, 51.1, 0.14), (-12.9, 0.38, -17.2, -18.9, 151.8)),
        ((-13.8, 0.6, -8.4, 149.5, 0.10), (-15.9, 0.56, -18.1, -16.6, 172.9)),
        ((-9.2, -1.3, -8.8, 137.3, 0.40), (-13.2, 0.35, -11.4, -13.8, 149.1)),
        ((-11.3, 0.1, -7.2, 91.4, 0.21), (-13.2, 0.43, -15.9, -15.7, 143.3)),
    ],
)
def test_two_component_gives_freemans_four_forests(table_1, table_2):
    hh, vv, hv = from_db(table_1[0] + np.array([0, *table_1[1:3]]))
    matrix = covariance_of(hh, hv, vv, np.sqrt(hh * vv) * table_1[4] * np.exp(1j * np.radians(table_1[3])))
    fit = one(matrix, "two-component", ground_channels=True)
    powers = to_db(
        np.array(
            [fit["volume"] / (3 - fit["canopy_shape"]), fit["double_bounce_hh"], fit["double_bounce_vv"]]
        )
    )
    assert powers == pytest.approx([table_2[0], *table_2[2:4]], abs=0.2)
    assert fit["canopy_shape"] == pytest.approx(table_2[1], abs=0.03)
    assert fit["ground_phase"] == pytest.approx(table_2[4], abs=0.5)


def test_freemans_attenuation_and_brewster_estimates_recover_their_models():
    angles = np.linspace(10, 60, 101)
    assert canopy_attenuation_db_per_m(
        angles, from_db(-2 * 0.32 * 25 / np.cos(np.radians(angles))), 25
    ) == pytest.approx(0.32)
    (soil_h, soil_v), (trunk_h, trunk_v) = (
        fresnel(4 + 0j, np.radians(angles)),
        fresnel(7.5 + 0.1j, np.radians(90 - angles)),
    )
    phase = np.degrees(np.angle(-soil_h * trunk_h * np.conj(soil_v * trunk_v)))
    assert trunk_brewster(angles, phase) == pytest.approx((20, 7.5), abs=0.2)  # Freeman 2007, IV, at Raco


def test_randomness_and_harmonics_give_the_thesis_table_3_1():
    n = np.array([0, 0.5, 1, 2, 4, 8, 16])
    assert randomness_of(n) == pytest.approx(
        [0.9069, 0.6837, 0.5679, 0.4444, 0.3327, 0.2424, 0.1741], abs=1e-4
    )
    assert 2 * harmonics(n)[0] == pytest.approx([0, 0.6667, 1, 1.3333, 1.6, 1.7778, 1.8824], abs=1e-4)
    assert harmonics(n)[1] == pytest.approx([0, -0.0667, 0, 0.1667, 0.4, 0.6222, 0.7843], abs=1e-4)


@pytest.mark.parametrize("scatterer", [[[0, 0], [0, 1]], [[0.3 + 0.2j, 0.1j], [0.1j, 1]], [[1, 0], [0, -1]]])
def test_a_cloud_is_the_average_of_turned_particles_and_inverts_directly(scatterer):
    turns = np.linspace(0, np.pi, 2000, endpoint=False)
    r = np.array([[np.cos(turns), np.sin(turns)], [-np.sin(turns), np.cos(turns)]]).transpose(2, 0, 1)
    s = r @ np.array(scatterer, complex) @ r.swapaxes(1, 2)
    matrices = outer(np.stack([s[:, 0, 0], np.sqrt(2) * s[:, 0, 1], s[:, 1, 1]], -1))
    average = np.average(matrices, axis=0, weights=np.cos(turns - np.radians(25)) ** 6)
    assert volume_covariance(3, 25, np.array(scatterer)) == pytest.approx(
        average / span_of(average), abs=1e-9
    )
    found = one(average, "general-scatterer")
    assert found["tilt_power"] == pytest.approx(3, rel=1e-4)
    assert found["misfit"] < 1e-5
    if scatterer[1][1] == 1 and not scatterer[0][1]:
        assert (found["orientation"], found["scatterer_hh"], found["scatterer_vv"]) == pytest.approx(
            (25, 0, 1), abs=1e-4
        )


@pytest.mark.parametrize(
    ("method", "volume", "surface"),
    [
        ("freeman", UNIFORM, (0.6, 0, 1)),
        ("yamaguchi", UNIFORM, (0.9, 0, 1)),
        ("yamaguchi", np.array([[3, 0, 2], [0, 4, 0], [2, 0, 8]]) / 15, (0.5, 0, 1)),  # 3.3-32
        # Hajnsek, 29
        (
            "volume-2",
            t3_to_c3(np.array([[15, -5, 0], [-5, 7, 0], [0, 0, 8]]) / 30),
            (0.5, 0, 1),
        ),
        # Hajnsek, 30
        (
            "volume-3",
            t3_to_c3(np.array([[15, 10, 0], [10, 8, 0], [0, 0, 7]]) / 30),
            (1, 0, 0.8),
        ),
    ],
)
def test_model_fits_recover_their_own_mixture(method, volume, surface):
    found = one(0.5 * unit(*surface) + 0.1 * unit(1, 0, -1) + 0.4 * volume, method)
    assert [found[name] for name in POWERS] == pytest.approx([0.5, 0.1, 0.4], abs=1e-6)


def test_yamaguchi_finds_a_helix():
    found = one(0.3 * unit(1, 0, 1) + 0.5 * UNIFORM + 0.2 * unit(1, np.sqrt(2) * 1j, -1), "yamaguchi")
    assert [found[name] for name in (*POWERS, "helix")] == pytest.approx([0.3, 0, 0.5, 0.2], abs=1e-6)


def test_x_bragg_keeps_a_rough_surfaces_hv_out_of_the_volume():
    rough = rotate(unit(0.55, 0, 1), np.linspace(-30, 30, 4001)).mean(axis=0)
    found = one(0.7 * rough + 0.05 * unit(1, 0, -1) + 0.25 * UNIFORM, "x-bragg", ground_channels=True)
    assert [found[name] for name in POWERS] == pytest.approx([0.7, 0.05, 0.25], abs=1e-3)
    assert found["surface_hh"] / found["surface_vv"] == pytest.approx(0.55**2, abs=1e-3)


def test_volume_1_finds_the_particles_shape():
    found = one(0.6 * unit(0.5, 0, 1) + t3_to_c3(np.diag([1.6, 0.4, 0.4])) / 6, "volume-1")  # Hajnsek, 31
    assert (found["canopy_shape"], found["surface"], found["volume"]) == pytest.approx(
        (0.6, 0.6, 0.4), abs=1e-6
    )


@pytest.mark.parametrize("method", ["pauli", "van-zyl", "nned"])
def test_ideal_targets_go_to_their_own_mechanism(method):
    found = one(0.7 * unit(1, 0, 1) + 0.3 * unit(1, 0, -1), method)
    assert [found[name] for name in POWERS] == pytest.approx([0.7, 0.3, 0], abs=1e-6)


def test_eigenvalue_descriptors_match_lapack_and_their_limits():
    matrices = random_matrices(2000)
    found = decompose(matrices, "h-a-alpha")
    for name, expected in plain_h_a_alpha(matrices).items():
        assert found[name].values == pytest.approx(expected, abs=2e-4)
    # A cloud of dipoles has eigenvalues 1/2, 1/4 and 1/4.
    expected = {
        "entropy": 1.5 * np.log(2) / np.log(3),
        "anisotropy": 0,
        "alpha": 45,
        "pedestal": 0.5,
        "rvi": 1,
        "flags": 0,
    }
    assert one(UNIFORM, "h-a-alpha") == pytest.approx(expected, abs=1e-4)
    assert [one(unit(1, 0, sign), "h-a-alpha")["alpha"] for sign in (1, -1)] == pytest.approx(
        [0, 90], abs=1e-3
    )


def test_full_nned_takes_the_most_of_any_volume_that_leaves_a_valid_matrix():
    matrices, volume = random_matrices(500), volume_covariance(2, 30)
    taken = decompose(matrices, "nned", volume=volume, full=True)["volume"].values
    assert np.linalg.eigvalsh(matrices - taken[:, None, None] * volume)[:, 0] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("looks", [4, 50])
def test_anned_is_within_half_a_percent_of_a_fine_grid(looks):
    matrices = random_matrices(60, looks)
    assert (
        decompose(matrices, "anned")["volume"].values >= 0.995 * best_volume_on_grid(matrices, 120, 60)
    ).all()


@pytest.mark.parametrize(("name", "shape"), REAL_SCENES)
def test_non_negative_powers_sum_to_the_span_on_real_scenes(data, name, shape):
    matrices = open_scene(data / "scenes" / name, shape=shape).covariance()
    matrices = matrices[np.isfinite(span_of(matrices))]

    def checked_volume(pixels, method, **options):
        result = decompose(pixels, method, **options)
        powers = result[[*POWERS, "remainder"]].to_dataarray().values
        assert powers.min() >= 0
        np.testing.assert_allclose(powers.sum(axis=0), span_of(pixels), rtol=1e-5)
        return result["volume"].values

    checked_volume(matrices, "nned")
    some = np.s_[:: 1 + len(matrices) // 100_000]  # ANNED is three hundred times as slow
    assert (
        checked_volume(matrices[some], "anned") >= checked_volume(matrices, "nned", full=True)[some]
    ).all()


@pytest.mark.parametrize("method", DECOMPOSITIONS)
@pytest.mark.parametrize("compensate", [False, True])
def test_broken_pixels_give_flags_and_no_warning(method, compensate):
    slightly_negative = unit(1, 0.2, 1) - 1e-3 * np.eye(3)
    matrices = np.array([GRASS, 0 * GRASS, np.nan * GRASS, slightly_negative, unit(1, 0, 1), unit(0, 1, 0)])
    result = decompose(matrices, method, compensate=compensate)
    assert (result["flags"].values == Flag.NO_DATA).tolist() == [False, True, True, False, False, False]
    assert np.isfinite(next(iter(result.values())).values).tolist() == [True, False, False, True, True, True]
    if method in ("nned", "anned", "h-a-alpha"):
        assert result["flags"].values[3] == Flag.INVALID_MATRIX


def test_compensation_undoes_a_turn():
    assert compensate_orientation(rotate(GRASS, np.array([-30.0, 12]))) == pytest.approx(
        np.array([GRASS, GRASS]), abs=1e-12
    )


def test_a_misspelt_option_is_refused():
    with pytest.raises(PolsoilError, match="did you mean 'volume'"):
        decompose(GRASS, "nned", volme="vertical")
