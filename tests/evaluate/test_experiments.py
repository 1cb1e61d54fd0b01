import json
import re
from pathlib import Path

import hydra
import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf

from polsoil._mlflow import client_of, store_uri
from polsoil._presets import CONFIG_MODULE, preset_names
from polsoil.evaluate.ladder.scenarios import Rung, Scenario
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.sections import verdict
from polsoil.evaluate.study import EvaluateConfig, Study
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
    "ladder": [
        "cases=40",
        "experiment.rungs=[series]",
        "methods=[network,shipped,boosting,oh,tsr]",
        "table=t.csv",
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
        "cases=100",
        "experiment.error_scales=[0]",
        "methods=[network,agrisar]",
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
    (run,) = client.search_runs(
        [client.get_experiment_by_name(name).experiment_id], "tags.command = 'evaluate'"
    )
    assert run.data.metrics
    figures = [each.path for each in client.list_artifacts(run.info.run_id, "report/figures")]
    assert sum(path.endswith(".png") for path in figures) == page.count("<img")
    assert not re.search(r"`|[ >(]-0\.0+[ <)]", page.partition("<footer>")[0])
    assert "did not use" not in polsoil.err


def test_a_papers_study_says_which_keys_it_did_not_use(polsoil, workspace):
    polsoil("evaluate", "experiment=dubois", "sensor=nisar", "methods=[oh]", f"workspace={workspace}")
    assert "did not use sensor, nor the method oh." in polsoil.err


def test_every_rung_of_the_ladder_takes_the_band_of_the_sensor():
    with hydra.initialize_config_module(CONFIG_MODULE, version_base="1.3"):
        values = OmegaConf.to_container(
            hydra.compose("evaluate", ["experiment=ladder", "sensor=radarsat2"]), resolve=True
        )
    study = Study(EvaluateConfig.parse(values), None)
    for name in values["experiment"]["rungs"]:
        rung = Rung(name, Scenario.parse(values["experiment"]["scenarios"][name]), study, "nisar", 1)
        assert rung.sensor.frequency_ghz == (5.405,)


def test_a_method_that_answers_nothing_cannot_win():
    facts = pd.DataFrame({"truth": [0.1, 0.2, 0.3], "field": range(3), "group": range(3)})
    predictions = {"poor": plain_prediction(np.full(3, 0.4)), "silent": plain_prediction(np.full(3, np.nan))}
    best, unable, *_ = verdict(score_table(predictions, facts), predictions, facts)
    assert best.startswith("The best method here is poor")
    assert unable.endswith("silent.")
