import codecs

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from polsoil import PolsoilError, PolsoilWarning
from polsoil.datasets import read_field_table
from polsoil.outputs.tables import write_table

CLEAN = """field_id,date,frequency_ghz,incidence_deg,sigma0_hh_db,sigma0_vv_db,crop
Près,2012-06-22,1.26,40.5,-14.25,-13.5,corn
Près,2012-07-03,1.26,40.5,-15.75,-14.0,corn
007,2012-07-03,1.26,38.0,-11.5,,wheat
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def dated(first, second):
    return CLEAN.replace("2012-06-22", first).replace("2012-07-03", second)


def read(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_field_table(tmp_path / "t.csv")


def test_the_clean_table_is_read(tmp_path):
    observations = read(tmp_path, CLEAN)
    assert observations["covariance"].values[0, 0, 0] == pytest.approx(10**-1.425)
    assert np.isfinite(observations["covariance"].values).sum(axis=(1, 2)).tolist() == [2, 2, 1]
    assert observations["field"].values.tolist() == [0, 0, 1]
    assert observations["day"].values.tolist() == [15513, 15524, 15524]


@pytest.mark.parametrize(
    "content",
    [
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r\n").rstrip(),
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        EUROPEAN.encode("cp1252"),
        CLEAN.replace("sigma0_hh_db", "Sigma0_HH_dB").replace("field_id", "FIELD ID"),
        "Campaign of 2012, all fields\n\n" + CLEAN,
        CLEAN.replace("corn\n", "corn\n\n,,,,,,\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",,", ",NA,"),
        CLEAN.replace(",,", ",-9999.0,"),
        CLEAN.replace(",-1", ",\u22121"),
        dated("22/06/2012", "03/07/2012"),
        dated("6/22/12", "7/3/12"),
        dated("22.06.2012", "3.7.2012"),
        dated("20120622", "20120703"),
        dated("22 Jun 2012", '"July 3, 2012"'),
        dated("2012/06/22", "2012-07-03T00:00:00Z"),
    ],
    ids=lambda _: "",
)
def test_tables_as_people_save_them_give_the_clean_result(tmp_path, content):
    xr.testing.assert_identical(read(tmp_path, content), read(tmp_path, CLEAN))


def test_a_workbook_gives_the_clean_result(tmp_path):
    clean = read(tmp_path, CLEAN)
    frame = pd.read_csv(tmp_path / "t.csv", dtype={"field_id": str}, parse_dates=["date"])
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"notes": ["first"]}).to_excel(book, sheet_name="notes")
        frame.to_excel(book, sheet_name="data", index=False, startrow=2)
    xr.testing.assert_identical(read_field_table(tmp_path / "t.xlsx"), clean)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dated("05/06/2012", "03/07/2012"), "day or the month"),
        (dated("2012-02-30", "2012-07-03"), "do not exist"),
        (dated("soon", "2012-07-03"), "not a date"),
        (dated("", "2012-07-03"), "line 2, has no date"),
        (
            CLEAN.replace(",-1", ",0.0")
            .replace(".25", "")
            .replace(".75", "")
            .replace("1.5", "")
            .replace("3.5", "")
            .replace("4.0", ""),
            "linear power",
        ),
        (CLEAN.replace("40.5", "0.7").replace("38.0", "0.66"), "radians"),
        (CLEAN.replace("1.26", "1260"), "give GHz"),
        (CLEAN.replace("crop", "prior_mv_m3m3").replace("corn", "25").replace("wheat", "31"), "not percent"),
        (CLEAN.replace("-14.25", "-14.25 dB"), "line 2, is '-14.25 dB'"),
        (CLEAN.replace("-14.25", '"-14,25"'), "decimal mark"),
        (CLEAN.replace("-14.25", "-14,25"), "more cells"),
        (CLEAN.replace("crop", "SIGMA0_HH_DB"), "twice"),
        (CLEAN.replace("007", '"007'), "quotation"),
        (CLEAN.partition("\n")[0], "no rows"),
        (CLEAN.partition("\n")[2], "no header"),
        ("", "no header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and so on", "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_an_ambiguous_or_wrong_table_names_the_cause(tmp_path, content, message):
    with pytest.raises(PolsoilError, match=message):
        read(tmp_path, content)


def test_a_near_miss_of_a_column_name_is_pointed_out(tmp_path):
    with pytest.warns(PolsoilWarning, match="Did you mean sigma0_vv_db"):
        read(tmp_path, CLEAN.replace("sigma0_vv_db", "sigma_vv_db"))


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    frame = pd.DataFrame({"id": ["=1+1", "007", "-3.5"], "value": [1.0, np.nan, -2]})
    write_table(frame, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "id,value\n'=1+1,1\n007,\n-3.5,-2\n"
    write_table(frame, tmp_path / "out.xlsx")
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("007", "s"), (-3.5, "n")]


@pytest.mark.parametrize("slip", ["Pré", "pré.", "pre\u0301", "\uff50ré"])
def test_field_names_that_look_alike_stay_apart_with_a_warning(tmp_path, slip):
    path = tmp_path / "t.csv"
    path.write_text(f"field_id,sigma0_hh_db\npré,-10\n{slip},-11\npré,-12\n", encoding="utf-8")
    with pytest.warns(PolsoilWarning, match="count as two"):
        assert read_field_table(path)["field"].values.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "dates",
    [
        ("20250602T001458", "20250708T001458"),
        ("20250602001458", "20250708001458"),
        ("20250602_001458", "20250708T001458Z"),
        ("1748823298000", "1751933698000"),
        ("1.748823298E12", "1.751933698E12"),
        ("1748823298", "1751933698"),
        ("45810.0103935", "45846.0103935"),  # a spreadsheet counts 1 January 2025 as 45658
        ("2025-06-01T19:14:58-05:00", "20250708T021458+0200"),
    ],
)
def test_stamps_and_epoch_times_keep_their_month_and_day(tmp_path, dates):
    expected = read(tmp_path, dated("2025-06-02 00:14:58", "2025-07-08 00:14:58"))["day"].values
    assert read(tmp_path, dated(*dates))["day"].values == pytest.approx(expected, abs=1e-6)


GRANULES = [
    f"S1A_IW_GRDH_1SDV_202506{day}T001458_202506{day}T001523_030675_0383F8_AB1D" for day in ("02", "14")
]
POINT = '"{""type"":""Point"",""coordinates"":[10.5,50.5]}"'


@pytest.mark.parametrize(
    "content",
    [
        "system:index,VV,.geo\n"
        + "".join(
            f"{name}_{field},{vv},{POINT}\n"
            for field in "01"
            for name, vv in zip(GRANULES, (-10, -20), strict=True)
        ),
        f"system:index,{GRANULES[0]}_VV,{GRANULES[1]}_VV,.geo\n" + f"x,0.1,0.01,{POINT}\n" * 2,
    ],
    ids=["long", "wide and linear"],
)
def test_earth_engines_exports_give_their_dates_fields_places_and_band(tmp_path, content):
    seen = read(tmp_path, content)
    assert seen["covariance"].values[:, 2, 2].real == pytest.approx([0.1, 0.01] * 2)
    assert (seen["field"].values.tolist(), seen["day"].values.astype(int).tolist()) == (
        [0, 0, 1, 1],
        [20241, 20253] * 2,
    )
    assert [float(seen[name][0]) for name in ("lat_deg", "lon_deg", "frequency_ghz")] == [50.5, 10.5, 5.405]


def test_no_hint_leads_from_a_product_of_channels_to_one(tmp_path):
    with pytest.warns(PolsoilWarning, match="goes in hhvv_coherence"):
        read(tmp_path, CLEAN.replace("sigma0_vv_db", "sigma0_hhvv_db"))
