"""NISAR's geocoded covariance, GCOV: the granule, and its layers saved as GeoTIFF, NetCDF or Zarr."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array, to_db
from polsoil._errors import PolsoilError, inform
from polsoil.formats.band_names import parse_band_name, radiometry_in
from polsoil.formats.bands import Facts
from polsoil.formats.elements import FOUR, from_products
from polsoil.formats.radiometry import Convention, as_declared, with_radiometry
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.layers import Coarse, Derived, Layer, open_hdf5
from polsoil.geo.planes import Plane
from polsoil.products.radar import nisar_hdf5
from polsoil.products.radar.nisar_releases import Identity
from polsoil.products.radar_product import Found, Partner, RadarProduct

_NAME = "NISAR GCOV"
_AXES = ("yCoordinates", "xCoordinates")
_MASK_FILL = 255
_SAMPLE_SLIP = 0b10  # of the exception mask, whose other bits are set on good pixels too
_EXCEPTIONS = "inputDataExceptionMask"
_PLAUSIBLE_NOISE = (1e-6, 0.05)  # linear


def _is_subswath(mask: Array) -> Array:
    return (mask > 0) & (mask < _MASK_FILL)


def _has_no_slip(exceptions: Array) -> Array:
    return np.asarray(np.nan_to_num(exceptions).astype(int) & _SAMPLE_SLIP == 0)


def _at_least_one(looks: Array) -> Array:
    return np.maximum(looks, 1)


_PARTNERS = (
    Partner("mask", "mask", _is_subswath),
    Partner(_EXCEPTIONS, "mask", _has_no_slip, is_distinctive=True),
    Partner("rtcGammaToSigmaFactor", "to_sigma0", is_distinctive=True),
    Partner("numberOfLooks", "looks", _at_least_one),
)


def _tell_of_slips(planes: Sequence[Plane], hints: Hints) -> None:
    for plane in (plane for plane in planes if plane.name == _EXCEPTIONS):
        exceptions = plane.sample(hints.area_on(plane.grid))
        if not _has_no_slip(exceptions[exceptions != np.iinfo(np.uint16).max]).all():
            inform(f"{plane.path.name} marks a sample slip, and those pixels are left out.")


def _gains(identity: Identity, terms: Sequence[str], hints: Hints) -> dict[str, complex]:
    return identity.phase_gains({term[:2] for term in terms}, "HHVV" in terms, hints.nisar_phase_fix)


def _describe(facts: Facts, found: Found) -> Facts:
    identity = Identity.of_name(found.path.name)
    bands = [parse_band_name(plane.name) for plane in found.planes]
    _tell_of_slips(found.planes, found.hints)
    return replace(
        facts,
        known={**facts.known, **{name: value for name, value in identity.known.items() if name != "day"}},
        gains=_gains(identity, [band.what for band in bands if band.role == "channel"], found.hints),
        granule=identity.granule(_NAME),
        notes=identity.doubts,
    )


def _without_item_number(stem: str) -> str:
    """Harmony's client puts a different number before each layer's name."""
    return re.sub(r"^\d+_(?=NISAR_)", "", stem)


def _noise_floor_db(noise_beta0: Array, incidence_deg: Array) -> Array:
    return to_db(noise_beta0 * np.sin(np.radians(incidence_deg)))


def _noise_table(calibration: Any, channels: set[str], centres: list[Array]) -> Coarse | None:
    """Only a level that a noise floor could have is believed."""
    low, high = _PLAUSIBLE_NOISE
    for channel in (channel for channel in nisar_hdf5.NOISIEST_FIRST if channel in channels):
        for kind in ("noiseEquivalentBackscatter", "nes0"):
            for name in (f"{kind}/{channel}", f"{channel}/{kind}"):
                noise = nisar_hdf5.table_in(calibration, name, _AXES, centres)
                if (
                    noise
                    and (noise.values > 0).any()
                    and low < np.median(noise.values[noise.values > 0]) < high
                ):
                    return noise
    return None


def _stated(metadata: Any, frequency: str, channels: set[str], centres: list[Array]) -> dict[str, Known]:
    hertz = metadata.get(f"sourceData/swaths/{frequency}/centerFrequency")
    known: dict[str, Known] = {
        "frequency_ghz": nisar_hdf5.FREQUENCY_GHZ if hertz is None else float(hertz[()]) / 1e9
    }
    if angles := nisar_hdf5.incidence_in(metadata, "radarGrid", _AXES, centres):
        known["incidence_deg"] = angles
        # The table is taken for β⁰, as the processor's source suggests. The specification does not say.
        if noise := _noise_table(metadata.get(f"calibrationInformation/{frequency}", {}), channels, centres):
            known["noise_floor_db"] = Derived(_noise_floor_db, (noise, angles))
    return known


def _terms(path: Path, group: Any) -> list[str]:
    names = [term for term in group if term[:2] in FOUR and term[2:] in FOUR]
    if not names:
        raise PolsoilError(f"{path} has no linear-polarised terms. Compact-pol data is not supported.")
    silent = nisar_hdf5.receive_only(path, group, names)
    return [term for term in names if not {term[:2], term[2:]} & silent]


def _scene(path: Path, band: Any, hints: Hints) -> Scene:
    grids, metadata = band["GCOV/grids"], band.get("GCOV/metadata", {})
    frequency = "frequencyA" if "frequencyA" in grids else "frequencyB"
    group, identity = grids[frequency], nisar_hdf5.identity_of(path, band, frequency)
    grid, terms = nisar_hdf5.grid_in(group, int(group["projection"][()])), _terms(path, group)
    known = _stated(metadata, frequency, {term[:2] for term in terms}, [group[axis][()] for axis in _AXES])

    beside = [name for name in group if PRODUCT.partner_named(name)]
    planes = [Plane(path, name, grid, nisar_hdf5.layer_in(path, group, name, grid)) for name in beside]
    _tell_of_slips(planes, hints)
    partners: dict[str, Layer] = {plane.name: plane.read for plane in PRODUCT.with_standard_names(planes)}
    if "looks" in partners:
        known["looks"] = partners["looks"]
    convention = "processingInformation/parameters/rtc/outputBackscatterNormalizationConvention"
    radiometry = hints.radiometry or radiometry_in(nisar_hdf5.text_in(metadata, convention)) or "gamma0"
    factor = partners.get("gammaToSigma") if radiometry == "gamma0" else None
    scene = from_products(
        path,
        _NAME,
        grid,
        {term: nisar_hdf5.layer_in(path, group, term, grid) for term in terms},
        _gains(identity, terms, hints),
        known=known,
        to_sigma0=tuple(filter(None, (factor, partners.get("dataMask")))),
        terrain_flattened=radiometry != "beta0",
        has_known_scale=True,
    )
    scene = with_radiometry(as_declared(scene, hints), "sigma0" if factor else radiometry)
    return nisar_hdf5.identified(scene, identity)


def _open(path: Path, hints: Hints) -> list[Scene]:
    with open_hdf5(path) as file:
        return [_scene(path, nisar_hdf5.band_in(file), hints)]


PRODUCT = RadarProduct(
    _NAME,
    signature=r"NISAR_L2_\w\w_GCOV",
    marks=r"^layer=rtcGammaToSigmaFactor$|^title=NISAR L2 GCOV",
    convention=Convention("power", "gamma0"),
    frequency_ghz=nisar_hdf5.FREQUENCY_GHZ,
    partners=_PARTNERS,
    describe=_describe,
    plain_stem=_without_item_number,
    holds=partial(nisar_hdf5.holds, ("GCOV",)),
    open=_open,
)
