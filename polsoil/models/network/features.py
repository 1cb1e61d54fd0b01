"""What the network sees of one observation, by name.

Each feature is scaled to a size of about 1. One that is unknown is zero, beside a `has_` mark of zero.
Stored models look features up by name, so add to these freely, but never change what a name computes.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.observations.names import COVER_CLASSES
from polsoil.polarimetry.matrices import channels_of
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


class Seen:
    """Observations along one axis. `known` holds arrays along it, or single values.

    A name such as `crop` is held as `crop_index`: its position in a list of names, or -1.
    """

    def __init__(self, covariance: Array, known: Mapping[str, Array]) -> None:
        self.covariance = covariance
        self._known = known
        self.channels = channels_of(covariance)

    def __len__(self) -> int:
        return len(self.covariance)

    def __getitem__(self, name: str) -> Array:
        return self._known.get(name, np.array(np.nan))

    def select(self, rows: Array | slice) -> "Seen":
        known = {name: values[rows] if values.ndim else values for name, values in self._known.items()}
        return Seen(self.covariance[rows], known)

    def replace(self, **changes: Array) -> "Seen":
        return Seen(self.covariance, {**self._known, **changes})

    def with_covariance(self, covariance: Array) -> "Seen":
        return Seen(covariance, self._known)

    def each(self, name: str) -> Array:
        """A variable, with a value for every row."""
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

    @cached_property
    def has_texture(self) -> Array:
        return np.asarray(np.isfinite(self["sand_frac"] + self["clay_frac"]))

    @cached_property
    def prior_std_m3m3(self) -> Array:
        """NaN where there is no prior."""
        stated = np.clip(np.nan_to_num(self["prior_mv_std_m3m3"], nan=PRIOR_STD_M3M3), 0.005, 0.15)
        return np.where(np.isnan(self["prior_mv_m3m3"]), np.nan, stated)


def scaled(values: Array, usual: float, spread: float) -> Array:
    return np.asarray((values - usual) / spread)


RADAR: dict[str, Callable[[Seen], Values]] = {
    "hh": lambda seen: scaled(seen.hh_db, usual=-14, spread=6),
    "hv": lambda seen: scaled(seen.hv_db, usual=-22, spread=6),
    "vv": lambda seen: scaled(seen.vv_db, usual=-14, spread=6),
    "vv_over_hh": lambda seen: scaled(seen.vv_db - seen.hh_db, usual=0, spread=3),
    "hv_over_hh": lambda seen: scaled(seen.hv_db - seen.hh_db, usual=-9, spread=4),
    "hv_over_vv": lambda seen: scaled(seen.hv_db - seen.vv_db, usual=-9, spread=4),
    "coherence": lambda seen: scaled(abs(seen.rho), usual=0.5, spread=0.33),
    "coherence_real": lambda seen: scaled(seen.rho.real, usual=0, spread=0.5),
    "coherence_imaginary_size": lambda seen: scaled(abs(seen.rho.imag), usual=0, spread=0.33),
    "coherence_imaginary": lambda seen: scaled(seen.rho.imag * seen["phase_sign"], usual=0, spread=0.33),
    "log_incoherence": lambda seen: scaled(np.log(1.01 - abs(seen.rho) ** 2), usual=-0.5, spread=1),
    "hh_hv_coherence": lambda seen: scaled(seen.hh_hv_coherence, usual=0, spread=0.33),
    "hv_vv_coherence": lambda seen: scaled(seen.hv_vv_coherence, usual=0, spread=0.33),
    "has_hh": lambda seen: np.isfinite(seen.hh_db),
    "has_hv": lambda seen: np.isfinite(seen.hv_db),
    "has_vv": lambda seen: np.isfinite(seen.vv_db),
    "has_coherence": lambda seen: np.isfinite(seen.rho),
    "has_phase_sign": lambda seen: np.isfinite(seen.rho.imag * seen["phase_sign"]),
    "has_whole_matrix": lambda seen: np.isfinite(seen.hh_hv_coherence + seen.hv_vv_coherence),
    "incidence": lambda seen: scaled(seen["incidence_deg"], usual=40, spread=12),
    "log_frequency": lambda seen: scaled(np.log(seen["frequency_ghz"] / 1.26), usual=0, spread=0.3),
    "log_looks": lambda seen: scaled(np.log(seen.looks), usual=5, spread=2),
    "speckle": lambda seen: 3 / np.sqrt(seen.looks),
    "noise_floor": lambda seen: scaled(np.clip(seen["noise_floor_db"], -55, -15), usual=-35, spread=10),
    "has_noise_floor": lambda seen: np.isfinite(seen["noise_floor_db"]),
}


class Feature(NamedTuple):
    input: str
    """A network has this feature only if its training tells it this input."""
    compute: Callable[[Seen], Values]


def _of_a_number(name: str, variable: str, transform: Callable[[Array], Array]) -> dict[str, Feature]:
    return {
        name: Feature(variable, lambda seen: transform(seen[variable])),
        f"has_{name}": Feature(variable, lambda seen: np.isfinite(seen[variable])),
    }


def _of_a_name(variable: str, name: str, names: Sequence[str]) -> dict[str, Feature]:
    return {
        f"{variable}={name}": Feature(variable, lambda seen: seen[f"{variable}_index"] == names.index(name))
    }


def _where_textured(seen: Seen, values: Array) -> Array:
    return np.where(seen.has_texture, values, np.nan)


GROUND: dict[str, Feature] = {
    **_of_a_number("log_vwc", "vwc_kg_m2", lambda water: scaled(np.log1p(water), usual=0.7, spread=0.6)),
    "sand": Feature("sand_frac", lambda seen: _where_textured(seen, scaled(seen["sand_frac"], 0.4, 0.25))),
    "clay": Feature("clay_frac", lambda seen: _where_textured(seen, scaled(seen["clay_frac"], 0.23, 0.14))),
    "has_texture": Feature("sand_frac", lambda seen: seen.has_texture),
    **_of_a_number("prior", "prior_mv_m3m3", lambda moisture: scaled(moisture, usual=0.2, spread=0.08)),
    "prior_std": Feature("prior_mv_m3m3", lambda seen: seen.prior_std_m3m3 / PRIOR_STD_M3M3),
    "log_prior_std": Feature("prior_mv_m3m3", lambda seen: np.log(seen.prior_std_m3m3 / PRIOR_STD_M3M3)),
    **_of_a_number("ndvi", "ndvi", lambda ndvi: scaled(np.maximum(ndvi, 0), usual=0.5, spread=0.25)),
    **_of_a_number("coarse", "coarse_mv_m3m3", lambda moisture: scaled(moisture, usual=0.2, spread=0.1)),
    **_of_a_number(
        "log_coarse_vwc", "coarse_vwc_kg_m2", lambda water: scaled(np.log1p(water), usual=1.3, spread=0.8)
    ),
}
for _cover in LAND_COVERS:
    GROUND |= _of_a_name("land_cover", _cover, COVER_CLASSES)


def ground_features(crops: Sequence[str]) -> dict[str, Feature]:
    """With one for each of a model's crops."""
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


def columns_of(features: Sequence[Callable[[T], Values]], source: T, rows: int) -> Columns:
    """With zero for what is unknown."""
    columns = np.empty((len(features), rows), np.float32)
    is_kept = np.zeros(len(features), bool)
    with np.errstate(all="ignore"):
        for index, feature in enumerate(features):
            values = np.asarray(feature(source), np.float32)
            is_known = np.isfinite(values)
            is_kept[index] = (is_known & (values != 0)).any()
            if is_kept[index]:
                columns[is_kept.sum() - 1] = values if is_known.all() else np.where(is_known, values, 0)
    return Columns(columns[: is_kept.sum()].T, is_kept)


def radar_columns(seen: Seen, names: Sequence[str]) -> Columns:
    return columns_of([RADAR[name] for name in names], seen, len(seen))


def ground_columns(seen: Seen, names: Sequence[str], crops: Sequence[str]) -> Columns:
    features = ground_features(crops)
    return columns_of([features[name].compute for name in names], seen, len(seen))
