"""AIRSAR compressed Stokes matrices: ten signed bytes to a pixel."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from polsoil._arrays import SPEED_OF_LIGHT_M_S, Array
from polsoil._errors import PolsoilError
from polsoil.formats.radiometry import as_declared
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.grid import Grid, Window
from polsoil.geo.layers import across
from polsoil.polarimetry.matrices import SQRT2, covariance_of
from polsoil.products.radar_product import RadarProduct
from polsoil.tables.text import number_in

_FIELD, _PIXEL, _HEADER_FIELDS = 50, 10, 120
_MARK = b"RECORD LENGTH IN BYTES"


def parse_fields(data: bytes) -> dict[str, str]:
    """Parse fields of 50 characters, each a key and then, after `=` or a gap, its value."""
    fields: dict[str, str] = {}
    for start in range(0, len(data) - _FIELD + 1, _FIELD):
        text = data[start : start + _FIELD].replace(b"\0", b" ").decode("latin-1").strip()
        if match := re.fullmatch(r"([^=]+?)\s*=\s*(.*)", text) or re.fullmatch(r"(.*\S)\s+(\S+)", text):
            fields.setdefault(" ".join(match[1].upper().split()), match[2])
    return fields


@dataclass(frozen=True)
class _Stokes:
    path: Path
    shape: tuple[int, int]
    offset: int
    record: int

    def __call__(self, window: Window) -> Array:
        records = np.memmap(self.path, np.int8, "r", self.offset, (self.shape[0], self.record))[window[0]]
        packed = records[:, _PIXEL * window[1].start : _PIXEL * window[1].stop].reshape(
            len(records), -1, _PIXEL
        )
        b = np.moveaxis(np.asarray(packed, float), -1, 0)
        # Zero bytes are padding: they would decode to a bright target.
        m11 = (1.5 + b[1] / 254) * 2 ** b[0].clip(-100, 100) * b.any(axis=0)
        m12, m33, m34, m44 = m11 * b[[2, 7, 8, 9]] / 127
        m13, m14, m23, m24 = m11 * b[3:7] * abs(b[3:7]) / 127**2
        copolar = 2 * m11 - m33 - m44
        c = covariance_of(copolar + 2 * m12, m33 + m44, copolar - 2 * m12, m33 - m44 - 2j * m34)
        c[..., 0, 1], c[..., 1, 2] = (
            SQRT2 * (m13 + m23 - 1j * (m14 + m24)),
            SQRT2 * (m13 - m23 - 1j * (m14 - m24)),
        )
        c[..., 1, 0], c[..., 2, 1] = c[..., 0, 1].conj(), c[..., 1, 2].conj()
        return c


def _find(fields: dict[str, str], pattern: str) -> float | None:
    return next((number_in(value) for key, value in fields.items() if re.search(pattern, key)), None)


def _headers(path: Path) -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """Return the first header, the parameter header and the calibration header."""
    with path.open("rb") as file:
        start = file.read(_FIELD * 20)
        first = parse_fields(start) if start.startswith(_MARK) else {}
        offsets = {key: int(number_in(value) or 0) for key, value in first.items() if "BYTE OFFSET" in key}

        def header(name: str) -> dict[str, str]:
            offset = next((value for key, value in offsets.items() if name in key), 0)
            if not 0 < offset < path.stat().st_size:
                return {}
            file.seek(offset)
            ends = [value - offset for value in offsets.values() if value > offset]
            return parse_fields(file.read(min([_FIELD * _HEADER_FIELDS, *ends])))

        return first, header("OLD") | header("PARAMETER"), header("CALIBRATION")


def _known(fields: dict[str, str], grid: Grid) -> dict[str, Known]:
    known: dict[str, Known] = {}
    if wavelength := _find(fields, "PROCESSOR WAVELENGTH"):
        known["frequency_ghz"] = SPEED_OF_LIGHT_M_S / wavelength / 1e9
    if looks := _find(fields, "LOOKS PROCESSED IN AZIMUTH"):
        known["looks"] = looks * (_find(fields, "LOOKS PROCESSED IN RANGE") or 1)
    if noise := _find(fields, "HH NOISE EQUIVALENT"):
        known["noise_floor_db"] = noise
    near, far = _find(fields, "NEAR LOOK ANGLE"), _find(fields, "FAR LOOK ANGLE")
    if near and far:
        # A line of constant range runs along the track, and then range runs down the rows.
        known["incidence_deg"] = across(
            near, far, grid, axis=int("AZIMUTH" not in fields.get("LINE FORMAT OF DATA", ""))
        )
    return known


def open_airsar(path: Path, hints: Hints) -> Scene:
    first, parameters, calibration = _headers(path)
    if first:
        patterns = ("LINES IN IMAGE", "SAMPLES PER RECORD", "RECORD LENGTH IN BYTES")
        rows, cols, record = (int(_find(first, pattern) or 0) for pattern in patterns)
        offset = int(
            _find(first, "OFFSET OF FIRST DATA") or record * (_find(first, "NUMBER OF HEADER RECORDS") or 0)
        )
    elif hints.shape:
        (rows, cols), record, offset = hints.shape, _PIXEL * hints.shape[1], 0
    else:
        raise PolsoilError(
            f"{path} has no AIRSAR header. If it is compressed Stokes data, give --shape ROWSxCOLS."
        )
    grid, size = Grid((rows, cols)), path.stat().st_size
    if (
        record < _PIXEL * cols
        or offset < 0
        or size < offset + rows * record
        or (not first and size > rows * record)
    ):
        raise PolsoilError(
            f"{path} has {size:,} bytes, which does not fit {rows} x {cols} pixels of ten bytes: it is "
            "truncated, or is not compressed Stokes data."
        )
    decibels, linear = _find(calibration, "GENERAL SCALE FACTOR"), _find(first | parameters, "SCALE FACTOR")
    scale = 10 ** (min(decibels, 300) / 10) if decibels is not None else linear
    notes = () if scale else ("The file gives no general scale factor, so its values may not be sigma0.",)
    known, stored = _known(first | parameters | calibration, grid), _Stokes(path, grid.shape, offset, record)
    return Scene(path, "AIRSAR compressed Stokes", grid, "quad", stored, None, (scale or 1.0,), known, notes)


def _holds(path: Path) -> bool:
    return path.suffix.lower() in (".dat", ".stk")


def _open(path: Path, hints: Hints) -> list[Scene]:
    return [as_declared(open_airsar(path, hints), hints)]


PRODUCT = RadarProduct("AIRSAR", holds=_holds, open=_open)
