"""Random numbers for sites of neighbouring fields, in shapes that broadcast to (site, field, date)."""

from dataclasses import dataclass

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.ranges import Size, draw


@dataclass(frozen=True)
class Draws:
    rng: np.random.Generator
    sites: int
    fields: int
    dates: int
    site_likeness: tuple[float, ...] = (0.0,)
    """The share of variance that `related` values have in common within a site."""

    @property
    def per_site(self) -> tuple[int, int, int]:
        return self.sites, 1, 1

    @property
    def per_field(self) -> tuple[int, int, int]:
        return self.sites, self.fields, 1

    @property
    def per_date(self) -> tuple[int, int, int]:
        """One value for each date of a site, which its fields share."""
        return self.sites, 1, self.dates

    @property
    def per_sample(self) -> tuple[int, int, int]:
        return self.sites, self.fields, self.dates

    def of(self, distribution: tuple[float, ...], size: Size) -> Array:
        """Draw from a distribution as a config writes it."""
        return draw(self.rng, distribution, size)

    def uniform(self, size: Size) -> Array:
        return self.rng.random(size)

    def normal(self, size: Size) -> Array:
        return self.rng.standard_normal(size)

    def factor(self, log_spread: float | Array, size: Size) -> Array:
        """Draw a log-normal factor, with a median of 1."""
        return np.asarray(np.exp(log_spread * self.normal(size)))

    def unbiased_factor(self, log_spread: float | Array, size: Size) -> Array:
        """Draw a log-normal factor, with a mean of 1."""
        return np.asarray(self.factor(log_spread, size) * np.exp(-(log_spread**2) / 2))

    def chance(self, share: float | Array, size: Size) -> Array:
        return np.asarray(self.uniform(size) < share)

    def red_noise(self, memory_days: float, size: tuple[int, ...]) -> Array:
        """Draw standard normal values, one for each day along the last axis, that follow an AR(1) process."""
        kept = np.exp(-1 / memory_days)
        shocks = self.rng.standard_normal(size, np.float32)
        shocks[..., 1:] *= np.sqrt(1 - kept**2)
        return np.asarray(scipy.signal.lfilter([1], [1, -kept], shocks), np.float32)

    def related(self) -> Array:
        """Draw a standard normal value for each field, more alike within a site than between sites."""
        likeness = self.of(self.site_likeness, self.per_site)
        shared = self.normal(self.per_site)
        independent = self.normal(self.per_field)
        return np.asarray(np.sqrt(likeness) * shared + np.sqrt(1 - likeness) * independent)

    def related_rank(self) -> Array:
        """Draw as `related` does, made uniform from 0 to 1."""
        return np.asarray(scipy.special.ndtr(self.related()))
