"""Which of a file's bands or variables an input is. One of several is never picked in silence."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from polsoil._errors import PolsoilError, listed, warn
from polsoil.files.ancillary.contents import Contents
from polsoil.files.request import Request
from polsoil.geo.areas import footprint
from polsoil.geo.grid import Grid
from polsoil.geo.planes import Plane

_SURFACE_MOISTURE = r"soil_?moisture|s?sm|mv(_m3m3)?"
# What people call each input, best first. A pattern must match the end of a name, from a word's start.
_PLAIN_NAMES = {
    "coarse_mv_m3m3": (_SURFACE_MOISTURE,),
    "prior_mv_m3m3": (_SURFACE_MOISTURE,),
    "prior_mv_std_m3m3": (r"(sm|soil_?moisture)_?(uncertainty|std)",),
    "coarse_vwc_kg_m2": (r"vegetation_water_content",),
    "vwc_kg_m2": (r"vwc|vegetation_water(_content)?",),
    "soil_temperature_c": (r"soil_temperature",),
    "snow_depth_m": (r"snow_depth",),
    "precipitation_mm": (r"(rain(fall)?|precip(itation)?|pr|prcp|ppt|rr)(_amount|_sum|_mm)?",),
    "air_temperature_c": (r"air_temp(erature)?|tas|tmean|tavg|tg",),
    "ndvi": (r"ndvi(_\d+)*",),
    "sand_frac": (r"sand(_[a-z0-9.-]+)*",),
    "clay_frac": (r"clay(_[a-z0-9.-]+)*",),
    "incidence_deg": (r"local_?incidence_?angle|inc_map|linci", r"incidence(_?angle)?|angle"),
    "land_cover": (r"land_?cover|map",),
}
# What a lone variable is certainly not a stand-in for.
_OTHER_THINGS = r"\w*uncertainty|evi|silt|q[ac]|(qual(ity)?_?)?flags?|\w*root_?zone\w*"
_ALIKE = ({"coarse_mv_m3m3", "prior_mv_m3m3"}, {"coarse_vwc_kg_m2", "vwc_kg_m2"})
_MEANING = {"coarse_mv_m3m3": "surface soil moisture", "prior_mv_m3m3": "surface soil moisture"}
_DEPTHS_CM = re.compile(r"(?<![\d.])(\d+)[-_](\d+) ?cm")
_MOST_OVERLAP = 0.5  # of a tile; neighbouring ones share only their edges


def _rank(name: str, plane: Plane, contents: Contents) -> tuple[int, int] | None:
    """Lower is better, and None is not this input. A product's own word outranks a plain name."""
    product = contents[plane]
    variable = product.variable_of(plane)
    if variable and variable.serves_as(name):
        return (1 if variable.names is None else 0), product.variables.index(variable)
    if variable and (variable.gives or variable.names):
        return None
    patterns = (re.escape(name), *_PLAIN_NAMES.get(name, ()))
    is_plain = not (variable and plane.is_nameless)
    return next(((2, n) for n, pattern in enumerate(patterns) if is_plain and plane.is_named(pattern)), None)


def named_for(name: str, planes: Sequence[Plane], contents: Contents) -> list[Plane]:
    """Return the planes that their product, or else their name, best fits to this input."""
    ranks = {plane: rank for plane in planes if (rank := _rank(name, plane, contents))}
    best = min(ranks.values(), default=None)
    found = [plane for plane, rank in ranks.items() if rank == best]
    # Of a product that takes any layer for its own, the one with a plain name is meant.
    plain = [plane for plane in found if any(map(plane.is_named, _PLAIN_NAMES.get(name, ())))]
    return plain if plain and best and best[0] == 1 else found


def _numbered(planes: Sequence[Plane]) -> list[int]:
    """Return each plane's place in its file, from 1."""
    counts: dict[object, int] = defaultdict(int)
    numbers = []
    for plane in planes:
        counts[plane.path] += 1
        numbers.append(counts[plane.path])
    return numbers


def _labels(planes: Sequence[Plane]) -> list[str]:
    has_bands = len({plane.path for plane in planes}) < len(planes)
    labels = (
        (plane.name or str(number)) if has_bands else plane.label
        for plane, number in zip(planes, _numbered(planes), strict=True)
    )
    return list(dict.fromkeys(labels))


def _asked_for(request: Request, planes: Sequence[Plane]) -> list[Plane]:
    wanted = request.layer.lower()
    found = [p for p in planes if wanted in (p.name.lower(), p.label.lower(), p.path.stem.lower())]
    if not found and wanted.isdigit():
        found = [
            plane for plane, number in zip(planes, _numbered(planes), strict=True) if number == int(wanted)
        ]
    if not (found := found or [plane for plane in planes if plane.is_named(re.escape(wanted))]):
        raise PolsoilError(
            f"{request} has no layer '{request.layer}': choose from {listed(_labels(planes))}."
        )
    return found


def _is_something_else(name: str, plane: Plane, contents: Contents) -> bool:
    """Say whether a plane is some other quantity, going by its product or its name.

    The name of an unrecognised file may be anything.
    """
    if name not in _PLAIN_NAMES:
        return False
    if contents[plane].variable_of(plane) or any(
        plane.is_named(each.names) for each in contents[plane].quality
    ):
        return True
    others = _PLAIN_NAMES.keys() - next((group for group in _ALIKE if name in group), {name})
    is_another = plane.is_named(_OTHER_THINGS) or any(_rank(other, plane, contents) for other in others)
    return is_another and not plane.is_nameless


def _overlap(first: Grid, second: Grid) -> bool:
    if first == second or not (first.is_placed and second.is_placed):
        return first == second
    boxes = np.array([footprint(first), footprint(second)])
    low, high = boxes[:, :2], boxes[:, 2:]
    shared = np.maximum(high.min(axis=0) - low.max(axis=0), 0).prod()
    return bool(shared > _MOST_OVERLAP * (high - low).prod(axis=1).min())


def _rivals(planes: Sequence[Plane], contents: Contents) -> list[Plane]:
    """Return planes for the same place and time. Two downloads of one layer are no rivals."""

    def kind(plane: Plane) -> object:
        variable = contents[plane].variable_of(plane)
        is_declared = variable and variable.gives
        return (contents[plane].name, variable) if is_declared else (plane.label, plane.tags.get("long_name"))

    by_time = defaultdict(list)
    for plane in planes:
        by_time[plane.when, plane.overpass].append(plane)
    for same in by_time.values():
        for first, second in combinations(same, 2):
            is_copy = first.path != second.path and kind(first) == kind(second)
            is_copy = is_copy and (first.when is not None or first.grid != second.grid)
            if not is_copy and _overlap(first.grid, second.grid):
                return [plane for plane in same if _overlap(first.grid, plane.grid)]
    return []


def _top_layer(request: Request, planes: list[Plane]) -> list[Plane]:
    """Return the topmost of layers that are named for their depths."""
    depths = [_DEPTHS_CM.search(plane.label) for plane in planes]
    tops_cm = [int(depth[1]) for depth in depths if depth]
    if len(tops_cm) < len(planes):
        return planes
    if min(tops_cm) > 0:
        warn(f"{request} starts {min(tops_cm)} cm down, and the top soil may differ: fetch its top layer.")
    return [plane for plane, top_cm in zip(planes, tops_cm, strict=True) if top_cm == min(tops_cm)]


def choose_planes(name: str, request: Request, contents: Contents) -> list[Plane]:
    """Return the tiles and dates of one layer.

    `name` is the input's, or empty for a layer of no known kind.
    """
    planes = list(contents)
    if request.layer:
        chosen = _asked_for(request, planes)
    elif not (chosen := named_for(name, planes, contents) if name else []):
        chosen = [plane for plane in planes if not _is_something_else(name, plane, contents)]
        if len(chosen) < len(planes):
            raise PolsoilError(
                f"{request} holds no {_MEANING.get(name, name)}, only {listed(_labels(planes))}: fetch that "
                f"layer. If one of these is it after all, give {request.with_word('NAME')}."
            )
    chosen = _top_layer(request, chosen) if name and not request.layer else chosen
    if rivals := _rivals(chosen, contents):
        labels = _labels(rivals)
        if len(labels) == 1:
            files = [f"{plane.path.parent.name}/{plane.path.name}" for plane in rivals]
            raise PolsoilError(
                f"{request} holds that layer several times ({listed(files)}): give one of them."
            )
        examples = " or ".join(request._replace(layer="").with_word(label) for label in labels[:2])
        raise PolsoilError(
            f"{request} holds several layers ({listed(labels)}): name the right one, as in {examples}. If "
            "they are dates, put the dates in their names."
        )
    if len(chosen) < len(planes) and not request.layer:
        request.tell_reading(
            f"{request} is read from {listed(list(dict.fromkeys(plane.label for plane in chosen)))}."
        )
    return chosen
