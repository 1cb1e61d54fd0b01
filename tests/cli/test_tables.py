import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil.models.network.storage import load_model
from polsoil.simulate import Ground, forward
from polsoil.train.finetuning import _allowance_for_few


def test_forward_matches_the_reference_cases(polsoil, data):
    polsoil("forward", data / "reference" / "canopy_cases.csv", "-o", "out.csv")
    table = pd.read_csv("out.csv")
    for name in table.filter(like="expected_"):
        limit = {"expected_hhvv_coherence": 0.02, "expected_hhvv_phase_deg": 3}.get(name, 0.2)
        assert table[name.removeprefix("expected_")].to_numpy() == pytest.approx(
            table[name].to_numpy(), abs=limit
        ), name


def test_forwards_table_is_one_that_retrieve_inverts(polsoil, tmp_path):
    (tmp_path / "cases.csv").write_text(
        "frequency_ghz;incidence_deg;mv_m3m3;rms_height_cm;corr_length_cm\n1,26;40;0,15;1;10\n1,26;45;0,3;2;10\n"
    )
    polsoil("forward", "cases.csv", "--surface", "dubois", "-o", "radar.xlsx")
    polsoil("retrieve", "radar.xlsx", "--method", "dubois", "-o", "out.csv")
    assert pd.read_csv("out.csv")[["soil_moisture", "rms_height"]].to_numpy() == pytest.approx(
        np.array([[0.15, 1], [0.3, 2]]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("", "", "no eps_real or mv_m3m3"),
        (",mv_m3m3", ",25", "not percent"),
        (",mv_m3m3,stem_radius_mm", ",0.2,2", "no stem_length_m"),
    ],
)
def test_an_incomplete_case_is_refused(polsoil, tmp_path, header, row, message):
    (tmp_path / "cases.csv").write_text(
        f"frequency_ghz,incidence_deg,rms_height_cm,corr_length_cm{header}\n1.26,40,1,10{row}\n"
    )
    assert message in polsoil.refuses("forward", "cases.csv", "-o", "out.csv")


def test_a_table_keeps_its_rows_and_its_truth_is_not_read(polsoil, data):
    source = pd.read_csv(data / "fields" / "smapvex12.csv")
    source.drop(columns=["mv_m3m3", "eps_real_probe", "rms_height_cm"]).to_csv("blind.csv", index=False)
    polsoil("retrieve", data / "fields" / "smapvex12.csv", "-o", "full.csv")
    polsoil("retrieve", "blind.csv", "-o", "out.csv")
    polsoil("retrieve", "blind.csv", "--single-date", "-o", "single.csv")
    full, blind, single = (pd.read_csv(f"{name}.csv") for name in ("full", "out", "single"))
    pd.testing.assert_frame_equal(full[source.columns], source)
    assert (full["soil_moisture"] == blind["soil_moisture"]).all()
    assert single["soil_moisture_std"].mean() > blind["soil_moisture_std"].mean()


@pytest.mark.parametrize("steps", [0, 40])
def test_finetuning_learns_a_local_bias_on_unseen_fields(polsoil, steps):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "field_id": np.arange(60) // 5,
            "date": np.arange(60) % 5 * 6,
            "frequency_ghz": 1.26,
            "incidence_deg": 40,
        }
    )
    table = table.assign(
        sigma0_hh_db=rng.normal(-15, 1, 60),
        sigma0_hv_db=rng.normal(-24, 1, 60),
        mv_m3m3=rng.normal(0.4, 0.03, 60),
    )
    table.to_csv("t.csv", index=False)
    rows = {
        words[0]: words
        for words in map(
            str.split, polsoil("finetune", "t.csv", "--steps", steps, "-o", "model").splitlines()
        )
    }
    assert float(rows["after"][1]) < 0.05 < 0.15 < float(rows["before"][1])
    assert 0.8 <= float(rows["after"][4]) <= 0.97
    polsoil("retrieve", "t.csv", "--model", "model", "-o", "out.csv")
    assert pd.read_csv("out.csv")["soil_moisture"].mean() == pytest.approx(0.4, abs=0.03)
    assert load_model("model").card.provenance["adapted_on_measurements"]["table"] == "t.csv"


@pytest.mark.parametrize(
    ("words", "absent"),
    [("--help", "numpy torch hydra rich"), ("retrieve t.csv -o out.csv", "lightning mlflow torch")],
)
def test_commands_import_only_what_they_need(tmp_path, words, absent):
    (tmp_path / "t.csv").write_text("frequency_ghz,incidence_deg,sigma0_hh_db\n1.26,40,-15\n")
    command = [sys.executable, "-X", "importtime", "-m", "polsoil", *words.split()]
    lines = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "polsoil.cli" in imported
    assert not imported & set(absent.split())


def test_a_terminal_that_knows_only_ascii_still_gets_the_last_line(tmp_path):
    (tmp_path / "t.csv").write_text("frequency_ghz,incidence_deg,sigma0_hh_db\n1.26,40,-15\n")
    command = [sys.executable, "-m", "polsoil", "retrieve", "t.csv", "-o", "out.csv"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert run.stdout.splitlines()[-1].startswith(b"The 90 % intervals are")


def test_a_tiny_table_is_answered_without_numba_as_it_is_with_it(tmp_path):
    rows = [
        "a,2026-06-02,1,-14,-23",
        "a,2026-06-02,2,-13,-22",
        "a,2026-06-14,1,-11,-21",
        "b,2026-06-02,1,-9,-15",
        "b,2026-06-14,1,-8,-15",
    ]
    (tmp_path / "t.csv").write_text("\n".join(["field_id,date,track,sigma0_hh_db,sigma0_hv_db", *rows]))
    words = ["retrieve", "t.csv", "--frequency", "1.26", "--incidence", "40", "--no-quicklook", "-o"]
    scripts = {
        "plain.csv": "import sys; from polsoil.cli import main; sys.exit(main() or 'numba' in sys.modules)",
        "compiled.csv": "from polsoil import _kernels, cli; _kernels._FEW_SAMPLES = 0; cli.main()",
    }
    for output, script in scripts.items():
        subprocess.run([sys.executable, "-c", script, *words, output], cwd=tmp_path, check=True)
    plain, compiled = (pd.read_csv(tmp_path / output).filter(like="soil_moisture") for output in scripts)
    assert plain.notna().all(axis=None)
    assert plain.to_numpy() == pytest.approx(compiled.to_numpy(), abs=1e-4)


def test_forward_takes_a_named_crop_and_its_water(polsoil):
    header = "frequency_ghz,incidence_deg,rms_height_cm,corr_length_cm,eps_real,eps_imag,crop,vwc_kg_m2\n"
    Path("c.csv").write_text(
        header + "".join(f"1.26,40,1,10,12,2,{row}\n" for row in ("Corn,3", ",", "wheat,1"))
    )
    polsoil("forward", "c.csv", "--surface", "rough", "-o", "out.csv")
    ground = Ground(1.26, 40.0, 12 + 2j, 1.0, 10.0)
    expected = [
        forward(ground, crop=crop, vwc_kg_m2=water).total.hv
        for crop, water in (("corn", 3), (None, None), ("wheat", 1))
    ]
    assert pd.read_csv("out.csv")["sigma0_hv_db"].to_numpy() == pytest.approx(
        10 * np.log10(expected), abs=0.01
    )
    Path("c.csv").write_text(header + "1.26,40,1,10,12,2,wheat,\n")
    assert "has no vwc_kg_m2" in polsoil.refuses("forward", "c.csv", "-o", "other.csv")


def test_finetuning_takes_probes_is_tracked_and_widens_its_intervals_for_few_fields(polsoil):
    rng, (field, date) = np.random.default_rng(0), np.divmod(np.arange(30), 5)
    rows = pd.DataFrame(
        {"field_id": [f"f{n}" for n in field], "date": np.datetime64("2026-06-01") + 6 * date}
    )
    rows.assign(HH=rng.normal(-15, 1, 30)).to_csv("t.csv", index=False)
    rows.assign(soil_moisture=rng.normal(0.35, 0.04, 6)[field]).to_csv("probes.csv", index=False)
    words = ["t.csv", "--sensor", "nisar", "--incidence", 40]
    polsoil(
        "finetune", *words, "--probes", "probes.csv", "--steps", 0, "--register-as", "mine", "-o", "model"
    )
    assert "6 fields tell little" in polsoil.err
    polsoil("retrieve", *words, "--model", "models:/mine", "-o", "out.csv")
    result = pd.read_csv("out.csv")
    assert result["soil_moisture"].mean() == pytest.approx(
        pd.read_csv("probes.csv")["soil_moisture"].mean(), abs=0.005
    )


def test_the_allowance_for_few_fields_makes_a_normal_interval_hold_for_the_next_field():
    """By drawing: the mean and the plain spread of six errors, and then a seventh."""
    errors = np.random.default_rng(0).normal(size=(100_000, 7))
    known, new = errors[:, :6], errors[:, 6]
    distance = abs(new - known.mean(axis=1)) / (1.645 * known.std(axis=1))
    assert (distance < 1).mean() < 0.8
    assert (distance < _allowance_for_few(6)).mean() == pytest.approx(0.9, abs=0.005)
