"""Radar products as they are delivered. Each holds HH = -14 dB and HV = -24 dB of sigma0, or VV and VH.

The conventions are those of each product's guide; the files are built here.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import tifffile
import xarray as xr

from polsoil import PolsoilError, PolsoilWarning
from polsoil.datasets import open_scene, open_scenes
from polsoil.polarimetry import Flag
from polsoil.polarimetry.matrices import channels_of
from polsoil.retrieve import inspect_scene
from polsoil.tables.dates import iso_date
from tests import formats
from tests.samples import read_map, speckled, write_raster

PLACE, CRS = (20, 0, 560_000, 0, -20, 5_500_000), "EPSG:32614"
SIGMA0 = np.array([10**-1.4, 10**-2.4], "f4")[:, None, None] * np.ones((24, 20), "f4")
ANGLE_DEG = 40
GAMMA0, BETA0 = SIGMA0 / np.cos(np.radians(ANGLE_DEG)), SIGMA0 / np.sin(np.radians(ANGLE_DEG))
ONES = np.ones((24, 20))
OPERA = "OPERA_L2_RTC-S1_T115-245714-IW1_20250602T001500Z_20250901T000000Z_S1A_30_v1.0"
HYP3 = "S1A_IW_20250602T001500_DVP_RTC30_G_{}_FD6A"


def tif(name, values, names=(), place=PLACE, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return write_raster(name, values, place, CRS, names, **options)


def db(values):
    return (10 * np.log10(values)).astype("f4")


def counts(values):
    return np.sqrt(values * 10**8.3).round().astype("u2")


def levels_db(scene):
    """Of the co-polar and the cross-polar channel, by pixel."""
    hh, hv, vv, _ = channels_of(scene.covariance())
    return db(np.stack([np.fmax(hh, vv), hv]))


def assert_right(scene, gaps=()):
    expected = db(SIGMA0)
    for gap in gaps:
        expected[:, *gap] = np.nan
    np.testing.assert_allclose(levels_db(scene), expected, atol=0.01)


def spoilt(good, bad, kind):
    values = np.full(ONES.shape, good, kind)
    values[0, 0] = bad
    return values


def opera():
    for channel, values in zip(("VV", "VH"), GAMMA0, strict=True):
        tif(f"p/{OPERA}_{channel}.tif", values, nodata=np.nan)
    tif(f"p/{OPERA}_mask.tif", spoilt(0, 2, "u1"), nodata=255)
    static = "p/static/OPERA_L2_RTC-S1-STATIC_T115-245714-IW1_20140403_S1A_30_v1.0"
    tif(
        f"{static}_local_incidence_angle.tif",
        np.full((30, 30), ANGLE_DEG, "f4"),
        place=(20, 0, 559_940, 0, -20, 5_500_040),
    )
    tif(f"{static}_incidence_angle.tif", 33 * ONES)


def hyp3(letters, stored):
    name = f"p/{HYP3.format(letters)}"
    for channel, values in zip(("VV", "VH"), stored, strict=True):
        tif(f"{name}_{channel}.tif", values, nodata=0)
    tif(f"{name}_inc_map.tif", np.radians(ANGLE_DEG) * ONES)
    tif(f"{name}_ls_map.tif", spoilt(1, 17, "u1"))


def alos_2_2():
    name = "p/ALOS2437590500-250602_WWDR2.2GUA"
    for channel, values in zip(("HH", "HV"), counts(GAMMA0), strict=True):
        tif(f"{name}_{channel}_SLP.tif", values)
    tif(f"{name}_LIN.tif", (100 * ANGLE_DEG * ONES).astype("u2"))
    tif(f"{name}_MSK.tif", spoilt(1, 3, "u1"))


def alos_2_1():
    for channel, values in zip(("HH", "HV"), counts(SIGMA0), strict=True):
        tif(f"p/IMG-{channel}-ALOS2350060270-250602-FBDR2.1GUA.tif", values * spoilt(1, 0, "u2"))


def saocom():
    data = "p/S1A_OPER_SAR_EOSSP__CORE_L1D_OLF_20251111T120000/Data"
    for channel, values in zip(("hh", "hv"), SIGMA0, strict=True):
        name = tif(
            f"{data}/gtc-acqId0000123456-a-sm5-0000000000-s5dp-{channel}-m", values * spoilt(1, 0, "f4")
        )
        Path(f"{name}.xml").write_text(
            "<P><Channel><fc_hz>1.275e9</fc_hz><AcquisitionStartTime>02-JUN-2025 "
            "09:30:00.5</AcquisitionStartTime></Channel></P>"
        )


def gcov_layers():
    name = "p/NISAR_L2_PR_GCOV_010_091_D_020_4005_DHDH_A_20250602T001500_X05010_frequencyA"
    for term, values in zip(("HHHH", "HVHV"), SIGMA0 / 0.5, strict=True):
        tif(f"{name}_{term}.tif", values)
    tif(f"{name}_rtcGammaToSigmaFactor.tif", 0.5 * ONES)
    tif(f"{name}_mask.tif", spoilt(3, 0, "u1"))


PRODUCTS = {
    "OPERA": (opera, 5.405, "T115", ANGLE_DEG),
    "HyP3 gamma0 power": (lambda: hyp3("gpuned", GAMMA0), 5.405, None, ANGLE_DEG),
    "HyP3 sigma0 amplitude": (lambda: hyp3("sauned", np.sqrt(SIGMA0)), 5.405, None, ANGLE_DEG),
    "HyP3 gamma0 dB": (lambda: hyp3("gduned", db(GAMMA0)), 5.405, None, ANGLE_DEG),
    "ALOS-2 L2.2": (alos_2_2, 1.2365, "orbit 82", ANGLE_DEG),
    "ALOS-2 L2.1": (alos_2_1, 1.2365, "orbit 23", None),
    "SAOCOM": (saocom, 1.275, None, None),
    "GCOV layers": (gcov_layers, 1.26, "091D", None),
}


@pytest.mark.parametrize("as_zip", [False, True])
@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_opens_with_its_radiometry_mask_date_track_and_angle(polsoil, name, as_zip):
    write, frequency_ghz, track, angle_deg = PRODUCTS[name]
    write()
    scene = open_scene(shutil.make_archive("z", "zip", ".", "p") if as_zip else "p")
    assert_right(scene, [(0, 0)])
    report = inspect_scene(scene)
    assert (report["date"], report["track"]) == ("2025-06-02", track)
    assert report["frequency_ghz"] == pytest.approx(frequency_ghz, abs=1e-3)
    assert report["incidence_deg"] == (angle_deg and pytest.approx([angle_deg] * 2))


def test_one_channels_file_stands_for_its_product_and_is_not_counted_twice(polsoil):
    hyp3("gpuned", GAMMA0)
    files = sorted(Path("p").iterdir())
    assert [scene.channels for scene in open_scenes(files)] == ["vv_vh"]
    assert_right(open_scene(f"p/{HYP3.format('gpuned')}_VH.tif"), [(0, 0)])
    assert "is named for VH" in polsoil.refuses(
        "inspect", f"p/{HYP3.format('gpuned')}_VH.tif", "--bands", "VV"
    )


def test_a_folder_of_downloads_may_hold_other_things_but_no_broken_scene(polsoil):
    alos_2_2()
    tif("p/ndvi.tif", ONES)
    assert "passed over: ndvi.tif" in polsoil("inspect", "p")
    Path("p/s_20250614.tif").write_bytes(b"II*\0\xff\xff")
    assert "s_20250614.tif cannot be read" in polsoil.refuses("inspect", "p")


@pytest.mark.parametrize(
    ("stored", "names", "options"),
    [
        (db(SIGMA0), ("HH", "HV"), {}),
        (db(GAMMA0), ("Gamma0_VV_db", "Gamma0_VH_db"), {}),
        (BETA0, ("beta0_hh", "beta0_hv"), {}),
        (np.sqrt(SIGMA0), ("HH_amplitude", "HV_amplitude"), {}),
        (np.sqrt(GAMMA0), ("HH", "HV"), {"scale": "amplitude", "radiometry": "gamma0"}),
        (counts(SIGMA0), ("HH", "HV"), {"scale": "amplitude", "gain_db": -83}),
        (SIGMA0, ("Gamma0_HH", "Gamma0_HV"), {"radiometry": "sigma0"}),
        (GAMMA0, (), {"bands": ["gamma0_HH", "gamma0_HV"]}),
        (np.sqrt(SIGMA0).astype("c8") * 1j, ("HH", "HV"), {}),
        (np.concatenate([GAMMA0, SIGMA0]), ("Gamma0_HH", "Gamma0_HV", "Sigma0_HH", "Sigma0_HV"), {}),
        (np.concatenate([SIGMA0, SIGMA0 + 0.5]), ("VV", "VH", "coh_VV", "coh_VH"), {}),
    ],
)
def test_each_radiometry_is_recognised_or_can_be_declared(polsoil, stored, names, options):
    assert_right(open_scene(tif("s.tif", stored, names), incidence_deg=ANGLE_DEG, **options))


@pytest.mark.parametrize(
    ("stored", "names", "words", "advice"),
    [
        (counts(SIGMA0), ("HH", "HV"), (), "--scale amplitude --gain-db -83"),
        (counts(SIGMA0), ("HH", "HV"), ("--gain-db", -48), "--scale amplitude --gain-db -83"),
        (np.sqrt(SIGMA0), ("HH", "HV"), (), "--scale amplitude"),
        (np.sqrt(SIGMA0[0]), ("HH",), (), "--scale amplitude"),
        (GAMMA0, ("HHHH", "HVHV"), (), "--radiometry"),
    ],
)
def test_what_cannot_be_told_gets_the_advice_that_gives_the_right_value(
    polsoil, stored, names, words, advice
):
    said = polsoil("inspect", tif("s.tif", stored, names), "--incidence", 40, *words)
    assert [advice in line for line in said.splitlines() if line.startswith("WARNING")] == [True]


@pytest.mark.parametrize("scale", ["power", "db"])
@pytest.mark.parametrize("fill", [0, -99, -9999, -32768, 65535, 9.97e36, -3.4e38, np.inf, -np.inf])
@pytest.mark.parametrize("bands", [0, 1, slice(None)])
def test_an_undeclared_fill_costs_only_its_pixels(polsoil, scale, fill, bands):
    stored = db(SIGMA0) if scale == "db" else SIGMA0.copy()
    stored[bands, :, :15] = fill
    assert_right(open_scene(tif("s.tif", stored, ("HH", "HV"))), [np.s_[:, :15]])


def test_masks_and_alpha_bands_mark_gaps(polsoil):
    opacity = spoilt(255, 0, "u1")
    with rasterio.open(tif("masked.tif", SIGMA0, ("HH", "HV")), "r+") as raster:
        raster.write_mask(opacity)
    with rasterio.open(tif("alpha.tif", np.stack([*SIGMA0, opacity]), ("HH", "HV")), "r+") as raster:
        raster.colorinterp = [*raster.colorinterp[:2], rasterio.enums.ColorInterp.alpha]
    for name in ("masked.tif", "alpha.tif"):
        assert_right(open_scene(name), [(0, 0)])


def test_a_channel_with_no_data_is_dropped_and_not_the_scene(polsoil):
    scene = open_scene(tif("s.tif", SIGMA0 * np.array([1, np.nan])[:, None, None], ("VV", "VH")))
    assert (scene.channels, scene.notes[0][:18]) == ("vv", "Its VH has no data")


@pytest.mark.parametrize(
    ("names", "dates"),
    [
        ("HH HV HH HV", None),
        ("HH HV HH_1 HV_1", None),
        ("0_VV 0_VH 1_VV 1_VH", None),
        ("Sigma0_20250602_HH Sigma0_20250602_HV Sigma0_20250614_HH Sigma0_20250614_HV", True),
        (
            "Sigma0_HH_mst_02Jun2025 Sigma0_HV_mst_02Jun2025 Sigma0_HH_slv1_14Jun2025 "
            "Sigma0_HV_slv2_14Jun2025",
            True,
        ),
        (
            " ".join(
                f"S1A_IW_GRDH_1SDV_202506{day}T001458_202506{day}T001523_030675_0383F8_AB1D_{c}"
                for day in ("02", "14")
                for c in ("VV", "VH")
            ),
            True,
        ),
    ],
)
def test_several_dates_in_one_file_are_a_series(polsoil, names, dates):
    path = tif("s.tif", np.concatenate([SIGMA0, 2 * SIGMA0, [ANGLE_DEG * ONES]]), [*names.split(), "angle"])
    first, second = open_scenes(path)
    assert_right(first)
    assert levels_db(second) - levels_db(first) == pytest.approx(3.01, abs=0.01)
    assert all(scene.read()["incidence_deg"].mean() == ANGLE_DEG for scene in (first, second))
    assert "holds 2 dates" in polsoil.refuses("classify", path, "-o", "c.tif")
    if dates:
        assert [iso_date(scene.known["day"]) for scene in (first, second)] == ["2025-06-02", "2025-06-14"]
        assert_right(open_scene(path, date="2025-06-02"))


def test_swaths_and_mistyped_names_are_not_dropped_in_silence(polsoil):
    path = tif(
        "s.tif",
        np.concatenate([SIGMA0, SIGMA0]),
        ("Sigma0_IW1_VV", "Sigma0_IW1_VH", "Sigma0_IW2_VV", "Sigma0_IW2_VH"),
    )
    assert "Sigma0_IW2_VV" in polsoil.refuses("inspect", path)
    assert_right(open_scene(path, bands=["VV", "VH", "-", "-"]))
    with pytest.warns(PolsoilWarning, match="WV"):
        open_scene(path, bands=["HH", "HV", "WV", "-"])


def test_snaps_geotiff_keeps_its_names_in_a_private_tag(polsoil):
    infos = "".join(
        f"<Spectral_Band_Info><BAND_NAME>Sigma0_{c}_db</BAND_NAME></Spectral_Band_Info>" for c in ("HH", "HV")
    )
    tag = (65000, "s", 0, f"<Dimap_Document>{infos}</Dimap_Document>", True)
    tifffile.imwrite("s.tif", db(SIGMA0), planarconfig="separate", photometric="minisblack", extratags=[tag])
    assert_right(open_scene("s.tif"))


@pytest.mark.parametrize(
    ("prefix", "suffix", "stored"),
    [("Sigma0", "", SIGMA0), ("Gamma0", "", GAMMA0), ("Sigma0", "_db", db(SIGMA0))],
)
def test_snaps_flattened_powers_are_what_their_names_say_and_zero_is_no_data(
    tmp_path, prefix, suffix, stored
):
    planes = {
        f"{prefix}_{c}{suffix}": v * spoilt(1, 0, "f4") for c, v in zip(("HH", "HV"), stored, strict=True)
    }
    path = formats.dimap(tmp_path, speckled((24, 20), 1), PLACE, "Terrain-Flattening", planes)
    assert_right(open_scene(path, incidence_deg=ANGLE_DEG), [(0, 0)])


def cube(values=SIGMA0):
    import rioxarray  # noqa: F401 - it adds `rio`

    coords = {
        "time": pd.to_datetime(["2025-06-02 00:15", "2025-06-14 00:15"]),
        "y": PLACE[5] - 20 * (np.arange(24) + 0.5),
        "x": PLACE[2] + 20 * (np.arange(20) + 0.5),
    }
    variables = {
        name: (tuple(coords), np.stack([v, v])) for name, v in zip(("vv", "vh"), values, strict=True)
    }
    return (
        xr.Dataset(variables, coords)
        .assign_coords(track=("time", ["a", "b"]))
        .rio.write_crs(CRS)
        .rio.write_transform()
    )


@pytest.mark.parametrize("form", ["netcdf", "zarr", "packed", "south up", "x first", "netcdf 3"])
def test_a_cube_is_placed_and_decoded_as_cf_says(polsoil, form):
    values = SIGMA0.copy()
    values[:, 3, 4] = np.nan
    dataset, encoding = (
        cube(values).isel(y=slice(2, None), x=slice(1, None)),
        {},
    )  # its GeoTransform is now stale
    if form == "packed":
        dataset = dataset.map(db, keep_attrs=True)
        encoding = {
            name: {
                "dtype": "i2",
                "scale_factor": 0.01,
                "add_offset": -10,
                "_FillValue": 7,
                "grid_mapping": "spatial_ref",
            }
            for name in dataset
        }
    dataset = (
        dataset.sortby("y")
        if form == "south up"
        else dataset.transpose("x", ...)
        if form == "x first"
        else dataset
    )
    if form == "zarr":
        dataset.assign_coords(track=dataset["track"].astype(object)).to_zarr(
            path := "c.zarr", consolidated=False
        )
    else:
        dataset.to_netcdf(
            path := "c.nc", engine="scipy" if form == "netcdf 3" else "h5netcdf", encoding=encoding
        )
    first, second = open_scenes(path)
    assert first.grid.transform == (20, 0, 560_020, 0, -20, 5_499_960)
    assert rasterio.CRS.from_user_input(first.grid.crs).to_epsg() == 32614
    np.testing.assert_allclose(levels_db(first), db(values[:, 2:, 1:]), atol=0.01)
    assert (iso_date(second.known["day"]), second.known["track"]) == ("2025-06-14", "b")


def test_a_zarr_store_of_pickles_is_not_opened(polsoil):
    cube().drop_vars("track").to_zarr("c.zarr", zarr_format=2, consolidated=False)
    header = Path("c.zarr/x/.zarray")
    header.write_text(header.read_text().replace('"filters": null', '"filters": [{"id": "pickle"}]'))
    assert "pickled" in polsoil.refuses("inspect", "c.zarr")


def test_sme2_is_a_radar_input_that_carries_the_missions_estimate(polsoil):
    layers = {
        "radarData/frequencyA/sigma0HH": SIGMA0[0] * spoilt(1, -9999 / SIGMA0[0, 0, 0], "f4"),
        "radarData/frequencyA/sigma0HV": SIGMA0[1],
        "ancillaryData/localIncidenceAngle": ANGLE_DEG * ONES,
        "ancillaryData/landCover": np.where(np.arange(20) < 18, 3, 8) * ONES.astype("i1"),
        "soilMoisture": 0.31 * ONES,
        "retrievalQualityFlag": (np.arange(24)[:, None] // 12 + 2 * ONES).astype("i2"),
        "xCoordinates": -9e6 + 200.179 * np.arange(20),
        "yCoordinates": 4.5e6 - 200.179 * np.arange(24),
    }
    with h5py.File("sme2.h5", "w") as file:
        file.create_group("science/LSAR/SME2/grids").update(layers)
        file.create_group("science/LSAR/identification").update(
            zeroDopplerStartTime=b"2026-07-14T12:00:00",
            trackNumber=np.uint8(91),
            orbitPassDirection=b"Descending",
        )
    scene = open_scene("sme2.h5")
    assert_right(scene, [(0, 0)])
    assert (scene.known["track"], scene.read()["land_cover"].values[5, 5]) == ("091D", "grass")
    polsoil("retrieve", "sme2.h5", "--fields", write_raster("f.tif", ONES.astype("u1")), "-o", "m.tif")
    result = read_map("m.tif")
    np.testing.assert_allclose(result["sme2_mv_m3m3"][[0, 23], 5], [0.31, np.nan], rtol=1e-6)
    assert (result["flags"][:, 18:] == Flag.MASKED).all()
    assert pd.read_csv("m.csv")["sme2_mv_m3m3"].item() == pytest.approx(0.31)


C3 = speckled((12, 10), 9)
DEGREES = (0.001, 0, 10.0, 0, -0.001, 50.0)
GRIDS = "science/LSAR/GCOV/grids/frequencyA"


def test_gcov_in_beta0_is_converted_by_the_sine(tmp_path):
    path = formats.gcov(tmp_path, C3, DEGREES, only=("HHHH",))
    rtc = "science/LSAR/GCOV/metadata/processingInformation/parameters/rtc"
    with h5py.File(path, "a") as file:
        file[f"{rtc}/outputBackscatterNormalizationConvention"][()] = b"beta0"
        stored = file[f"{GRIDS}/HHHH"][()]
    assert open_scene(path, incidence_deg=30).covariance()[..., 0, 0].real == pytest.approx(stored / 2)


def test_a_channel_that_only_listened_is_dropped(tmp_path):
    path = formats.gcov(tmp_path, C3, DEGREES, four=True)
    with h5py.File(path, "a") as file:
        for term in ("HHHH", "HVHV", "VHVH", "VVVV"):
            file[f"{GRIDS}/{term}"].attrs["isReceiveOnlyChannel1"] = np.bytes_(str(term[0] == "V"))
    assert open_scene(path).channels == "hh_hv"
    with h5py.File(path, "a") as file:
        file[f"{GRIDS}/HHHH"].attrs["isReceiveOnlyChannel2"] = "True"
    with pytest.raises(PolsoilError, match="only listened"):
        open_scene(path)


def test_the_phase_fix_restores_the_hv_of_a_symmetrised_file(tmp_path):
    """Expected by applying the error to the channels themselves, and then averaging HV with VH."""
    turn = np.exp(-1j * np.radians(59))
    gains = np.array([1, (1 + turn) / 2, turn])
    path = formats.gcov(
        tmp_path, (C3 * np.outer(gains, gains.conj())).astype("c8"), DEGREES, release="P05023"
    )
    assert open_scene(path, nisar_phase_fix=True).covariance() == pytest.approx(C3, abs=1e-7)


def test_uavsars_byte_order_is_followed_and_its_slopes_are_warned_of(data, tmp_path):
    annotation = formats.uavsar(tmp_path, C3, DEGREES, next((data / "metadata").glob("uticam*.ann")))
    annotation.write_text(annotation.read_text().replace("LITTLE ENDIAN", "BIG ENDIAN"))
    for file in (*tmp_path.glob("*.grd"), *tmp_path.glob("*.inc")):
        np.fromfile(file, "<f4").astype(">f4").tofile(file)
    scene = open_scene(annotation)
    assert scene.covariance() == pytest.approx(C3, abs=1e-7)
    assert "not corrected for their area" in scene.notes[0]
