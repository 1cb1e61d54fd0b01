"""The AgriSAR variants over a simulated season of wheat, corn and rape (Hajnsek et al. 2009)."""

import numpy as np
import pandas as pd

from polsoil.evaluate.experiments.agrisar_causes import VARIANTS, on_its_own_model, towards_the_paper
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.scoring import score
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.pictures.shares import percent
from polsoil.polarimetry import decompose
from polsoil.simulate import load_prior, load_sensor

# The paper's RMSE in m³/m³, for the best variant on each date, chosen with hindsight (section V-D).
_PAPER = {
    "wheat": {"surface": 0.06, "dihedral": 0.14, "both": 0.07},
    "corn": {"surface": 0.07, "dihedral": 0.08, "both": 0.06},
    "canola": {"surface": 0.07, "dihedral": 0.07, "both": 0.04},
}


def agrisar(study: Study) -> Report:
    # Twelve flights in four months, averaged over 21 × 21 pixels, as in the campaign.
    sensor, world = (
        load_sensor("ideal").replace(frequency_ghz=1.3, incidence_deg=[25, 54], looks=441, channels="quad"),
        load_prior("crops"),
    )
    season = world.season.replace(dates=12, revisit_days=10, weather={})
    priors = {crop: world.replace(crops={crop: crop}, season=season) for crop in _PAPER}
    rows, hindsight, plots = [], [], []
    for crop, printed in _PAPER.items():
        samples = study.samples(priors[crop], sensor)
        observations, facts = study.simulated(samples, sensor)
        for term in printed:
            predictions = {
                v: study.predict("agrisar", observations, decomposition=v, term=term) for v in VARIANTS
            }
            for variant, prediction in predictions.items():
                scores = score(prediction, facts)
                rows.append(
                    {
                        "crop": crop,
                        "term": term,
                        "variant": variant,
                        **{n: scores[n] for n in ("answered", "rmse", "bias", "r")},
                    }
                )
            best = pd.DataFrame(
                {v: (p["estimate"] - facts["truth"]) ** 2 for v, p in predictions.items()}
            ).min(axis=1)
            hindsight.append(
                {
                    "crop": crop,
                    "term": term,
                    "paper": printed[term],
                    "polsoil": np.sqrt(best.mean()),
                    "answered": best.notna().mean(),
                }
            )
        parts = decompose(observations, "bragg").to_dataframe().drop(columns="flags")
        shares = parts.div(parts.sum(axis=1), axis=0).assign(
            **{
                "true volume": samples["volume"]
                / (samples["surface"] + samples["double_bounce"] + samples["volume"])
            }
        )
        stage = facts["vwc_kg_m2"].groupby(pd.qcut(facts["vwc_kg_m2"], 8)).transform("median")
        plots.append(
            (
                f"{crop}: the Bragg variant's powers as the crop grows.",
                reports.curves(shares.groupby(stage).median(), "vegetation water (kg/m²)", "power / span"),
            )
        )
    table, beside = pd.DataFrame(rows), pd.DataFrame(hindsight)
    both = table[table["term"] == "both"].groupby("variant")[["rmse", "answered"]].mean()
    answer = [
        f"With both ground terms, the variants answer {percent(both['answered'].min(), 0)} to "
        f"{percent(both['answered'].max(), 0)} of the cases, with an RMSE of {both['rmse'].min():.2f} to "
        f"{both['rmse'].max():.2f} m³/m³. The paper too finds that no variant holds over a whole season."
    ]
    text = (
        "The paper's best figures pick the best variant for each date after seeing the truth, on one field "
        "of each crop; the same choice is made here. Without it, the paper reports 0.10 to 0.14 for most "
        "variants on young corn."
    )
    on_paper_model = on_its_own_model(study.config.cases, study.config.seed)
    steps = towards_the_paper(study, list(priors.values()), sensor)
    as_the_paper = steps.iloc[-2]
    answer += [
        "On data that obey its own model, with one ground term, the method errs by "
        f"{on_paper_model['rmse'][0]:.4f}.",
        f"With a dry, narrow range of moisture and the paper's averaging of pixels, hindsight scores "
        f"{as_the_paper['with hindsight']:.3f}. Against shuffled truth it scores "
        f"{as_the_paper['the same, against shuffled truth']:.3f}, and a constant "
        f"{as_the_paper['a constant']:.3f}.",
    ]
    causes = (
        "The paper inverts each pixel, averages those that give a physical answer, and then picks the best "
        "of ten estimates for each date. Here those barely follow the soil. They are too dry, as the paper "
        "also finds for wheat and corn, so they score well only where the soil is dry. The shuffled truth "
        "shows how much of a score is owed to that and to the choice, and not to the radar."
    )
    tables = [
        ("RMSE in m³/m³, over the three crops. Each row keeps the changes above it.", steps),
        ("The Bragg variant.", on_paper_model),
    ]
    sections = [
        Section("One change at a time", [causes], tables),
        Section("Beside the paper", [text], [("RMSE in m³/m³, best variant with hindsight.", beside)], plots),
        Section("Each variant", tables=[("On the cases answered, in m³/m³.", table)]),
    ]
    return Report("The AgriSAR variants over a season", answer, table, sections)
