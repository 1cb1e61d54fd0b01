"""What a gridded product that is not radar declares, once for every container that it comes in."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from polsoil._arrays import Array
from polsoil.geo.planes import Plane
from polsoil.geo.times import Steps
from polsoil.products.legends import Legend
from polsoil.products.units import Unit

MOISTURE = ("coarse_mv_m3m3", "prior_mv_m3m3")


class Variable(NamedTuple):
    """One layer of a product.

    Attributes:
        gives: The inputs that it can serve as, by their columns' names. With none, it is never taken for
            one.
        names: A regular expression for the end of its name, in lower case. A band with no name goes by its
            file's, less the date. None matches any layer.
        unit: That of its stored values, unless the file states one. A function gets a plane and a sample of
            its values, and may give None for "not known".
        gaps: Stored values that mean no data, which its files may not declare.
        refusal: Why it cannot be used as it is, with the cure.
        amounts: For rain: gives each step's own amount and period, from the values as they are stored. It
            gets their first plane too.
    """

    gives: str | tuple[str, ...] = ()
    names: str | None = None
    unit: Unit | Callable[[Plane, Array], Unit | None] | None = None
    gaps: tuple[float, ...] = ()
    refusal: str | None = None
    amounts: Callable[[Steps, Plane], Steps] | None = None

    def serves_as(self, name: str) -> bool:
        return name == self.gives if isinstance(self.gives, str) else name in self.gives


class Quality(NamedTuple):
    """A layer of flags beside a product's values.

    Attributes:
        screens: The inputs that it speaks of.
        names: As for a `Variable`.
        is_good: Of the flags, as whole numbers. A gap in them is -1.
        is_distinctive: No other product has a layer of this name, so it is honoured in any file.
    """

    screens: tuple[str, ...]
    names: str
    is_good: Callable[[Array], Array]
    is_distinctive: bool = False


@dataclass(frozen=True, eq=False)
class AncillaryProduct:
    """A gridded product. The declaration serves for its GeoTIFFs, NetCDF files and Zarr stores alike.

    Attributes:
        name: As messages give it.
        word: What a user writes after a colon to say that a file is this, as in `cover.tif:corine`.
        signature: A regular expression that is searched for in a file's name, in any letter case.
        marks: One that finds a renamed file, in lines of `key=value` for its tags and `layer=name` for the
            layer.
        variables: Its layers. The first that fits a name counts, and the first that gives an input is the
            best.
        quality: Its flags.
        legend: Its classes, if it is a map of land cover.
        timed: Gives the planes their meaning in time, as a `period` or an `overpass`, where their stamps
            alone would mislead.
        cell_times: The names of a layer that holds each cell's own instant, in days since 1970.
        has_a_file_a_day: Its files are named for their one day, so those of other days need not be opened.
        read: Gives the planes of a file in the product's own container, or None for any other file.
    """

    name: str
    word: str | None = None
    signature: str | None = None
    marks: str | None = None
    variables: tuple[Variable, ...] = ()
    quality: tuple[Quality, ...] = ()
    legend: Legend | None = None
    timed: Callable[[Sequence[Plane]], Sequence[Plane]] | None = None
    cell_times: str | None = None
    has_a_file_a_day: bool = False
    read: Callable[[Path], Sequence[Plane] | None] | None = None

    def is_signed(self, name: str) -> bool:
        return bool(self.signature and re.search(self.signature, name, re.IGNORECASE))

    def variable_of(self, plane: Plane) -> Variable | None:
        return next(
            (each for each in self.variables if each.names is None or plane.is_named(each.names)), None
        )
