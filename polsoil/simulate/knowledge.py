"""What a user might know besides the radar, and how wrong it might be. Arrays are (site, field, date)."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from polsoil._arrays import Array
from polsoil._settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]


class Knowledge(Settings):
    """The share of sites at which each thing is known."""

    noise_floor: Share = 1.0
    phase_sign: Share = 1.0
    crop: Share = 0.0
    vegetation_water: Share = 0.0
    texture: Share = 0.0
    probe: Share = 0.0
    """A reading of each field's moisture on one date, or on a few."""
    coarse_product: Share = 0.0
    """One moisture value for the whole site on most dates."""
    looks_error_db: float = Field(default=0.0, ge=0)
    """Looks are often estimated, so the network may be told a value that is off by about this much."""


def _moisture_prior(rng: np.random.Generator, knowledge: Knowledge, moisture: Array) -> tuple[Array, Array]:
    sites, fields, dates = shape = moisture.shape
    site, field = (sites, 1, 1), (sites, fields, 1)
    kind = rng.random(site)

    probe_std = np.exp(rng.uniform(np.log(0.005), np.log(0.06), site))
    first = np.where(rng.random(site) < 0.6, rng.integers(dates, size=site), rng.integers(dates, size=field))
    read = (np.arange(dates) == first) | (rng.random(shape) < 0.3 * (rng.random(site) < 0.2))
    read &= rng.random(field) < np.where(rng.random(site) < 0.7, 1, rng.random(site))
    probe = moisture + probe_std * rng.standard_normal(shape)

    # A coarse cell holds the site's mean, with a bias that lasts and noise that does not.
    product_std = rng.uniform(0.015, 0.06, site)
    error = product_std * (0.8 * rng.standard_normal(site) + 0.6 * rng.standard_normal((sites, 1, dates)))
    mean = moisture.mean(axis=1, keepdims=True)
    # Users can only guess how far a field lies from its cell.
    scatter = np.hypot(product_std, (moisture - mean).std(axis=(1, 2), keepdims=True))
    covered = rng.random((sites, 1, dates)) < np.where(rng.random(site) < 0.6, 1, rng.uniform(0.3, 1, site))

    cases = [(kind < knowledge.probe) & read, (1 - kind < knowledge.coarse_product) & covered]
    return (
        np.clip(np.select(cases, [probe, mean + error], np.nan), 0, 0.7),
        np.select(cases, [probe_std, scatter * rng.lognormal(0, 0.25, site)], np.nan),
    )


def draw_knowledge(
    rng: np.random.Generator, knowledge: Knowledge, labels: Mapping[str, Array]
) -> dict[str, Array]:
    """Observation variables, NaN (or -1, for `crop_index`) where they are not known."""
    sites, fields, _ = shape = labels["soil_moisture"].shape
    site, field = (sites, 1, 1), (sites, fields, 1)

    def told(share: float) -> Array:
        # A user's table may have the column for only some of its fields.
        return np.asarray(
            (rng.random(site) < share) & (rng.random(field) < np.where(rng.random(site) < 0.8, 1, 0.7))
        )

    water = labels["vegetation_water"] * np.exp(
        0.2 * rng.standard_normal(site) + 0.25 * rng.standard_normal(field) + 0.2 * rng.standard_normal(shape)
    )
    textured = told(knowledge.texture)
    prior, prior_std = _moisture_prior(rng, knowledge, labels["soil_moisture"])
    return {
        "phase_sign": np.where(rng.random(site) < knowledge.phase_sign, 1.0, np.nan),
        "crop_index": np.where(told(knowledge.crop), labels["crop_index"], -1),
        "vwc_kg_m2": np.where(told(knowledge.vegetation_water), water, np.nan),
        "sand_frac": np.where(textured, np.clip(labels["sand"] + rng.normal(0, 0.08, field), 0, 1), np.nan),
        "clay_frac": np.where(textured, np.clip(labels["clay"] + rng.normal(0, 0.05, field), 0, 1), np.nan),
        "prior_mv_m3m3": prior,
        "prior_mv_std_m3m3": prior_std,
    }
