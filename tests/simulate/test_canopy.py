from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polsoil._arrays import to_db, wavenumber_per_m
from polsoil._presets import load_preset
from polsoil.evaluate.experiments.grassland import grassland
from polsoil.evaluate.experiments.sensitivity import dense_grass
from polsoil.simulate import Ground, Scatterers, cylinder_extinction_m, forward, surface_model
from polsoil.simulate.canopy import optics
from polsoil.simulate.canopy.bank import draw_bank
from polsoil.simulate.canopy.cylinder import cylinder_amplitudes, workspace
from polsoil.simulate.canopy.disc import with_radiation_loss
from polsoil.simulate.canopy.layers import over_soil
from polsoil.simulate.prior import Crop

GROUND = Ground(1.26, 40.0, 12 + 2j, 1.0, 10.0)
cylinders = st.builds(
    Scatterers,
    st.just("cylinder"),
    st.floats(5e-4, 0.02),
    st.floats(0.15, 1.5),
    st.sampled_from([5 + 1j, 35 + 9j]),
    st.floats(0, 15),
    st.floats(0, 90),
)
discs = st.builds(
    Scatterers,
    st.just("disc"),
    st.floats(0.01, 0.08),
    st.just(3e-4),
    st.just(25 + 7j),
    st.floats(0, 5),
    st.floats(0, 90),
)
populations = st.tuples(cylinders | discs, st.floats(1, 500))


def test_cylinder_extinction_matches_the_t_matrix_table(data):
    for row in pd.read_csv(data / "reference" / "cylinder_extinction.csv").itertuples():
        found = cylinder_extinction_m(
            row.wavelength_m, row.radius_m, row.eps_real + 1j * row.eps_imag, row.angle_from_axis_deg
        )
        assert found == pytest.approx((row.extinction_h_m2_per_m, row.extinction_v_m2_per_m), rel=1e-5)


@given(st.lists(st.lists(populations, min_size=1, max_size=2), min_size=1, max_size=3), st.floats(15, 65))
def test_every_matrix_is_hermitian_and_positive(layers, angle):
    c = forward(replace(GROUND, incidence_deg=angle), layers).covariance
    assert c == pytest.approx(c.conj().T)
    assert np.linalg.eigvalsh(c)[0] >= -1e-12 * np.trace(c).real


@given(populations, st.floats(0.05, 0.95))
def test_a_layer_split_in_two_is_unchanged(population, part):
    stems, count = population
    split = forward(GROUND, [[(stems, count * part)], [(stems, count * (1 - part))]])
    assert np.array(split) == pytest.approx(np.array(forward(GROUND, [[population]])), rel=1e-7, abs=1e-14)


@given(cylinders | discs)
def test_no_vegetation_is_bare_soil(stems):
    assert np.array(forward(GROUND, [[(stems, 0.0)]]).total) == pytest.approx(
        np.array(surface_model("rough")(GROUND))
    )


@given(st.floats(0.01, 4), st.sampled_from([5 + 1j, 35 + 9j]), st.floats(-0.95, 0.95), st.floats(0, 6.28))
def test_a_cylinder_is_reciprocal_on_its_scattering_cone(ka, eps, cos, azimuth):
    # A long stem scatters only into this cone, where running the wave backwards swaps VH and HV.
    _, vh, hv, _ = cylinder_amplitudes(ka, eps, cos, cos, np.exp(1j * azimuth), workspace(ka, eps))
    assert vh == pytest.approx(-hv, rel=1e-8, abs=1e-14)


@given(cylinders | discs)
def test_the_two_bounce_paths_are_reciprocal(stems):
    # Each is the other run backwards, and a mirror in the ground swaps them. The infinite cylinder's inner
    # field is not reciprocal off its cone, so the gap closes only as 1/length.
    length_m = 30.0 if stems.shape == "cylinder" else stems.length_m
    terms = optics.particle_optics(replace(stems, tilt_power=0.0, length_m=length_m), 1.26, 40.0)
    assert terms.bounce_hv == pytest.approx(terms.bounce_vh, rel=0.02)
    assert terms.back_hh == pytest.approx(terms.back_vv, rel=0.02)


def test_thin_short_cylinders_scatter_as_rayleigh_needles():
    # A needle's polarisabilities are V(ε - 1) along it and 2V(ε - 1)/(ε + 1) across
    # (van de Hulst 1957, 6.32).
    radius, length, eps = 1e-5, 1e-3, 20 + 5j
    across = np.pi * radius**2 * length * 2 * (eps - 1) / (eps + 1)
    extra = across * (eps + 1) / 2 - across
    scale = wavenumber_per_m(1.26) ** 4 / (4 * np.pi)
    terms = optics.particle_optics(Scatterers("cylinder", radius, length, eps), 1.26, 40.0)
    copolar = abs(across) ** 2 + 2 / 3 * (across * np.conj(extra)).real + abs(extra) ** 2 / 5
    assert terms.back_hh.real / scale / copolar == pytest.approx(1, rel=2e-3)
    assert terms.back_hv.real / scale / (abs(extra) ** 2 / 15) == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize(
    ("radius", "length", "tilt"), [(0.002, 0.5, 1), (0.014, 2.7, 15), (0.15, 15, 60), (0.03, 4, 1)]
)
def test_quadrature_has_converged_for_long_thick_stems(radius, length, tilt):
    stems = Scatterers("cylinder", radius, length, 25 + 8j, tilt)
    usual, fine = (
        np.stack(optics.particle_optics(stems, 1.26, 40.0, refinement), -1) for refinement in (1, 3)
    )
    for group in (slice(0, 2), slice(2, 6), slice(6, 12)):
        assert abs(usual - fine)[group].max() < 0.01 * abs(fine[group]).max()


def test_the_books_grass_has_the_books_leading_mechanisms():
    # The order is that of van Zyl and Kim 2010, 5.8.1; the levels come from a separate implementation.
    surface, bounce, volume = grassland(0.2, corr_length_cm=15.2, surface="spm")
    assert bounce.hh > max(surface.hh, volume.hh)
    assert volume.vv > max(surface.vv, bounce.vv)
    assert to_db(np.array([bounce.hh, volume.vv, volume.hv])) == pytest.approx([-16.1, -15.8, -23.0], abs=0.2)


def test_dense_grass_lies_on_the_books_lines():
    total = dense_grass(0.2).total
    # 5.8-2
    assert to_db(np.array([total.hh, total.vv])) == pytest.approx(
        [9.8 * 0.2 - 21.2, 13.7 * 0.2 - 18.7], abs=1
    )


def test_short_thick_stems_give_one_hv_whichever_way_the_wave_runs():
    terms = optics.particle_optics(Scatterers("cylinder", 0.012, 0.15, 25 + 8j, 2), 1.26, 40.0)
    assert terms.bounce_vh.real > 2 * terms.bounce_hv.real  # the flaw of the infinite cylinder's field
    backwards = terms._replace(bounce_hv=terms.bounce_vh, bounce_vh=terms.bounce_hv)
    one_way, other_way = (
        over_soil([own], GROUND, surface_model("spm")(GROUND)) for own in (terms, backwards)
    )
    assert one_way.double_bounce.hv == pytest.approx(other_way.double_bounce.hv)


def test_a_wide_leaf_reflects_as_a_resistive_sheet():
    """Senior, Sarabandi and Ulaby 1987: face on, |Γ| = 1 / |1 + 2R/Z|, with R/Z = i / (kt (ε - 1))."""
    permittivity, k_thickness = 25 + 9j, 0.034
    lossy = with_radiation_loss(np.array(permittivity), np.array(25.0), np.array(k_thickness))
    resistivity = 1j / (k_thickness * (permittivity - 1))
    assert abs(k_thickness * (lossy - 1) / 2) == pytest.approx(1 / abs(1 + 2 * resistivity), rel=0.01)


@pytest.mark.parametrize("name", ["wheat", "soybean", "forest"])
def test_a_named_crop_is_the_simulators_own_with_each_range_at_its_middle(name):
    crop = Crop.parse(load_preset("crop", name))
    fixed = [
        [
            each.replace(
                **{key: float(np.median(v)) for key, v in each if key != "growth" and isinstance(v, tuple)}
            )
            for each in layer
        ]
        for layer in crop.layers
    ]
    bank = draw_bank(np.random.default_rng(0), [crop.replace(layers=fixed)], np.array([0]), 1.26, (40.0,))
    maturity = np.array([0.52 if crop.growth_days else 1.0])  # a stage that the bank holds
    water = np.median(crop.water_kg_m2) * maturity
    optics = bank.look_up(np.array([0]), maturity, np.array([40.0]), water)
    expected = over_soil(optics, GROUND, surface_model("rough")(GROUND))
    assert forward(GROUND, crop=name, vwc_kg_m2=water).covariance == pytest.approx(
        expected.covariance, rel=1e-6
    )
    assert forward(GROUND, crop=name, vwc_kg_m2=0).covariance == pytest.approx(forward(GROUND).covariance)
