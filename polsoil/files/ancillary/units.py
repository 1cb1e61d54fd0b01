"""A layer's values in its input's own unit. A unit is taken from the values only where just one can fit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, warn
from polsoil.files.ancillary.choosing import is_named, label_of
from polsoil.files.ancillary.request import Request
from polsoil.files.areas import Area
from polsoil.files.layers import without_fill
from polsoil.files.planes import Plane
from polsoil.observations.declaration import Input
from polsoil.observations.limits import checked, possible


class Unit(NamedTuple):
    name: str
    factor: float = 1.0
    offset: float = 0.0


_OWN = Unit("")
_PERCENT = Unit("percent", 0.01)
_PER_MILLE = Unit("g/kg", 0.001)
_RADIANS = Unit("radians", 180 / np.pi)
_KELVIN = Unit("kelvin", 1, -273.15)
_TEN_THOUSANDTHS = Unit("ten-thousandths", 1e-4)
_SNOW_OVER_WATER = 4  # depth over water equivalent, for settled snow of 250 kg/m³
_WORDS = {
    **dict.fromkeys(("fraction", "degrees", "celsius"), _OWN),
    **{unit.name: unit for unit in (_PERCENT, _PER_MILLE, _RADIANS, _KELVIN)},
}
_TAGS = {"%": _PERCENT, "percent": _PERCENT, "g/kg": _PER_MILLE, "g kg-1": _PER_MILLE}
_TAGS |= {"rad": _RADIANS, "radian": _RADIANS, "radians": _RADIANS, "k": _KELVIN, "kelvin": _KELVIN}
_NOT_VOLUMETRIC = re.compile(r"mm|kg.?m.?.?.?-?2|percent saturation|degree of saturation")
_TEXTURE = ("sand_frac", "clay_frac")
_MOISTURE = ("coarse_mv_m3m3", "prior_mv_m3m3")
# Exports and web services fill gaps with zero, which none of these ever is. ERA5's sea is nearly zero.
_NEVER_ZERO = (*_TEXTURE, *_MOISTURE, "prior_mv_std_m3m3", "ndvi", "incidence_deg", "looks")
_NEARLY_ZERO = 5e-5
_MODIS_NDVI_FILL = -0.3
_COLDEST_K = 150
_LARGEST_BYTE = 255
_WHOLE_FILLS = (-3000, -99, -1, 32767, 65535)
_MOST_SAMPLED = 6


def _stated(declared: Input, request: Request, plane: Plane) -> Unit | None:
    """By the user, or by the file."""
    if request.unit:
        return _WORDS.get(request.unit) or Unit(f"multiples of {request.unit[1:]}", float(request.unit[1:]))
    tag = plane.units.strip().lower()
    is_saturation = "saturation" in plane.tags.get("long_name", "").lower() or "SSMS" in plane.path.name
    if declared.name in _MOISTURE and (is_saturation or _NOT_VOLUMETRIC.fullmatch(tag)):
        raise PolsoilError(
            f"{request} is in {'percent of saturation' if is_saturation else plane.units}, not m³/m³: fetch "
            f"a volumetric product, or give the factor, as in {request.with_word('x0.005')}."
        )
    if declared.name == "snow_depth_m" and is_named(plane, "sd|snow_depth_water_equivalent"):
        return Unit("", _SNOW_OVER_WATER)
    if declared.name == "snow_depth_m" and is_named(plane, "snow_mass"):
        return Unit("", _SNOW_OVER_WATER / 1000)
    if declared.name == "incidence_deg" and "inc_map" in label_of(plane):  # HyP3's
        return _RADIANS
    return _TAGS.get(tag)


def _from_values(declared: Input, plane: Plane, values: Array) -> Unit:
    usual = float(np.quantile(abs(values), 0.75)) if values.size else 0.0
    if declared.name in _TEXTURE and (usual > 100 or (usual > 1 and re.search(r"\d-\d+cm", label_of(plane)))):
        return _PER_MILLE  # SoilGrids'
    if declared.name == "soil_temperature_c" and usual > _COLDEST_K:
        return _KELVIN
    if declared.name == "ndvi" and usual > 1e4:  # MODIS states its factor as a divisor, and GDAL multiplies
        return _TEN_THOUSANDTHS._replace(factor=1e-8)
    if declared.name == "ndvi" and usual > _LARGEST_BYTE:
        return _TEN_THOUSANDTHS
    return _OWN


def _converted(values: Array, declared: Input, unit: Unit) -> Array:
    values = without_fill(values)
    is_gap = abs(values) < _NEARLY_ZERO if declared.name in _NEVER_ZERO else np.zeros((), bool)
    values = (values * unit.factor + unit.offset).astype(np.float32)
    if declared.name == "ndvi":
        is_gap = is_gap | np.isclose(values, _MODIS_NDVI_FILL, rtol=0, atol=1e-6)
    return possible(declared, np.where(is_gap, np.float32(np.nan), values))


def _cure(declared: Input, request: Request) -> str:
    if declared.name in (*_TEXTURE, *_MOISTURE):
        others = f" or {request.with_word('g/kg')}" if declared.name in _TEXTURE else ""
        return f"name its unit, as in {request.with_word('percent')}{others}"
    if declared.name == "incidence_deg":
        return f"name its unit, as in {request.with_word('radians')}, or its factor, as in :x0.01"
    return f"declare its no-data value, or give the factor to its unit, as in {request.with_word('x0.01')}"


def _sample(planes: Sequence[Plane], area: Area | None) -> Array:
    """From a few dates that have values."""
    parts = []
    for index in np.unique(np.linspace(0, len(planes) - 1, _MOST_SAMPLED).astype(int)):
        parts.append(without_fill(planes[index].sample(area)))
        if sum(np.count_nonzero(np.nan_to_num(part)) > 0 for part in parts) == 2:
            break
    values = np.concatenate(parts)
    return np.asarray(values[np.isfinite(values)])


def _unit_of(declared: Input, request: Request, planes: Sequence[Plane], area: Area | None) -> Unit:
    values = _sample(planes, area)
    if declared.name in _NEVER_ZERO and (values == 0).any():
        say = warn if declared.name in _MOISTURE else inform
        say(f"{request} holds exact zeros, which are taken for gaps: declare 0 as its no-data value.")
    values = values[(values != 0) & ~np.isin(values, _WHOLE_FILLS)]
    if declared.name not in _TEXTURE and (values != _LARGEST_BYTE).any():
        values = values[values != _LARGEST_BYTE]
    unit = _stated(declared, request, planes[0]) or _from_values(declared, planes[0], values)
    if unit.name and not request.unit:
        inform(f"The {declared.name} of {request} is converted from {unit.name}.")
    if values.size and declared.limits:
        quartiles = np.quantile(values, [0.25, 0.75]) * unit.factor + unit.offset
        limits = declared.limits._replace(cure=_cure(declared, request))
        checked(replace(declared, limits=limits), quartiles.round(4), str(request))
    return unit


def in_own_unit(declared: Input, request: Request, planes: Sequence[Plane], area: Area | None) -> list[Plane]:
    """Gaps, and values that cannot be, become NaN before any resampling can smear them."""

    def kind(plane: Plane) -> tuple[object, ...]:
        return plane.units, plane.kind, re.sub(r"\d+", "", plane.path.name)

    units = {
        key: _unit_of(declared, request, [plane for plane in planes if kind(plane) == key], area)
        for key in dict.fromkeys(map(kind, planes))
    }
    return [plane.mapped(partial(_converted, declared=declared, unit=units[kind(plane)])) for plane in planes]
