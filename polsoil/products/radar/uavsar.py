"""UAVSAR PolSAR products: MLC in slant range, and GRD on a geographic grid."""

import re
from pathlib import Path

import numpy as np

from polsoil._arrays import SPEED_OF_LIGHT_M_S, Array
from polsoil._errors import PolsoilError
from polsoil.formats.elements import from_products
from polsoil.formats.radiometry import as_declared
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Coarse, Derived, Layer, Raw
from polsoil.observations.inputs import INPUTS
from polsoil.observations.limits import possible
from polsoil.products.radar_product import RadarProduct
from polsoil.tables.dates import day_in
from polsoil.tables.text import number_in, read_text

_TERMS = ("HHHH", "HVHV", "VVVV", "HHHV", "HHVV", "HVVV")
_NO_SLOPE_CALIBRATION = (
    "Its angles follow the slopes, but its powers are not corrected for their area: about 1 dB on a slope of "
    "10°. In hills, run `polsoil calibrate --dem` with the angle over flat ground as --incidence."
)


def parse_annotation(text: str) -> dict[str, str]:
    """Parse `key (unit) = value ; comment`, by key in lower case. Of a repeated key, the first counts."""
    fields: dict[str, str] = {}
    for line in text.split("\n"):
        key, equals, value = line.partition(";")[0].partition("=")
        if equals:
            fields.setdefault(" ".join(re.sub(r"\([^()]*\)\s*$", "", key).lower().split()), value.strip())
    return fields


def annotation_of(path: Path) -> Path:
    """Return the .ann that goes with a raster: the same name without the four letters."""
    annotation = path.with_name(re.sub(r"(?<=\d)[HV]{4}(?=_)", "", path.stem) + ".ann")
    if not annotation.is_file():
        raise PolsoilError(f"{annotation} is missing: a UAVSAR raster needs its annotation beside it.")
    return annotation


def _degrees(radians: Array) -> Array:
    return possible(INPUTS["incidence_deg"], np.where(radians > 0, np.degrees(radians), np.nan))


def open_uavsar(path: Path, product: str | None = None) -> Scene:
    """`product` is `grd` or `mlc`; by default, whichever is there."""
    fields = parse_annotation(read_text(path, 5))
    if any("rpi" in key and "version" in key for key in fields):
        raise PolsoilError(
            f"{path} annotates a repeat-pass interferometric product: get the PolSAR GRD or MLC."
        )

    def number(key: str) -> float:
        if (value := number_in(fields.get(key))) is None:
            raise PolsoilError(
                f"{path} gives no number for '{key}': use the PolSAR product's own annotation."
            )
        return value

    def file(key: str, term: str, suffix: str) -> Path:
        listed = path.with_name(
            Path(fields.get(key.lower(), "").replace("\0", "")).name[:200].strip(".") or "unlisted"
        )
        usual = path.with_name(re.sub(r"(_[LP]\d{3})(?=_)", rf"\g<1>{term}", path.stem) + suffix)
        return usual if usual.is_file() or key.lower() not in fields else listed

    product = product or next(
        (kind for kind in ("grd", "mlc") if file(f"{kind}HHHH", "HHHH", f".{kind}").is_file()), "grd"
    )
    grid = Grid((int(number(f"{product}_pwr.set_rows")), int(number(f"{product}_pwr.set_cols"))))
    order = ">" if "big" in fields.get("val_endi", "").lower() else "<"
    terms: dict[str, Layer] = {
        term: Raw(raster, order + ("f4" if term[:2] == term[2:] else "c8"), grid.shape)
        for term in _TERMS
        if (raster := file(product + term, term, f".{product}")).is_file() or term[:2] == term[2:]
    }
    absent = [term for term in _TERMS if term not in terms]
    notes: tuple[str, ...] = (
        (f"The {', '.join(absent)} files are missing, so only the other terms are used.",) if absent else ()
    )
    known: dict[str, Known] = {
        "frequency_ghz": SPEED_OF_LIGHT_M_S / max(number("center wavelength"), 1e-9) / 1e7
    }
    if all(f"number of {axis} looks in mlc" in fields for axis in ("range", "azimuth")):
        known["looks"] = number("number of range looks in mlc") * number("number of azimuth looks in mlc")
    if day := day_in(fields.get("date of acquisition") or fields.get("start time of acquisition", "")):
        known["day"] = day
    first_col, col_step = number(f"{product}_pwr.col_addr"), number(f"{product}_pwr.col_mult")
    if product == "grd":
        first_row, row_step = number("grd_pwr.row_addr"), number("grd_pwr.row_mult")
        # The annotation gives the first pixel's centre.
        grid = Grid(
            grid.shape,
            (col_step, 0, first_col - col_step / 2, 0, row_step, first_row - row_step / 2),
            "EPSG:4326",
        )
        if (angles := file("inc", "", ".inc")).is_file():
            known["incidence_deg"] = Derived(_degrees, (Raw(angles, order + "f4", grid.shape),))
            if fields.get("slope calibration in grd", "").lower() == "no":
                notes += (_NO_SLOPE_CALIBRATION,)
    elif {"global average altitude", "global average terrain height"} <= fields.keys():
        height, cols = (
            number("global average altitude") - number("global average terrain height"),
            np.arange(grid.shape[1]),
        )
        ranges = first_col + col_step * cols
        # A range shorter than the flight's height has no angle.
        cosine = height / np.where(ranges > abs(height), ranges, np.nan)
        known["incidence_deg"] = Derived(
            _degrees, (Coarse(np.zeros(1), cols, np.nan_to_num(np.arccos(cosine))[None]),)
        )
    more = {"known": known, "notes": notes, "local_incidence": product == "grd" and "incidence_deg" in known}
    return from_products(path, f"UAVSAR {product.upper()}", grid, terms, None, **more)


def _holds(path: Path) -> bool:
    return path.suffix.lower() == ".ann"


def _open(path: Path, hints: Hints) -> list[Scene]:
    """Open a scene from its annotation, or from one of its rasters."""
    suffix = path.suffix.lower()
    if suffix == ".ann":
        return [as_declared(open_uavsar(path), hints)]
    return [as_declared(open_uavsar(annotation_of(path), "mlc" if suffix == ".mlc" else "grd"), hints)]


PRODUCT = RadarProduct("UAVSAR", holds=_holds, open=_open, parts=r"\.(grd|mlc|inc|hgt|slope)$")
