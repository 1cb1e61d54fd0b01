"""Observations as one trained model may see them: only the modes, ranges and inputs that it learnt."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.models.frozen.format_2.card import Card as Format2Card
from polsoil.models.network.card import CommonCard
from polsoil.models.network.features import Observed
from polsoil.observations.bundle import (
    CHANNEL_SETS,
    channel_mask,
    compact,
    known,
    matrices_of,
    per_sample,
    required,
)
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.inputs import VARIABLES
from polsoil.observations.names import COVER_CLASSES, cover_indices, crop_indices
from polsoil.observations.series import Series, group_mean, is_frozen, numbered
from polsoil.polarimetry.matrices import channels_of

Card: TypeAlias = Format2Card | CommonCard

UNANSWERED = Flag.NO_DATA | Flag.OUTSIDE_VALIDITY | Flag.FROZEN
_FREQUENCY_MARGIN = 1.03
_ANGLE_MARGIN_DEG = 1.0
_FLAGS_OF_COVER = {
    "water": Flag.UNFAMILIAR | Flag.OPEN_WATER,
    "built": Flag.UNFAMILIAR,
    "snow": Flag.UNFAMILIAR,
}


class HasBand(Protocol):
    """A band of a model, or the card of a model that has one."""

    @property
    def frequency_ghz(self) -> tuple[float, float]: ...


def is_in_band(card: HasBand, frequency_ghz: Array) -> Array:
    low, high = card.frequency_ghz
    return (frequency_ghz >= low / _FREQUENCY_MARGIN) & (frequency_ghz <= high * _FREQUENCY_MARGIN)


def other_band_error(bands: Sequence[HasBand], frequency_ghz: Array) -> PolsoilError:
    ranges = " and ".join("{:g} to {:g} GHz".format(*band.frequency_ghz) for band in bands)
    value = float(frequency_ghz[np.isfinite(frequency_ghz)].flat[0])
    training = f"`polsoil train sensor.frequency_ghz={value:g} output=my-model`, then give --model my-model"
    if len(bands) > 1:
        return PolsoilError(f"This model is for {ranges}, not {value:g} GHz. Train one with {training}.")
    return PolsoilError(
        f"This model is for {ranges}, not {value:g} GHz. Leave out --model to use the shipped one, for "
        f"L-band and C-band, or train one with {training}."
    )


def _outside_range(card: Card, observations: xr.Dataset) -> Array:
    frequency_ghz = compact(required(observations, "frequency_ghz"))
    angle_deg = compact(required(observations, "incidence_deg"))
    other_band, other_angle = np.isfinite(frequency_ghz), np.zeros((), bool)
    for band in card.bands:
        in_band, (low, high) = is_in_band(band, frequency_ghz), band.incidence_deg
        other_band = other_band & ~in_band
        other_angle = other_angle | (
            in_band & ((angle_deg < low - _ANGLE_MARGIN_DEG) | (angle_deg > high + _ANGLE_MARGIN_DEG))
        )
    if other_band.any() and (other_band | np.isnan(frequency_ghz)).all():
        raise other_band_error(card.bands, frequency_ghz)
    return per_sample(observations, other_band | other_angle)


def in_trained_modes(card: Card, covariance: Array) -> tuple[Array, Array]:
    """Return each matrix cut down to the richest mode that the model knows, and where there is none."""
    has_power = [covariance[:, n, n].real > 0 for n in range(3)]
    measured = {
        (row, col): np.isfinite(covariance[:, row, col]) & has_power[row] & has_power[col]
        for row, col in CHANNEL_SETS["quad"]
    }
    kept = covariance.copy()
    unmatched = np.ones(len(covariance), bool)
    for mode in sorted(card.channels, key=lambda name: -len(CHANNEL_SETS[name])):
        matches = unmatched & np.all([measured[element] for element in CHANNEL_SETS[mode]], axis=0)
        if matches.any():
            for row, col in np.argwhere(~channel_mask(mode)):
                np.copyto(kept[:, row, col], np.nan, where=matches)
            unmatched &= ~matches
    kept[unmatched] = np.nan
    return kept, unmatched


def _values(card: Card, observations: xr.Dataset) -> dict[str, Array]:
    """Return the values, each of which broadcasts to the samples."""
    numbers = [name for name in card.inputs if name in VARIABLES and VARIABLES[name].kind == "number"]
    values = {name: compact(known(observations, name)) for name in (*numbers, "lat_deg", "lon_deg")}
    has_phase = any((0, 2) in CHANNEL_SETS[name] for name in card.channels)
    lacks_the_sign = has_phase and "phase_sign" in card.needs and np.isnan(values["phase_sign"]).all()
    if lacks_the_sign and np.isfinite(channels_of(matrices_of(observations)).hhvv).any():
        raise PolsoilError("This model was trained for a known phase convention: give --phase-sign 1 or -1.")
    if "noise_floor_db" in card.needs:
        usual_db = float(np.median(card.config["sensor"]["noise_floor_db"]))
        values["noise_floor_db"] = known(observations, "noise_floor_db", usual_db)
    values["looks"] = np.clip(known(observations, "looks", card.looks[1]), *card.looks)
    if "crop" in card.inputs:
        values["crop_index"] = crop_indices(compact(known(observations, "crop", "")), card.crops)
    values["land_cover_index"] = cover_indices(compact(known(observations, "land_cover", "")))
    return values


def prepare_values(card: Card, observations: xr.Dataset, has_radar: bool = True) -> tuple[Observed, Array]:
    """Return the flattened observations, with their matrices as they are, and the flags that
    need no matrix.
    """
    outside = _outside_range(card, observations) if has_radar else np.zeros((), bool)
    values = {
        name: value.reshape(()) if value.size == 1 else per_sample(observations, value)
        for name, value in _values(card, observations).items()
    }
    has_no_view = np.isnan(values["incidence_deg"] + values["frequency_ghz"])
    flags = flag_where(has_no_view, Flag.NO_DATA) | flag_where(outside, Flag.OUTSIDE_VALIDITY)
    observed = Observed(matrices_of(observations).reshape(-1, 3, 3), values)
    return observed, flags | flag_where(is_frozen(observations), Flag.FROZEN)


def prepare(card: Card, observations: xr.Dataset) -> tuple[Observed, Array]:
    """Return the flattened observations, and the flags that need no network."""
    observed, flags = prepare_values(card, observations)
    covariance, has_no_mode = in_trained_modes(card, observed.covariance)
    return observed.with_covariance(covariance), flags | flag_where(has_no_mode, Flag.NO_DATA)


def flags_of_cover(observed: Observed) -> Array:
    """Return the flags for covers that the simulator does not have."""
    of_class = np.array([*(_FLAGS_OF_COVER.get(name, 0) for name in COVER_CLASSES), 0], np.uint16)
    return np.asarray(of_class[observed["land_cover_index"]])


def filled_within_fields(observed: Observed, series: Series) -> Observed:
    """What does not vary by date holds for a whole field, though a table gives it on only some rows."""
    field = np.empty(len(observed), int)
    field[series.sample] = numbered(series.field)
    filled = {}
    for name, declared in VARIABLES.items():
        if declared.by_date:
            continue
        if (values := observed[name]).ndim and np.isnan(values).any():
            filled[name] = np.where(np.isnan(values), group_mean(values, field), values)
        if (index := observed[f"{name}_index"]).ndim and (index < 0).any():
            of_field = np.full(field.max() + 1, -1)
            np.maximum.at(of_field, field, index)
            filled[f"{name}_index"] = np.where(index < 0, of_field[field], index)
    return observed.replace(**filled)
