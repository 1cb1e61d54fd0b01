"""Simulated passes as users hold them: shorter series, gaps, lost channels, and some open water.

Arrays are (site, field, date).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.observations.names import COVER_CLASSES
from polsoil.simulate import Knowledge, Sensor
from polsoil.simulate.knowledge import UNKNOWN
from polsoil.simulate.landscape.settings import LAND_COVERS
from polsoil.simulate.observing import observe_sites
from polsoil.train.negatives import open_water

VIEW = ("incidence_deg", "frequency_ghz", "looks", "noise_floor_db")
_THINNED_SHARE = 0.3  # of batches, whose shorter series take any of the dates and not consecutive ones
_MOST_MISSED = 0.5  # of a site's samples; most sites miss few
_GAPPY_SHARE = 0.1  # of sites, where a channel is lost on dates at random
_MODE_CHANGE_SHARE = 0.15  # of sites, where one is lost before or after some date
_WATER_SHARE = 0.02  # of fields
_OUTLIER_DB = 3.0  # a smaller fault is not worth a flag
_CLASS_OF_COVER = np.array([*(COVER_CLASSES.index(name) for name in LAND_COVERS), UNKNOWN])


class ObservedPasses(NamedTuple):
    covariance: Array
    known: dict[str, Array]
    is_missed: Array
    is_outlier: Array
    is_water: Array
    """(site, field)"""


def part_size(rng: np.random.Generator, whole: int) -> int:
    """Return a divisor of `whole`. Large ones, which are the harder to learn, come more often."""
    sizes = np.flatnonzero(whole % np.arange(1, whole + 1) == 0) + 1
    return int(rng.choice(sizes, p=(sizes + 1) / (sizes + 1).sum()))


def cut_into_shorter_series(rng: np.random.Generator, clean: Mapping[str, Array]) -> dict[str, Array]:
    """Cut into more sites with fewer dates, wasting no sample."""
    sites, fields, dates = clean["day"].shape
    length = part_size(rng, dates)
    order = rng.permutation(dates) if rng.random() < _THINNED_SHARE else np.arange(dates)
    pieces = np.sort(order.reshape(-1, length))
    return {
        name: values[:, :, pieces]
        .swapaxes(1, 2)
        .reshape(sites * len(pieces), fields, length, *values.shape[3:])
        for name, values in clean.items()
    }


def _drop_channels(rng: np.random.Generator, covariance: Array) -> None:
    """Series mix modes, and tables have gaps."""
    sites, _, dates = shape = covariance.shape[:3]
    per_site = (sites, 1, 1)
    at_random = (rng.random(per_site) < _GAPPY_SHARE) & (rng.random(shape) < rng.random(per_site) / 2)
    beyond_a_date = (np.arange(dates) < rng.integers(dates, size=per_site)) ^ (rng.random(per_site) < 1 / 2)
    by_mode = (rng.random(per_site) < _MODE_CHANGE_SHARE) & beyond_a_date
    is_lost = at_random | by_mode
    channel = np.where(at_random, rng.integers(3, size=shape), rng.choice([0, 1, 1, 1, 2], per_site))[is_lost]

    matrices = covariance[is_lost]
    rows = np.arange(len(matrices))
    matrices[rows, channel, :] = matrices[rows, :, channel] = np.nan
    has_copolar = np.isfinite(matrices[:, 0, 0]) | np.isfinite(matrices[:, 2, 2])
    covariance[is_lost] = np.where(has_copolar[:, None, None], matrices, covariance[is_lost])


def observe_passes(
    rng: np.random.Generator,
    clean: Mapping[str, Array],
    sensors: Sequence[Sensor],
    knowledge: Knowledge,
    with_water: bool,
) -> ObservedPasses:
    sites, fields, dates = shape = clean["day"].shape
    known, fault_db = observe_sites(rng, clean, sensors, knowledge)
    covariance = known.pop("covariance")
    known = {name: np.broadcast_to(values, shape) for name, values in known.items()}
    if "land_cover_index" in known:
        known["land_cover_index"] = _CLASS_OF_COVER[known["land_cover_index"]]
    if len(sensors[0].channels) > 1:
        _drop_channels(rng, covariance)
    is_water = with_water & (rng.random((sites, fields)) < _WATER_SHARE)
    covariance[is_water] = open_water(
        rng, covariance[is_water], {name: known[name][is_water] for name in VIEW}
    )

    is_missed = rng.random(shape) < _MOST_MISSED * rng.random((sites, 1, 1)) ** 3
    is_missed[..., rng.integers(dates)] = False
    return ObservedPasses(covariance, known, is_missed, abs(fault_db) > _OUTLIER_DB, is_water)
