from pathlib import Path

import pandas as pd
import pytest

from polsoil.datasets import write_scene
from tests.samples import small_scene

TABLE = (
    "field_id,date,frequency_ghz,incidence_deg,sigma0_hh_db,sigma0_vv_db,sigma0_hv_db,sand_frac,ndvi,crop,note\n"
    "a,2025-06-02,1.26,38,-14,-12,-23,0.4,0.5,,x\n"
    "a,2025-06-14,1.26,38,-12,-10,-22,0.4,0.6,,y\n"
)


def usage(said):
    lines = dict(line.rstrip(".").split(": ") for line in said.splitlines()[:2])
    return lines["Used"].split(", "), lines["Not used"].split(", ")


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        ((), "sand_frac crop note"),  # sand is of no use without clay, and the crop is empty
        (("--clay", 0.2), "crop note"),
        (("--clay", 0.2, "--incidence", 40), "incidence_deg crop note"),
        (("--clay", 0.2, "--single-date"), "field_id date crop note"),
        (("--clay", 0.2, "--use-channels", "hh"), "sigma0_vv_db sigma0_hv_db crop note"),
        (("--method", "shi", "--vwc", 1), "field_id date sigma0_hv_db ndvi crop note --vwc"),
    ],
)
def test_every_column_and_flag_is_named_as_used_or_not(polsoil, words, unused):
    Path("t.csv").write_text(TABLE)
    used, not_used = usage(polsoil("retrieve", "t.csv", *words, "--no-quicklook", "-o", "out.csv"))
    assert not_used == unused.split()
    assert set(TABLE.splitlines()[0].split(",")) <= {*used, *not_used}


def test_a_scenes_channels_and_flags_are_named(polsoil):
    write_scene(small_scene()[0], "s.nc")
    said = polsoil(
        "retrieve", "s.nc", "--method", "shi", "--sand", 0.3, "--ndvi", 0.5, "--no-quicklook", "-o", "m.nc"
    )
    used, not_used = usage(said)
    assert {"HH", "VV", "--sand", "the files' incidence"} <= set(used)
    assert {"HV", "the HH-VV term", "--ndvi"} <= set(not_used)


def test_the_real_nisar_table_runs_as_it_comes(polsoil, data):
    table = data / "fields" / "nisar_uscrn.csv"
    _, not_used = usage(polsoil("retrieve", table, "--incidence", 40, "-o", "out.csv"))
    assert not_used == ["sme2_mv_m3m3", "mv_m3m3"]


def test_a_sensor_is_called_what_the_user_called_it(polsoil):
    pd.DataFrame({"angle": [40], "HH": [-12]}).to_csv("t.csv", index=False)
    said = polsoil("retrieve", "t.csv", "--sensor", "nisar", "--no-quicklook", "-o", "out.csv")
    assert "--sensor" in said
    assert "--frequency" not in said
