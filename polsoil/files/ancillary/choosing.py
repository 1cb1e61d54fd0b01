"""Which of a file's bands or variables an input is. One of several is never picked in silence."""

import re
from collections import defaultdict
from collections.abc import Sequence

from polsoil._errors import PolsoilError, inform, listed
from polsoil.files.ancillary.request import Request
from polsoil.files.dates import split_date
from polsoil.files.planes import Plane

_PASS = r"(_[ap]m)?"
_SURFACE_MOISTURE = (
    rf"swvl1|volumetric_soil_water_layer_1|soil_?moisture{_PASS}|sm_surface(_analysis)?|s?sm|mv(_m3m3)?"
)
_TOP_LAYER = r"_0-5cm_(mean|q0\.50?)"
# How products name each input, best first. A pattern must match the end of a name, from a word's start.
_NAMES = {
    "coarse_mv_m3m3": (_SURFACE_MOISTURE,),
    "prior_mv_m3m3": (_SURFACE_MOISTURE,),
    "prior_mv_std_m3m3": (r"(sm|soil_?moisture)_?(uncertainty|std)",),
    "coarse_vwc_kg_m2": (rf"vegetation_water_content{_PASS}",),
    "vwc_kg_m2": (rf"vwc|vegetation_water(_content{_PASS})?",),
    "soil_temperature_c": (
        r"stl1|soil_temperature(_level_1)?|soil_temp_layer1(_analysis)?",
        rf"surface_temperature{_PASS}",  # in SMAP L3, that of the soil
    ),
    "snow_depth_m": (r"sde|snow_depth", r"sd|snow_depth_water_equivalent|snow_mass"),
    "ndvi": (r"ndvi(_(doy)?\d+)*(_aid\d+)?",),
    "sand_frac": (r"sand_0-5cm_mean", rf"sand{_TOP_LAYER}", r"sand(_[a-z0-9.-]+)*"),
    "clay_frac": (r"clay_0-5cm_mean", rf"clay{_TOP_LAYER}", r"clay(_[a-z0-9.-]+)*"),
    "incidence_deg": (r"local_?incidence_?angle|inc_map|linci", r"incidence(_?angle)?|angle"),
    "land_cover": (r"land_?cover|cropland|cdls?|map",),
}
# What a lone variable is certainly not a stand-in for.
_OTHER_THINGS = (
    r"sm_(profile|rootzone)\w*|swvl[234]|volumetric_soil_water_layer_[234]|stl[234]|\w*uncertainty|t2m|d2m|tp|sp"
    r"|evi|(silt|bdod|soc)_\d.*"
)
_NAMELESS = re.compile(r"(b|band|layer|array|data|constant)?[ _]?\d*", re.IGNORECASE)
_ALIKE = ({"coarse_mv_m3m3", "prior_mv_m3m3"}, {"coarse_vwc_kg_m2", "vwc_kg_m2"})
_MEANING = {"coarse_mv_m3m3": "surface soil moisture", "prior_mv_m3m3": "surface soil moisture"}


def label_of(plane: Plane) -> str:
    """Its name; or, if it has none to speak of, its file's."""
    return plane.path.stem if _NAMELESS.fullmatch(plane.name) else plane.name


def is_named(plane: Plane, pattern: str) -> bool:
    label = split_date(label_of(plane))[1].strip(" _-")
    return bool(re.search(rf"(?<![a-z0-9])({pattern})$", label.lower()))


def is_evening(plane: Plane) -> bool:
    """SMAP keeps two passes in each day's file."""
    return plane.name.lower().endswith("_pm")


def named_for(name: str, planes: Sequence[Plane]) -> list[Plane]:
    """The planes that products would call this input."""
    for pattern in (re.escape(name), *_NAMES.get(name, ())):
        if found := [plane for plane in planes if is_named(plane, pattern)]:
            return found
    return []


def _numbered(planes: Sequence[Plane]) -> list[int]:
    """Each plane's place in its file, from 1."""
    counts: dict[object, int] = defaultdict(int)
    numbers = []
    for plane in planes:
        counts[plane.path] += 1
        numbers.append(counts[plane.path])
    return numbers


def _labels(planes: Sequence[Plane]) -> list[str]:
    has_bands = len({plane.path for plane in planes}) < len(planes)
    labels = (
        (plane.name or str(number)) if has_bands else label_of(plane)
        for plane, number in zip(planes, _numbered(planes), strict=True)
    )
    return list(dict.fromkeys(labels))


def _asked_for(request: Request, planes: Sequence[Plane]) -> list[Plane]:
    wanted = request.layer.lower()
    found = [plane for plane in planes if wanted in (plane.name.lower(), label_of(plane).lower())]
    if not found and wanted.isdigit():
        found = [
            plane for plane, number in zip(planes, _numbered(planes), strict=True) if number == int(wanted)
        ]
    if not (found := found or [plane for plane in planes if is_named(plane, re.escape(wanted))]):
        raise PolsoilError(
            f"{request} has no layer '{request.layer}': choose from {listed(_labels(planes))}."
        )
    return found


def _is_something_else(name: str, plane: Plane) -> bool:
    """Going by its own name. A file's name may be anything."""
    if name not in _NAMES or _NAMELESS.fullmatch(plane.name):
        return False
    others = _NAMES.keys() - next((group for group in _ALIKE if name in group), {name})
    return is_named(plane, _OTHER_THINGS) or any(named_for(other, [plane]) for other in others)


def _rivals(planes: Sequence[Plane]) -> list[Plane]:
    """Planes for the same pixels and the same time. Two downloads of one dated layer are no rivals."""
    by_slot = defaultdict(list)
    for plane in planes:
        by_slot[plane.grid, plane.when, is_evening(plane)].append(plane)
    for (_, when, _), same in by_slot.items():
        if len(same) > 1 and (when is None or len({plane.path for plane in same}) < len(same)):
            return same
    return []


def choose_planes(name: str, request: Request, planes: Sequence[Plane]) -> list[Plane]:
    """The tiles and dates of one layer. `name` is the input's, or empty for a layer of no known kind."""
    if request.layer:
        chosen = _asked_for(request, planes)
    elif not (chosen := named_for(name, planes) if name else []):
        chosen = [plane for plane in planes if not _is_something_else(name, plane)]
        if len(chosen) < len(planes):
            labels = _labels(planes)
            raise PolsoilError(
                f"{request} holds no {_MEANING.get(name, name)}, only {listed(labels)}: fetch that layer. If "
                f"one of these is it after all, give {request.with_word('NAME')}."
            )
    if rivals := _rivals(chosen):
        labels = _labels(rivals)
        raise PolsoilError(
            f"{request} holds several layers ({listed(labels)}): name one, as in "
            f"{request._replace(layer='').with_word(labels[-1])}. If they are dates, put the dates in their "
            "names."
        )
    if len(chosen) < len(planes) and not request.layer:
        names = dict.fromkeys(plane.name or plane.path.name for plane in chosen)
        inform(f"{request} is read from {listed(list(names))}.")
    return chosen
