"""From the numbers in a band to linear power, and whether that is σ⁰, γ⁰ or β⁰."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, from_db
from polsoil._errors import PolsoilError, inform
from polsoil.formats.band_names import radiometry_in, scale_in
from polsoil.formats.scene import Hints, Scene
from polsoil.geo.layers import Derived, Layer, without_fill
from polsoil.geo.planes import Plane
from polsoil.polarimetry.terrain import TO_SIGMA0

_RADIOMETRY_TAG = re.compile(
    r"output_?backscatter_?normali[sz]ation|^(radiometry|long_name|standard_name|units)$"
)
_SCALE_TAG = re.compile(r"output_?backscatter_?expression|^long_name$")
_LINEAR_UNITS = ("m2 m-2", "m2/m2", "m^2/m^2")
_DB_RANGE = (-80, 60)  # beyond it lie only fill values, such as -99
_LEAST_POWER = -0.5  # noise subtraction leaves powers just below zero, and fill values lie far below
_WHOLE_FILLS = (9999, 32767, 65535)


class Convention(NamedTuple):
    """What a product, a name or a tag says of its values. None is not said.

    Attributes:
        scale: `power`, `db` or `amplitude`.
        radiometry: `sigma0`, `gamma0` or `beta0`.
        gain_db: Added to every power.
    """

    scale: str | None = None
    radiometry: str | None = None
    gain_db: float = 0.0

    def or_else(self, other: "Convention") -> "Convention":
        return Convention(
            self.scale or other.scale, self.radiometry or other.radiometry, self.gain_db or other.gain_db
        )


def convention_in_tags(plane: Plane) -> Convention:
    def first(pattern: re.Pattern[str], read: Callable[[str], str | None]) -> str | None:
        return next(
            filter(None, (read(v) for key, v in plane.tags.items() if pattern.search(key.lower()))), None
        )

    by_units = "power" if plane.units in _LINEAR_UNITS else scale_in(plane.units)
    return Convention(by_units or first(_SCALE_TAG, scale_in), first(_RADIOMETRY_TAG, radiometry_in))


def scale_of(path: Path, values: Array, stated: str | None) -> str | None:
    """Power is never mostly negative, so that alone shows dB. None if nothing tells power from amplitude."""
    values = without_fill(values)
    values = values[np.isfinite(values) & ~np.isin(values, (0, *_WHOLE_FILLS))]
    if not values.size:
        return stated
    plausible = values[values > _DB_RANGE[0]]
    if len(np.unique(values[values <= _DB_RANGE[0]])) > max(len(np.unique(plausible)), 3):
        raise PolsoilError(
            f"{path} holds values near {np.median(values):.0f}, which may be dB times 100: give the file its "
            "scale factor, as with `gdal_edit -scale 0.01`."
        )
    is_negative = len(np.unique(plausible[plausible < 0])) > len(np.unique(plausible[plausible > 0]))
    if is_negative and stated is None:
        inform("The backscatter is mostly negative, so it is read as dB.")
        return "db"
    if is_negative and stated != "db":
        raise PolsoilError(f"{path} is said to hold {stated}, but its values look like dB: give --scale db.")
    if stated == "db" and plausible.size and plausible.min() >= 0 and np.median(plausible) < 1:
        raise PolsoilError(
            f"{path} is said to hold dB, but its values look like linear power: give --scale power."
        )
    return stated


def _power(values: Array, scale: str | None) -> Array:
    """An exact zero is a fill on any scale."""
    if scale in (None, "power") and values.min() > 0 and values.max() < min(_WHOLE_FILLS):
        return values  # as within a swath, where looking for each kind of fill would cost half a read
    values = without_fill(values)
    is_data = (values != 0) & ~np.isin(values, _WHOLE_FILLS)
    if scale == "db":
        return np.where(is_data & (_DB_RANGE[0] < values) & (values < _DB_RANGE[1]), from_db(values), np.nan)
    if scale == "amplitude":
        return np.where(is_data & (values > 0), values**2, np.nan)
    return np.where(is_data & (values > _LEAST_POWER), values, np.nan)


def as_power(layer: Layer, scale: str | None) -> Layer:
    return Derived(partial(_power, scale=scale), (layer,))


def with_radiometry(scene: Scene, radiometry: str | None) -> Scene:
    return replace(scene, gamma0=radiometry == "gamma0", beta0=radiometry == "beta0") if radiometry else scene


def as_declared(scene: Scene, hints: Hints) -> Scene:
    """Check the declared scale for matrices and complex channels, which have only one scale."""
    if hints.scale not in (None, "power"):
        raise PolsoilError(f"{scene.path} is {scene.format}, which is always linear: leave out --scale.")
    return with_radiometry(scene, hints.radiometry)


def _flat_ground_factor(incidence_deg: Array, radiometry: str) -> Array:
    return np.asarray(TO_SIGMA0[radiometry](np.radians(incidence_deg)))


def as_sigma0(scene: Scene) -> Scene:
    if not (scene.gamma0 or scene.beta0):
        return scene
    name, function = ("beta0", "sine") if scene.beta0 else ("gamma0", "cosine")
    angle = scene.known.get("incidence_deg")
    if angle is None or isinstance(angle, str):
        note = f"The values are {name}, not sigma0: give --incidence to convert them."
        return replace(scene, notes=(*scene.notes, note))
    inform(f"The backscatter is {name}, and is turned into sigma0 by the {function} of the incidence.")
    convert = partial(_flat_ground_factor, radiometry=name)
    factor = Derived(convert, (angle,)) if callable(angle) else float(convert(np.array(angle)))
    return replace(scene, to_sigma0=(*scene.to_sigma0, factor), gamma0=False, beta0=False)
