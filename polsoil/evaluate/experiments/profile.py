"""What a skin that is wetter or drier than the soil below does to the radar (van Zyl and Kim 2010, 5.1.4)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from polsoil._arrays import Array, divide, to_db
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.scoring import brief
from polsoil.evaluate.study import Study
from polsoil.observations.series import group_mean
from polsoil.pictures import reports
from polsoil.simulate import Prior, soil_dielectric
from polsoil.simulate.surfaces.fresnel import fresnel
from polsoil.simulate.surfaces.layered import PROBE_DEPTH_CM, effective_permittivity
from polsoil.simulate.surfaces.spm import bragg_coefficients

_BANDS_GHZ = {"L-band": 1.26, "C-band": 5.405}
_INCIDENCE_DEG = 40.0
_MOISTURES = np.linspace(0.01, 0.6, 300)
_QUOTED_MM = 2.0


def _reflectivity_db(permittivity: Array) -> Array:
    return to_db(abs(fresnel(permittivity, np.radians(_INCIDENCE_DEG))[0]) ** 2)


def _after_a_shower(rain_mm: Array, dry_m3m3: float, wetted_m3m3: float) -> pd.DataFrame:
    """Return the rise in moisture that a probe reads, and that which each band's reflection stands for."""
    soil = soil_dielectric("mironov")
    skin_depth_cm = rain_mm / 10 / (wetted_m3m3 - dry_m3m3)
    rises = {
        "a probe's mean over 5 cm": np.minimum(skin_depth_cm / PROBE_DEPTH_CM, 1) * (wetted_m3m3 - dry_m3m3)
    }
    for band, frequency_ghz in _BANDS_GHZ.items():
        skin, below = (soil.permittivity(np.array(value), frequency_ghz) for value in (wetted_m3m3, dry_m3m3))
        layered_db = _reflectivity_db(
            effective_permittivity(skin, below, skin_depth_cm, frequency_ghz, _INCIDENCE_DEG)
        )
        even_db = _reflectivity_db(soil.permittivity(_MOISTURES, frequency_ghz))
        rises[band] = np.interp(layered_db, even_db, _MOISTURES) - dry_m3m3
    return pd.DataFrame(rises, rain_mm)


def _swing(study: Study, prior: Prior, even: Any) -> dict[str, float]:
    """Return the soil's backscatter in this world, against that of even soil with the probe's moisture."""
    samples = study.samples(prior)
    alpha_hh, alpha_vv = bragg_coefficients(
        even["permittivity"].values, np.radians(even["incidence_deg"].values)
    )
    plain_db = to_db(abs(alpha_hh) ** 2 + abs(alpha_vv) ** 2)
    # The two worlds share every draw, so the ratio of their ground terms is the profile's effect alone.
    own_db = plain_db + to_db(divide(samples["surface"].values, even["surface"].values, 1))
    swing_db, plain = (
        decibels - group_mean(decibels, samples["field"].values) for decibels in (own_db, plain_db)
    )
    observations, facts = study.simulated(samples)
    scores = brief(study.predict(study.judged, observations), facts)
    return {
        "swing": swing_db.std() / plain.std(),
        **{name: scores[name] for name in ("rmse_all", "field_unbiased_rmse", "coverage_90")},
    }


def profile(study: Study, dry_m3m3: float, wetted_m3m3: float, skin_depth_cm: Sequence[float]) -> Report:
    """See `configs/experiment/profile.yaml`."""
    shower = _after_a_shower(np.arange(0.25, 12.1, 0.25), dry_m3m3, wetted_m3m3)
    prior = study.prior
    even = prior.replace(model_error=prior.model_error.replace(skin_share=0))
    worlds = {
        "even soil": even,
        "a share of the skin, as fitted": prior,
        **{
            f"layered, with a skin of {depth:g} cm": even.replace(
                soil=prior.soil.replace(skin_depth_cm=depth)
            )
            for depth in skin_depth_cm
        },
    }
    even_samples = study.samples(even)
    scores = pd.DataFrame(
        {"soil": name, **_swing(study, world, even_samples)} for name, world in worlds.items()
    )
    probe, l_band, c_band = shower.loc[_QUOTED_MM]
    layered = scores[scores["soil"].str.startswith("layered")]["swing"]
    answer = [
        f"After {_QUOTED_MM:g} mm of rain on soil at {dry_m3m3:g} m³/m³, a probe's 5 cm mean rises by "
        f"{probe:.3f}. The reflection rises as that of even soil would for {l_band:.3f} at L-band, and for "
        f"{c_band:.3f} at C-band.",
        f"Through the simulated seasons, a layered soil's backscatter swings {layered.min():.2f} to "
        f"{layered.max():.2f} times as much as even soil's. The fitted simulator's swings "
        f"{scores['swing'][1]:.2f} times as much.",
    ]
    text = (
        f"The rain wets a skin to {wetted_m3m3:g} m³/m³, as deep as it reaches. A skin a quarter of a "
        "wavelength deep reflects more than wet soil alone does, since its two faces add. A real skin is "
        "uneven, which blurs that peak, so these are upper bounds."
    )
    figure = reports.curves(shower, "rain (mm)", "rise in moisture (m³/m³)", floor=0)
    caption = (
        "'Swing' is the spread of the soil's backscatter in dB over a field's dates, relative to even "
        "soil's. The errors are the network's, in m³/m³."
    )
    sections = [
        Section("One shower", [text], figures=[("What a probe and a radar make of it, at 40°.", figure)]),
        Section("Whole seasons", tables=[(caption, scores)]),
    ]
    return Report("A wet skin over dry soil", answer, scores, sections)
