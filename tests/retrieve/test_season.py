import numpy as np
import pandas as pd
import pytest
import xarray as xr

from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_table
from tests.season import NORTH_M, WEST_M, Season


@pytest.mark.parametrize("coarse", ["era5", "smap"])
def test_one_command_takes_a_season_to_maps_and_to_the_series_of_a_table_of_the_same_values(
    polsoil, tmp_path, coarse
):
    season = Season(tmp_path / "downloads", patches=3)
    polsoil("retrieve", *season.write(coarse), "-o", "season.nc")
    assert "Warning" not in polsoil.err
    found, table = pd.read_csv("season.csv"), season.table(coarse)
    pd.testing.assert_frame_equal(found[table.columns], table, check_dtype=False, atol=0.2)
    ancillary = table.filter(regex="ndvi|_frac|coarse|temperature").columns
    pd.testing.assert_frame_equal(found[ancillary], table[ancillary], atol=0.002)
    expected = retrieve_table(table)
    for name in ("soil_moisture", "soil_moisture_q95", "soil_moisture_anomaly"):
        np.testing.assert_allclose(found[name], expected[name], atol=0.005)
    assert (found["flags"] == Flag.FROZEN.value).sum() == (9 if coarse == "era5" else 0)

    with xr.open_dataset("season.nc") as maps:
        assert maps.sizes["time"] == 30
        middle = maps["soil_moisture"].sel(
            x=slice(WEST_M + 750, WEST_M + 1050), y=slice(NORTH_M - 750, NORTH_M - 1050)
        )
        series = found.loc[found["field_id"] == "field 4", "soil_moisture"]
        np.testing.assert_allclose(middle.mean(["x", "y"]), series, atol=0.02)
        canal = maps["flags"].sel(x=WEST_M + 630, y=NORTH_M - 900, method="nearest")
        assert (canal == Flag.MASKED).all()
