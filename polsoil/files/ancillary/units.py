"""A layer's values in its input's own unit: as the user, the file or its product says, or else as the values
allow, if only one unit can fit them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, warn
from polsoil.files.ancillary.contents import Contents
from polsoil.files.request import Request
from polsoil.files.weather_days import RAIN
from polsoil.geo.areas import Area
from polsoil.geo.layers import without_fill
from polsoil.geo.planes import Plane
from polsoil.observations.declaration import Input
from polsoil.observations.limits import checked, possible
from polsoil.products import units
from polsoil.products.ancillary_product import MOISTURE, Variable
from polsoil.products.radar_product import RadarProduct
from polsoil.products.registry import products
from polsoil.products.units import AS_DECLARED, SPELLINGS, Unit

_WORDS = {
    **dict.fromkeys(("fraction", "degrees", "celsius"), AS_DECLARED),
    **{unit.name: unit for unit in (units.PERCENT, units.PER_MILLE, units.RADIANS, units.KELVIN)},
}
_MASS_OF_WATER = re.compile(r"mm|kg.?m.?.?.?-?2")
_SATURATION = re.compile(r"saturation|wetness|water[ _]index|^gwet")
_TEXTURE = ("sand_frac", "clay_frac")
_TEMPERATURES = ("soil_temperature_c", "air_temperature_c")
# Exports and web services fill gaps with zero, which none of these ever is. ERA5's sea is nearly zero.
_NEVER_ZERO = (*_TEXTURE, *MOISTURE, "prior_mv_std_m3m3", "ndvi", "incidence_deg", "looks")
_NEARLY_ZERO = 5e-5
_NDVI_FILL = -0.3
_COLDEST_K = 150
_LARGEST_BYTE = 255
_WHOLE_FILLS = (-3000, -99, -1, 32767, 65535)
_MOST_SAMPLED = 6


def unit_spelt(name: str, text: str) -> Unit | None:
    """Return the unit of the input `name` that a tag or a header spells so."""
    spellings = SPELLINGS.get(name, {}).items()
    return next((unit for unit, pattern in spellings if re.fullmatch(pattern, text.strip().lower())), None)


def unit_asked_for(name: str, request: Request) -> Unit | None:
    if not request.unit:
        return None
    if request.unit.startswith("x"):
        factor, *signed = re.split(r"(?<=\d)(?=[-+])", request.unit[1:])
        return Unit(f"multiples of {factor}", float(factor), float(signed[0]) if signed else 0.0)
    if unit := unit_spelt(name, request.unit) or _WORDS.get(request.unit):
        return unit
    raise PolsoilError(f"{request} cannot be in {request.unit}: check the word after its name.")


def _check_volumetric(request: Request, plane: Plane, variable: Variable, values: Array) -> None:
    tag, about = plane.units.strip().lower(), plane.tags.get("long_name", "").lower()
    if variable.refusal or _SATURATION.search(
        f"{tag} {about} {plane.label.lower() * (not plane.is_nameless)}"
    ):
        is_percent = variable.refusal or (values > 1).any()
        kind, factor = ("percent", "x0.0045") if is_percent else ("shares", "x0.45")
        raise PolsoilError(
            f"{request} {variable.refusal or f'is in {kind} of saturation'}, not m³/m³: fetch a volumetric "
            f"product, or scale it by your soil's porosity, as in {request.with_word(factor)} for 0.45."
        )
    if _MASS_OF_WATER.fullmatch(tag) and not variable.unit:
        raise PolsoilError(
            f"{request} is in {plane.units}, not m³/m³: give one over its layer's depth in mm, as in "
            f"{request.with_word('x0.01')} for 10 cm."
        )
    if tag in ("%", "percent") and "vol" not in about and not variable.gives:
        raise PolsoilError(
            f"{request} is in percent, and does not say of what. If it is of the soil's volume, give "
            f"{request.with_word('percent')}. If it is of saturation, give a hundredth of the porosity, as "
            "in :x0.0045."
        )


def _of_a_radars_angles(plane: Plane) -> Unit | None:
    """Return the unit of a radar product's own layer of angles, given as --incidence."""
    for partner in (partner for each in products(RadarProduct) for partner in each.partners):
        if partner.is_distinctive and partner.convert and plane.is_named(partner.names.lower()):
            return Unit("", float(partner.convert(np.array(1.0)))) if "incidence" in partner.role else None
    return None


def _stated(name: str, request: Request, plane: Plane, variable: Variable, values: Array) -> Unit | None:
    """Return the unit that is stated by the user, by the file or by its product."""
    if unit := unit_asked_for(name, request):
        return unit
    if name in MOISTURE:
        _check_volumetric(request, plane, variable, values)
    elif variable.refusal:
        raise PolsoilError(f"{request} {variable.refusal}.")
    declared = variable.unit(plane, values) if callable(variable.unit) else variable.unit
    if name == "snow_depth_m" and declared:  # whose `m` may be of water
        return declared
    by_name = _of_a_radars_angles(plane) if name == "incidence_deg" else None
    return unit_spelt(name, plane.units) or declared or by_name


def _only_unit_that_fits(name: str, values: Array) -> Unit:
    usual = float(np.quantile(abs(values), 0.75)) if values.size else 0.0
    if name in _TEXTURE and usual > 100:
        return units.PER_MILLE
    if name in _TEMPERATURES and usual > _COLDEST_K:
        return units.KELVIN
    if name == "ndvi" and usual > 1e4:  # a factor that is stated as a divisor, and that GDAL multiplies by
        return units.TEN_THOUSANDTHS._replace(factor=1e-8)
    if name == "ndvi" and usual > _LARGEST_BYTE:
        return units.TEN_THOUSANDTHS
    return AS_DECLARED


def _converted(values: Array, declared: Input, unit: Unit, gaps: Sequence[float]) -> Array:
    values = without_fill(values)
    is_gap = abs(values) < _NEARLY_ZERO if declared.name in _NEVER_ZERO else np.zeros((), bool)
    is_gap = is_gap | np.isin(values, gaps) if gaps else is_gap
    values = (values * unit.factor + unit.offset).astype(np.float32)
    if declared.name == "ndvi":
        is_gap = is_gap | np.isclose(values, _NDVI_FILL, rtol=0, atol=1e-6)
    return possible(declared, np.where(is_gap, np.float32(np.nan), values))


def _cure(declared: Input, request: Request) -> str:
    if declared.name in _TEXTURE:
        return f"name its unit, as in {request.with_word('percent')} or {request.with_word('g/kg')}"
    if declared.name in MOISTURE:
        return f"if it is percent of the soil's volume, give {request.with_word('percent')}"
    if declared.name == "incidence_deg":
        return f"name its unit, as in {request.with_word('radians')}, or its factor, as in :x0.01"
    if declared.name in _TEMPERATURES:
        return f"name its unit, as in {request.with_word('fahrenheit')}, or its factor, as in :x0.1"
    return (
        f"declare its no-data value, or give the factor to its unit, as in {request.with_word('x0.01')}, and "
        "any offset, as in :x0.004-0.08"
    )


def _sample(planes: Sequence[Plane], area: Area | None) -> Array:
    """Sample values from a few dates that have values."""
    parts = []
    for index in np.unique(np.linspace(0, len(planes) - 1, _MOST_SAMPLED).astype(int)):
        parts.append(without_fill(planes[index].sample(area)))
        if sum(np.count_nonzero(np.nan_to_num(part)) > 0 for part in parts) == 2:
            break
    values = np.concatenate(parts)
    return np.asarray(values[np.isfinite(values)])


def _unit_of(
    declared: Input, request: Request, planes: Sequence[Plane], variable: Variable, area: Area | None
) -> Unit:
    name, values = declared.name, _sample(planes, area)
    if name in _NEVER_ZERO and (values == 0).any():
        say = warn if name in MOISTURE else inform
        say(f"{request} holds exact zeros, which are taken for gaps: declare 0 as its no-data value.")
    values = values[(values != 0) & ~np.isin(values, (*_WHOLE_FILLS, *variable.gaps))]
    if name not in _TEXTURE and (values != _LARGEST_BYTE).any():
        values = values[values != _LARGEST_BYTE]
    unit = _stated(name, request, planes[0], variable, values)
    if unit is None and name == RAIN:
        raise PolsoilError(
            f"{request} does not say its unit: give {request.with_word('mm')}, or :mm/h, :metres or :inches."
        )
    unit = unit or _only_unit_that_fits(name, values)
    if unit.name and not request.unit:
        request.tell_reading(f"The {declared.words} of {request} is converted from {unit.name}.")
    if values.size and declared.limits and name != RAIN:  # which is checked as daily totals
        quartiles = np.quantile(values, [0.25, 0.75]) * unit.factor + unit.offset
        limits = declared.limits._replace(cure=_cure(declared, request))
        checked(replace(declared, limits=limits), quartiles.round(4), str(request))
    return unit


def variable_for(name: str, plane: Plane, contents: Contents) -> Variable:
    """Return what its product says of it as this input, which may be nothing."""
    variable = contents[plane].variable_of(plane)
    return variable if variable and variable.serves_as(name) else Variable()


def units_of(
    declared: Input, request: Request, planes: Sequence[Plane], contents: Contents, area: Area | None
) -> dict[Plane, Unit]:
    """Files that are alike but for their numbers share one."""
    alike = defaultdict(list)
    for plane in planes:
        alike[plane.units, plane.kind, re.sub(r"\d+", "", plane.path.name)].append(plane)
    found: dict[Plane, Unit] = {}
    for alike_planes in alike.values():
        unit = _unit_of(
            declared, request, alike_planes, variable_for(declared.name, alike_planes[0], contents), area
        )
        found |= dict.fromkeys(alike_planes, unit)
    return found


def converted(declared: Input, plane: Plane, unit: Unit, contents: Contents) -> Plane:
    """Gaps, and values that cannot be, become NaN before any resampling can smear them."""
    gaps = variable_for(declared.name, plane, contents).gaps
    return plane.mapped(partial(_converted, declared=declared, unit=unit, gaps=gaps))
