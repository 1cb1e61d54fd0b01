"""What every reader gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, choose
from polsoil._kernels import kernel
from polsoil.geo.areas import Area
from polsoil.geo.grid import Grid, Window
from polsoil.geo.layers import Layer
from polsoil.geo.times import When
from polsoil.observations.bundle import make_observations
from polsoil.observations.inputs import RADIOMETRIES, SCALES

Known: TypeAlias = float | str | Layer

_NO_POWER = 1e-20  # importers write a tiny constant for no data
_FILL_BELOW, _FILL_ABOVE = -90.0, 1e30


class NotAScene(PolsoilError):
    """A file that holds no backscatter. In a folder of downloads it is passed over."""


@dataclass(frozen=True)
class Hints:
    """What a reader may need and a file may not say."""

    shape: tuple[int, int] | None = None
    channels: str | None = None
    bands: Sequence[str] | None = None
    nisar_phase_fix: bool = False
    scale: str | None = None
    radiometry: str | None = None
    area_on: Callable[[Grid], Area | None] = lambda _: None
    """The part that will be used. Nothing beyond it is read."""

    def __post_init__(self) -> None:
        for kind, name, names in (
            ("scale", self.scale, SCALES),
            ("radiometry", self.radiometry, RADIOMETRIES),
        ):
            if name is not None:
                choose(kind, name, dict.fromkeys(names))


class Granule(NamedTuple):
    """What tells the copies and the calibrations of a product apart. What it does not state is empty."""

    acquisition: str = ""
    """Names the frame or burst. Scenes that share it and their time are copies."""
    version: tuple[str, ...] = ()
    """Of two copies, the greater is used."""
    calibration: str = ""
    """Scenes that differ in it may differ by a lasting offset."""
    is_coarser: bool = False
    """It has larger pixels than the product's other scenes, and so should not set a map's grid."""


@dataclass(frozen=True)
class AllWanted:
    """Where every one of some masks allows an answer."""

    masks: tuple[Layer, ...]

    def __call__(self, window: Window) -> Array:
        return np.asarray(np.all([mask(window) for mask in self.masks], axis=0))


@kernel
def _clean(matrices: Array, scale: Array) -> None:
    size, has_one_scale = matrices.shape[1], len(scale) == 1
    for n in range(len(matrices)):
        has_power, has_fill = False, False
        for i in range(size):
            power = matrices[n, i, i].real
            has_power |= (power > _NO_POWER) & (power < np.inf)
            has_fill |= (power < _FILL_BELOW) | (power > _FILL_ABOVE)
        factor = scale[0 if has_one_scale else n % len(scale)]
        is_blank = has_fill or not (has_power and factor > 0)
        if is_blank or factor != 1:
            for i in range(size):
                for j in range(size):
                    matrices[n, i, j] = np.nan if is_blank else factor * matrices[n, i, j]


@dataclass(frozen=True)
class Scene:
    """One acquisition on disk, from `open_scene`. Nothing is read until a window of it is asked for.

    Attributes:
        path: Its file or folder.
        format: The name of its format.
        grid: Where its pixels lie.
        channels: Its channel set.
        stored: Reads a window of C3 as the file has it, shape (y, x, 3, 3).
        stored_four: The same for the 4×4 covariance of (HH, HV, VH, VV), if HV and VH are kept apart.
        to_sigma0: Factors that make linear σ⁰. Where one is not positive there is no data.
        known: Observation variables, and `wanted`: a mask that is zero where the user wants no answer.
        notes: Doubts that the reader has.
        gamma0: The values are γ⁰ with no factor of their own, so the cosine of the incidence must serve.
        terrain_flattened: The scattering area has been corrected for slopes.
        local_incidence: The angle is to the local slope already.
        striped: Whole rows are much cheaper to read than squares.
        beta0: The values are β⁰, so the sine of the incidence must serve.
        time_of_day: Of the pass, as a share of its day in UTC; None if it is not stated.
        scale_assumed: Nothing says that the values are power, and not amplitude.
        has_known_scale: The product, the file or the user has settled that.
        is_averaged: Its pixels are means of so many looks that they need no window.
        is_dated_by_name: If it states no date, one in its file's or folder's name is that of the pass.
        granule: Which acquisition it is, in which version and calibration.
        files: Those that it is read from, with its masks and angles.
    """

    path: Path
    format: str
    grid: Grid
    channels: str
    stored: Callable[[Window], Array]
    stored_four: Callable[[Window], Array] | None = None
    to_sigma0: tuple[float | Layer, ...] = ()
    known: Mapping[str, Known] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    gamma0: bool = False
    terrain_flattened: bool = False
    local_incidence: bool = False
    striped: bool = False
    beta0: bool = False
    time_of_day: float | None = None
    scale_assumed: bool = False
    has_known_scale: bool = False
    is_averaged: bool = False
    is_dated_by_name: bool = True
    granule: Granule = field(default_factory=Granule)
    files: tuple[Path, ...] = ()

    @property
    def when(self) -> When | None:
        day = self.known.get("day")
        return When(day, self.time_of_day) if isinstance(day, float) else None

    def covariance(self, window: Window | None = None, four: bool = False) -> Array:
        """Return σ⁰ matrices, NaN where there is no data."""
        window = window or self.grid.whole
        read = self.stored_four if four and self.stored_four else self.stored
        matrices = np.ascontiguousarray(read(window), np.complex64)
        _clean(matrices.reshape(-1, *matrices.shape[2:]), _scale(self, window).ravel())
        return matrices

    def values(self, window: Window) -> dict[str, Array]:
        return {
            name: np.asarray(value(window) if callable(value) else value)
            for name, value in self.known.items()
        }

    def read(self, window: Window | None = None) -> xr.Dataset:
        """Return the observations of the whole scene, or of (rows, columns), given as slices."""
        rows, cols = (
            slice(*part.indices(n)[:2])
            for part, n in zip(window or self.grid.whole, self.grid.shape, strict=True)
        )
        known = self.values((rows, cols))
        known.pop("wanted", None)
        return make_observations(self.covariance((rows, cols)), None, **known)


def _scale(scene: Scene, window: Window) -> Array:
    scale = np.ones((), np.float32)
    with np.errstate(all="ignore"):
        for factor in scene.to_sigma0:
            scale = scale * (factor(window) if callable(factor) else factor)
    return np.array(scale, np.float32)


@kernel
def _blank_where_no_data(planes: Array, weights: Array, scale: Array) -> None:
    """Apply the rule of `_clean`, a row at a time, for powers that are `weights` (channel, plane) of the
    planes.
    """
    width = scale.shape[1]
    power, most = np.empty(width, np.float32), np.empty(width, np.float32)
    for y in range(len(scale)):
        factors = scale[y]
        most[:] = 0
        for channel in range(len(weights)):
            power[:] = 0
            for plane in range(len(planes)):
                weight, values = weights[channel, plane], planes[plane, y]
                for x in range(width):
                    power[x] += weight * values[x]
            for x in range(width):
                is_fill = not (power[x] >= np.float32(_FILL_BELOW)) & (power[x] <= np.float32(_FILL_ABOVE))
                factors[x] = np.float32(np.nan) if is_fill else factors[x]
                most[x] = power[x] if power[x] > most[x] else most[x]
        for x in range(width):
            has_data = (most[x] > np.float32(_NO_POWER)) & (factors[x] > 0)
            factors[x] = factors[x] if has_data else np.float32(np.nan)


def scale_where_data(scene: Scene, window: Window, planes: Array, weights: Array) -> Array:
    """Return the factor to σ⁰, and NaN where `covariance` finds no data.

    The stored powers are `weights` (channel, plane) of the `planes` (plane, y, x).
    """
    scale = np.array(np.broadcast_to(_scale(scene, window), planes.shape[1:]), order="C")
    _blank_where_no_data(planes, np.ascontiguousarray(weights), scale)
    return scale
