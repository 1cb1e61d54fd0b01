"""The one structure that the simulator and every reader give, and every method takes."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr

from polsoil._arrays import Array, Values, as_matrices
from polsoil._errors import PolsoilError, choose
from polsoil.observations.flags import flag_attributes
from polsoil.observations.inputs import VARIABLES

MATRIX_DIMS = ("row", "col")
BETWEEN_BANDS_GHZ = 3.0  # L-band lies below this, and C-band above

# The elements of C3 that each acquisition mode measures.
CHANNEL_SETS: dict[str, tuple[tuple[int, int], ...]] = {
    "quad": ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)),
    "symmetric": ((0, 0), (1, 1), (2, 2), (0, 2)),
    "powers": ((0, 0), (1, 1), (2, 2)),
    "hh_hv": ((0, 0), (1, 1)),
    "vv_vh": ((1, 1), (2, 2)),
    "hh_vv": ((0, 0), (2, 2)),
    "hh_vv_phase": ((0, 0), (2, 2), (0, 2)),
    "hh": ((0, 0),),
    "vv": ((2, 2),),
}


def channel_mask(channels: str) -> Array:
    """Return a 3×3 mask of the elements that the mode measures."""
    mask = np.zeros((3, 3), bool)
    for row, col in choose("channel set", channels, CHANNEL_SETS):
        mask[row, col] = mask[col, row] = True
    return mask


def richest_mode(measured: Array) -> str | None:
    """Return the channel set that makes the most of 3×3 masks of measured elements."""
    measured = np.asarray(measured.reshape(-1, 3, 3).any(axis=0))
    modes = [name for name in CHANNEL_SETS if measured[channel_mask(name)].all()]
    return max(modes, key=lambda name: len(CHANNEL_SETS[name]), default=None)


def make_observations(
    covariance: Array, dims: Sequence[Hashable] | None = None, **known: Values | str | xr.DataArray | None
) -> xr.Dataset:
    """Bundle matrices with what is known about them.

    Args:
        covariance: C3 of linear σ⁰, shape (..., 3, 3). NaN marks an element that was not measured.
        dims: Names of the axes before the matrix. By default `sample`, (`y`, `x`) or (`time`, `y`, `x`).
        known: `incidence_deg`, `frequency_ghz`, `looks`, and the other inputs of docs/inputs.md, each as one
            value or an array that broadcasts to the samples. Dates are `day`, in days since any origin, and
            `field` and `site` take numbers.

    Returns:
        The Dataset that every method takes.
    """
    covariance = as_matrices(covariance)
    if covariance.ndim == 2:
        covariance = covariance[None]
    shape = covariance.shape[:-2]
    if dims is None:
        names = {1: ("sample",), 2: ("y", "x"), 3: ("time", "y", "x")}
        dims = names.get(len(shape), [f"axis_{axis}" for axis in range(len(shape))])
    if len(dims) != len(shape):
        raise PolsoilError(f"Give `dims` a name for each of the {len(shape)} axes before the matrix.")
    variables = {"covariance": xr.Variable((*dims, *MATRIX_DIMS), covariance, {"units": "m2 m-2"})}
    for name, value in known.items():
        attrs = {"units": choose("observation variable", name, VARIABLES).unit}
        if value is None:
            continue
        if isinstance(value, xr.DataArray):
            variables[name] = xr.Variable(value.dims, value.data, attrs)
        elif np.ndim(value) == 0:
            variables[name] = xr.Variable((), value, attrs)
        else:
            try:
                variables[name] = xr.Variable(dims, np.broadcast_to(value, shape), attrs)
            except ValueError:
                raise PolsoilError(f"{name} has shape {np.shape(value)}, but the samples {shape}.") from None
    return xr.Dataset(variables)


def sample_sizes(observations: xr.Dataset) -> dict[Hashable, int]:
    return {dim: size for dim, size in observations["covariance"].sizes.items() if dim not in MATRIX_DIMS}


def matrices_of(observations: xr.Dataset) -> Array:
    return observations["covariance"].transpose(..., *MATRIX_DIMS).values


def has_radar(observations: xr.Dataset) -> Array:
    """Mark each sample that has any backscatter."""
    powers = np.diagonal(matrices_of(observations), axis1=-2, axis2=-1).real
    return np.asarray(np.isfinite(powers).any(axis=-1)).ravel()


def known(observations: xr.Dataset, name: str, default: float | str = np.nan) -> Array:
    """Return a variable that broadcasts to the samples (one value stays one value), with gaps filled."""
    if name not in observations:
        return np.asarray(default)
    variable = observations[name].variable
    values = variable.set_dims(sample_sizes(observations)).values if variable.ndim else variable.values
    if values.dtype.kind == "f" and not isinstance(default, str) and not np.isnan(default):
        return np.where(np.isnan(values), default, values)
    return values


def required(observations: xr.Dataset, name: str) -> Array:
    """Return the incidence or the frequency, which are asked for and never guessed."""
    values = known(observations, name)
    # A block of a scene may lie wholly outside an incidence layer: that is no data, not a mistake.
    if values.ndim == 0 and np.isnan(values):
        declared = VARIABLES[name]
        flags = f"{'--sensor or ' if name == 'frequency_ghz' else ''}{declared.flag} ({declared.unit})"
        raise PolsoilError(f"The {declared.meaning} is unknown: give {flags}, or in a table a column {name}.")
    return values


def compact(values: Array) -> Array:
    """Return values from `known`, with one entry along each axis that they were only broadcast over."""
    return values[tuple(slice(None if stride else 1) for stride in values.strides)] if values.ndim else values


def per_sample(observations: xr.Dataset, values: Array) -> Array:
    """Return values from `known`, as one flat entry for each sample."""
    return np.broadcast_to(values, tuple(sample_sizes(observations).values())).ravel()


def numbers_of(observations: xr.Dataset, name: str) -> Array:
    """Return a variable as one float for each sample; NaN where it is unknown or absent."""
    return per_sample(observations, known(observations, name)).astype(float)


def flattened(observations: xr.Dataset) -> xr.Dataset:
    """Return the same observations along one `sample` dimension."""
    values = {name: known(observations, name) for name in VARIABLES if name in observations}
    flat = {name: per_sample(observations, value) if value.ndim else value for name, value in values.items()}
    return make_observations(matrices_of(observations).reshape(-1, 3, 3), None, **flat)


def keep_channels(observations: xr.Dataset, channels: str) -> xr.Dataset:
    """Drop the channels that a poorer mode would not have measured.

    Args:
        observations: From `make_observations` or a reader.
        channels: A channel set, such as `powers` or `hh_hv`.

    Returns:
        The same observations, with NaN in the other elements of C3.
    """
    mask = xr.DataArray(channel_mask(channels), dims=MATRIX_DIMS)
    return observations.assign(covariance=observations["covariance"].where(mask))


def labelled_like(
    observations: xr.Dataset,
    values: Mapping[str, Array],
    flags: Array,
    attributes: Mapping[str, Mapping[str, str]],
) -> xr.Dataset:
    """Return results and their flags, on the observations' dimensions and coordinates."""
    sizes = sample_sizes(observations)
    dims, shape = tuple(sizes), tuple(sizes.values())
    variables = {
        name: xr.Variable(dims, array.astype(np.float32, copy=False).reshape(shape), attributes.get(name))
        for name, array in values.items()
    }
    variables["flags"] = xr.Variable(
        dims, flags.astype(np.uint16, copy=False).reshape(shape), flag_attributes()
    )
    return xr.Dataset(variables, observations.drop_dims(MATRIX_DIMS).coords)
