"""What the missions' products are known to hold, going by their files' names and tags."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.files.dates import When, when_in
from polsoil.files.scenes.band_names import radiometry_in, scale_in
from polsoil.files.scenes.bands import Facts
from polsoil.files.scenes.radiometry import Convention
from polsoil.files.scenes.scene import Known
from polsoil.files.text import number_in, read_xml

NISAR_GHZ = 1.26  # the middle of its band; its modes lie within 3 % of this
NISAR_NAME = re.compile(r"NISAR_L\d_[A-Z]{2}_[A-Z0-9]{4}_\d{3}_(?P<track>\d{3})_(?P<direction>[AD])_")
SAOCOM_NAME = re.compile(r"(gec|gtc)-acqId", re.IGNORECASE)
_SENTINEL_1_GHZ = 5.405
_ALOS_2_GHZ = 1.2365
_ALOS_2_ORBITS = 207  # in its cycle of 14 days
_JAXA_COUNTS = Convention("amplitude", gain_db=-83.0)
_RTC = Convention("power", "gamma0")
_ALOS_2_SCENE = r"ALOS2(?P<orbit>\d{5})\d{4}-(?P<short_date>\d{6})"
_HYP3_LETTERS = {"g": "gamma0", "s": "sigma0", "p": "power", "a": "amplitude", "d": "db"}
_HYP3_LAYOVER_OR_SHADOW = 0b10100
_MOSAIC_WARNING = (
    "JAXA's mosaics are unfit for soil moisture: they favour dry scenes and level out the differences "
    "between passes. Fetch the L2.1 or L2.2 scenes."
)
_NOT_YET_A_MAP = {
    r"s1[a-d]-(iw|ew|s\d)\d?-(grd|slc)-": "Sentinel-1's raw counts: fetch its OPERA or HyP3 RTC product",
    r"(slc|di-)-acqId": "SAOCOM's L1A or L1B, in the radar's geometry: fetch L1C or L1D",
}


def _is_zero(mask: Array) -> Array:
    return np.asarray(mask == 0)


def _is_one(mask: Array) -> Array:
    return np.asarray(mask == 1)


def _is_full(mask: Array) -> Array:
    return np.asarray(mask == 255)


def is_subswath(mask: Array) -> Array:
    return (mask > 0) & (mask < 255)


def _is_lit(mask: Array) -> Array:
    return np.asarray(np.nan_to_num(mask).astype(int) & _HYP3_LAYOVER_OR_SHADOW == 0)


class Product(NamedTuple):
    format: str
    pattern: str
    """Of a file's name. It may catch a `track`, an `orbit`, a `short_date`, or HyP3's `letters`."""
    convention: Convention = Convention()
    frequency_ghz: float | None = None
    is_good: Callable[[Array], Array] | None = None
    """Of the values of its mask."""
    notes: tuple[str, ...] = ()


_PRODUCTS = (
    Product("OPERA RTC-S1", r"OPERA_L2_RTC-S1_(?P<track>T\d{3})", _RTC, _SENTINEL_1_GHZ, _is_zero),
    Product(
        "HyP3 RTC",
        r"S1[A-D]_\w\w_\d{8}T\d{6}_\w{3}_RTC\d+_\w_(?P<letters>[gs][pad])",
        _RTC,
        _SENTINEL_1_GHZ,
        _is_lit,
    ),
    Product("Sentinel-1 RTC", r"(iw|ew)-[hv]{2}\.rtc", _RTC, _SENTINEL_1_GHZ),
    Product("NISAR GCOV layers", r"NISAR_L2_\w\w_GCOV", _RTC, NISAR_GHZ, is_subswath),
    Product(
        "ALOS-2 L2.2",
        rf"{_ALOS_2_SCENE}.{{5}}2\.2",
        _JAXA_COUNTS._replace(radiometry="gamma0"),
        _ALOS_2_GHZ,
        _is_one,
    ),
    Product(
        "ALOS-2 L2.1",
        rf"{_ALOS_2_SCENE}.{{5}}(2\.1|1\.5)",
        _JAXA_COUNTS._replace(radiometry="sigma0"),
        _ALOS_2_GHZ,
    ),
    Product(
        "JAXA mosaic",
        r"[NS]\d\d[EW]\d{3}_\d{2,4}_sl_",
        _JAXA_COUNTS._replace(radiometry="gamma0"),
        1.27,
        _is_full,
        (_MOSAIC_WARNING,),
    ),
    Product("ALOS-1 RTC", r"AP_\d{5}_\w{3}_F\d{4}_RT[12]", _RTC, 1.27, _is_lit),
    Product("SAOCOM", rf"{SAOCOM_NAME.pattern}|S1[AB]_OPER_SAR", Convention(radiometry="sigma0"), 1.275),
    Product("GeoTIFF", r"^S1[A-D]_+(IW|EW)_", frequency_ghz=_SENTINEL_1_GHZ),
)


def product_of(path: Path) -> tuple[Product, Mapping[str, str | None]]:
    """With what its pattern caught."""
    for pattern, cure in _NOT_YET_A_MAP.items():
        if re.match(pattern, path.name):
            raise PolsoilError(f"{path} is {cure}, or calibrate and terrain-correct it in SNAP.")
    for product in _PRODUCTS:
        if match := re.search(product.pattern, path.name):
            return product, match.groupdict()
    return Product("GeoTIFF", ""), {}


def _saocom_header(path: Path) -> dict[str, str]:
    """The date in a SAOCOM product's name is that of its processing, so only its XML will do."""
    header = path.with_suffix(".xml")
    if not (SAOCOM_NAME.match(path.name) and header.is_file()):
        return {}
    texts = {
        item.tag.rpartition("}")[2].lower(): item.text or ""
        for item in reversed(list(read_xml(header).iter()))
    }
    names = {
        "acquisitionstarttime": "zero_doppler_start_time",
        "fc_hz": "center_frequency",
        "track": "track_number",
    }
    return {tag: texts[name] for name, tag in names.items() if name in texts}


def _when(caught: Mapping[str, str | None], tags: Mapping[str, str]) -> When | None:
    stated = tags.get("zero_doppler_start_time") or tags.get("acquisition_date") or ""
    return when_in(f"20{short}" if (short := caught.get("short_date")) else stated)


def facts_of(path: Path, tags: Mapping[str, str]) -> Facts:
    product, caught = product_of(path)
    tags = {key.lower(): value for key, value in tags.items()} | _saocom_header(path)
    convention = product.convention
    if letters := caught.get("letters"):
        convention = Convention(_HYP3_LETTERS[letters[1]], _HYP3_LETTERS[letters[0]])
    # A user's own word in a name outranks the product's, since it tells of a later conversion.
    scale = "db" if scale_in(path.stem) == "db" else convention.scale
    convention = Convention(
        scale, radiometry_in(path.stem) or convention.radiometry, convention.gain_db * (scale != "db")
    )

    known: dict[str, Known] = {"frequency_ghz": product.frequency_ghz} if product.frequency_ghz else {}
    if (hertz := number_in(tags.get("center_frequency"))) and hertz > 1e8:
        known["frequency_ghz"] = hertz / 1e9
    if named := NISAR_NAME.match(path.name):
        known["track"] = named["track"] + named["direction"]
    elif orbit := caught.get("orbit"):
        known["track"] = f"orbit {int(orbit) % _ALOS_2_ORBITS}"
    elif track := caught.get("track") or (
        (number := number_in(tags.get("track_number"))) and f"T{number:03.0f}"
    ):
        known["track"] = track
    when = _when(caught, tags) or (None if product.format == "SAOCOM" else when_in(path.name))
    is_flattened = product.convention.radiometry == "gamma0"
    return Facts(product.format, convention, when, known, notes=product.notes, terrain_flattened=is_flattened)
