"""Observations as one trained model may see them: only the modes, ranges and knowledge that it learnt."""

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.models.frozen.format_1.features import INPUTS, features_of
from polsoil.models.frozen.format_1.storage import Card
from polsoil.models.network.inputs import is_in_band, other_band_error
from polsoil.observations.bundle import (
    CHANNEL_SETS,
    channel_mask,
    known,
    matrices_of,
    per_sample,
    required,
)
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.names import crop_indices

_ALWAYS = ("incidence_deg", "frequency_ghz", "looks")
_ANGLE_MARGIN_DEG = 1.0


def _outside_range(card: Card, observations: xr.Dataset) -> Array:
    frequency, angle = required(observations, "frequency_ghz"), required(observations, "incidence_deg")
    other_band = ~is_in_band(card, frequency) & np.isfinite(frequency)
    if other_band.all():
        raise other_band_error([card], frequency)
    low, high = card.incidence_deg
    return per_sample(
        observations, other_band | (angle < low - _ANGLE_MARGIN_DEG) | (angle > high + _ANGLE_MARGIN_DEG)
    )


def _in_trained_modes(card: Card, covariance: Array) -> tuple[Array, Array]:
    """Each matrix cut down to the richest mode that the model knows, and where there is none."""
    has_power = covariance.real[:, [0, 1, 2], [0, 1, 2]] > 0
    measured = np.isfinite(covariance) & has_power[:, :, None] & has_power[:, None, :]
    modes = sorted(card.channels, key=lambda name: -len(CHANNEL_SETS[name]))
    masks = np.array([*(channel_mask(name) for name in modes), np.zeros((3, 3), bool)])
    bits = 2 ** np.arange(9)
    wanted = masks.reshape(-1, 9) @ bits
    best_mode = np.argmax(np.arange(2**9)[:, None] & wanted == wanted, axis=1)
    mode = best_mode[measured.reshape(-1, 9) @ bits]
    return np.where(masks[mode], covariance, np.nan), mode == len(modes)


def prepare(card: Card, observations: xr.Dataset) -> tuple[Array, Array]:
    """Flat features, and flags that are zero where the model can answer."""
    outside = _outside_range(card, observations)
    values = {
        name: known(observations, name) if name in (*_ALWAYS, *card.inputs) else np.array(np.nan)
        for name in INPUTS
    }
    has_phase = any((0, 2) in CHANNEL_SETS[name] for name in card.channels)
    if has_phase and "phase_sign" in card.needs and np.isnan(values["phase_sign"]).all():
        raise PolsoilError("This model was trained for a known phase convention: give --phase-sign 1 or -1.")
    if "noise_floor_db" in card.needs:
        values["noise_floor_db"] = known(
            observations, "noise_floor_db", float(np.median(card.config["sensor"]["noise_floor_db"]))
        )
    values["looks"] = np.clip(known(observations, "looks", card.looks[1]), *card.looks)
    crop = known(observations, "crop", "") if "crop" in card.inputs else np.array("")
    values["crop_index"] = crop_indices(crop, card.crops)
    flat = {name: per_sample(observations, value) if value.ndim else value for name, value in values.items()}
    covariance, no_mode = _in_trained_modes(card, matrices_of(observations).reshape(-1, 3, 3))
    missing = no_mode | np.isnan(flat["incidence_deg"] + flat["frequency_ghz"])
    flags = flag_where(missing, Flag.NO_DATA) | flag_where(outside, Flag.OUTSIDE_VALIDITY)
    return features_of(covariance, flat, len(card.crops)), flags
