"""The codes of maps of land cover: ESA WorldCover, the USDA's Cropland Data Layer, and NISAR's own."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed
from polsoil.files.ancillary.request import Request
from polsoil.files.areas import Area
from polsoil.files.planes import Plane

NOT_SOIL = ("water", "built", "snow")
_CODES = 256


class Names:
    """Turns codes into names. An unknown code, or a gap, has an empty one."""

    def __init__(self, codes: Mapping[str, Iterable[int]]) -> None:
        named = {code: name for name, its_codes in codes.items() for code in its_codes}
        self.codes = np.array(sorted(named))
        self._names = np.array([*(named[code] for code in self.codes), ""])

    def __call__(self, values: Array) -> Array:
        position = np.minimum(np.searchsorted(self.codes, values), len(self.codes) - 1)
        return np.asarray(self._names[np.where(self.codes[position] == values, position, -1)])


class Legend(NamedTuple):
    name: str
    cover: Names
    crop: Names | None = None

    def is_soil(self, values: Array) -> Array:
        return ~np.isin(values, self.cover.codes[np.isin(self.cover(self.cover.codes), NOT_SOIL)])


WORLDCOVER = Legend(
    "ESA WorldCover",
    Names(
        {
            "tree": (10, 95),
            "shrub": (20,),
            "grass": (30, 100),
            "crop": (40,),
            "built": (50,),
            "bare": (60,),
            "snow": (70,),
            "water": (80,),
            "wetland": (90,),
        }
    ),
)
# WorldCover's classes, numbered in their order (JPL D-107677, revision C).
SME2 = Legend(
    "SME2",
    Names(
        {
            "tree": (1, 10),
            "shrub": (2,),
            "grass": (3, 11),
            "crop": (4,),
            "built": (5,),
            "bare": (6,),
            "snow": (7,),
            "water": (8,),
            "wetland": (9,),
        }
    ),
)
_CDL_ORCHARDS = (*range(66, 69), *range(70, 73), *range(74, 78), 204, 210, 211, 212, 215, 217, 218, 220, 223)
_CDL_GRASS = (36, 37, 58, 59, 60, 62, 171, 176, 181)  # with alfalfa, hay and clover
_CDL_FOREST = (63, 141, 142, 143)
CDL = Legend(
    "the Cropland Data Layer",
    Names(
        {
            "crop": (*range(1, 62), *range(204, 255)),  # later entries replace these
            "tree": (*_CDL_FOREST, *_CDL_ORCHARDS),
            "shrub": (64, 69, 152, 242),  # with vines and blueberries
            "grass": _CDL_GRASS,
            "built": (82, 121, 122, 123, 124),
            "bare": (65, 131),
            "snow": (112,),
            "water": (83, 92, 111),
            "wetland": (87, 190, 195),
        }
    ),
    # Only what the simulator grows. Two crops in one year are neither.
    Names(
        {
            "corn": (1, 12, 13),
            "soybean": (5, 42),
            "wheat": (21, 22, 23, 24, 25, 27, 28, 205),
            "canola": (31, 34),
            "grass": _CDL_GRASS,
            "bare": (61,),
            "forest": _CDL_FOREST,
        }
    ),
)
_ONLY_IN_CDL = (121, 122, 123, 124, 131, 141, 142, 143, 176, 195)


def legend_of(request: Request, planes: Sequence[Plane], area: Area | None) -> Legend:
    """Every legend has a class 10, so a file must name its own, or hold codes that only one has."""
    if request.legend:
        return CDL if request.legend == "cdl" else WORLDCOVER
    words = " ".join(
        (request.path.name, planes[0].path.name, planes[0].name, planes[0].tags.get("title", ""))
    )
    codes = np.unique(np.concatenate([plane.sample(area) for plane in planes]))
    codes = codes[(codes > 0) & (codes < _CODES - 1)]
    if re.search(r"cdl|cropland", words, re.IGNORECASE) or np.isin(codes, _ONLY_IN_CDL).any():
        legend = CDL
    elif re.search(r"world_?cover", words, re.IGNORECASE) or np.isin(codes, WORLDCOVER.cover.codes).all():
        legend = WORLDCOVER
    else:
        raise PolsoilError(
            f"{request} holds the codes {listed([f'{code:g}' for code in codes])}, which are not "
            f"WorldCover's. If it is the Cropland Data Layer, give {request.with_word('cdl')}; else recode "
            "it to WorldCover's."
        )
    inform(f"{request} is read with the codes of {legend.name}.")
    return legend
