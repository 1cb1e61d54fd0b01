"""From clean simulated sites to one batch of what users hold: short series, gaps, and some open water.

Arrays are (site, field, date) until they are flattened into rows.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.architecture import QUANTITIES
from polsoil.models.network.card import Card
from polsoil.models.network.features import Seen, ground_columns, radar_columns
from polsoil.models.network.pooling import Layout
from polsoil.models.network.series_features import Context, series_columns
from polsoil.observations.names import COVER_CLASSES
from polsoil.observations.neighbours import Neighbours, place_km
from polsoil.observations.series import Series
from polsoil.simulate import Knowledge, Sensor
from polsoil.simulate.knowledge import UNKNOWN
from polsoil.simulate.landscape.settings import LAND_COVERS
from polsoil.simulate.observing import observe_sites
from polsoil.train.negatives import negatives_like, open_water
from polsoil.train.torch_network import Features

_THINNED_SHARE = 0.3  # of batches, whose shorter series take any of the dates and not consecutive ones
_MOST_MISSED = 0.5  # of a site's samples; most sites miss few
_FAR_APART_SHARE = 0.12  # of batches, where fields from different sites are passed off as neighbours
_GAPPY_SHARE = 0.1  # of sites, where a channel is lost on dates at random
_MODE_CHANGE_SHARE = 0.15  # of sites, where one is lost before or after some date
_WATER_SHARE = 0.02  # of fields
_SINGLE_DATE_SHARE = 0.25  # of a batch of series, on which the smaller networks learn
_CLASS_OF_COVER = np.array([*(COVER_CLASSES.index(name) for name in LAND_COVERS), UNKNOWN])
_VIEW = ("incidence_deg", "frequency_ghz", "looks", "noise_floor_db")


@dataclass
class Batch:
    features: Features
    truth: dict[str, Array]
    is_water: Array
    single_rows: Array
    """The rows of soil that are also answered alone."""
    negatives: Array
    """Radar features of a signal that no field gives, for each of those rows."""


def _part_size(rng: np.random.Generator, whole: int) -> int:
    """A divisor of `whole`. Large ones, which are the harder to learn, come more often."""
    sizes = np.flatnonzero(whole % np.arange(1, whole + 1) == 0) + 1
    return int(rng.choice(sizes, p=(sizes + 1) / (sizes + 1).sum()))


def _cut_into_shorter_series(rng: np.random.Generator, clean: Mapping[str, Array]) -> dict[str, Array]:
    """More sites with fewer dates, wasting no sample."""
    sites, fields, dates = clean["day"].shape
    length = _part_size(rng, dates)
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


def _neighbours(
    rng: np.random.Generator, series: Series, seen: Seen, shape: tuple[int, ...]
) -> Neighbours | None:
    sites, fields, dates = shape
    group_size = _part_size(rng, fields)
    if group_size == 1:
        return None
    if rng.random() < _FAR_APART_SHARE:  # as in a table of distant stations that gives no positions
        group = rng.permutation(sites * fields)[series.field] // group_size
        return Neighbours(series.field, group, series.sample % dates, np.zeros((len(group), 3)))
    places_km = place_km(seen.each("lat_deg"), seen.each("lon_deg"))
    return Neighbours(series.field, series.field // group_size, series.day, places_km)


def make_batch(
    rng: np.random.Generator, clean: Mapping[str, Array], card: Card, sensor: Sensor, knowledge: Knowledge
) -> Batch:
    is_series = card.architecture.context_blocks > 0
    clean = _cut_into_shorter_series(rng, clean)
    sites, fields, dates = shape = clean["day"].shape
    known = observe_sites(rng, clean, sensor, knowledge)
    covariance = known.pop("covariance")
    known = {name: np.broadcast_to(values, shape) for name, values in known.items()}
    if "land_cover_index" in known:
        known["land_cover_index"] = _CLASS_OF_COVER[known["land_cover_index"]]
    if len(sensor.channels) > 1:
        _drop_channels(rng, covariance)
    is_water = is_series & (rng.random((sites, fields)) < _WATER_SHARE)
    covariance[is_water] = open_water(
        rng, covariance[is_water], {name: known[name][is_water] for name in _VIEW}
    )

    is_missed = rng.random(shape) < _MOST_MISSED * rng.random((sites, 1, 1)) ** 3
    is_missed[..., rng.integers(dates)] = False
    sample = np.flatnonzero(~is_missed)
    rows = {name: values.ravel()[sample] for name, values in known.items()}
    seen = Seen(covariance.reshape(-1, 3, 3)[sample], rows)
    field = sample // dates
    track = rows.get("track_index", np.full(len(sample), UNKNOWN))
    series = Series(sample, field, field // fields, rows["day"].astype(float), track)
    layout = Layout(series, rows["incidence_deg"])
    features = Features(
        radar=radar_columns(seen, card.features.radar).matrix,
        ground=ground_columns(seen, card.features.ground, card.crops).matrix,
        series=series_columns(Context(seen, layout, card.dates), card.features.series).matrix,
        layout=layout,
        neighbours=_neighbours(rng, series, seen, shape),
    )

    is_water = is_water.ravel()[field]
    single_rows = np.flatnonzero(
        ~is_water & (rng.random(len(sample)) < (_SINGLE_DATE_SHARE if is_series else 1))
    )
    single = seen.select(single_rows)
    negatives = negatives_like(rng, single.covariance, {name: single[name] for name in _VIEW})
    return Batch(
        features=features,
        truth={name: clean[name].ravel()[sample] for name in ("soil_moisture", *QUANTITIES)},
        is_water=is_water,
        single_rows=single_rows,
        negatives=radar_columns(single.with_covariance(negatives), card.features.radar).matrix,
    )
