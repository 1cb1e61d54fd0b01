"""From a file's element planes to covariance matrices, with every format's factors in one place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid, Window
from polsoil.geo.layers import Layer
from polsoil.observations.bundle import channel_mask, richest_mode
from polsoil.polarimetry.distortion import EXPAND
from polsoil.polarimetry.matrices import PAULI, SQRT2, outer

FOUR = ("HH", "HV", "VH", "VV")
ELEMENT = re.compile(r"([CT])([1-4])([1-4])(?:_(real|imag))?", re.IGNORECASE)
SCATTERING = {"s11": "HH", "s12": "HV", "s21": "VH", "s22": "VV"}
DUAL_POL = {"hh_hv": ("HH", "HV"), "vv_vh": ("VV", "VH"), "hh_vv": ("HH", "VV")}
# From (HH + VV, HH - VV, HV + VH, i(HV - VH))/√2 to (HH, HV, VH, VV).
_FROM_PAULI_4 = np.array([[1, 1, 0, 0], [0, 0, 1, -1j], [0, 0, 1, 1j], [1, -1, 0, 0]]) / SQRT2

# A plane's place in the file's own matrix: row, column, and which part it holds.
Place = tuple[int, int, str]


@dataclass(frozen=True)
class Linear:
    """Matrices as one matrix product of the planes."""

    layers: tuple[Layer, ...]
    weights: Array
    measured: Array

    @classmethod
    def of_elements(cls, channels: str) -> "Linear":
        """Make one with no layers, whose planes are those that `parts_of` takes from a channel set's
        matrices.
        """
        measured = channel_mask(channels)
        places = [place for place in places_of(3) if measured[place[:2]]]
        return replace(_linear(dict.fromkeys(places, np.asarray), np.eye(3), measured), layers=())

    def parts_of(self, matrices: Array) -> Array:
        """Invert `matrices`, for one that is `of_elements`."""
        reals = matrices.view(np.float32).reshape(*matrices.shape[:2], -1)
        return np.stack([reals[..., index] for index in self.weights.argmax(axis=1)])

    def parts(self, window: Window) -> Array:
        """Return the planes' real and imaginary parts, shape (part, y, x)."""
        planes = [layer(window) for layer in self.layers]
        parts = [
            part
            for plane in planes
            for part in ((plane.real, plane.imag) if np.iscomplexobj(plane) else (plane,))
        ]
        with np.errstate(all="ignore"):
            return np.stack(parts, dtype=np.float32, casting="unsafe")

    @property
    def power_weights(self) -> Array:
        """Of the measured elements of the diagonal, shape (element, part)."""
        weights = self.weights.view(np.complex64).reshape(-1, *self.measured.shape)
        return np.asarray(np.diagonal(weights, axis1=1, axis2=2).real[:, np.diagonal(self.measured)].T)

    def powers(self, parts: Array) -> Array:
        """Return those elements, shape (element, y, x)."""
        with np.errstate(all="ignore"):
            return np.tensordot(self.power_weights, parts, 1)

    def named_powers(self, parts: Array) -> dict[str, Array]:
        """Return the powers under the names of their channels. HV keeps C3's factor of two."""
        names = compress(("hh", "hv", "vv"), np.diagonal(self.measured))
        return dict(zip(names, self.powers(parts), strict=True))

    def matrices(self, parts: Array) -> Array:
        # A weight of NaN blanks its element within the product, which saves a pass over the matrices.
        unmeasured = np.where(self.measured, np.complex64(0), np.nan).ravel().view(np.float32)
        with np.errstate(all="ignore"):
            matrices = (parts.reshape(len(parts), -1).T @ (self.weights + unmeasured)).view(np.complex64)
        return np.asarray(matrices.reshape(*parts.shape[1:], *self.measured.shape))

    def __call__(self, window: Window) -> Array:
        return self.matrices(self.parts(window))


@dataclass(frozen=True)
class SingleLook:
    """Single-look matrices of complex channels."""

    layers: tuple[Layer, ...]
    operator: Array
    measured: Array

    def vectors(self, window: Window) -> Array:
        channels = np.stack([layer(window) for layer in self.layers], -1)
        with np.errstate(all="ignore"):
            return np.asarray(channels @ self.operator.T.astype(np.complex64))

    def __call__(self, window: Window) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.measured, outer(self.vectors(window)), np.nan)


def _linear(
    planes: Mapping[Place, Layer], operator: Array, measured: Array, twins: tuple[int, int] | None = None
) -> Linear:
    """`twins` are HV and VH without their product, which reciprocity then supplies."""
    weights = []
    for row, col, part in planes:
        for unit in {"real": [1 + 0j], "imag": [1j], "both": [1 + 0j, 1j]}[part]:
            basis = np.zeros((operator.shape[1],) * 2, complex)
            basis[row, col], basis[col, row] = unit, np.conj(unit)
            if twins and row == col and row in twins:
                basis[twins] = basis[twins[::-1]] = 0.5
            weights.append(
                (operator @ basis @ operator.conj().T).astype(np.complex64).ravel().view(np.float32)
            )
    return Linear(tuple(planes.values()), np.array(weights), measured)


def _mode(path: Path, measured: Array) -> str:
    if (mode := richest_mode(measured)) is None:
        raise PolsoilError(f"{path} has neither HH nor VV power: copy the whole scene.")
    return mode


def _reach(operator: Array, places: Sequence[Place]) -> Array:
    """Return which elements of the result the planes fill."""
    held = np.zeros((operator.shape[1],) * 2)
    for row, col, _ in places:
        held[row, col] = held[col, row] = 1
    return np.asarray(abs(operator) @ held @ abs(operator).T > 0)


def _operators(channels: Sequence[str], gains: Mapping[str, complex]) -> tuple[Array, Array]:
    """Return the operators from the named channels to C3's vector, and to (HH, HV, VH, VV).

    `gains` multiply channels.
    """
    four = np.array([[complex(gains.get(c, 1)) * (c == name) for c in channels] for name in FOUR])
    three = EXPAND.T @ four
    three[1] *= 1 if "HV" in channels and "VH" in channels else 2
    return three, four


def from_products(
    path: Path,
    name: str,
    grid: Grid,
    terms: Mapping[str, Layer],
    gains: Mapping[str, complex] | None = None,
    **more: Any,
) -> Scene:
    """Build matrices from terms such as HHHH and HHVV, where XY is <X Y*> with no factor."""
    channels = [channel for channel in FOUR if channel * 2 in terms]
    planes = {
        (
            channels.index(term[:2]),
            channels.index(term[2:]),
            "real" if term[:2] == term[2:] else "both",
        ): layer
        for term, layer in terms.items()
        if term[:2] in channels and term[2:] in channels
    }
    return _from_channels(path, name, grid, channels, planes, gains or {}, **more)


def _from_channels(
    path: Path,
    name: str,
    grid: Grid,
    channels: Sequence[str],
    planes: Mapping[Place, Layer],
    gains: Mapping[str, complex],
    **more: Any,
) -> Scene:
    three, four = _operators(channels, gains)
    complete = bool(_reach(four, list(planes)).all())
    twins = (channels.index("HV"), channels.index("VH")) if {"HV", "VH"} <= set(channels) else None
    if twins and _reach(four, list(planes))[1, 2]:
        twins = None
    measured = _reach(three, list(planes))
    stored_four = _linear(planes, four, np.ones((4, 4), bool)) if complete else None
    return Scene(
        path, name, grid, _mode(path, measured), _linear(planes, three, measured, twins), stored_four, **more
    )


def from_scattering(
    path: Path,
    name: str,
    grid: Grid,
    channels: Mapping[str, Layer],
    gains: Mapping[str, complex] | None = None,
    **more: Any,
) -> Scene:
    """Build matrices from single-look complex channels."""
    three, four = _operators(list(channels), gains or {})
    layers, measured = tuple(channels.values()), outer(abs(three).sum(axis=1)) > 0
    stored_four = SingleLook(layers, four, np.ones((4, 4), bool)) if len(channels) == len(FOUR) else None
    known = {"looks": 1.0, **more.pop("known", {})}
    return Scene(
        path,
        name,
        grid,
        _mode(path, measured),
        SingleLook(layers, three, measured),
        stored_four,
        known=known,
        **more,
    )


def element_files(folder: Path, *suffixes: str) -> dict[str, Path]:
    files = (file for file in sorted(folder.iterdir()) if file.suffix.lower() in suffixes)
    return {
        file.stem: file for file in files if ELEMENT.fullmatch(file.stem) or file.stem.lower() in SCATTERING
    }


def element_name(row: int, col: int, part: str, letter: str = "C") -> str:
    return f"{letter}{row + 1}{col + 1}" + (f"_{part}" if row != col else "")


def places_of(size: int) -> list[Place]:
    return [
        (r, c, part) for r in range(size) for c in range(r, size) for part in ("real", "imag")[: 1 + (r != c)]
    ]


def matrix_size(names: Sequence[str]) -> tuple[str, int]:
    """Return C or T, and the size. A C4 folder holds every 3×3 name too."""
    matches = [match for name in names if (match := ELEMENT.fullmatch(name))]
    letters = [match[1].upper() for match in matches]
    letter = max("CT", key=letters.count)
    return letter, max([2, *(int(match[3]) for match in matches if match[1].upper() == letter)])


def from_elements(
    path: Path,
    name: str,
    grid: Grid,
    layers: Mapping[str, Layer],
    dual_pol: str | None = None,
    partial: bool = False,
    **more: Any,
) -> Scene:
    """Build matrices from planes with PolSARpro's names. `dual_pol` says what a C2 holds.

    With `partial`, whole elements of C3 may be absent, as where only some were exported.
    """
    lower = {key.lower(): layer for key, layer in layers.items()}
    letter, size = matrix_size(list(lower))
    size = 3 if size == 2 and dual_pol is None else size
    planes = {}
    for place in places_of(size):
        key = element_name(*place, letter)
        optional = (
            partial
            and letter == "C"
            and size < 4
            and not any(other[:3] == key[:3].lower() for other in lower)
        )
        if key.lower() in lower:
            planes[place] = lower[key.lower()]
        elif not optional:
            raise PolsoilError(
                f"{path} lacks the element {key} of its {letter}{size} matrix: copy the whole scene."
            )
    name = f"{name} {letter}{size}"
    if letter == "C" and size != 3:
        return _from_channels(
            path, name, grid, FOUR if size == 4 else DUAL_POL[str(dual_pol)], planes, {}, **more
        )
    if size == 2:
        raise PolsoilError(f"{path} holds a T2 matrix, which is not read: export it as C2.")
    operator = np.eye(3) if letter == "C" else PAULI.T if size == 3 else EXPAND.T @ _FROM_PAULI_4
    measured = _reach(operator, list(planes))
    four = _linear(planes, _FROM_PAULI_4, np.ones((4, 4), bool)) if size == 4 else None
    return Scene(path, name, grid, _mode(path, measured), _linear(planes, operator, measured), four, **more)
