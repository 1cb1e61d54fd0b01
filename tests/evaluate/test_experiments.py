import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil._mlflow import client_of, store_uri
from polsoil._presets import preset_names
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.sections import verdict
from polsoil.models.predictions import plain_prediction

FEW = ["methods=[network,dubois,bayes]", "++options.bayes.cases=2000", "cases=200"]
SMALL = {
    "comparison": ["methods=[network,dubois]", "cases=400"],
    "bayes-limit": ["methods=[network,boosting]", "++options.boosting.samples=1", "cases=200"],
    "fields": [*FEW, "table=t.csv"],
    "leaderboard": [
        *FEW,
        "experiment.incidence_deg=[40]",
        "experiment.looks=[64]",
        "experiment.channels=[quad,hh_hv]",
        "experiment.calibration_db=[1]",
    ],
    "coverage": ["cases=1000"],
    "daily": ["table=t.csv"],
    "evidence": ["cases=10"],
    "mismatch": ["cases=200", "experiment.surface=[spm]", "experiment.crop=[rice]"],
    "ablation": ["cases=400", "table=t.csv"],
    "cloud": ["cases=300", "table=t.csv"],
    "cube": ["cases=100", "experiment.max_radius_mm=[3]", "experiment.hv_weights=[1]"],
    "agrisar": ["cases=24"],
    "decompositions": ["cases=300"],
    "profile": ["cases=200", "experiment.skin_depth_cm=[1]"],
    "polarimetry": [
        "cases=400",
        "experiment.training_cases=400",
        "experiment.error_scales=[0]",
        "methods=[agrisar]",
    ],
    "multi-angle": ["experiment.starts=2"],
}


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return tmp_path_factory.mktemp("workspace")


@pytest.mark.parametrize("name", preset_names("experiment"))
def test_each_experiment_writes_a_tracked_offline_report(polsoil, workspace, name):
    rng = np.random.default_rng(0)
    table = {
        "field_id": ["<i>$a$", "=b", "c"] * 4,
        "date": np.arange(12) // 3,
        "crop": "corn",
        "frequency_ghz": 1.26,
        "incidence_deg": 40,
    }
    powers = {
        f"sigma0_{channel}_db": rng.normal(level, 1, 12)
        for channel, level in (("hh", -13), ("hv", -22), ("vv", -12))
    }
    pd.DataFrame({**table, **powers, "mv_m3m3": [np.nan, *rng.uniform(0.1, 0.3, 11)]}).to_csv(
        "t.csv", index=False
    )
    polsoil(
        "evaluate",
        f"experiment={name}",
        f"workspace={workspace}",
        f"tracking.experiment={name}",
        "output=report",
        *SMALL.get(name, []),
    )
    page, summary = Path("report/report.html").read_text(), json.loads(Path("report/scores.json").read_text())
    assert not re.search(r"(src|href)=\"(?!data:)|<script|<i>", page)
    assert "nan" not in re.findall(r"[a-z]+", " ".join(summary["answer"]))
    assert len(pd.read_csv("report/scores.csv")) == len(summary["scores"]) > 0
    client = client_of(store_uri(workspace))
    (run,) = client.search_runs([client.get_experiment_by_name(name).experiment_id])
    assert run.data.metrics
    assert len(client.list_artifacts(run.info.run_id, "report/figures")) == page.count("<img")


def test_a_method_that_answers_nothing_cannot_win():
    facts = pd.DataFrame({"truth": [0.1, 0.2, 0.3], "field": range(3), "group": range(3)})
    predictions = {"poor": plain_prediction(np.full(3, 0.4)), "silent": plain_prediction(np.full(3, np.nan))}
    best, unable, *_ = verdict(score_table(predictions, facts), predictions, facts)
    assert best.startswith("The best method here is poor")
    assert unable.endswith("silent.")
