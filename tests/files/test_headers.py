"""Each header parser reads any layout of a good header, and meets a damaged one with a message."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polsoil import PolsoilError
from polsoil.datasets import open_scene
from polsoil.formats.envi import parse_header
from polsoil.products.radar.airsar import parse_fields
from polsoil.products.radar.polsarpro import parse_config
from polsoil.products.radar.uavsar import parse_annotation
from polsoil.tables.text import number_in
from tests import formats
from tests.samples import speckled

sizes, gaps = st.integers(1, 90_000), st.text(" \t", max_size=3)
cases = st.sampled_from([str.upper, str.lower, str.title])


@given(sizes, sizes, gaps, cases, st.sampled_from(["", "-\n", "---------\n\n"]))
def test_config_txt(rows, cols, gap, case, rule):
    text = case(f"Ncol{gap}\n{gap}{cols}\n{rule}Nrow\n{rows}{gap}\n{rule}PolarType\npp2")
    assert parse_config(text, Path()) == ((rows, cols), "vv_vh")


@given(sizes, gaps, cases, st.text("abc= \n", max_size=30))
def test_envi_header(size, gap, case, description):
    text = (
        f"ENVI\ndescription = {{{description}\nsamples = 0}}\n"
        f"{gap}{case('samples')}{gap}={gap}{size}{gap}\n; lines = 3\n"
    )
    fields = parse_header(text)
    assert (fields["samples"], "lines" in fields) == (str(size), False)


@given(
    st.floats(-1e9, 1e9).filter(lambda x: abs(x) > 1e-9),
    gaps,
    st.sampled_from(["", "(cm)", "(&)"]),
    st.sampled_from(["{!r}", "{:.17E}"]),
)
def test_uavsar_annotation(value, gap, unit, form):
    text = (
        f"; Center Wavelength = 1\nCenter  Wavelength {unit}{gap}={gap}{form.format(value)}{gap}"
        "; a = comment\nCenter Wavelength = 2"
    )
    assert number_in(parse_annotation(text)["center wavelength"]) == value


@given(sizes, st.sampled_from([" =", "=", " "]))
def test_airsar_fields(size, mark):
    field = f"NUMBER OF LINES IN IMAGE{mark}".ljust(44) + f"{size:6}"
    assert parse_fields((field + "\0" * 50).encode()) == {"NUMBER OF LINES IN IMAGE": str(size)}


@pytest.fixture(scope="module", params=["config.txt", "T11.bin.hdr", "scene.dim", "scene_l.dat", "ann"])
def header(request, tmp_path_factory):
    """A scene's path, its header's path, and the part of that which is header."""
    folder, c3, place = tmp_path_factory.mktemp("header"), speckled((6, 5), 4), (0.1, 0, 10, 0, -0.1, 50)
    if request.param == "ann":
        real = next((request.getfixturevalue("data") / "metadata").glob("uticam*"))
        path = file = formats.uavsar(folder, c3, place, real)
        wanted = ("grd_pwr.set", "grd_pwr.row", "grd_pwr.col", "grdH", "Center W", "Date of A", "Number of")
        file.write_text(
            "\n".join(
                " ".join(line.split()[:9]) for line in file.read_text().split("\n") if line.startswith(wanted)
            )
        )
    elif request.param.startswith("scene"):
        path = file = (formats.dimap if request.param == "scene.dim" else formats.airsar)(folder, c3, place)
        if request.param == "scene_l.dat":
            return path, file, file.read_bytes(), 350
    else:
        path = formats.polsarpro(folder, c3, place)
        file = path / request.param
    return path, file, file.read_bytes(), file.stat().st_size


@given(
    st.floats(0, 1),
    st.integers(0, 12),
    st.binary(max_size=4) | st.sampled_from([b"-1", b"0", b"9" * 30, b"nan", b"1e99", b"\n", b"="]),
)
def test_a_damaged_header_never_crashes_the_reader(header, where, length, junk):
    path, file, content, size = header
    start = int(where * size)
    file.write_bytes(content)
    assert open_scene(path).read()["covariance"].shape == (6, 5, 3, 3)
    file.write_bytes(content[:start] + junk + content[start + length :])
    with contextlib.suppress(PolsoilError):
        assert open_scene(path).read()["covariance"].shape[2:] == (3, 3)
