"""The made-up farm of the tutorials."""

import numpy as np
import pandas as pd
import pytest

from polsoil.examples import farm, passes

FIELDS = farm.FIELDS.set_index("name")


@pytest.mark.parametrize("seed", range(3))
def test_its_soil_is_wetter_where_it_is_finer_or_watered_and_after_rain(seed):
    season = farm.season(seed)
    surface = pd.DataFrame(season.surface_m3m3, farm.DATES, FIELDS.index)
    assert surface[["Ridge", "Barn", "Pasture", "Meadow"]].mean().is_monotonic_increasing
    pd.testing.assert_series_equal(
        surface["Pivot"][:"2026-06-24"], surface["Home"][:"2026-06-24"], check_names=False
    )
    assert (surface["Pivot"] - surface["Home"])["2026-07":"2026-08"].mean() > 0.03
    rise = np.diff(surface["Home"])
    assert (rise[season.rain_mm[1:] == 0] <= 0).all()
    deep_steps, surface_steps = (
        np.diff(each, axis=0) for each in (season.root_zone_m3m3, season.surface_m3m3)
    )
    assert (deep_steps.std(axis=0) < surface_steps.std(axis=0)).all()


def test_its_radar_follows_moisture_as_the_nisar_stations_does(data):
    """Its numbers are rounded from this table, so this only guards them against drifting from it."""
    table = pd.read_csv(data / "fields/nisar_uscrn.csv").dropna(subset=["sigma0_hh_db", "mv_m3m3"])
    for cover, response in passes.NISAR.responses["HH"].items():
        rows = table[table["land_cover"] == cover]
        pair = rows[["mv_m3m3", "sigma0_hh_db"]]
        change = pair - pair.groupby([rows["field_id"], rows["track"]]).transform("mean")
        assert response.db_per_m3m3 == pytest.approx(np.polyfit(*change.to_numpy().T, 1)[0], abs=0.5)


def test_a_later_end_only_adds_and_nothing_real_is_fetched_into_it(polsoil):
    polsoil("example", "--end", "2026-06-01", "-o", "early")
    polsoil("example", "--end", "2026-06-08", "-o", "late")
    early, late = (pd.read_csv(f"{name}/probes.csv") for name in ("early", "late"))
    assert len(early.merge(late)) == len(early) == len(late) - 3 * 7 * 8
    assert "2026-06-01 to 2026-09-27" in polsoil.refuses("example", "--end", "2027-01-01")
    assert "not made by fetch" in polsoil.refuses("fetch", "late/fields.gpkg", "-o", "late/farm")
