"""From clean, labelled samples to the observations that a user would hold."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from polsoil._arrays import Array, from_db
from polsoil._errors import PolsoilError
from polsoil.observations.bundle import make_observations
from polsoil.simulate.knowledge import Knowledge, draw_knowledge
from polsoil.simulate.sampling import CALENDAR_DIM
from polsoil.simulate.sensor import Measurement, Sensor, measure


def by_site(samples: xr.Dataset) -> dict[str, Array]:
    """Return every variable arranged as (site, field, date), or as (site, field, day) if it is daily."""
    shape = (samples.attrs["fields_per_site"], samples.attrs["dates_per_field"])
    sites, remainder = divmod(samples.sizes["sample"], shape[0] * shape[1])
    if remainder:
        raise PolsoilError(f"Select whole sites: each is {shape[0] * shape[1]} consecutive samples.")
    return {
        str(name): v.values.reshape(sites, *(shape if "sample" in v.dims else [-1]), *v.shape[1:])
        for name, v in samples.data_vars.items()
    }


def without_days(samples: xr.Dataset) -> xr.Dataset:
    """Return the samples alone, without the daily truth."""
    return samples.drop_dims(CALENDAR_DIM, errors="ignore")


def _measure_by_band(
    rng: np.random.Generator, clean: Mapping[str, Array], sensors: Sequence[Sensor]
) -> Measurement:
    """Measure each date by the sensor whose frequency is nearest to its own."""
    if len(sensors) == 1:
        return measure(rng, sensors[0], clean["covariance"])
    middles_ghz = np.array([np.median(sensor.frequency_ghz) for sensor in sensors])
    nearest = abs(np.log(clean["frequency_ghz"][:, :1, :, None] / middles_ghz)).argmin(axis=-1)
    by_date = np.empty(nearest.shape)
    whole = Measurement(
        np.empty_like(clean["covariance"]), by_date, by_date.copy(), np.empty(clean["day"].shape)
    )
    for index, sensor in enumerate(sensors):
        sites = (nearest == index).any(axis=(1, 2))
        if sites.any():
            for kept, values in zip(whole, measure(rng, sensor, clean["covariance"][sites]), strict=True):
                is_its_date = (nearest[sites] == index).reshape(
                    -1, *nearest.shape[1:], *[1] * (kept.ndim - 3)
                )
                kept[sites] = np.where(is_its_date, values, kept[sites])
    return whole


def observe_sites(
    rng: np.random.Generator, clean: Mapping[str, Array], sensors: Sequence[Sensor], knowledge: Knowledge
) -> tuple[dict[str, Array], Array]:
    """Return observation variables that broadcast to (site, field, date), and each sample's fault in dB."""
    covariance, looks, noise_db, fault_db = _measure_by_band(rng, clean, sensors)
    per_site = (len(covariance), 1, 1)
    observed = {
        "covariance": covariance,
        "looks": np.maximum(looks * from_db(knowledge.looks_error_db * rng.standard_normal(per_site)), 1),
        "noise_floor_db": np.where(rng.random(per_site) < knowledge.noise_floor, noise_db, np.nan),
        **{name: clean[name] for name in ("frequency_ghz", "day")},
        **draw_knowledge(rng, knowledge, clean),
    }
    return observed, fault_db


def observe(
    samples: xr.Dataset, sensor: Sensor, seed: int | Sequence[int] = 0, knowledge: Knowledge | None = None
) -> xr.Dataset:
    """Pass clean samples through a sensor.

    Args:
        samples: Whole sites, from `draw_samples` or a dataset.
        sensor: Adds speckle, noise and calibration error, and drops the channels that its mode lacks.
        seed: Fixes the result.
        knowledge: What else is known, and how well. By default, all about the radar and nothing else.

    Returns:
        The observations that a user would hold, along `sample`. They have no labels.
    """
    return observe_with([sensor], samples, seed, knowledge or Knowledge())


def observe_with(
    sensors: Sequence[Sensor], samples: xr.Dataset, seed: int | Sequence[int], knowledge: Knowledge
) -> xr.Dataset:
    """Do as `observe` does, for samples of several bands."""
    clean = by_site(without_days(samples))
    observations, _ = observe_sites(np.random.default_rng(seed), clean, sensors, knowledge)
    covariance = observations.pop("covariance").reshape(-1, 3, 3)
    for name in ("crop", "land_cover", "track"):
        if (index := observations.pop(f"{name}_index", None)) is not None:
            names = samples[f"{name}_index"].attrs.get("names") or map(str, range(index.max() + 1))
            observations[name] = np.array([*names, ""])[index]  # the index of what is unknown is -1
    known = {
        name: np.broadcast_to(values, clean["day"].shape).ravel()
        for name, values in {**observations, "site": clean["site"], "field": clean["field"]}.items()
        if not (values == "" if values.dtype.kind == "U" else np.isnan(values)).all()
    }
    return make_observations(covariance, None, **known)
