"""Observations as one trained model may see them: only the modes, ranges and inputs that it learnt."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.models.network.card import Card
from polsoil.models.network.features import Seen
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

UNANSWERED = Flag.NO_DATA | Flag.OUTSIDE_VALIDITY | Flag.FROZEN
_FREQUENCY_MARGIN = 1.03
_ANGLE_MARGIN_DEG = 1.0
_FLAGS_OF_COVER = {
    "water": Flag.UNFAMILIAR | Flag.OPEN_WATER,
    "built": Flag.UNFAMILIAR,
    "snow": Flag.UNFAMILIAR,
}


class HasBand(Protocol):
    """A model's card, of any format."""

    @property
    def frequency_ghz(self) -> tuple[float, float]: ...


def is_in_band(card: HasBand, frequency_ghz: Array) -> Array:
    low, high = card.frequency_ghz
    return (frequency_ghz >= low / _FREQUENCY_MARGIN) & (frequency_ghz <= high * _FREQUENCY_MARGIN)


def other_band_error(cards: Sequence[HasBand], frequency_ghz: Array) -> PolsoilError:
    bands = " and ".join("{:g} to {:g} GHz".format(*card.frequency_ghz) for card in cards)
    value = float(frequency_ghz.flat[0])
    training = f"`polsoil train sensor.frequency_ghz={value:g} output=my-model`, then give --model my-model"
    if len(cards) > 1:
        return PolsoilError(
            f"The shipped models are for {bands}, not {value:g} GHz. Train one with {training}."
        )
    return PolsoilError(
        f"This model is for {bands}, not {value:g} GHz. Leave out --model to use the shipped ones, for "
        f"L-band and C-band, or train one with {training}."
    )


def _outside_range(card: Card, observations: xr.Dataset) -> Array:
    frequency_ghz = compact(required(observations, "frequency_ghz"))
    angle_deg = compact(required(observations, "incidence_deg"))
    other_band = ~is_in_band(card, frequency_ghz) & np.isfinite(frequency_ghz)
    if other_band.all():
        raise other_band_error([card], frequency_ghz)
    low, high = card.incidence_deg
    other_angle = (angle_deg < low - _ANGLE_MARGIN_DEG) | (angle_deg > high + _ANGLE_MARGIN_DEG)
    return per_sample(observations, other_band | other_angle)


def _in_trained_modes(card: Card, covariance: Array) -> tuple[Array, Array]:
    """Each matrix cut down to the richest mode that the model knows, and where there is none."""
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
    """Each broadcasts to the samples."""
    numbers = [name for name in card.inputs if name in VARIABLES and VARIABLES[name].kind == "number"]
    values = {name: compact(known(observations, name)) for name in (*numbers, "lat_deg", "lon_deg")}
    has_phase = any((0, 2) in CHANNEL_SETS[name] for name in card.channels)
    if has_phase and "phase_sign" in card.needs and np.isnan(values["phase_sign"]).all():
        raise PolsoilError("This model was trained for a known phase convention: give --phase-sign 1 or -1.")
    if "noise_floor_db" in card.needs:
        usual_db = float(np.median(card.config["sensor"]["noise_floor_db"]))
        values["noise_floor_db"] = known(observations, "noise_floor_db", usual_db)
    values["looks"] = np.clip(known(observations, "looks", card.looks[1]), *card.looks)
    if "crop" in card.inputs:
        values["crop_index"] = crop_indices(compact(known(observations, "crop", "")), card.crops)
    values["land_cover_index"] = cover_indices(compact(known(observations, "land_cover", "")))
    return values


def prepare(card: Card, observations: xr.Dataset) -> tuple[Seen, Array]:
    """The flattened observations, and the flags that need no network."""
    outside = _outside_range(card, observations)
    values = {
        name: value.reshape(()) if value.size == 1 else per_sample(observations, value)
        for name, value in _values(card, observations).items()
    }
    covariance, has_no_mode = _in_trained_modes(card, matrices_of(observations).reshape(-1, 3, 3))
    missing = has_no_mode | np.isnan(values["incidence_deg"] + values["frequency_ghz"])
    flags = flag_where(missing, Flag.NO_DATA) | flag_where(outside, Flag.OUTSIDE_VALIDITY)
    return Seen(covariance, values), flags | flag_where(is_frozen(observations), Flag.FROZEN)


def flags_of_cover(seen: Seen) -> Array:
    """For covers that the simulator does not have."""
    of_class = np.array([*(_FLAGS_OF_COVER.get(name, 0) for name in COVER_CLASSES), 0], np.uint16)
    return np.asarray(of_class[seen["land_cover_index"]])


def filled_within_fields(seen: Seen, series: Series) -> Seen:
    """What does not vary by date holds for a whole field, though a table gives it on only some rows."""
    field = np.empty(len(seen), int)
    field[series.sample] = numbered(series.field)
    filled = {}
    for name, declared in VARIABLES.items():
        if declared.by_date:
            continue
        if (values := seen[name]).ndim and np.isnan(values).any():
            filled[name] = np.where(np.isnan(values), group_mean(values, field), values)
        if (index := seen[f"{name}_index"]).ndim and (index < 0).any():
            of_field = np.full(field.max() + 1, -1)
            np.maximum.at(of_field, field, index)
            filled[f"{name}_index"] = np.where(index < 0, of_field[field], index)
    return seen.replace(**filled)
