import shutil

import h5py
import numpy as np
import pytest
import rasterio

from polsoil import PolsoilError
from polsoil.datasets import Grid, open_scene, write_scene
from polsoil.polarimetry import decompose, keep_channels, make_observations
from polsoil.polarimetry.matrices import outer, span_of
from tests import formats
from tests.samples import speckled, write_raster

C3 = speckled((12, 10), 9)
PLACE = (0.001, 0, 10.0, 0, -0.001, 50.0)
UTICAM, SAN_ANDREAS = (
    "uticam_21003_21004_002_210120_L090_CX_01.ann",
    "SanAnd_05508_10007_005_100114_L090_CX_01.ann",
)


def own(suffix):
    def write(folder, c3, t):
        write_scene(make_observations(c3), folder / f"scene{suffix}", Grid(c3.shape[:2], t, "EPSG:4326"))
        return folder / f"scene{suffix}"

    return write


WRITERS = {
    **{kind: lambda *a, kind=kind: formats.polsarpro(*a, kind) for kind in ("C3", "T3", "C4", "T4")},
    "T11.hdr": lambda *a: formats.polsarpro(*a, header=".hdr"),
    "no headers": lambda *a: formats.polsarpro(*a, header=None),
    "geotiff folder": formats.geotiff_folder,
    "geotiff": formats.geotiff,
    "dimap": formats.dimap,
    "gcov": formats.gcov,
    "gcov with VH": lambda *a: formats.gcov(*a, four=True),
    "airsar": formats.airsar,
    **{suffix: own(suffix) for suffix in (".nc", ".zarr", ".tif")},
}


@pytest.mark.parametrize("name", [*WRITERS, "grd", "old grd", "mlc"])
def test_a_real_scene_is_the_same_in_every_format(data, tmp_path, name):
    real = open_scene(data / "scenes" / "manitoba" / "C3")
    c3, annotation = real.covariance(), data / "metadata" / (SAN_ANDREAS if name == "old grd" else UTICAM)
    write = WRITERS.get(name, lambda *a: formats.uavsar(*a, annotation, name[-3:]))
    scene = open_scene(write(tmp_path, c3, real.grid.transform))
    found, expected = (
        decompose(s.read(), "nned").drop_vars("flags").to_dataarray().values / span_of(c3)
        for s in (scene, real)
    )
    # A pixel whose two ground terms are alike can swap them at the slightest change.
    assert np.quantile(abs(found - expected), 0.99) < (0.03 if name == "airsar" else 1e-5)
    assert (abs(scene.covariance() - c3).max(axis=(2, 3)) / span_of(c3)).max() < (
        0.02 if name == "airsar" else 1e-6
    )
    if name in ("airsar", "mlc", "no headers"):
        assert scene.grid.transform is None
    else:
        assert scene.grid.transform == pytest.approx(real.grid.transform, abs=1e-9)
        assert rasterio.CRS.from_user_input(scene.grid.crs).is_geographic


@pytest.mark.parametrize("name", WRITERS)
def test_a_scene_is_found_from_the_folder_above_and_reads_by_window(tmp_path, name):
    WRITERS[name](tmp_path, C3, PLACE)
    window = (slice(3, 9), slice(2, 7))
    assert open_scene(tmp_path).covariance(window) == pytest.approx(
        C3[window], abs=3e-3 if name == "airsar" else 1e-7
    )


@pytest.mark.parametrize("file", ["T22.bin", "T12_real.bin.hdr", "config.txt"])
def test_a_scene_is_found_from_any_of_its_files(tmp_path, file):
    assert open_scene(formats.polsarpro(tmp_path, C3, PLACE) / file).format == "PolSARpro T3"


def test_airsar_agrees_with_gdals_decoder(tmp_path):
    path = formats.airsar(tmp_path, C3, scale_db=0)
    path.write_bytes(
        path.read_bytes()[:350]
        + b"DATA TYPE =".ljust(40)
        + b"COMPRESSED"
        + b"JPL AIRCRAFT SAR PROCESSOR VERSION".ljust(47)
        + b"6.1"
        + path.read_bytes()[450:]
    )
    with rasterio.open(path) as raster:
        theirs = np.moveaxis(raster.read(), 0, -1)
    assert open_scene(path).covariance()[..., *np.triu_indices(3)] == pytest.approx(theirs, abs=1e-7)


def test_single_look_channels_are_symmetrised(tmp_path):
    s = np.random.default_rng(0).standard_normal((4, 5, 6, 2), np.float32).view(np.complex64)[..., 0]
    scene = open_scene(
        formats.polsarpro(
            tmp_path, None, None, "S2", planes=dict(zip(("s11", "s12", "s21", "s22"), s, strict=True))
        )
    )
    assert scene.covariance() == pytest.approx(
        outer(np.stack([s[0], (s[1] + s[2]) / np.sqrt(2), s[3]], -1)), abs=1e-5
    )
    assert scene.known["looks"] == 1


def test_dual_pol_folders_are_told_apart_from_compact_pol(data):
    folder = data / "scenes" / "manitoba"
    scene = open_scene(folder / "C2_VVVH")
    assert scene.channels == "vv_vh"
    assert "Read as vv_vh" in scene.notes[0]
    assert scene.covariance()[..., 1, 1].real.ravel() == pytest.approx(
        2 * np.fromfile(folder / "C2_VVVH" / "C22.bin", "<f4"), rel=1e-6
    )
    with pytest.raises(PolsoilError, match="compact-pol"):
        open_scene(folder / "C2_RHV", channels="hh_hv")


def test_gcov_states_its_angle_looks_noise_date_and_mask(tmp_path):
    path = formats.gcov(tmp_path, C3, PLACE, only=("HHHH", "HVHV"))
    with h5py.File(path, "a") as file:
        file["science/LSAR/GCOV/grids/frequencyA/mask"][0, :3] = [0, 255, 2]
    scene = open_scene(path)
    seen = scene.read()
    noise_as_sigma0_db = -30 + 10 * np.log10(np.sin(np.radians(np.linspace(35, 45, 10)))).mean()
    assert scene.channels == "hh_hv"
    assert seen["incidence_deg"].values[4] == pytest.approx(np.linspace(35, 45, 10))
    assert [
        float(seen[name].mean()) for name in ("looks", "noise_floor_db", "frequency_ghz", "day")
    ] == pytest.approx([7, noise_as_sigma0_db, 1.239, 20648])
    assert np.isnan(seen["covariance"].values[0, :3, 0, 0]).tolist() == [True, True, False]
    assert seen["covariance"].values[1:, :, 1, 1] == pytest.approx(C3[1:, :, 1, 1], rel=1e-5)


def test_hv_and_vh_powers_without_their_product_are_averaged(tmp_path):
    scene = open_scene(formats.gcov(tmp_path, C3, PLACE, four=True, only=("HHHH", "HVHV", "VHVH", "VVVV")))
    assert scene.channels == "powers"
    assert scene.covariance()[..., 1, 1] == pytest.approx(C3[..., 1, 1], rel=1e-5)


def test_the_provisional_nisar_phase_error_is_removed_once(tmp_path):
    error = {"HHVV": 59, "HHHV": 59, "VHVV": 59, "HVVH": -59}  # the opposite of the advised turns
    path = formats.gcov(tmp_path, C3, PLACE, four=True, release="P05023", turned=error)
    assert open_scene(path).covariance() == pytest.approx(C3, abs=1e-7)
    assert open_scene(path, nisar_phase_fix=True).covariance() == pytest.approx(C3, abs=1e-7)


def test_dimap_places_its_tie_points_and_converts_gamma0(tmp_path):
    seen = open_scene(formats.dimap(tmp_path, C3, PLACE, "Terrain-Flattening")).read()
    angles = np.linspace(30, 40, 10)
    assert seen["incidence_deg"].values[7] == pytest.approx(angles)
    assert seen["covariance"].values == pytest.approx(
        C3 * np.cos(np.radians(angles))[:, None, None], abs=1e-7
    )
    assert float(seen["frequency_ghz"]) == 1.27


def test_uavsar_states_its_angle_frequency_looks_and_date(data, tmp_path):
    annotation = formats.uavsar(tmp_path, C3, PLACE, data / "metadata" / UTICAM)
    seen = open_scene(next(tmp_path.glob("*HVHV*.grd"))).read()
    assert [
        float(seen[name].mean()) for name in ("incidence_deg", "frequency_ghz", "looks", "day")
    ] == pytest.approx([41, 1.2575, 36, 18647], abs=1e-3)
    formats.uavsar(tmp_path, C3, PLACE, data / "metadata" / UTICAM, "mlc")
    slant = next(tmp_path.glob("*HHHH*.mlc"))
    assert open_scene(slant).read()["incidence_deg"].values[0, 0] == pytest.approx(
        np.degrees(np.arccos(10922.27 / 12250.8)), abs=0.01
    )
    annotation.write_text(annotation.read_text().replace("12250.79741366", "10900"))
    assert np.isnan(open_scene(slant).read()["incidence_deg"].values[0]).tolist() == [True] * 5 + [False] * 5


def test_the_interferometric_annotation_is_refused(data):
    with pytest.raises(PolsoilError, match="interferometric"):
        open_scene(next((data / "metadata").glob("brazos*.ann")))


def test_an_own_scene_keeps_its_mode_and_what_is_known(tmp_path):
    seen = keep_channels(
        make_observations(C3, incidence_deg=np.linspace(30, 40, 10), frequency_ghz=1.3), "vv_vh"
    )
    for name in ("s.nc", "s.zarr", "s.tif"):
        write_scene(seen, tmp_path / name)
        back = open_scene(tmp_path / name).read()
        for variable in seen:
            np.testing.assert_allclose(back[variable], seen[variable], rtol=1e-6)


def test_a_geotiff_of_powers_in_db_can_have_its_bands_named(tmp_path):
    path = write_raster(tmp_path / "s.tif", np.array([-10, -20, 38.0])[:, None, None] * np.ones((4, 4)))
    with pytest.raises(PolsoilError, match="--bands"):
        open_scene(path)
    seen = open_scene(path, bands=["VV_db", "Sigma0_VH_db", "angle"]).read()
    assert np.diagonal(seen["covariance"].values[0, 0]).real == pytest.approx(
        [np.nan, 0.02, 0.1], nan_ok=True
    )
    assert (seen["incidence_deg"] == 38).all()


def test_an_ancillary_raster_is_resampled_from_another_grid(tmp_path):
    scene = formats.geotiff(tmp_path, C3, PLACE)
    east = 9.99 + 0.004 * (np.arange(10) + 0.5)
    write_raster(
        tmp_path / "angle.tif",
        np.tile(30 + 1000 * (east - 10), (10, 1)),
        (0.004, 0, 9.99, 0, -0.004, 50.01),
        "EPSG:4326",
    )
    assert open_scene(scene, incidence_deg=tmp_path / "angle.tif").read()["incidence_deg"].values[
        5
    ] == pytest.approx(30.5 + np.arange(10))


@pytest.mark.parametrize(
    ("values", "place", "message"),
    [
        (np.full((5, 5), 40.0), None, "not on the scene's grid"),
        (np.full((5, 5), 40.0), (1, 0, 70, 0, -1, 5), "does not overlap"),
        (np.full((12, 10), 0.7), None, "radians"),
    ],
)
def test_a_wrong_ancillary_raster_is_refused(tmp_path, values, place, message):
    with pytest.raises(PolsoilError, match=message):
        open_scene(
            formats.geotiff(tmp_path, C3, PLACE),
            incidence_deg=write_raster(tmp_path / "a.tif", values, place, "EPSG:4326"),
        )


@pytest.mark.parametrize("name", [name for name in WRITERS if name != ".zarr"])
def test_a_truncated_file_is_refused(tmp_path, name):
    path = WRITERS[name](tmp_path, speckled((40, 40), 4), PLACE)
    largest = max(
        (file for file in tmp_path.rglob("*") if file.is_file()), key=lambda file: file.stat().st_size
    )
    largest.write_bytes(largest.read_bytes()[: largest.stat().st_size // 2])
    with pytest.raises(PolsoilError, match="truncated"):
        open_scene(path).read()


def test_folders_that_do_not_add_up_are_refused(tmp_path):
    folder = formats.polsarpro(tmp_path, C3, PLACE)
    with pytest.raises(PolsoilError, match="--shape says 10 x 12"):
        open_scene(folder, shape=(10, 12))
    (folder / "T22.bin.hdr").write_text(formats.envi_header((10**7, 10**7)))
    with pytest.raises(PolsoilError, match="the limits are"):
        open_scene(folder)
    (folder / "T22.bin").unlink()
    with pytest.raises(PolsoilError, match="lacks the element T22"):
        open_scene(folder)
    shutil.rmtree(folder)
    shutil.copytree(formats.polsarpro(tmp_path, C3, PLACE), tmp_path / "another")
    with pytest.raises(PolsoilError, match="several scenes"):
        open_scene(tmp_path)
