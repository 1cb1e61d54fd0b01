"""How backscatter answers to angle, stems, water and soil (van Zyl and Kim 2010, 5.8; Arii 2009, 4.6)."""

from functools import partial

import numpy as np
import pandas as pd

from polsoil._arrays import Array, Values, to_db, wavenumber_per_m
from polsoil.evaluate.experiments.grassland import FREQUENCY_GHZ, KH, MAX_WATER_KG_M2, grassland
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.simulate import Mechanisms, soil_dielectric
from polsoil.simulate.surfaces.fresnel import roughness_loss

_SIGMA = "σ⁰ (dB)"
_CORR_LENGTH_CM = 15.2
_book = partial(grassland, corr_length_cm=_CORR_LENGTH_CM, surface="spm")
_BOOKS_ANGLES = {
    ("HH", "surface"): 30.0,
    ("HH", "double bounce"): 55.0,
    ("HV", "double bounce"): 30.0,
    ("VV", "surface"): 35.0,
}
# The thesis's table 4.5: moisture, water, kh, and the tilt power that gives its randomness.
_THESIS_CASES = {
    "baseline": (0.1, 1.24, 0.26, 1),
    "moisture 0.3": (0.3, 1.24, 0.26, 1),
    "moisture 0.6": (0.6, 1.24, 0.26, 1),
    "no plant water": (0.1, 0, 0.26, 1),
    "water 2.54": (0.1, 2.54, 0.26, 1),
    "kh 0.5": (0.1, 1.24, 0.5, 1),
    "kh 1": (0.1, 1.24, 1.0, 1),
    "upright": (0.1, 1.24, 0.26, 5),
    "random": (0.1, 1.24, 0.26, 0),
}


def dense_grass(moisture: Values) -> Mechanisms:
    """Return the book's figure 5-34: 800 stems per m², which hold 0.8 kg of water."""
    return _book(moisture, 0.8 * 450 / 800, count_per_m2=800)


def _by_mechanism(mechanisms: Mechanisms, channel: str, index: Array) -> pd.DataFrame:
    parts = {**mechanisms._asdict(), "total": mechanisms.total}
    return pd.DataFrame(
        {name.replace("_", " "): to_db(getattr(part, channel)) for name, part in parts.items()}, index
    )


def _lead_ends(frame: pd.DataFrame, name: str) -> float:
    leads = frame.drop(columns="total").idxmax(axis=1) == name
    return float(frame.index[leads].max())


def _with_printed_loss(mechanisms: Mechanisms, angles: Array) -> Mechanisms:
    """5.7-38 and 5.7-54 divide by cos²θ where Kirchhoff's loss multiplies by it."""
    printed = np.exp(-2 * (KH / np.cos(np.radians(angles))) ** 2)
    factor = (printed / roughness_loss(KH, np.radians(angles))) ** 2
    return mechanisms._replace(double_bounce=mechanisms.double_bounce.scaled(factor))


def takeovers() -> pd.DataFrame:
    """Return the last angle at which each mechanism leads: the book's, ours, and ours with one
    thing changed.
    """
    angles = np.arange(10.0, 81)
    ours = _book(0.2, incidence_deg=angles)
    kl_sine = wavenumber_per_m(FREQUENCY_GHZ) * _CORR_LENGTH_CM / 100 * np.sin(np.radians(angles))
    printed_spectrum = ((1 + 4 * kl_sine**2) / (1 + 4**2 * kl_sine**2)) ** 1.5
    set_ups = {
        "polsoil": ours,
        "the printed roughness loss, 5.7-38": _with_printed_loss(ours, angles),
        "the printed spectrum, 5.7-32": ours._replace(surface=ours.surface.scaled(printed_spectrum)),
        "soil moisture 0.1": _book(0.1, incidence_deg=angles),
        "soil moisture 0.3": _book(0.3, incidence_deg=angles),
        "plant water 2 kg/m²": _book(0.2, 2.0, incidence_deg=angles),
    }
    rows = {"the book": list(_BOOKS_ANGLES.values())} | {
        name: [
            _lead_ends(_by_mechanism(mechanisms, channel.lower(), angles), leader)
            for channel, leader in _BOOKS_ANGLES
        ]
        for name, mechanisms in set_ups.items()
    }
    return pd.DataFrame(rows, [f"{channel}: {leader} leads up to" for channel, leader in _BOOKS_ANGLES]).T


def sensitivity(study: Study) -> Report:
    angles, moisture, radii, water = (
        np.arange(10.0, 81),
        np.linspace(0.05, 0.4, 15),
        np.linspace(0.5, 5, 19),
        np.linspace(0, MAX_WATER_KG_M2, 15),
    )
    at_angles, dense = _book(0.2, incidence_deg=angles), dense_grass(moisture).total
    by_angle = {channel: _by_mechanism(at_angles, channel, angles) for channel in ("hh", "hv", "vv")}
    by_moisture = pd.DataFrame({"HH": to_db(dense.hh), "VV": to_db(dense.vv)}, moisture)
    causes = takeovers()
    rows = [(f"{name} (degrees)", causes[name].iloc[0], causes[name].iloc[1]) for name in causes]
    for name, (slope, intercept) in {"HH": (9.8, -21.2), "VV": (13.7, -18.7)}.items():  # 5.8-2
        line = np.polyfit(moisture, by_moisture[name], 1)
        rows += [
            (f"{name} at moisture 0.2 (dB)", intercept + 0.2 * slope, float(np.polyval(line, 0.2))),
            (f"{name} slope (dB per m³/m³)", slope, line[0]),
        ]
        by_moisture[f"{name}, the book's line"] = intercept + slope * moisture
    for wet, printed in ((0.1, 67.0), (0.3, 76.0), (0.6, 82.0)):
        brewster = np.degrees(np.arctan(np.sqrt(soil_dielectric().permittivity(wet, FREQUENCY_GHZ).real)))
        rows.append((f"Brewster angle at moisture {wet} (degrees)", printed, float(brewster)))
    scores = pd.DataFrame(rows, columns=["quantity", "paper", "polsoil"])
    wetted = _book(0.2, water).total
    book = [
        (
            f"{c.upper()} of each mechanism (figures 5-26 to 5-28).",
            reports.curves(f, "incidence (degrees)", _SIGMA, floor=-45),
        )
        for c, f in by_angle.items()
    ]
    book += [
        (
            "HH against stem radius (figure 5-30).",
            reports.curves(
                _by_mechanism(_book(0.2, radius_mm=radii), "hh", radii), "stem radius (mm)", _SIGMA, floor=-45
            ),
        ),
        (
            "Radar vegetation index (figure 5-33).",
            reports.curves(
                pd.DataFrame({"RVI": 8 * wetted.hv / wetted.span}, water),
                "vegetation water (kg/m²)",
                "RVI (ratio)",
            ),
        ),
        (
            "Under 800 stems per m² (figure 5-34).",
            reports.curves(by_moisture, "soil moisture (m³/m³)", _SIGMA),
        ),
    ]
    totals = {
        name: grassland(*case[:3], incidence_deg=angles, tilt_power=case[3]).total
        for name, case in _THESIS_CASES.items()
    }
    thesis = [
        (
            f"{c.upper()} for the cases of table 4.5.",
            reports.curves(
                pd.DataFrame({n: to_db(getattr(t, c)) for n, t in totals.items()}, angles),
                "incidence (degrees)",
                _SIGMA,
                floor=-45,
            ),
        )
        for c in ("hh", "hv", "vv")
    ]
    gap = (scores["polsoil"] - scores["paper"]).abs()
    answer = [
        "At moisture 0.2, the simulator lies within "
        f"{gap[scores['quantity'].str.endswith('(dB)')].max():.1f} dB of the book's two lines. The angles "
        f"at which one mechanism gives way to the next differ from the book's by up to {gap[:4].max():.0f}°. "
        "With the book's misprinted roughness loss, the volume takes over in HH at "
        f"{causes.iloc[2, 1]:.0f}°, as in the book."
    ]
    text = (
        "The book's angles are read from its prose, to the nearest 5°. It states neither the soil moisture "
        "of those figures (0.2 here) nor the range over which its lines were fitted (0.05 to 0.4 here), "
        "and the slopes depend on that range. Its roughness loss is printed as exp(−2k²h²/cos²θ), where the "
        "right form multiplies by cos²θ. That misprint alone gives the book's three co-polar angles, so its "
        "figures were evidently computed with it. HV's angle does not follow from any change tried here."
    )
    sections = [
        Section(
            "Beside the papers",
            [text],
            [
                ("Printed and simulated values.", scores),
                (
                    "In degrees, with one thing changed at a time. 80 is the last that is tried.",
                    causes.astype(int).rename_axis("set-up").reset_index(),
                ),
            ],
        ),
        Section("The book's curves", figures=book),
        Section("The thesis's cases", figures=thesis),
    ]
    return Report("Sensitivity of backscatter", answer, scores, sections)
