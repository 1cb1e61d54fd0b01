import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from polsoil._arrays import wavenumber_per_m
from polsoil.simulate import draw_samples, layered_reflection, load_prior, load_sensor
from polsoil.simulate.surfaces.fresnel import fresnel
from polsoil.simulate.surfaces.layered import effective_permittivity

K_PER_CM = float(wavenumber_per_m(1.26)) / 100
soils = st.builds(complex, st.floats(2.5, 35), st.floats(0, 6))


@given(soils, st.floats(0, 70), st.floats(0.1, 9))
def test_even_soil_is_fresnels(soil, angle, thickness):
    assert layered_reflection([soil] * 4, thickness, 1.26, angle) == pytest.approx(
        fresnel(soil, np.radians(angle))
    )
    assert effective_permittivity(np.array(soil), np.array(soil), thickness, 1.26, angle) == pytest.approx(
        soil
    )


@given(st.lists(soils, min_size=1, max_size=6), st.floats(0, 85), st.floats(0, 9))
def test_no_profile_reflects_more_than_it_gets(layers, angle, thickness):
    assert (np.abs(layered_reflection(layers, thickness, 1.26, angle)) < 1).all()


def test_a_quarter_wave_layer_cancels_the_reflection_and_a_half_wave_one_is_not_seen():
    quarter_cm = np.pi / 2 / (K_PER_CM * 2)  # in a permittivity of 4, between air and 16
    assert layered_reflection([4, 16], quarter_cm, 1.26, 0) == pytest.approx((0, 0), abs=1e-12)
    assert layered_reflection([4, 16], 2 * quarter_cm, 1.26, 0) == pytest.approx(fresnel(16, 0))


@pytest.mark.parametrize("channel", [0, 1], ids=["5.1-32", "5.1-33"])
def test_a_smooth_profile_solves_the_books_riccati_equations(channel):
    sine = np.sin(np.radians(40))

    def soil(depth_cm):
        return 5 + 0.4j + (15 + 2j) * np.exp(-depth_cm / 1.5)

    def admittance(depth_cm):
        return np.sqrt(soil(depth_cm) - sine**2) / soil(depth_cm) ** channel

    def slope(depth_cm, reflection):
        change = np.log(admittance(depth_cm + 1e-5) / admittance(depth_cm - 1e-5)) / 2e-5
        return -2j * K_PER_CM * np.sqrt(soil(depth_cm) - sine**2) * reflection + change / 2 * (
            1 - reflection**2
        )

    inside = solve_ivp(slope, (30, 0), [0j], rtol=1e-9, atol=1e-11).y[0, -1]
    at_the_top = fresnel(soil(0), np.radians(40))[channel]
    layers = layered_reflection(soil((np.arange(1501) + 0.5) * 0.02), 0.02, 1.26, 40)
    assert layers[channel] == pytest.approx((at_the_top + inside) / (1 + at_the_top * inside), abs=1e-4)


def test_a_layered_world_keeps_its_probes_and_swings_more():
    prior = load_prior("fields")
    even = prior.replace(model_error=prior.model_error.replace(skin_share=0, moisture=0))
    layered = even.replace(soil=even.soil.replace(skin_depth_cm=1.5))
    flat, skinned = (draw_samples(world, load_sensor("nisar"), 12, 0, 3) for world in (even, layered))
    np.testing.assert_array_equal(flat["soil_moisture"], skinned["soil_moisture"])
    flat_swing, skinned_swing = (
        np.log(s["permittivity"].values).reshape(-1, 12).std(axis=1).mean() for s in (flat, skinned)
    )
    assert skinned_swing > 1.2 * flat_swing
