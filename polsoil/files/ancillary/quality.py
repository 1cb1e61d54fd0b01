"""The flags and the times of passes that products keep beside their values."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from polsoil._arrays import Array
from polsoil.files.ancillary.choosing import is_evening, is_named
from polsoil.files.planes import Plane

_SMAP_NOT_RECOMMENDED, _SMAP_FAILED = 0b001, 0b100
_SMAP_FLAG_FILL = 65534
_CCI_FAULTS = 0b111111  # frost, dense vegetation, no convergence and the like; the next bit is only advice
_SCL_VEGETATION, _SCL_BARE = 4, 5  # of Sentinel-2's scene classes


def _bits(flags: Array) -> Array:
    return np.nan_to_num(flags, nan=-1).astype(np.int64)


def _smap(values: Array, flags: Array) -> Array:
    is_good = (_bits(flags) & (_SMAP_NOT_RECOMMENDED | _SMAP_FAILED) == 0) & (flags != _SMAP_FLAG_FILL)
    return np.where(is_good, values, np.nan)


def _cci(values: Array, flags: Array) -> Array:
    return np.where(_bits(flags) & _CCI_FAULTS == 0, values, np.nan)


def _modis(values: Array, reliability: Array) -> Array:
    return np.where((reliability == 0) | (reliability == 1), values, np.nan)


def _sentinel_2(values: Array, classes: Array) -> Array:
    return np.where(np.isin(classes, (_SCL_VEGETATION, _SCL_BARE)), values, np.nan)


_Rules = dict[str, Callable[[Array, Array], Array]]
_OF_MOISTURE: _Rules = {r"retrieval_qual_flag(_[ap]m)?": _smap, r"^flag": _cci}
_RULES: dict[str, _Rules] = {
    "coarse_mv_m3m3": _OF_MOISTURE,
    "prior_mv_m3m3": _OF_MOISTURE,
    "ndvi": {r"(pixel_reliability|summaryqa|rely)(_(doy)?\d+)*(_aid\d+)?": _modis, r"scl": _sentinel_2},
}


def partners(chosen: Sequence[Plane], planes: Sequence[Plane], pattern: str) -> list[Plane | None]:
    """For each chosen plane, the one of this name for the same pixels and pass; from its own file if it can
    be."""
    by_slot = defaultdict(list)
    for plane in planes:
        if is_named(plane, pattern):
            by_slot[plane.grid, plane.when, is_evening(plane)].append(plane)
    return [
        min(
            by_slot[plane.grid, plane.when, is_evening(plane)],
            key=lambda other: other.path != plane.path,
            default=None,
        )
        for plane in chosen
    ]


def screened(name: str, chosen: Sequence[Plane], planes: Sequence[Plane]) -> list[Plane]:
    """Without the values that their own product rejects."""
    for pattern, rule in _RULES.get(name, {}).items():
        flags = partners(chosen, planes, pattern)
        chosen = [plane.mapped(rule, own) if own else plane for plane, own in zip(chosen, flags, strict=True)]
    return list(chosen)
