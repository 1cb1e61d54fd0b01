import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import polsoil as package
from polsoil import PolsoilError, PolsoilWarning
from polsoil._presets import preset_names
from polsoil.datasets import read_field_table
from polsoil.models import load_retriever
from polsoil.models.protocol import inputs_used
from polsoil.observations.inputs import INPUTS
from polsoil.observations.reference import reference_page
from polsoil.tables.reading import plain_name

ROOT = Path(__file__).parents[2]
RADAR = ("--frequency", 1.26, "--no-quicklook")
OWN_NAMES = "field_id,date,sigma0_vv_db,sigma0_vh_db,incidence_deg,vwc_kg_m2,lat_deg,lon_deg\n"
OTHER_NAMES = "Field,acquisition_date,VV,vh,angle,vwc,lat,Longitude\n"
ROWS = (
    "a,2025-06-02,-12,-21,38,1.5,50,5\na,2025-06-14,-10,-20,38,2.5,50,5\nb,2025-06-02,-14,-23,39,1,50,5.1\n"
)


def test_no_two_inputs_share_a_spelling_or_a_flag():
    spellings = [plain_name(name) for d in INPUTS.values() for name in (d.name, *d.spellings)]
    flags = [declared.flag for declared in INPUTS.values() if declared.flag]
    assert len(set(spellings)) == len(spellings)
    assert len(set(flags)) == len(flags)


def test_other_spellings_give_the_same_answer_and_keep_their_headers(polsoil):
    Path("own.csv").write_text(OWN_NAMES + ROWS)
    Path("other.csv").write_text(OTHER_NAMES + ROWS)
    polsoil("retrieve", "own.csv", *RADAR, "-o", "own_out.csv")
    said = polsoil("retrieve", "other.csv", *RADAR, "-o", "other_out.csv")
    own, other = pd.read_csv("own_out.csv"), pd.read_csv("other_out.csv")
    assert list(other.columns[:8]) == OTHER_NAMES.strip().split(",")
    np.testing.assert_array_equal(own["soil_moisture"], other["soil_moisture"])
    assert "angle (as incidence_deg)" in said
    assert "Not used: nothing." in said


def test_an_own_name_wins_and_of_two_other_spellings_neither_is_guessed(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("angle,incidence_deg,HH\n10,40,-12\n")
    assert read_field_table(path)["incidence_deg"].item() == 40
    path.write_text("angle,incidence,HH\n10,40,-12\n")
    with pytest.warns(PolsoilWarning, match="either could be incidence_deg"):
        assert "incidence_deg" not in read_field_table(path)


def test_a_column_that_a_method_does_not_use_may_hold_anything(polsoil):
    Path("t.csv").write_text("HH,VV,angle,ndvi\n-14,-12,40,6500\n")
    assert "scale factor" in polsoil.refuses("retrieve", "t.csv", *RADAR, "-o", "out.csv")
    assert "Not used: ndvi." in polsoil("retrieve", "t.csv", *RADAR, "--method", "dubois", "-o", "out.csv")


def test_a_field_need_name_its_site_on_only_one_row(tmp_path):
    (tmp_path / "t.csv").write_text("field,site_id,HH\na,north,-12\na,,-11\nb,,-13\nb,south,-12\n")
    assert read_field_table(tmp_path / "t.csv")["site"].values.tolist() == [0, 0, 1, 1]


def test_a_vwc_that_could_be_soil_moisture_is_queried(tmp_path):
    (tmp_path / "t.csv").write_text("HH,VWC\n-12,0.21\n-11,0.3\n")
    with pytest.warns(PolsoilWarning, match="name it mv_m3m3"):
        read_field_table(tmp_path / "t.csv")


READ_WITH_LIMITS = [d for d in INPUTS.values() if d.limits and d.name != "sme2_mv_m3m3"]  # it is only carried


@pytest.mark.parametrize("declared", READ_WITH_LIMITS, ids=lambda d: d.name)
def test_every_limit_is_enforced_with_its_cure(tmp_path, declared):
    columns = {"field_id": "a", "date": 1, "sigma0_hh_db": -12, declared.name: declared.limits.high * 2 + 2}
    pd.DataFrame([columns]).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(PolsoilError, match=re.escape(declared.limits.cure)):
        read_field_table(tmp_path / "t.csv")


@pytest.mark.parametrize("method", [name for name in preset_names("method") if name != "boosting"])
def test_every_method_declares_inputs_that_exist(method):
    retriever = load_retriever(method)
    names = {name for entry in retriever.uses for name in ((entry,) if isinstance(entry, str) else entry)}
    assert names == inputs_used(retriever, INPUTS) != set()


def test_the_manuals_page_of_inputs_has_no_stale_row():
    assert set((ROOT / "docs/inputs.md").read_text().splitlines()) <= set(reference_page().splitlines())


def test_an_input_takes_only_its_declaration_and_the_code_that_uses_it(tmp_path):
    """Follows "Add an input" in a copy of the package, and then loads models that were saved before."""
    copy = shutil.copytree(Path(package.__file__).parent, tmp_path / "polsoil")
    section = (ROOT / "docs/extending.md").read_text().partition("## Add an input")[2].partition("\n## ")[0]
    edits = re.findall(r"```python\n# In polsoil/(\S+), after `(.+?)`\n(.*?)```", section, re.DOTALL)
    assert len(edits) == 2
    for name, anchor, code in edits:
        source = (copy / name).read_text()
        assert source.count(anchor) == 1
        (copy / name).write_text(source.replace(anchor, f"{anchor}\n{code}"))
    (tmp_path / "t.csv").write_text("HH,VV,angle,slope\n-14,-12,40,2\n-14,-12,40,25\n")

    def run(*words):
        command = [sys.executable, "-m", "polsoil", *map(str, words)]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        return done.stdout + done.stderr

    retrieve = ("retrieve", "t.csv", *RADAR, "--overwrite", "-o", "out.csv")
    assert "| `slope_deg` | `slope` | `--slope` |" in run("inputs")
    assert "outside 0 to 90: give degrees" in run(*retrieve, "--slope", 200)
    assert re.search(r"^Used:.*slope \(as slope_deg\)", run(*retrieve, "--method", "dubois"), re.MULTILINE)
    assert pd.read_csv(tmp_path / "out.csv")["flags"].tolist() == [0, 4]
    for released in sorted((ROOT / "tests/release").glob("format-*")):
        words = ("retrieve", released / "table.csv", "--model", released / "model", "--slope", 5)
        assert re.search(r"Not used:.*--slope", run(*words, "--overwrite", "--no-quicklook", "-o", "old.csv"))
        now, then = pd.read_csv(tmp_path / "old.csv"), pd.read_csv(released / "retrieved.csv")
        pd.testing.assert_frame_equal(now, then, atol=1e-4)
