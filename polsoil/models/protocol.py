"""What every retriever takes and gives."""

from collections.abc import Collection
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
import xarray as xr

from polsoil._arrays import Array, Values, from_db
from polsoil._errors import PolsoilError
from polsoil.observations.bundle import known, labelled_like, matrices_of
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.series import numbered, series_of
from polsoil.polarimetry.matrices import Channels, channels_of

Uses: TypeAlias = tuple[str | tuple[str, ...], ...]
"""Names of inputs. Those in an inner tuple are of use only together."""

DAILY_DIMS = ("series", "day")
COPOLAR: Uses = ("sigma0_hh_db", "sigma0_vv_db")
CROSSPOLAR: Uses = ("sigma0_hv_db", "sigma0_vh_db")
HHVV_TERM: Uses = (("hhvv_coherence", "hhvv_phase_deg"),)
VIEW: Uses = ("incidence_deg", "frequency_ghz")


class Retriever(Protocol):
    """Anything that turns observations into estimates.

    It may have an attribute `uses`, with the names of the inputs that it reads, so that a user can be told
    what was used, and a fetched folder gives it the weather. An inner tuple holds names that are of use only
    together. With a method `daily`, it serves `--daily`. docs/extending.md lists what else it can declare.
    """

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        """Return `soil_moisture` and `flags`, and whatever else the method knows, for each observation."""


class UsesNeighbours(Retriever, Protocol):
    def with_neighbours(self, sample: xr.Dataset) -> Retriever:
        """Return a retriever for blocks of a stack, which takes the shared weather from this sample of it."""


class SumsNeighbours(Retriever, Protocol):
    """A retriever that declares `sums_neighbours`. The caller then chooses each pixel's neighbours."""

    def to_neighbours(self, observations: xr.Dataset) -> Array:
        """Return what each observation tells the other fields on its day, as (sample, part)."""

    def among(self, sums: Array) -> Retriever:
        """Return a retriever for observations whose first samples get these sums of `to_neighbours`."""


def declares(retriever: Retriever, ability: str) -> bool:
    """Say whether a retriever has a method of this name, or an attribute of it that is true."""
    return bool(getattr(retriever, ability, False))


def daily_of(retriever: Retriever, observations: xr.Dataset) -> xr.Dataset:
    """Return estimates on `DAILY_DIMS`, with `first_sample`, which is one of each field's samples."""
    if not declares(retriever, "daily"):
        raise PolsoilError(
            "This method answers only radar passes: leave out --daily, or use --method network."
        )
    daily: xr.Dataset = cast(Any, retriever).daily(observations)
    return daily


def on_every_row(observations: xr.Dataset, daily: xr.Dataset) -> xr.Dataset:
    """Give each observation, with or without radar, the answer of its field and day."""
    position = day_of_each_sample(observations, daily)
    variables = {str(name): values.values.ravel()[position] for name, values in daily.items()}
    return make_estimates(observations, variables.pop("flags"), **variables)


def inputs_used(retriever: Retriever, supplied: Collection[str]) -> set[str] | None:
    """Return those of the supplied inputs that the retriever reads; None if it does not say."""
    uses: Uses | None = getattr(retriever, "uses", None)
    if uses is None:
        return None
    groups = [(entry,) if isinstance(entry, str) else entry for entry in uses]
    return {name for group in groups if all(name in supplied for name in group) for name in group}


_QUANTITIES = {
    "soil_moisture": ("m3 m-3", "volumetric soil moisture"),
    "soil_moisture_anomaly": ("m3 m-3", "soil moisture less its mean over the answered dates"),
    "root_zone_moisture": ("m3 m-3", "mean volumetric moisture of the top 50 cm"),
    "root_zone_moisture_anomaly": ("m3 m-3", "root-zone moisture less its mean over the answered dates"),
    "days_since_radar": ("day", "days since the last radar pass that was used"),
    "permittivity": ("1", "real relative permittivity of the soil"),
    "rms_height": ("cm", "rms height of the surface"),
    "vegetation_water": ("kg m-2", "vegetation water content"),
    "effective_samples": ("1", "effective number of simulated cases behind the posterior"),
    "misfit": ("1", "distance to the nearest point of the cube"),
}
_STATISTICS = {"_std": "standard deviation", "_q05": "5 % quantile", "_q95": "95 % quantile"}
ESTIMATES = {
    name + suffix: {"units": units, "long_name": f"{meaning}, {statistic}" if suffix else meaning}
    for name, (units, meaning) in _QUANTITIES.items()
    for suffix, statistic in {"": "", **_STATISTICS}.items()
}


def make_estimates(observations: xr.Dataset, flags: Values, **variables: Array) -> xr.Dataset:
    """Build a retriever's result.

    Args:
        observations: What it was given.
        flags: Sums of `Flag`s: one value, or one for each sample.
        variables: `soil_moisture` in m³/m³, and any others, each flat or in the samples' shape.

    Returns:
        A Dataset on the observations' dimensions. Where moisture is NaN, so is all else, and a flag says why:
        `NO_SOLUTION` if no other does.
    """
    moisture = variables["soil_moisture"]
    flags = np.broadcast_to(np.asarray(flags, np.uint16), moisture.shape)
    missing = ~np.isfinite(moisture) | (flags & Flag.NO_DATA > 0)
    flags = np.where(
        flags & Flag.NO_DATA, Flag.NO_DATA.value, flags | flag_where(missing & (flags == 0), Flag.NO_SOLUTION)
    )
    blanked = {name: np.where(missing, np.float32(np.nan), values) for name, values in variables.items()}
    return labelled_like(observations, blanked, flags, ESTIMATES)


def day_of_each_sample(observations: xr.Dataset, daily: xr.Dataset) -> Array:
    """Return where each sample's field and day lie in the flattened result of `daily_of`."""
    series = series_of(observations)
    assert series is not None
    position = np.empty(len(series.sample), np.int64)
    days = daily["day"].values
    position[series.sample] = (
        numbered(series.field) * len(days) + np.floor(series.day).astype(np.int64) - days[0]
    )
    return position


def without_noise(observations: xr.Dataset) -> Channels:
    """Return the channels less any known noise floor. A power that is not positive becomes NaN."""
    hh, hv, vv, hhvv = channels_of(matrices_of(observations))
    noise = from_db(known(observations, "noise_floor_db", -np.inf))
    # Speckle can put a weak channel below the floor; it then keeps a twentieth of its power.
    hh, hv, vv = (
        np.where((power > 0) & np.isfinite(power), np.maximum(power - share * noise, power / 20), np.nan)
        for power, share in ((hh, 1), (hv, 0.5), (vv, 1))
    )
    return Channels(hh.astype(float), hv.astype(float), vv.astype(float), hhvv)


def no_data(*values: Values) -> Array:
    return flag_where(~np.isfinite(sum(values, np.zeros(()))), Flag.NO_DATA)
