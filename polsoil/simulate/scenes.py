"""Synthetic scenes: a patchwork of fields with known truth."""

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.observations.bundle import make_observations
from polsoil.simulate.observing import by_site
from polsoil.simulate.prior import Prior
from polsoil.simulate.ranges import quantile
from polsoil.simulate.sampling import LABELS, draw_samples
from polsoil.simulate.sensor import Sensor, measure


def _patchwork(rng: np.random.Generator, shape: tuple[int, int], field_pixels: int) -> Array:
    """Return field numbers from 0, in strips of uneven height that are each cut at their own places."""
    strips, cuts = (max(1, round(size / field_pixels)) for size in shape)

    def divide(size: int, rows: int, parts: int) -> Array:
        edges = np.cumsum(rng.uniform(0.5, 1.5, (rows, parts)), axis=1)
        return np.asarray(
            ((np.arange(size)[:, None, None] + 0.5) / size > edges / edges[:, -1:]).sum(axis=-1).T
        )

    strip = divide(shape[0], 1, strips)[0]
    return np.asarray(strip[:, None] * cuts + divide(shape[1], strips, cuts)[strip])


def simulate_scene(
    prior: Prior,
    sensor: Sensor,
    shape: tuple[int, int] = (256, 256),
    dates: int = 1,
    field_pixels: int = 32,
    seed: int = 0,
) -> tuple[xr.Dataset, xr.Dataset]:
    """Simulate one site as a patchwork of fields, all seen at the sensor's median incidence.

    Args:
        prior: The world to draw from.
        sensor: The radar.
        shape: Rows and columns.
        dates: How many.
        field_pixels: A field's usual side, in pixels.
        seed: Fixes the result.

    Returns:
        Observations, and the truth on the same grid: (y, x), or (time, y, x) for several dates.
    """
    rng = np.random.default_rng([seed, 1])
    field = _patchwork(rng, shape, field_pixels)
    season = prior.season.replace(fields=int(field.max()) + 1, dates=dates)
    sensor = sensor.replace(incidence_deg=float(quantile(sensor.incidence_deg, np.array(0.5))))
    samples = draw_samples(prior.replace(season=season), sensor, 1, seed, canopies=2 * season.fields)
    clean = {name: values[0] for name, values in by_site(samples).items()}
    covariance, looks, noise_db, _ = measure(rng, sensor, clean["covariance"][field.ravel()][None])
    observations = make_observations(
        np.moveaxis(covariance.reshape(*shape, dates, 3, 3), 2, 0),
        incidence_deg=sensor.incidence_deg[0],
        frequency_ghz=clean["frequency_ghz"].flat[0],
        looks=looks.item(),
        noise_floor_db=noise_db.item(),
        day=xr.DataArray(clean["day"][0], dims="time"),
    )
    truth = xr.Dataset(
        {
            name: (("time", "y", "x"), np.moveaxis(clean[name][field], 2, 0), samples[name].attrs)
            for name in (*LABELS, "crop_index", "field")
        }
    )
    return (observations, truth) if dates > 1 else (observations.isel(time=0), truth.isel(time=0))
