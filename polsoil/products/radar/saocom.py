"""SAOCOM's geocoded products: GeoTIFFs with no suffix, each with its XML."""

from dataclasses import replace

from polsoil.formats.bands import Facts
from polsoil.formats.radiometry import Convention
from polsoil.products.radar_product import Found, RadarProduct
from polsoil.tables.dates import when_in
from polsoil.tables.text import number_in, read_xml


def _describe(facts: Facts, found: Found) -> Facts:
    header = found.path.with_suffix(".xml")
    if not header.is_file():
        return facts
    items = reversed(list(read_xml(header).iter()))  # so that the first of each name counts
    texts = {item.tag.rpartition("}")[2].lower(): item.text or "" for item in items}
    known = dict(facts.known)
    if hertz := number_in(texts.get("fc_hz")):
        known["frequency_ghz"] = hertz / 1e9
    if track := number_in(texts.get("track")):
        known["track"] = f"T{track:03.0f}"
    return replace(facts, when=when_in(texts.get("acquisitionstarttime", "")) or facts.when, known=known)


PRODUCT = RadarProduct(
    "SAOCOM",
    signature=r"(?i:(gec|gtc)-acqId)|S1[AB]_OPER_SAR",
    convention=Convention(radiometry="sigma0"),
    frequency_ghz=1.275,
    describe=_describe,
    is_dated_by_name=False,  # its names have the date of processing
)
UNPROJECTED = RadarProduct(
    "SAOCOM L1A or L1B",
    signature=r"^(slc|di-)-acqId",
    refusal="is SAOCOM's L1A or L1B, in the radar's geometry: fetch L1C or L1D, or calibrate and "
    "terrain-correct it in SNAP",
)
