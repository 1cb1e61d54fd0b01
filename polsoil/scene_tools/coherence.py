"""The coherences, phases and phase-centre heights of two single-look scenes, as a map."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil._files import PathLike
from polsoil.blocks.mapping import Outcome, Running, check_map_output
from polsoil.blocks.source import Averaging, Source
from polsoil.files.ancillary.opening import raster_on
from polsoil.files.scenes.known import is_a_file, plain_value
from polsoil.formats.elements import SingleLook
from polsoil.formats.scene import Known, Scene
from polsoil.geo.grid import Grid, Window, within
from polsoil.geo.layers import Layer
from polsoil.observations.declaration import Input, Limits
from polsoil.outputs.layout import as_map
from polsoil.pictures.maps import write_map
from polsoil.polarimetry.filters import check_window
from polsoil.polarimetry.interferometry import (
    antenna_vector,
    average_pair,
    interferometric_coherence,
    optimum_coherence,
    phase_centre_height,
)

_NAMED = {
    "hh": ("hh", (1, 0, 0)),
    "hv": ("hv", (0, 1, 0)),
    "vh": ("hv", (0, 1, 0)),
    "vv": ("vv", (0, 0, 1)),
    "hh+vv": ("hh_plus_vv", (1, 0, 1)),
    "hh-vv": ("hh_minus_vv", (1, 0, -1)),
}
_ELLIPSE = re.compile(r"(-?\d+(?:\.\d+)?):(-?\d+(?:\.\d+)?)")
_NEGLIGIBLE_WEIGHT = 1e-9
_UNITS = {"coherence": "1", "phase": "degree", "height": "m"}
_KZ = Input("kz", "vertical wavenumber", limits=Limits(-20, 20, "give radians per metre"), flag="--kz")


def _single_look(scene: Scene) -> SingleLook:
    if not isinstance(scene.stored, SingleLook):
        raise PolsoilError(
            f"{scene.path} ({scene.format}) has no single-look complex channels, so no phase to compare with "
            "another pass: give the SLC or S2 product."
        )
    return scene.stored


def _weights(names: Sequence[str] | None, is_measured: Array) -> dict[str, Array]:
    """Return the weights, by the names that the map gives them."""
    chosen = {}
    for name in names or ("hh", "hv", "vv"):
        if ellipse := _ELLIPSE.fullmatch(name):
            label = f"psi{ellipse[1]}_chi{ellipse[2]}".replace("-", "m").replace(".", "p")
            weights = antenna_vector((float(ellipse[1]), float(ellipse[2])))
        elif name.lower() in _NAMED:
            label, weights = _NAMED[name.lower()][0], np.array(_NAMED[name.lower()][1])
        else:
            raise PolsoilError(
                f"There is no polarisation '{name}': choose from {', '.join(_NAMED)}, or write "
                "ORIENTATION:ELLIPTICITY in degrees."
            )
        if not (abs(weights[~is_measured]) > _NEGLIGIBLE_WEIGHT).any():
            chosen[label] = weights
        elif names:
            raise PolsoilError(f"The polarisation {name} needs a channel that a scene lacks: leave it out.")
    if not chosen:
        raise PolsoilError("The two scenes share no channel: give two passes in one mode.")
    return chosen


@dataclass(frozen=True)
class _Interferogram:
    scenes: Sequence[Scene]
    is_measured: Array
    weights: Mapping[str, Array]
    window: int
    kz: Known | None
    flat_phase: Layer | None

    def _vectors(self, scene: Scene, window: Window) -> Array:
        vectors = _single_look(scene).vectors(window) * self.is_measured
        has_data = np.asarray(np.isfinite(scene.covariance(window)).any(axis=(-2, -1)))
        return np.where((has_data & scene.values(window).get("wanted", True))[..., None], vectors, np.nan)

    def __call__(self, window: Window) -> xr.Dataset:
        wide = self.scenes[0].grid.padded(window, self.window // 2)
        first, second = (self._vectors(scene, wide) for scene in self.scenes)
        if self.flat_phase:
            with np.errstate(invalid="ignore"):  # where the phase is unknown
                second = second * np.exp(1j * self.flat_phase(wide))[..., None]
        pair = average_pair(first, second, self.window)
        pair = type(pair)(*(matrices[within(window, wide)] for matrices in pair))
        coherences = {
            name: interferometric_coherence(pair, weights) for name, weights in self.weights.items()
        }
        optima = optimum_coherence(pair)
        coherences |= {f"optimum_{rank + 1}": optima[..., rank] for rank in range(self.is_measured.sum())}

        variables = {f"coherence_{name}": abs(value) for name, value in coherences.items()}
        variables |= {f"phase_{name}": np.degrees(np.angle(value)) for name, value in coherences.items()}
        if self.kz is not None:
            kz: Any = self.kz(window) if callable(self.kz) else self.kz
            reference = 1 if self.flat_phase else next(iter(coherences.values()))
            variables |= {
                f"height_{name}": phase_centre_height(value, kz, reference)
                for name, value in coherences.items()
            }
        attributes = {
            name: {"units": _UNITS[name.partition("_")[0]], "long_name": name.replace("_", " ")}
            for name in variables
        }
        return as_map({name: values.astype(np.float32) for name, values in variables.items()}, attributes)


def _kz_on(grid: Grid, kz: str, range_axis: int) -> Known:
    value = raster_on(grid, kz, "--kz") if is_a_file(_KZ, kz) else plain_value(_KZ, kz, grid, range_axis)
    if value == 0:
        raise PolsoilError("--kz is 0, at which the phase tells no height: leave it out.")
    return value


def map_coherence(
    first: Scene,
    second: Scene,
    output: PathLike,
    running: Running,
    window: int,
    polarisations: Sequence[str] | None,
    kz: str | None,
    flatten: PathLike | None,
    range_axis: int,
) -> Outcome:
    check_map_output(output, running)
    check_window(window, 3)
    is_measured = np.diag(_single_look(first).measured & _single_look(second).measured)
    if not first.grid.matches(second.grid):
        raise PolsoilError(f"{first.path} and {second.path} lie on different grids: co-register them first.")
    weights = _weights(polarisations, is_measured)
    compute = _Interferogram(
        (first, second),
        is_measured,
        weights,
        window,
        None if kz is None else _kz_on(first.grid, kz, range_axis),
        raster_on(first.grid, flatten, "--flatten", "class")
        if flatten
        else None,  # wrapped, so never blended
    )
    if not flatten:
        inform("No phase is removed. Flat-earth fringes within a window lower the coherence: see --flatten.")
    if kz is not None:
        zero = "the surface of --flatten" if flatten else f"the phase centre of {next(iter(weights))}"
        inform(f"Heights are above {zero}, and are not unwrapped.")
    options = {"second": second.path.name, "window": window, "kz": kz, "flatten": flatten}
    source = Source.of(replace(first, known={}), Averaging(), counts_looks=False)
    return write_map(source, compute, output, running, "Coherence", {"options": options})
