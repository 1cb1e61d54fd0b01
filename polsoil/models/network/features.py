"""What the network takes of one observation, by name.

Each feature is scaled to a size of about 1. One that is unknown is zero, beside a `has_` mark of zero.
Stored models look features up by name, so add to these freely, but never change what a name computes.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._kernels import kernel_if_large
from polsoil.observations.bundle import BETWEEN_BANDS_GHZ
from polsoil.observations.names import COVER_CLASSES
from polsoil.polarimetry.matrices import Channels, channels_of
from polsoil.simulate.landscape.settings import LAND_COVERS

T = TypeVar("T")

FIELD_MEAN_LOOKS = 1000.0  # of a row that states none
PRIOR_STD_M3M3 = 0.04  # of a moisture prior that comes without its own
_POWER_RANGE_DB = (-60, 15)


def _decibels(power: Array) -> Array:
    """Noise subtraction can leave a power at or below zero; that channel then counts as absent."""
    if not (power > 0).any():
        return np.full(power.shape, np.nan, power.dtype)
    return np.where(power > 0, np.clip(10 * np.log10(power), *_POWER_RANGE_DB), np.nan)


class Observed:
    """Observations along one axis. `known` holds arrays along it, or single values.

    A name such as `crop` is held as `crop_index`: its position in a list of names, or -1.
    """

    def __init__(self, covariance: Array, known: Mapping[str, Array]) -> None:
        self.covariance = covariance
        self._known = known

    @cached_property
    def channels(self) -> Channels:
        return channels_of(self.covariance)

    def __len__(self) -> int:
        return len(self.covariance)

    def __getitem__(self, name: str) -> Array:
        return self._known.get(name, np.array(np.nan))

    def select(self, rows: Array | slice) -> "Observed":
        known = {name: values[rows] if values.ndim else values for name, values in self._known.items()}
        return Observed(self.covariance[rows], known)

    def select_known(self, rows: Array) -> "Observed":
        """Return these rows, without their matrices."""
        known = {name: values[rows] if values.ndim else values for name, values in self._known.items()}
        return without_radar(len(rows), known)

    def replace(self, **changes: Array) -> "Observed":
        return Observed(self.covariance, {**self._known, **changes})

    def with_covariance(self, covariance: Array) -> "Observed":
        return Observed(covariance, self._known)

    def each(self, name: str) -> Array:
        """Return a variable, with a value for every row."""
        return np.broadcast_to(self[name], len(self))

    @cached_property
    def hh_db(self) -> Array:
        return _decibels(self.channels.hh)

    @cached_property
    def hv_db(self) -> Array:
        return _decibels(self.channels.hv)

    @cached_property
    def vv_db(self) -> Array:
        return _decibels(self.channels.vv)

    @cached_property
    def rho(self) -> Array:
        """The complex HH-VV coherence."""
        if np.isnan(self.channels.hhvv.real).all():
            return np.array(complex(np.nan, np.nan))
        rho = self.channels.hhvv / np.sqrt(self.channels.hh * self.channels.vv)
        return np.asarray(rho / np.maximum(abs(rho), 1))

    @cached_property
    def hh_hv_coherence(self) -> Array:
        return np.asarray(
            np.minimum(abs(self.covariance[:, 0, 1]) / np.sqrt(2 * self.channels.hv * self.channels.hh), 1)
        )

    @cached_property
    def hv_vv_coherence(self) -> Array:
        return np.asarray(
            np.minimum(abs(self.covariance[:, 1, 2]) / np.sqrt(2 * self.channels.hv * self.channels.vv), 1)
        )

    @cached_property
    def looks(self) -> Array:
        return np.asarray(np.clip(np.nan_to_num(self["looks"], nan=FIELD_MEAN_LOOKS), 1, FIELD_MEAN_LOOKS))

    @property
    def usual_frequency_ghz(self) -> Array:
        """That of NISAR or of Sentinel-1, whichever is in the same band."""
        return np.where(self["frequency_ghz"] > BETWEEN_BANDS_GHZ, 5.405, 1.26)

    @cached_property
    def has_texture(self) -> Array:
        return np.asarray(np.isfinite(self["sand_frac"] + self["clay_frac"]))

    @cached_property
    def prior_std_m3m3(self) -> Array:
        """NaN where there is no prior."""
        stated = np.clip(np.nan_to_num(self["prior_mv_std_m3m3"], nan=PRIOR_STD_M3M3), 0.005, 0.15)
        return np.where(np.isnan(self["prior_mv_m3m3"]), np.nan, stated)


def without_radar(rows: int, known: Mapping[str, Array]) -> Observed:
    return Observed(np.broadcast_to(np.complex64(np.nan), (rows, 3, 3)), known)


def scaled(values: Array, usual: float, spread: float) -> Array:
    return np.asarray((values - usual) / spread)


RADAR: dict[str, Callable[[Observed], Values]] = {
    "hh": lambda observed: scaled(observed.hh_db, usual=-14, spread=6),
    "hv": lambda observed: scaled(observed.hv_db, usual=-22, spread=6),
    "vv": lambda observed: scaled(observed.vv_db, usual=-14, spread=6),
    "vv_over_hh": lambda observed: scaled(observed.vv_db - observed.hh_db, usual=0, spread=3),
    "hv_over_hh": lambda observed: scaled(observed.hv_db - observed.hh_db, usual=-9, spread=4),
    "hv_over_vv": lambda observed: scaled(observed.hv_db - observed.vv_db, usual=-9, spread=4),
    "coherence": lambda observed: scaled(abs(observed.rho), usual=0.5, spread=0.33),
    "coherence_real": lambda observed: scaled(observed.rho.real, usual=0, spread=0.5),
    "coherence_imaginary_size": lambda observed: scaled(abs(observed.rho.imag), usual=0, spread=0.33),
    "coherence_imaginary": lambda observed: scaled(
        observed.rho.imag * observed["phase_sign"], usual=0, spread=0.33
    ),
    "log_incoherence": lambda observed: scaled(np.log(1.01 - abs(observed.rho) ** 2), usual=-0.5, spread=1),
    "hh_hv_coherence": lambda observed: scaled(observed.hh_hv_coherence, usual=0, spread=0.33),
    "hv_vv_coherence": lambda observed: scaled(observed.hv_vv_coherence, usual=0, spread=0.33),
    "has_hh": lambda observed: np.isfinite(observed.hh_db),
    "has_hv": lambda observed: np.isfinite(observed.hv_db),
    "has_vv": lambda observed: np.isfinite(observed.vv_db),
    "has_coherence": lambda observed: np.isfinite(observed.rho),
    "has_phase_sign": lambda observed: np.isfinite(observed.rho.imag * observed["phase_sign"]),
    "has_whole_matrix": lambda observed: np.isfinite(observed.hh_hv_coherence + observed.hv_vv_coherence),
    "incidence": lambda observed: scaled(observed["incidence_deg"], usual=40, spread=12),
    "log_frequency": lambda observed: scaled(np.log(observed["frequency_ghz"] / 1.26), usual=0, spread=0.3),
    "is_c_band": lambda observed: observed["frequency_ghz"] > BETWEEN_BANDS_GHZ,
    "log_frequency_in_band": lambda observed: (
        np.log(observed["frequency_ghz"] / observed.usual_frequency_ghz) / 0.3
    ),
    "log_looks": lambda observed: scaled(np.log(observed.looks), usual=5, spread=2),
    "speckle": lambda observed: 3 / np.sqrt(observed.looks),
    "noise_floor": lambda observed: scaled(
        np.clip(observed["noise_floor_db"], -55, -15), usual=-35, spread=10
    ),
    "has_noise_floor": lambda observed: np.isfinite(observed["noise_floor_db"]),
}


class Feature(NamedTuple, Generic[T]):
    input: str
    """A network has this feature only if its training gives it this input."""
    compute: Callable[[T], Values]


def _of_a_number(
    name: str, variable: str, transform: Callable[[Array], Array]
) -> dict[str, Feature[Observed]]:
    return {
        name: Feature(variable, lambda observed: transform(observed[variable])),
        f"has_{name}": Feature(variable, lambda observed: np.isfinite(observed[variable])),
    }


def _of_a_name(variable: str, name: str, names: Sequence[str]) -> dict[str, Feature[Observed]]:
    return {
        f"{variable}={name}": Feature(
            variable, lambda observed: observed[f"{variable}_index"] == names.index(name)
        )
    }


def _where_textured(observed: Observed, values: Array) -> Array:
    return np.where(observed.has_texture, values, np.nan)


GROUND: dict[str, Feature[Observed]] = {
    **_of_a_number("log_vwc", "vwc_kg_m2", lambda water: scaled(np.log1p(water), usual=0.7, spread=0.6)),
    "sand": Feature(
        "sand_frac", lambda observed: _where_textured(observed, scaled(observed["sand_frac"], 0.4, 0.25))
    ),
    "clay": Feature(
        "clay_frac", lambda observed: _where_textured(observed, scaled(observed["clay_frac"], 0.23, 0.14))
    ),
    "has_texture": Feature("sand_frac", lambda observed: observed.has_texture),
    **_of_a_number("prior", "prior_mv_m3m3", lambda moisture: scaled(moisture, usual=0.2, spread=0.08)),
    "prior_std": Feature("prior_mv_m3m3", lambda observed: observed.prior_std_m3m3 / PRIOR_STD_M3M3),
    "log_prior_std": Feature(
        "prior_mv_m3m3", lambda observed: np.log(observed.prior_std_m3m3 / PRIOR_STD_M3M3)
    ),
    **_of_a_number("ndvi", "ndvi", lambda ndvi: scaled(np.maximum(ndvi, 0), usual=0.5, spread=0.25)),
    **_of_a_number("coarse", "coarse_mv_m3m3", lambda moisture: scaled(moisture, usual=0.2, spread=0.1)),
    **_of_a_number(
        "log_coarse_vwc", "coarse_vwc_kg_m2", lambda water: scaled(np.log1p(water), usual=1.3, spread=0.8)
    ),
}
for _cover in LAND_COVERS:
    GROUND |= _of_a_name("land_cover", _cover, COVER_CLASSES)


def ground_features(crops: Sequence[str]) -> dict[str, Feature[Observed]]:
    """Return the ground's features, with one for each of a model's crops."""
    features = dict(GROUND)
    for crop in crops:
        features |= _of_a_name("crop", crop, crops)
    return features


def ground_names(crops: Sequence[str], inputs: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name, feature in ground_features(crops).items() if feature.input in inputs)


class Columns(NamedTuple):
    """Features, less those that are zero in every row. Most are, since few users have every input."""

    values: Array
    """(row, kept feature)."""
    is_kept: Array

    @property
    def matrix(self) -> Array:
        """(row, feature)."""
        matrix = np.zeros((len(self.is_kept), len(self.values)), np.float32)
        matrix[self.is_kept] = self.values.T
        return matrix.T


@kernel_if_large
def _copy_known(values: Array, column: Array) -> bool:
    """Copy the known values, with zero for the others. Gives whether any is not zero."""
    has_any = False
    for row in range(len(column)):
        column[row] = values[row] if math.isfinite(values[row]) else 0
        has_any |= column[row] != 0
    return has_any


def columns_of(features: Sequence[Callable[[T], Values]], source: T, rows: int) -> Columns:
    """Return the features as columns, with zero for what is unknown."""
    columns = np.empty((len(features), rows), np.float32)
    is_kept, kept = np.zeros(len(features), bool), 0
    with np.errstate(all="ignore"):
        for index, feature in enumerate(features):
            values = np.asarray(feature(source), np.float32)
            if values.ndim:
                is_kept[index] = _copy_known(np.require(values, requirements=["C", "W"]), columns[kept])
            elif math.isfinite(values) and values:
                is_kept[index], columns[kept] = True, values
            kept += bool(is_kept[index])
    return Columns(columns[:kept].T, is_kept)


def radar_columns(observed: Observed, names: Sequence[str]) -> Columns:
    return columns_of([RADAR[name] for name in names], observed, len(observed))


def ground_columns(observed: Observed, names: Sequence[str], crops: Sequence[str]) -> Columns:
    features = ground_features(crops)
    return columns_of([features[name].compute for name in names], observed, len(observed))
