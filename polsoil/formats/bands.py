"""Scenes from named bands, as GeoTIFF, SNAP, NetCDF and Zarr files hold them: one for each date."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polsoil._arrays import Array, from_db
from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._version import MAP_FORMAT_VERSION
from polsoil.formats.band_names import ANGLES, BandName, parse_band_name
from polsoil.formats.dual_pol import dual_pol_mode
from polsoil.formats.elements import FOUR, from_elements, from_products, from_scattering
from polsoil.formats.radiometry import (
    Convention,
    as_declared,
    as_power,
    convention_in_tags,
    scale_of,
    with_radiometry,
)
from polsoil.formats.scene import Granule, Hints, Known, NotAScene, Scene
from polsoil.geo.layers import Derived, Layer, without_fill
from polsoil.geo.planes import Plane
from polsoil.geo.times import When
from polsoil.observations.inputs import VARIABLES
from polsoil.tables.text import number_in

_RADAR_ROLES = ("element", "channel", "i", "q")
_UNUSED_WORDS = ("", "-", "_", "none", "skip")
_RADIOMETRIES = ("sigma0", None, "gamma0", "beta0")  # best first


@dataclass(frozen=True)
class Facts:
    """What a file or its product says, beside its bands."""

    format: str
    convention: Convention = field(default_factory=Convention)
    when: When | None = None
    known: Mapping[str, Known] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    dual_pol: str | None = None
    terrain_flattened: bool = False
    gains: Mapping[str, complex] = field(default_factory=dict)
    """Factors on the channels, which undo a known fault."""
    granule: Granule = field(default_factory=Granule)
    is_dated_by_name: bool = True


class _Band(NamedTuple):
    name: BandName
    plane: Plane


def renamed(path: Path, planes: Sequence[Plane], names: Sequence[str] | None) -> list[Plane]:
    """Return the bands with the names of --bands."""
    if not names:
        return list(planes)
    if len(names) != len(planes):
        raise NotAScene(f"{path} has {len(planes)} bands, but --bands names {len(names)}.")
    unknown = [
        name for name in names if name.lower() not in _UNUSED_WORDS and parse_band_name(name).role == "other"
    ]
    if unknown:
        warn(
            f"--bands names {listed(unknown)}, which is not known, so that band is not used. Write - to skip "
            "one."
        )
    return [replace(plane, name=name) for plane, name in zip(planes, names, strict=True)]


def _is_backscatter(band: _Band) -> bool:
    """`coh_VV` is not, and `Sigma0_IW1_VV` is."""
    name = band.name
    is_plain = all(word.isdigit() for word in name.rest)
    is_granule = name.when is not None and any(word[-1].isdigit() for word in name.rest)
    return name.role in _RADAR_ROLES and bool(
        is_plain or is_granule or name.radiometry or name.role != "channel"
    )


def _by_acquisition(path: Path, bands: Sequence[_Band]) -> list[list[_Band]]:
    """Bands share one if they have the same date, or the same number; or are each the nth of their name."""
    groups, occurrences = defaultdict(list), Counter[object]()
    for band in bands:
        when = band.plane.when or band.name.when
        key = (when, band.name.rest)
        occurrences[key, band.name] += 1
        groups[*key, occurrences[key, band.name]].append(band)
    radar = {key: group for key, group in groups.items() if any(map(_is_backscatter, group))}
    swaths = {rest for when, rest, _ in radar if when is None and not all(word.isdigit() for word in rest)}
    if swaths and len({rest for _, rest, _ in radar}) > 1:
        names = [band.plane.name for group in radar.values() for band in group]
        raise PolsoilError(
            f"{path} holds several swaths or versions of one channel ({listed(names)}): merge them, or keep "
            "one by naming the others - in --bands."
        )

    counts = Counter(band.name.what for band in bands)

    def serves(band: _Band, when: When | None) -> bool:
        """Say whether this is the file's only band of its kind, or one for all of a date."""
        band_time = band.plane.when or band.name.when
        is_general = not band.name.rest and (band_time == when if band_time else counts[band.name.what] == 1)
        return is_general

    others = [band for band in bands if band.name.role not in _RADAR_ROLES]
    return [
        [*(band for band in others if serves(band, when)), *group] for (when, _, _), group in radar.items()
    ]


def _join(real: Array, imaginary: Array) -> Array:
    return without_fill(real) + 1j * without_fill(imaginary)


def _is_clear(mask: Array) -> Array:
    return ~(mask > 0)


def _surroundings(bands: Sequence[_Band], facts: Facts, tags: Mapping[str, str]) -> dict[str, Any]:
    """Return the arguments of a Scene that do not depend on how its backscatter is stored."""
    layers = {
        band.name.what: band.plane.read for band in bands if band.name.role in ("angle", "mask", "known")
    }
    known = dict(facts.known)
    for name, declared in VARIABLES.items():
        if declared.kind != "text" and (value := number_in(tags.get(name))) is not None:
            known[name] = value
    if angle := next((name for name in ANGLES if name in layers), None):
        known["incidence_deg"] = layers[angle]
    known |= {name: layer for name, layer in layers.items() if name in VARIABLES}
    own_when = next(filter(None, (band.plane.when or band.name.when for band in reversed(bands))), None)
    if when := own_when or facts.when:
        known["day"] = when.day if own_when else known.get("day", when.day)
    masks = [Derived(_is_clear, (layers["layovershadowmask"],))] if "layovershadowmask" in layers else []
    masks += [Derived(np.sign, (layers["datamask"],))] if "datamask" in layers else []
    return {
        "known": known,
        "time_of_day": when.time_of_day if when else None,
        "to_sigma0": tuple(masks),
        "granule": facts.granule,
        "is_dated_by_name": facts.is_dated_by_name,
        "notes": facts.notes,
        "terrain_flattened": facts.terrain_flattened or tags.get("terrain_flattened") == "1",
        "local_incidence": "local" in (angle or "") or tags.get("local_incidence") == "1",
        "striped": "striped" in tags,
    }


def _convention(band: _Band, facts: Facts, hints: Hints) -> Convention:
    named = Convention(band.name.scale, band.name.radiometry)
    stated = named.or_else(convention_in_tags(band.plane)).or_else(facts.convention)
    return Convention(hints.scale, hints.radiometry).or_else(stated)


def _best_of_each_channel(bands: Sequence[_Band]) -> dict[str, _Band]:
    """SNAP may keep one channel as σ⁰ and as γ⁰, in power and in dB."""
    best: dict[str, _Band] = {}
    for band in sorted(
        bands, key=lambda band: (_RADIOMETRIES.index(band.name.radiometry), band.name.scale == "amplitude")
    ):
        best.setdefault(band.name.what, band)
    return best


def _from_powers(
    path: Path,
    bands: Sequence[_Band],
    facts: Facts,
    hints: Hints,
    more: dict[str, Any],
    to_sigma0: Layer | None,
) -> Scene:
    """`to_sigma0` is the product's own factor from its γ⁰."""
    chosen = _best_of_each_channel(bands)
    conventions = {term: _convention(band, facts, hints) for term, band in chosen.items()}
    if len({convention.radiometry for convention in conventions.values()} - {None}) > 1:
        raise PolsoilError(f"The channels of {path} differ in their radiometry: export them all as sigma0.")
    grid = bands[0].plane.grid
    terms: dict[str, Layer] = {}
    scales, empty = set(), []
    for term, band in chosen.items():
        if term[:2] != term[2:]:
            terms[term] = Derived(without_fill, (band.plane.read,))
            continue
        values = band.plane.sample(hints.area_on(grid), is_brief=True)
        scales.add(scale := scale_of(path, values, conventions[term].scale))
        terms[term] = as_power(band.plane.read, scale)
        if not np.nan_to_num(without_fill(values)).any():
            empty.append(term)
    if {"HHHH", "VVVV"} & (terms.keys() - empty):
        for term in empty:  # which would otherwise take every pixel with it
            more["notes"] += (f"Its {term[:2]} has no data, so only the other channels are used.",)
            del terms[term]
    convention = reduce(Convention.or_else, conventions.values())
    if to_sigma0:  # which only γ⁰ comes with
        convention = convention.or_else(Convention(radiometry="gamma0"))
    is_amplitude_possible = None in scales and not any(band.name.radiometry for band in chosen.values())
    if is_amplitude_possible:
        inform("The backscatter states no scale, so it is taken as linear power: give --scale if it is not.")
    if convention.radiometry is None and any(
        band.plane.name.upper() == term for term, band in chosen.items()
    ):
        more["notes"] += (
            "Bands named as HHHH are gamma0 if they come from NISAR, and sigma0 if from UAVSAR. They are "
            "taken as sigma0: give --radiometry to say which.",
        )
    elif convention.radiometry is None:
        inform(
            "The backscatter states no radiometry, so it is taken as sigma0: give --radiometry if it is not."
        )
    more["to_sigma0"] += (float(from_db(convention.gain_db)),)
    more |= {"scale_assumed": is_amplitude_possible, "has_known_scale": not is_amplitude_possible}
    scene = from_products(path, f"{facts.format} powers", grid, terms, facts.gains, **more)
    if to_sigma0 and convention.radiometry == "gamma0":
        return replace(scene, to_sigma0=(*scene.to_sigma0, to_sigma0))
    return with_radiometry(scene, convention.radiometry)


def _scene(path: Path, bands: Sequence[_Band], facts: Facts, hints: Hints) -> Scene:
    radar = [band for band in bands if _is_backscatter(band)]
    grid, tags = radar[0].plane.grid, radar[0].plane.tags
    if any(band.plane.grid != grid for band in radar):
        raise PolsoilError(f"The channels of {path} are not on one grid: export them together.")
    more = _surroundings([band for band in bands if band.plane.grid == grid], facts, tags)
    by_role: dict[str, dict[str, Layer]] = defaultdict(dict)
    for name, plane in radar:
        is_single_look = name.role == "channel" and plane.kind == "c" and name.what[:2] == name.what[2:]
        by_role["complex" if is_single_look else name.role][name.what] = plane.read
    channels = {term: Derived(without_fill, (layer,)) for term, layer in by_role["complex"].items()}
    channels |= {
        term: Derived(_join, (i, by_role["q"][term]))
        for term, i in by_role["i"].items()
        if term in by_role["q"]
    }
    if elements := by_role["element"]:
        mode = None
        if "polsoil_format" not in tags:  # polsoil's own files always use C3's places
            mode, notes = dual_pol_mode(path, grid, elements, hints.channels, facts.dual_pol)
            more["notes"] += notes
        scene = from_elements(path, facts.format, grid, elements, mode, partial=True, **more)
    elif channels:
        layers: dict[str, Layer] = {name: channels[2 * name] for name in FOUR if 2 * name in channels}
        scene = from_scattering(path, f"{facts.format} single-look", grid, layers, None, **more)
    elif by_role["channel"]:
        powers = [band for band in radar if band.name.role == "channel"]
        to_sigma0 = next((band.plane.read for band in bands if band.name.role == "factor"), None)
        return _from_powers(path, powers, facts, hints, more, to_sigma0)
    else:
        raise PolsoilError(f"{path} has an i band without its q band, or the reverse: export both.")
    return as_declared(with_radiometry(scene, _convention(radar[0], facts, hints).radiometry), hints)


def from_bands(path: Path, planes: Sequence[Plane], facts: Facts, hints: Hints) -> list[Scene]:
    """Bands and tags that are named as observation variables are taken as such."""
    tags = planes[0].tags
    if (number_in(tags.get("polsoil_format")) or 0) > MAP_FORMAT_VERSION:
        raise PolsoilError(
            f"{path} was written by polsoil {tags.get('polsoil_version')}: upgrade to read it."
        )
    bands = [_Band(parse_band_name(plane.name), plane) for plane in planes]
    groups = _by_acquisition(path, [band for band in bands if band.name.role != "other"])
    names = list(dict.fromkeys(plane.name for plane in planes if plane.name))
    if not groups:
        raise NotAScene(
            f"{path} has no bands named as matrix elements (C11, T12_real) or channels (HH, Sigma0_VV_db)"
            f"{f', only {listed(names)}' if names else ''}. Give their names in order with --bands."
        )
    used = {
        band.plane.name
        for group in groups
        for band in group
        if band.name.role not in _RADAR_ROLES or _is_backscatter(band)
    }
    if (unused := [name for name in names if name not in used]) and not hints.bands:
        inform(f"These bands are not used: {listed(unused)}.")
    if len(groups) > 1:  # a date in the file's name is not that of each
        facts = replace(facts, when=None)
    return [_scene(path, group, facts, hints) for group in groups]
