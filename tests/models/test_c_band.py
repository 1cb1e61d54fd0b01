"""The shipped C-band network and its rival, the water cloud."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil import PolsoilError
from polsoil._arrays import to_db
from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_table
from polsoil.simulate import Ground, soil_dielectric, surface_model

PLAIN = (
    "date,field,VV,VH,angle\n2025-04-01,a,-13,-22,38\n2025-04-13,a,-9.5,-20,38\n2025-04-25,a,-13.5,-22,38\n"
)


def test_a_plain_sentinel_1_table_gives_a_series(polsoil):
    Path("t.csv").write_text(PLAIN)
    polsoil("retrieve", "t.csv", "--sensor", "sentinel1", "--no-quicklook", "-o", "out.csv")
    result = pd.read_csv("out.csv")
    assert result["soil_moisture"].idxmax() == 1
    assert result["soil_moisture"].tolist() == pytest.approx(
        retrieve_table("t.csv", frequency=5.405)["soil_moisture"].tolist(), abs=1e-4
    )


def test_the_frequency_is_heeded_and_the_bands_names_still_load_the_model(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN)
    c_band, l_band = (
        retrieve_table(tmp_path / "t.csv", frequency=each)["soil_moisture"] for each in (5.405, 1.26)
    )
    assert abs(c_band - l_band).max() > 0.01
    assert retrieve_table(tmp_path / "t.csv", frequency=5.405, model="c-band")["soil_moisture"].equals(c_band)


@pytest.mark.parametrize("channels", ["vv_vh", "hh_hv", "vv", "hh", "symmetric"])
def test_every_mode_is_answered(channels):
    row = {"HH": [-10], "HV": -19, "VV": -9.5, "hhvv_coherence": 0.6, "hhvv_phase_deg": -5}
    result = retrieve_table(pd.DataFrame(row), sensor="radarsat2", incidence=35, use_channels=channels)
    assert 0.1 < result["soil_moisture"].item() < 0.4
    assert not result["flags"].item() & Flag.UNFAMILIAR


def test_on_risma_frozen_rows_are_flagged(data):
    table = pd.read_csv(data / "fields/sentinel1_risma.csv")
    is_frozen = table["soil_temperature_c"] <= 1
    assert ((retrieve_table(table)["flags"].to_numpy() & Flag.FROZEN > 0) == is_frozen).all()


def water_cloud_table():
    """By the equations of Baghdadi et al. 2017 and Oh 2004, written out apart from the package."""
    moisture, ndvi, theta, kh = (
        np.array([0.08, 0.15, 0.25, 0.35]),
        np.array([0.1, 0.7, 0.4, 0.6]),
        np.radians(39),
        1.359,
    )
    cross = 0.11 * moisture**0.7 * np.cos(theta) ** 2.2 * (1 - np.exp(-0.32 * kh**1.8))
    soil = cross / (0.095 * (0.13 + np.sin(1.5 * theta)) ** 1.4 * (1 - np.exp(-1.3 * kh**0.9)))
    through = np.exp(-2 * 0.5513 * ndvi / np.cos(theta))
    vv = 0.095 * ndvi * np.cos(theta) * (1 - through) + through * soil
    return pd.DataFrame(
        {"field": "a", "date": [1, 13, 25, 37], "VV": to_db(vv), "ndvi": ndvi, "angle": 39}
    ), moisture


def test_the_water_cloud_inverts_its_equations_and_takes_its_level_from_a_coarse_product():
    table, moisture = water_cloud_table()

    def retrieved(table, frequency=5.405, **option):
        return retrieve_table(table, frequency=frequency, method="water-cloud", option=option)[
            "soil_moisture"
        ].to_numpy()

    assert retrieved(table) == pytest.approx(moisture, rel=0.01)
    assert (retrieved(table, rms_height_cm=2) < 0.8 * moisture).all()
    assert retrieved(table.assign(coarse_mv_m3m3=moisture.mean()), rms_height_cm=2) == pytest.approx(
        moisture, rel=0.01
    )
    with pytest.raises(PolsoilError, match="only at C-band"):
        retrieved(table, frequency=1.26)


@pytest.mark.parametrize("frequency_ghz", [1.26, 5.405])
def test_the_water_cloud_inverts_hh_too(frequency_ghz):
    moisture = np.array([0.05, 0.1, 0.2, 0.3, 0.4])
    ground = Ground(
        frequency_ghz, 40.0, soil_dielectric("brisco").permittivity(moisture, frequency_ghz), 1.2, 10.0
    )
    table = pd.DataFrame({"HH": to_db(surface_model("oh-2004")(ground).hh), "angle": 40})
    result = retrieve_table(table, frequency=frequency_ghz, method="water-cloud", option={"a": 0, "b": 0})
    assert result["soil_moisture"].to_numpy() == pytest.approx(moisture, abs=0.002)
