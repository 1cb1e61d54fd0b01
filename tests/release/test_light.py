"""The light distribution: the same code, which needs none of the heavy libraries for the main job."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAVY = ("torch", "lightning", "mlflow", "pyarrow", "onnx", "onnxscript")


def test_it_has_every_dependency_of_the_whole_but_those():
    whole, light = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"] for folder in (ROOT, ROOT / "light")
    )
    for_every_machine = [each for each in light["dependencies"] if ";" not in each]
    assert for_every_machine == [
        each for each in whole["dependencies"] if each.partition(">")[0] not in HEAVY
    ]
    assert (light["scripts"], light["requires-python"]) == (whole["scripts"], whole["requires-python"])


def test_it_retrieves_and_validates_without_them(tmp_path):
    code = f"""if True:
        import sys
        from importlib.machinery import PathFinder
        find = PathFinder.find_spec
        PathFinder.find_spec = lambda name, *rest: None if name in {HEAVY} else find(name, *rest)
        import polsoil.fetch
        from polsoil.cli import main
        assert main("example --end 2026-06-01".split()) == 0
        assert main("validate example/farm --daily --probes example/probes.csv -o report".split()) == 0
    """
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "not tracked" in run.stdout
    assert "example/farm/weather" in run.stdout.partition("\n")[2].partition("Not used")[0]
    assert "On 96 probe readings at 3 stations" in run.stdout  # 32 days each
    assert "the mean of these very readings" in run.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["example", "report"]


@pytest.mark.parametrize(
    "words",
    [
        ["train"],
        ["finetune", "t.csv", "-o", "m"],
        ["ui"],
        ["retrieve", "t.csv", "--model", "models:/mine", "-o", "out.csv"],
        ["retrieve", "t.csv", "--model", ROOT / "tests/release/format-1/model", "-o", "out.csv"],
    ],
)
def test_a_command_that_needs_more_says_what_to_install(polsoil, monkeypatch, words):
    Path("t.csv").write_text("frequency_ghz,incidence_deg,sigma0_hh_db\n1.26,40,-12\n")
    for name in ("torch", "lightning", "mlflow"):  # pandas has already found PyArrow, and counts on it
        monkeypatch.setitem(sys.modules, name, None)
    assert "`pip uninstall polsoil-light`" in polsoil.refuses(*words)


def test_so_does_a_file_that_needs_more(polsoil, monkeypatch):
    Path("fields.parquet").touch()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in polsoil.refuses(
        "fetch", "fields.parquet", "--start", "2026-06-01", "-o", "farm"
    )
