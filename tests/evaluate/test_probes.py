import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil import PolsoilError, PolsoilWarning
from polsoil.files.stations.matching import Matching, daily_readings, matched_truth
from polsoil.files.stations.probes import read_probes
from polsoil.tables.field_tables import open_field_table

ROWS = "field_id,date,time_utc,lat,lon,HH\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def matched(table, *probes, **settings):
    Path("t.csv").write_text(table)
    return matched_truth(open_field_table("t.csv"), read_probes(list(probes)), Matching(**settings))


def write_stm(station, lat, depth, lines, variable="sm", ceop=False):
    about = f"NET NET {station} {lat:.5f} 5.00000 10.00 {depth:.2f} {depth:.2f}"
    rows = [f"{line[:16]} {line[:16]} {about} {line[17:]} M" if ceop else f"{line} M" for line in lines]
    path = (
        Path("ismn")
        / station
        / f"NET_NET_{station}_{variable}_{depth:.6f}_{depth:.6f}_Probe_20250101_20251231.stm"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\r\n".join(([] if ceop else [f"{about} Hydra Probe II"]) + rows))


def test_both_of_ismns_real_layouts_give_the_published_values(data):
    """The values are those of the samples' README."""
    ceop, header = (read_probes([data / "samples" / name]) for name in ("ismn-ceop", "ismn-header"))
    pd.testing.assert_frame_equal(ceop, header)
    assert (len(ceop), *ceop.loc[0, ["lat_deg", "lon_deg", "bottom_m"]]) == (6865, 36.6054, -97.4878, 0.19)
    table = ROWS + "a,2017-08-10,00:10,36.605,-97.488,-12\na,2017-08-10,00:50,,,-12\n"
    with pytest.warns(PolsoilWarning, match="reach 0.19 m down"):
        assert matched(table, data / "samples/ismn-header") == pytest.approx([0.141, 0.139])


@pytest.mark.parametrize("ceop", [False, True])
def test_probes_are_matched_by_place_time_depth_and_flag(ceop):
    readings = ["2025/06/01 06:00 0.20 G", "2025/06/01 18:00 0.30 G", "2025/06/02 06:00 0.05 D01,D03"]
    write_stm("Near", 50.001, 0.05, readings, ceop=ceop)
    write_stm("Near", 50.001, 0.20, ["2025/06/02 06:00 0.44 G"], ceop=ceop)
    write_stm("Near", 50.001, 0.02, ["2025/06/02 06:00 0.9 G"], "ts", ceop)
    write_stm("Far", 51.5, 0.05, readings, ceop=ceop)
    table = ROWS + "".join(
        f"{row},5,-12\n"
        for row in (
            "a,2025-06-01,06:20,50",
            "a,2025-06-01,17:00,50",
            "a,2025-06-01,12:00,50",  # six hours from either reading
            "a,2025-06-02,06:00,50",  # frozen
            "a,2025-06-01,,50",
            "next to a,2025-06-01,06:00,50.005",
            "Far,2025-06-01,06:00,51",  # only a namesake
        )
    )
    expected = [0.2, 0.3, np.nan, np.nan, 0.25, np.nan, np.nan]
    np.testing.assert_allclose(matched(table, "ismn"), expected)
    np.testing.assert_allclose(matched(table, shutil.make_archive("download", "zip", "ismn")), expected)


@pytest.mark.parametrize(
    ("logger", "suffix"),
    [
        ("station,datetime,soil_moisture\nNorth 1,2025-06-01 06:00,0.21\nNorth 1,2025-06-01 18:00,0.4\n", ""),
        ("Time;SWC\n2025-06-01T08:00+02:00;21,0\n2025-06-01T20:00+02:00;40,0\n", ":percent"),
        ("Date,Time,VWC (%)\n2025-06-01,6:00 AM,21\n2025-06-01,6:00 PM,40\n", ""),
        (
            '"TOA5","Site","CR300"\n"TIMESTAMP","RECORD","VWC_Avg"\n'
            '"TS","RN","m^3/m^3"\n"","","Avg"\n"2025-06-01 06:00:00",0,0.21\n',
            "",
        ),
        ("date,time,port 1,port 2\n2025-06-01,06:00,0.4,0.21\n", ":port 2"),
        ("date,mv,depth_cm,flag\n2025-06-01,0.21,5,G\n2025-06-01,0.4,20,G\n2025-06-01,0.1,5,bad\n", ""),
        ("date,vwc\n2025-06-01,0.20\n2025-06-01,0.22\n2025-06-01,-9999\n2025-06-01,7999\n", ""),
    ],
)
def test_a_loggers_table_is_read_as_people_write_it(logger, suffix):
    Path("logger.csv").write_text(logger)
    assert matched("field,date,HH\nnorth_1,2025-06-01 06:10,-12\n", f"logger.csv{suffix}") == pytest.approx(
        [0.21]
    )


@pytest.mark.parametrize(
    ("logger", "message"),
    [
        ("date,sm\n2025-06-01,21\n", "--probes logger.csv:percent"),
        ("date,port 1\n2025-06-01,0.2\n", "logger.csv:COLUMN"),
        ("station,sm\na,0.2\n", "no dates"),
        ("date,sm\n2025-06-01,-9999.0\n", "no reading"),
        ("date,sm,depth_cm\n2025-06-01,0.2,10\n", "--max-depth"),
        ("date,sm,depth\n2025-06-01,0.2,10\n", "depth_m or depth_cm"),
        ("date,sm\n2024-06-01,0.2\n", "2024-06-01 to 2024-06-01"),
        ("station,date,sm\nb,2025-06-01,0.2\n", "same field_id"),
        ("date,sm,lat,lon\n2025-06-01,0.2,50.1,5\n", "11.1 km"),
    ],
)
def test_probes_that_cannot_be_matched_are_refused_with_the_cure(logger, message):
    Path("logger.csv").write_text(logger)
    with pytest.raises(PolsoilError, match=message):
        matched(ROWS + "a,2025-06-01,06:00,50,5,-12\n", "logger.csv")


@pytest.mark.parametrize(
    ("table", "logger", "expected"),
    [
        pytest.param(
            "site_id,field,lat,lon\nA,1,48,15\nB,1,40,-3",
            "station,lat,lon,sm\np,48,15,0.4\nq,40,-3,0.1",
            [0.4, 0.1],
            id="one name in two sites",
        ),
        pytest.param(
            "field,lat,lon\n,48,15\n,40,-3", "lat,lon,sm\n48,15,0.4\n40,-3,0.1", [0.4, 0.1], id="only places"
        ),
        pytest.param(
            "field\na\nb", "site,station,sm\nfarm,a,0.4\nfarm,b,0.1", [0.4, 0.1], id="site and station"
        ),
        pytest.param("field\na", "sm,Depth (cm)\n0.2,5\n0.45,\n0.5,50", [0.2], id="a blank depth"),
        pytest.param(
            "field,lat,lon\na,48,15\nb,48.003,15",
            "station,lat,lon,sm\np,48.001,15,0.4\nq,48.006,15,0.1",
            [0.4, 0.1],
            id="a nearer probe is another's",
        ),
        pytest.param("field\n1-1\n11", "station,sm\n11,0.1", [np.nan, 0.1], id="names alike"),
    ],
)
def test_no_field_gets_another_places_reading(table, logger, expected):
    def with_columns(text, header, cells):
        first, *rows = text.split("\n")
        return "\n".join([f"{first},{header}", *(f"{row},{cells}" for row in rows)])

    Path("logger.csv").write_text(with_columns(logger, "date", "2025-06-01"))
    np.testing.assert_allclose(
        matched(with_columns(table, "date,HH", "2025-06-01,-12"), "logger.csv"), expected
    )


@pytest.mark.parametrize("ceop", [False, True])
def test_an_ismn_file_may_have_tabs_and_a_number_in_its_name(ceop):
    write_stm("Plot 12", 48.14, 0.05, ["2025/06/01 06:00 0.20 G"], ceop=ceop)
    (path,) = Path("ismn").rglob("*.stm")
    path.write_text(path.read_text().replace(" ", "\t"))
    assert read_probes(["ismn"]).loc[0, ["lat_deg", "top_m", "mv_m3m3"]].tolist() == [48.14, 0.05, 0.2]


def test_a_day_takes_the_shallowest_sensor_that_read_on_it():
    write_stm("Near", 50.001, 0.02, ["2025/06/01 06:00 0.10 G"])
    write_stm("Near", 50.001, 0.05, ["2025/06/01 06:00 0.20 G", "2025/06/02 06:00 0.30 G"])
    places = pd.DataFrame({"lat_deg": 50.0, "lon_deg": 5.0}, ["a"])
    assert daily_readings(places, read_probes(["ismn"]), Matching())["a"].tolist() == pytest.approx(
        [0.1, 0.3]
    )
