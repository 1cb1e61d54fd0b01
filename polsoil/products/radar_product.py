"""What a radar product declares, once for every container that it comes in."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.formats.band_names import radiometry_in, scale_in
from polsoil.formats.bands import Facts
from polsoil.formats.radiometry import Convention
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.planes import Plane
from polsoil.tables.dates import split_date, when_in
from polsoil.tables.text import number_in

# The band that each kind of partner stands for.
_BANDS = {
    "mask": "dataMask",
    "to_sigma0": "gammaToSigma",
    "local_incidence": "localIncidenceAngle",
    "incidence": "incidenceAngle",
    "looks": "looks",
}
_LEAST_RADAR_HZ = 1e8


class Partner(NamedTuple):
    """A layer that goes with a product's channels, as a band or variable beside them, or as a further file.

    Attributes:
        names: A regular expression for the layer's name. In a file's name, that stands where the
            polarisation does in a channel's. Letter case does not matter.
        role: What it holds. A `mask` is true where the data is good, `to_sigma0` is the factor from γ⁰, and
            the angles are in degrees. `other` is left for the product's `describe`.
        convert: Turns the stored values into that, if they are not so already.
        is_distinctive: No other product has a layer of this name, so it is read so in any file.
    """

    names: str
    role: Literal["mask", "to_sigma0", "local_incidence", "incidence", "looks", "other"]
    convert: Callable[[Array], Array] | None = None
    is_distinctive: bool = False

    def is_named(self, name: str) -> bool:
        return bool(re.fullmatch(self.names, name, re.IGNORECASE))


class Found(NamedTuple):
    """A file that has been recognised, as a product's `describe` gets it.

    Attributes:
        path: The file.
        caught: The named groups of the signature, or nothing if the file has been renamed.
        tags: Its metadata, with the keys in lower case.
        planes: Its bands or variables, and those of its partner files.
        hints: What the user has said.
    """

    path: Path
    caught: Mapping[str, str]
    tags: Mapping[str, str]
    planes: Sequence[Plane]
    hints: Hints


@dataclass(frozen=True)
class RadarProduct:
    """A radar product. The declaration serves for its GeoTIFFs, VRTs, NetCDF files and Zarr stores alike.

    Attributes:
        name: As reports give it.
        signature: A regular expression that is searched for in a file's name. A group `track` gives the
            track.
        marks: One that finds a renamed file, in lines of `key=value` for its tags and `layer=name` for its
            layers.
        convention: The scale, the radiometry and the gain of its values.
        frequency_ghz: Unless a file states its own.
        partners: Its masks, angles and factors.
        warning: What every user of it should be told.
        describe: Adds what else a file tells, such as a date that is not in its name.
        plain_stem: Takes from a file's name whatever differs between a channel and its partners, besides the
            layer's name.
        shared_partners: Matches the names of partner files that serve every date, with a group `layer`. Its
            group `key` must equal the signature's.
        is_dated_by_name: False if the date in its names is not that of the pass.
        refusal: Why the product cannot be used, with the cure.
        holds: Says whether a file or folder is in the product's own container.
        open: Reads that container, and gives its scenes.
        parts: Matches the names, in lower case, of that container's other files.
    """

    name: str
    signature: str | None = None
    marks: str | None = None
    convention: Convention = field(default_factory=Convention)
    frequency_ghz: float | None = None
    partners: tuple[Partner, ...] = ()
    warning: str | None = None
    describe: Callable[[Facts, Found], Facts] | None = None
    plain_stem: Callable[[str], str] = str
    shared_partners: str | None = None
    is_dated_by_name: bool = True
    refusal: str | None = None
    holds: Callable[[Path], bool] | None = None
    open: Callable[[Path, Hints], Sequence[Scene]] | None = None
    parts: str | None = None

    def caught_in(self, name: str) -> dict[str, str] | None:
        """Return the named groups of the signature, or None if a file's name lacks it."""
        match = re.search(self.signature, name) if self.signature else None
        return match.groupdict("") if match else None

    def partner_named(self, name: str) -> Partner | None:
        return next((partner for partner in self.partners if partner.is_named(name)), None)

    def facts_of(self, path: Path, planes: Sequence[Plane], hints: Hints) -> Facts:
        """Return what the declaration, the file's name and its tags say together."""
        tags = {key.lower(): value for key, value in planes[0].tags.items()}
        caught = self.caught_in(path.name) or {}
        known: dict[str, Known] = {"frequency_ghz": self.frequency_ghz} if self.frequency_ghz else {}
        if (hertz := number_in(tags.get("center_frequency"))) and hertz > _LEAST_RADAR_HZ:
            known["frequency_ghz"] = hertz / 1e9
        if caught.get("track"):
            known["track"] = caught["track"]
        elif number := number_in(tags.get("track_number")):
            known["track"] = f"T{number:03.0f}"
        when = when_in(tags.get("zero_doppler_start_time") or tags.get("acquisition_date") or "")
        facts = Facts(
            self.name,
            self.convention,
            when or (when_in(path.name) if self.is_dated_by_name else None),
            known,
            notes=(self.warning,) if self.warning else (),
            terrain_flattened=self.convention.radiometry == "gamma0",
            is_dated_by_name=self.is_dated_by_name,
        )
        if self.describe:
            facts = self.describe(facts, Found(path, caught, tags, planes, hints))
        return replace(facts, convention=_after_conversion(facts.convention, path.stem))

    def with_standard_names(self, planes: Sequence[Plane]) -> list[Plane]:
        """Return the planes, with each partner converted and named for its role, and one mask
        for each date.
        """
        kept: list[Plane] = []
        masks: dict[object, list[Plane]] = defaultdict(list)
        for plane in planes:
            named_when, name = split_date(plane.name)
            partner = self.partner_named(name.strip(" _-"))
            if partner is None:
                kept.append(plane)
            elif partner.role != "other":
                plane = plane.mapped(partner.convert) if partner.convert else plane
                plane = replace(plane, name=_BANDS[partner.role], when=plane.when or named_when)
                (masks[plane.when] if partner.role == "mask" else kept).append(plane)
        return [*kept, *(first.mapped(_all_good, *others) for first, *others in masks.values())]


def _all_good(*masks: Array) -> Array:
    return np.asarray(reduce(np.logical_and, [mask > 0 for mask in masks]), np.float32)


def _after_conversion(convention: Convention, stem: str) -> Convention:
    """A user's own word in a name outranks the product's, since it tells of a later conversion."""
    radiometry = radiometry_in(stem) or convention.radiometry
    return (
        Convention("db", radiometry) if scale_in(stem) == "db" else convention._replace(radiometry=radiometry)
    )


def equals(value: float) -> Callable[[Array], Array]:
    """Make a mask's `convert`, for a product whose good pixels have one value."""
    return partial(np.equal, value)
