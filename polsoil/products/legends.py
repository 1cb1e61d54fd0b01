"""What the codes of a map of land cover stand for."""

from collections.abc import Iterable, Mapping

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.overlays import Mapped, Overlay

_NOT_SOIL = ("water", "built", "snow")


class Names:
    """Turns codes into names. An unknown code, or a gap, has an empty one."""

    def __init__(self, codes: Mapping[str, Iterable[int]]) -> None:
        named = {code: name for name, its_codes in codes.items() for code in its_codes}
        self.codes = np.array(sorted(named))
        self._names = np.array([*(named[code] for code in self.codes), ""])

    def __call__(self, values: Array) -> Array:
        position = np.minimum(np.searchsorted(self.codes, values), len(self.codes) - 1)
        return np.asarray(self._names[np.where(self.codes[position] == values, position, -1)])


class Legend:
    """The classes of a map of land cover.

    Args:
        cover: The codes of each of tree, shrub, grass, crop, bare, built, water, wetland and snow. Of a code
            that is given twice, the later name counts.
        crop: The codes of any crops that the simulator grows.
        others: Further codes that the map may hold, such as those for clouds or no data.
        rare: Classes that no real map consists of alone. With the next two, this rules the legend out for a
            file that does not name its own.
        pixel_m: The size of the product's pixels.
        bounds_deg: West, south, east and north of the land that it covers.
    """

    def __init__(
        self,
        cover: Mapping[str, Iterable[int]],
        crop: Mapping[str, Iterable[int]] | None = None,
        others: Iterable[int] = (),
        rare: Iterable[int] = (),
        pixel_m: float = 0.0,
        bounds_deg: tuple[float, float, float, float] = (-180, -90, 360, 90),
    ) -> None:
        self.cover = Names(cover)
        self.crop = Names(crop) if crop else None
        self.codes = np.append(self.cover.codes, list(others))
        self.rare, self.pixel_m, self._bounds_deg = list(rare), pixel_m, bounds_deg

    def reaches(self, west: float, south: float, east: float, north: float) -> bool:
        own_west, own_south, own_east, own_north = self._bounds_deg
        return west <= own_east and east >= own_west and south <= own_north and north >= own_south

    def is_soil(self, values: Array) -> Array:
        return ~np.isin(values, self.cover.codes[np.isin(self.cover(self.cover.codes), _NOT_SOIL)])

    def overlays_of(self, codes: Overlay) -> dict[str, Overlay]:
        """Return the overlays by the names of the inputs, and `wanted`, which is false where there is no
        soil.
        """
        crop = {"crop": Mapped(self.crop, codes)} if self.crop else {}
        return {"land_cover": Mapped(self.cover, codes), "wanted": Mapped(self.is_soil, codes), **crop}
