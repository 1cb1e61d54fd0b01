"""Draw labelled, noise-free samples from a prior."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.polarimetry.matrices import Channels
from polsoil.polarimetry.observations import make_observations
from polsoil.simulate import seasons
from polsoil.simulate.canopy.bank import CanopyBank, draw_bank
from polsoil.simulate.canopy.layers import Mechanisms
from polsoil.simulate.dielectrics import DIELECTRICS
from polsoil.simulate.model_error import imperfect_canopy, perturb, sensed_moisture
from polsoil.simulate.prior import Prior, Soil
from polsoil.simulate.ranges import draw, pick
from polsoil.simulate.sensor import Sensor
from polsoil.simulate.soil_water import Water, draw_water
from polsoil.simulate.surfaces import SURFACES
from polsoil.simulate.surfaces.model import Ground

# Bits of `outside_validity`.
SURFACE_BIT, DIELECTRIC_BIT, CANOPY_BIT = 1, 2, 4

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
    rng: np.random.Generator, soil: Soil, moisture: Array, frequency_ghz: float, sand: Array, clay: Array
) -> tuple[Array, Array]:
    model_of = pick(rng, soil.dielectric, len(moisture))
    permittivity, invalid = np.empty(moisture.shape, complex), np.empty(moisture.shape, bool)
    for index, name in enumerate(soil.dielectric):
        here, model = model_of == index, DIELECTRICS[name]
        permittivity[here] = model.permittivity(moisture[here], frequency_ghz, sand[here], clay[here])
        invalid[here] = model.outside_validity(moisture[here], frequency_ghz, clay[here])
    return permittivity, invalid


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


def _choose_canopies(rng: np.random.Generator, bank_size: int, sites: int, fields: int) -> Array:
    """Some sites grow one or two things, and others a different one in every field."""
    grown = rng.integers(bank_size, size=(sites, fields, 1))
    variety = rng.integers(1, 2 * fields + 1, (sites, 1, 1))
    return np.take_along_axis(grown, np.arange(fields)[:, None] % variety, axis=1)


def _vegetate(
    rng: np.random.Generator,
    prior: Prior,
    bank: CanopyBank,
    canopy: Array,
    calendar: seasons.Calendar,
    ground: Ground,
    bare: Channels,
) -> tuple[Mechanisms, Array, Array]:
    """The pixel as an area-weighted sum of its crop, a second crop and open soil; its water; its maturity."""
    cover, mixed = draw(rng, prior.cover, canopy.shape), draw(rng, prior.mixed_frac, canopy.shape)
    patches = [(canopy, 1 - mixed)]
    if mixed.any():
        patches.append((rng.integers(len(bank.crop), size=canopy.shape), mixed))
    total, water = [bare.scaled(1 - cover), bare.scaled(0), bare.scaled(0)], np.zeros(ground.shape)
    grown = np.zeros(ground.shape)
    for plants, area in patches:
        crops = list(prior.crops.values())
        maturity, amount = seasons.draw_growth(
            rng, crops, bank.crop[plants], calendar, prior.season.water_drift
        )
        layers = bank.look_up(plants, maturity, np.asarray(ground.incidence_deg), amount / cover)
        parts = imperfect_canopy(rng, prior.model_error, layers, ground, bare)
        total = [sum_.plus(part.scaled(area * cover)) for sum_, part in zip(total, parts, strict=True)]
        water += area * amount * bank.water_kg_m2[plants]
        grown += area * maturity
    return Mechanisms(*total), water, grown


def draw_samples(
    prior: Prior, sensor: Sensor, sites: int, seed: int | Sequence[int] = 0, canopies: int = 256
) -> xr.Dataset:
    """Noise-free covariances with their labels, ordered by site, then field, then date.

    All share one frequency drawn from the sensor's range, and a bank of `canopies` canopies.
    """
    rng, soil, season = np.random.default_rng(seed), prior.soil, prior.season
    shape, field = (sites, season.fields, season.dates), (sites, season.fields, 1)
    frequency_ghz = float(draw(rng, sensor.frequency_ghz, 1)[0])
    calendar = seasons.draw_calendar(rng, season, sites)
    sand, clay = seasons.draw_texture(rng, soil.sand_frac, soil.clay_frac, sites, season.fields)
    if season.weather:
        wet = draw_water(rng, season.weather, calendar, sand, clay)
    else:
        moisture = draw(rng, soil.moisture, shape)
        wet = Water(moisture, moisture, np.minimum(2 * moisture, 1))
    sensed = sensed_moisture(rng, prior.model_error, wet)
    permittivity, odd_soil = _permittivity(rng, soil, sensed, frequency_ghz, sand, clay)
    height_cm = seasons.draw_roughness(rng, soil.rms_height_cm, calendar)
    ground = Ground(
        frequency_ghz,
        seasons.draw_incidence(rng, season, sites, sensor.incidence_deg),
        permittivity,
        height_cm,
        height_cm * draw(rng, soil.length_over_height, field),
        draw(rng, soil.correlation_power, field),
        draw(rng, soil.slope_std_deg, field),
    )
    bare, odd_surface = _bare_soil(rng, soil, ground)
    bank = draw_bank(rng, prior.crops, canopies, frequency_ghz, sensor.incidence_deg)
    canopy = _choose_canopies(rng, canopies, sites, season.fields)
    mechanisms, water, maturity = _vegetate(rng, prior, bank, canopy, calendar, ground, bare)
    mechanisms = perturb(rng, prior.model_error, mechanisms, calendar.days, wet, maturity)

    def flat(values: object, dtype: type = np.float32) -> Array:
        return np.broadcast_to(np.asarray(values), shape).astype(dtype).ravel()

    samples = make_observations(
        mechanisms.covariance.reshape(-1, 3, 3).astype(np.complex64),
        incidence_deg=flat(ground.incidence_deg),
        frequency_ghz=flat(frequency_ghz),
        day=flat(calendar.days),
        site=flat(np.arange(sites)[:, None, None], np.int64),
        field=flat(np.arange(sites * season.fields).reshape(field), np.int64),
    )
    labels = (wet.moisture, permittivity.real, height_cm, ground.corr_length_cm, water, sand, clay)
    for (name, units), values in zip(LABELS.items(), (*labels, *(m.span for m in mechanisms)), strict=True):
        samples[name] = ("sample", flat(values), {"units": units})
    samples["canopy"] = ("sample", flat(canopy, np.int64))
    samples["crop_index"] = ("sample", flat(bank.crop[canopy], np.int16), {"names": list(prior.crops)})
    bits = SURFACE_BIT * odd_surface + DIELECTRIC_BIT * odd_soil + CANOPY_BIT * bank.outside_validity[canopy]
    meanings = {
        "flag_masks": [SURFACE_BIT, DIELECTRIC_BIT, CANOPY_BIT],
        "flag_meanings": "surface dielectric canopy",
    }
    samples["outside_validity"] = ("sample", flat(bits, np.uint8), meanings)
    return samples.assign_attrs(fields_per_site=season.fields, dates_per_field=season.dates)
