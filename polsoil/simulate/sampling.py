"""Draw labelled, noise-free samples from a prior."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from polsoil._arrays import Array, Values
from polsoil.observations.bundle import make_observations
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.canopy.bank import CanopyBank
from polsoil.simulate.canopy.layers import Mechanisms
from polsoil.simulate.dielectrics import DIELECTRICS
from polsoil.simulate.dielectrics.model import MAX_MOISTURE
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.land import Labels, Land
from polsoil.simulate.landscape.world import LandscapeWorld
from polsoil.simulate.model_error import imperfect_canopy, perturb, sensed_moisture
from polsoil.simulate.prior import Prior, Soil
from polsoil.simulate.ranges import pick, quantile
from polsoil.simulate.sensor import Sensor
from polsoil.simulate.soil_water import Water
from polsoil.simulate.surfaces import SURFACES
from polsoil.simulate.surfaces.layered import effective_permittivity, moisture_below_the_skin
from polsoil.simulate.surfaces.model import Ground
from polsoil.simulate.texture import Texture
from polsoil.simulate.world import Label, OneSeason, World

# Bits of `outside_validity`.
SURFACE_BIT, DIELECTRIC_BIT, CANOPY_BIT = 1, 2, 4
_DRIEST_M3M3 = 0.005
# The dimensions of the daily truth, which is of each field, or of each site.
DAILY_DIMS = {"field": "field_series", "site": "site_series"}
CALENDAR_DIM = "calendar_day"

LABELS = {
    "soil_moisture": "m3 m-3",
    "permittivity": "1",
    "rms_height": "cm",
    "corr_length": "cm",
    "vegetation_water": "kg m-2",
    "sand": "1",
    "clay": "1",
    "surface": "m2 m-2",
    "double_bounce": "m2 m-2",
    "volume": "m2 m-2",
}


def _permittivity(
    soil: Soil, model_of: Array, frequency_ghz: float, texture: Texture, moisture: Array
) -> tuple[Array, Array]:
    sand, clay = texture
    permittivity, invalid = np.empty(moisture.shape, complex), np.empty(moisture.shape, bool)
    for index, name in enumerate(soil.dielectric):
        here, model = model_of == index, DIELECTRICS[name]
        permittivity[here] = model.permittivity(moisture[here], frequency_ghz, sand[here], clay[here])
        invalid[here] = model.outside_validity(moisture[here], frequency_ghz, clay[here])
    return permittivity, invalid


def _of_layers(
    ground: Ground,
    dielectric: Callable[[Array], tuple[Array, Array]],
    sensed: Array,
    water: Water,
    depth_cm: Array,
) -> Array:
    """Return the permittivity that stands for a skin over deeper soil, whose mean moisture is `sensed`."""
    skin = sensed + water.skin - water.moisture
    below = moisture_below_the_skin(sensed, skin, depth_cm)
    of_skin, of_below = (dielectric(np.clip(each, _DRIEST_M3M3, MAX_MOISTURE))[0] for each in (skin, below))
    return effective_permittivity(of_skin, of_below, depth_cm, ground.frequency_ghz, ground.incidence_deg)


def _bare_soil(rng: np.random.Generator, soil: Soil, ground: Ground) -> tuple[Channels, Array]:
    """One surface model serves a whole site: reality is not a different model in each field."""
    shape = ground.shape
    model_of = np.broadcast_to(pick(rng, soil.surface, (shape[0], 1, 1)), shape)
    bare = Channels(np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape, complex))
    invalid = np.empty(shape, bool)
    for index, name in enumerate(soil.surface):
        here = model_of == index
        if here.any():
            part = ground.select(here)
            for term, values in zip(bare, SURFACES[name](part), strict=True):
                term[here] = values
            invalid[here] = SURFACES[name].outside_validity(part)
    return bare, invalid


class _Vegetated(NamedTuple):
    mechanisms: Mechanisms
    water_kg_m2: Array
    maturity: Array
    canopy: Array
    """Of the patch that each field is named for."""


def _vegetate(
    draws: Draws, prior: Prior, world: World, bank: CanopyBank, ground: Ground, bare: Channels
) -> _Vegetated:
    """Return each field as the sum of its patches, and of the open soil between their plants, weighted by
    area.
    """
    surface = double_bounce = volume = bare.scaled(0)
    water_kg_m2 = maturity = np.zeros(ground.shape)
    canopies = []
    for patch in world.patches(bank):
        density = patch.growth.amount / patch.cover
        layers = bank.look_up(patch.canopy, patch.growth.maturity, np.asarray(ground.incidence_deg), density)
        under_plants = imperfect_canopy(draws, prior.model_error, layers, ground, bare)
        planted = patch.area * patch.cover
        surface = surface.plus(bare.scaled(patch.area - planted)).plus(under_plants.surface.scaled(planted))
        double_bounce = double_bounce.plus(under_plants.double_bounce.scaled(planted * patch.bounce_gain))
        volume = volume.plus(under_plants.volume.scaled(planted * patch.volume_gain))
        water_kg_m2 = water_kg_m2 + patch.area * patch.growth.amount * bank.water_kg_m2[patch.canopy]
        maturity = maturity + patch.area * patch.growth.maturity
        canopies.append(patch.canopy)
    return _Vegetated(Mechanisms(surface, double_bounce, volume), water_kg_m2, maturity, canopies[0])


def _seen_by_radar(
    draws: Draws, prior: Prior, sensor: Sensor, frequency_ghz: float, world: World, canopies: int
) -> dict[str, Label]:
    """Return the noise-free covariance, how it was seen, and the truth behind it."""
    soil, tuning, rng = prior.soil, prior.tuning, draws.rng
    error = prior.model_error.replace(skin_share=0) if soil.skin_depth_cm else prior.model_error
    sensed = sensed_moisture(draws, error, tuning.sensing, world.water_in_patch)
    model_of = pick(rng, soil.dielectric, draws.sites)
    dielectric = partial(_permittivity, soil, model_of, frequency_ghz, world.texture)
    permittivity, invalid_dielectric = dielectric(sensed)
    height_cm = world.roughness_cm()
    ground = Ground(
        frequency_ghz=frequency_ghz,
        incidence_deg=world.incidence_deg(sensor.incidence_deg),
        permittivity=permittivity,
        rms_height_cm=height_cm,
        corr_length_cm=height_cm * draws.of(soil.length_over_height, draws.per_field),
        correlation_power=draws.of(soil.correlation_power, draws.per_field),
        slope_std_deg=draws.of(soil.slope_std_deg, draws.per_field),
    )
    if soil.skin_depth_cm:
        depth_cm = quantile(
            soil.skin_depth_cm, rng.spawn(1)[0].random(draws.per_site)
        )  # other draws stay put
        permittivity = _of_layers(ground, dielectric, sensed, world.water_in_patch, depth_cm)
        ground = replace(ground, permittivity=permittivity)
    bare, invalid_surface = _bare_soil(rng, soil, ground)
    bare = world.below_the_surface(bare, sensed)

    bank = world.bank(canopies, frequency_ghz, sensor.incidence_deg)
    plants = _vegetate(draws, prior, world, bank, ground, bare)
    mechanisms = perturb(
        draws,
        prior.model_error,
        tuning.backscatter,
        plants.mechanisms,
        world.days,
        world.water_in_patch,
        plants.maturity,
        world.temporal_noise,
    )
    mechanisms = world.seen_from_tracks(mechanisms)

    truth = {
        "soil_moisture": world.water.moisture,
        "permittivity": permittivity.real,
        "rms_height": height_cm,
        "corr_length": ground.corr_length_cm,
        "vegetation_water": plants.water_kg_m2,
        **world.texture._asdict(),
        **{name: channels.span for name, channels in mechanisms._asdict().items()},
    }
    validity_bits = (
        SURFACE_BIT * invalid_surface
        + DIELECTRIC_BIT * invalid_dielectric
        + CANOPY_BIT * bank.outside_validity[plants.canopy]
    )
    meanings = {
        "flag_masks": [SURFACE_BIT, DIELECTRIC_BIT, CANOPY_BIT],
        "flag_meanings": "surface dielectric canopy",
    }
    return {
        "covariance": Label(mechanisms.covariance, {}, np.complex64),
        "incidence_deg": Label(ground.incidence_deg, {}),
        "frequency_ghz": Label(frequency_ghz, {}),
        "day": Label(world.days, {}),
        **{name: Label(truth[name], {"units": units}) for name, units in LABELS.items()},
        "canopy": Label(plants.canopy, {}, np.int64),
        "crop_index": Label(bank.crop[plants.canopy], {"names": list(prior.crops)}, np.int16),
        "outside_validity": Label(validity_bits, meanings, np.uint8),
    }


def _draw_frequency_ghz(draws: Draws, sensor: Sensor) -> float:
    return float(draws.of(sensor.frequency_ghz, 1)[0])


def _where(condition: Array, one: Label, other: Label) -> Label:
    matrix_axes = max(np.ndim(one.values) - condition.ndim, 0)
    condition = condition.reshape(*condition.shape, *[1] * matrix_axes)
    return one._replace(values=np.where(condition, one.values, other.values))


def _of_a_landscape(draws: Draws, prior: Prior, sensors: Sequence[Sensor], canopies: int) -> Labels:
    """The land has random numbers of its own, so that a seed gives the same land to every radar."""
    assert prior.landscape
    for_land, *for_radars = (replace(draws, rng=rng) for rng in draws.rng.spawn(1 + len(sensors)))
    land = Land(for_land, prior, prior.landscape)
    sensor_of_track = draws.rng.integers(len(sensors), size=(draws.sites, 1, prior.season.tracks))
    sensor_of_date = np.take_along_axis(sensor_of_track, land.track, axis=-1)

    by_date: dict[str, Label] = {}
    for index, (sensor, radar_draws) in enumerate(zip(sensors, for_radars, strict=True)):
        frequency_ghz = _draw_frequency_ghz(radar_draws, sensor)
        in_band = prior.at_frequency(frequency_ghz)
        world = LandscapeWorld(radar_draws, in_band, land)
        radar_view = _seen_by_radar(radar_draws, in_band, sensor, frequency_ghz, world, canopies)
        by_date = {
            name: _where(sensor_of_date == index, radar_view[name], by_date[name]) for name in by_date
        } or radar_view
    of_land = land.labels(world.water_per_amount_kg_m2)
    return of_land._replace(by_date=by_date | of_land.by_date)


def _as_dataset(draws: Draws, labels: Labels) -> xr.Dataset:
    def flat(values: Values, dtype: type) -> Array:
        return np.broadcast_to(values, draws.per_sample).astype(dtype).ravel()

    by_date = dict(labels.by_date)
    covariance = np.asarray(by_date.pop("covariance").values, np.complex64).reshape(-1, 3, 3)
    view = {
        name: flat(by_date.pop(name).values, np.float32) for name in ("incidence_deg", "frequency_ghz", "day")
    }
    samples = make_observations(
        covariance,
        None,
        **view,
        site=flat(np.arange(draws.sites).reshape(draws.per_site), np.int64),
        field=flat(np.arange(draws.sites * draws.fields).reshape(draws.per_field), np.int64),
    )
    variables = {
        name: xr.Variable("sample", flat(label.values, label.dtype), label.attributes)
        for name, label in by_date.items()
    }
    for name, label in labels.by_day.items():
        values = np.asarray(label.values, np.float16)  # which holds moisture to 0.0002
        dims = (DAILY_DIMS["site" if values.shape[1] < draws.fields else "field"], CALENDAR_DIM)
        variables[name] = xr.Variable(dims, values.reshape(-1, values.shape[-1]), label.attributes)
    return samples.assign(variables).assign_attrs(fields_per_site=draws.fields, dates_per_field=draws.dates)


def draws_for(prior: Prior, sites: int, seed: int | Sequence[int]) -> Draws:
    rng = np.random.default_rng(seed)
    return Draws(rng, sites, prior.season.fields, prior.season.dates, prior.tuning.site_likeness)


def draw_sites(
    prior: Prior, sensors: Sequence[Sensor], sites: int, seed: int | Sequence[int], canopies: int, daily: bool
) -> xr.Dataset:
    """Draw sites, with the arguments of `draw_samples`.

    In a landscape, each track belongs to one of `sensors`, `c_band` holds for those above 3 GHz, and with
    `daily` the result also has the truth of every day, along `CALENDAR_DIM`.
    """
    draws = draws_for(prior, sites, seed)
    if prior.landscape:
        labels = _of_a_landscape(draws, prior, sensors, canopies)
        return _as_dataset(draws, labels if daily else labels._replace(by_day={}))
    (sensor,) = sensors
    frequency_ghz = _draw_frequency_ghz(draws, sensor)
    radar_view = _seen_by_radar(draws, prior, sensor, frequency_ghz, OneSeason(draws, prior), canopies)
    return _as_dataset(draws, Labels(radar_view, {}))


def draw_samples(
    prior: Prior, sensor: Sensor, sites: int, seed: int | Sequence[int] = 0, canopies: int = 256
) -> xr.Dataset:
    """Simulate labelled, noise-free samples.

    Args:
        prior: The world to draw from.
        sensor: Only its frequency and incidence act here; all the samples share one frequency.
        sites: How many. Each has the fields and dates of the prior's season.
        seed: Fixes the result.
        canopies: How many distinct canopies the fields share. They cost far more than the rest.

    Returns:
        Observations along `sample`, ordered by site, then field, then date, with labels that state their
        units: `soil_moisture`, `vegetation_water`, each mechanism's power, and so on.
    """
    return draw_sites(prior.for_one_band, [sensor], sites, seed, canopies, daily=False)
