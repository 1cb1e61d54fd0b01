"""Why a pixel has no answer, or one to distrust. The bit values are part of the file formats."""

import enum
from collections import Counter
from typing import Any

import numpy as np

from polsoil._arrays import Array


class Flag(enum.IntFlag):
    """Why a value is missing, or not to be trusted. A result's `flags` are sums of these bits; 0 is good."""

    NO_DATA = 1
    """A value that the method needs is missing, or a power is not positive."""
    NO_SOLUTION = 2
    """No physical soil explains the observation under the method's model."""
    OUTSIDE_VALIDITY = 4
    """The angle, frequency or roughness lies outside the range that the model was made for."""
    VEGETATED = 8
    """Too much vegetation for a bare-soil method."""
    NEGATIVE_POWER = 16
    """A decomposition gave a mechanism negative power."""
    UNFAMILIAR = 32
    """The simulator hardly ever gives such a signal: water, buildings, or a calibration fault."""
    UNINFORMATIVE = 64
    """The radar adds nothing to the prior: a dense canopy, or a signal at the noise floor."""
    INVALID_MATRIX = 128
    """The measured matrix has a negative eigenvalue."""
    FEW_SAMPLES = 256
    """Too few simulated cases lie near the observation for a reliable posterior."""
    MASKED = 512
    """Left out by the user's mask, or as water, town or snow in a map of land cover."""
    FROZEN = 1024
    """The soil is too cold for its water to be liquid, or lies under snow."""
    OPEN_WATER = 2048
    """The land cover says so, or the series changes as the wind on water does."""


def flag_where(condition: Array, flag: Flag) -> Array:
    return np.asarray(condition).astype(np.uint16) * np.uint16(flag)


def flag_attributes() -> dict[str, Any]:
    """Return CF attributes for a `flags` variable."""
    return {
        "long_name": "quality flags (0 is good)",
        "flag_masks": np.array([flag.value for flag in Flag], np.uint16),
        "flag_meanings": " ".join(str(flag.name).lower() for flag in Flag),
    }


def count_flags(flags: Array) -> Counter[str]:
    """Count how many values have each flag, for the flags that occur."""
    counts = np.bincount(flags[flags > 0], minlength=1)
    values = np.arange(len(counts))
    return +Counter({str(flag.name).lower(): int(counts[values & flag > 0].sum()) for flag in Flag})
