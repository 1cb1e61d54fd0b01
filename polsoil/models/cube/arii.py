"""The polarimetric scattering cube (Arii 2009, 6.3).

The forward model is tabulated over soil moisture, roughness and plant water for one canopy, and
each pixel takes the point nearest in log-magnitude and phase.
"""

from functools import lru_cache, partial
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat

from polsoil._arrays import Array, wavenumber_per_m
from polsoil._settings import Settings
from polsoil.models.classical.bare_soil import TEXTURE, Classical, Solution
from polsoil.models.cube.search import Lattice, search
from polsoil.models.protocol import (
    COPOLAR,
    CROSSPOLAR,
    HHVV_TERM,
    VIEW,
    Uses,
    make_estimates,
    no_data,
    without_noise,
)
from polsoil.observations.bundle import known, per_sample, required, sample_sizes
from polsoil.observations.series import numbered
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate import Ground, Scatterers, forward, plant_permittivity, soil_dielectric

_MAX_PLANT_MOISTURE = 0.9
_ANGLE_STEP_DEG = 2.0
_NULL_COHERENCE = 0.2
_PHASE = 4  # its place in `log_channels`
Fraction = Annotated[float, Field(ge=0, le=0.65)]
Weight = Annotated[float, Field(ge=0)]


class Stems(Settings):
    """By default, the grass of table 6.1."""

    radius_mm: float = Field(default=2.0, gt=0)
    length_m: float = Field(default=0.5, gt=0)
    tilt_power: float = Field(default=1.0, ge=0)
    count_per_m2: float = Field(default=450.0, gt=0)
    salinity_ppt: float = Field(default=0.0, ge=0, le=40)


def log_channels(channels: Channels) -> Array:
    """Return ln HH, ln HV, ln VV, ln |HHVV| and its phase, along the last axis (equation 6.9)."""
    sizes = np.stack(np.broadcast_arrays(*(abs(term) for term in channels)), axis=-1)
    return np.concatenate([np.log(np.maximum(sizes, 1e-12)), np.angle(channels.hhvv)[..., None]], axis=-1)


def _near_the_null(logs: Array) -> Array:
    """Return `log_channels`, with the real and imaginary HH-VV correlation in place of its log and phase.

    Those two run wild as the correlation passes zero, and no table can follow them. The scale makes a step
    count the same in both forms where they meet.
    """
    ln_hh, ln_hv, ln_vv, ln_hhvv, phase = np.moveaxis(logs, -1, 0)
    size = np.exp(ln_hhvv - (ln_hh + ln_vv) / 2) / _NULL_COHERENCE
    return np.stack([ln_hh, ln_hv, ln_vv, size * np.cos(phase), size * np.sin(phase)], axis=-1)


class _Comparison(NamedTuple):
    """How a group of pixels is set against the table."""

    frequency_ghz: float
    columns: tuple[int, ...]
    is_signed: bool
    is_near_the_null: bool


class Cube(Classical):
    uses: ClassVar[Uses] = (
        *COPOLAR,
        *CROSSPOLAR,
        *HHVV_TERM,
        *VIEW,
        *TEXTURE,
        "noise_floor_db",
        "phase_sign",
    )

    stems: Stems = Stems()
    surface: str = "iem"
    moisture: tuple[Fraction, Fraction] = (0.0, 0.6)
    kh: tuple[PositiveFloat, PositiveFloat] = (0.1, 2.0)
    """The ends of the axes; the defaults are those of table 6.2."""
    length_over_height: float = Field(default=10.0, ge=1)
    corr_length_cm: float | None = Field(default=None, gt=0)
    """A fixed length instead; the thesis has 5."""
    weights: tuple[Weight, Weight, Weight, Weight, Weight] = (1, 1, 1, 1, 1)
    """Of HH, HV, VV, |HHVV| and its phase. What was not measured gets none."""
    size: int = Field(default=64, ge=4, le=280)
    """Nodes on each axis."""

    def axes_at(self, places: Array) -> tuple[Array, Array, Array]:
        """Return soil moisture, kh and plant moisture at fractional node numbers."""
        wet, rough, green = np.moveaxis(places / (self.size - 1), -1, 0)
        kh = self.kh[0] * (self.kh[1] / self.kh[0]) ** rough
        return (
            self.moisture[0] + (self.moisture[1] - self.moisture[0]) * wet**1.5,
            kh,
            _MAX_PLANT_MOISTURE * green**1.25,
        )

    def channels(self, frequency_ghz: float, incidence_deg: float) -> Channels:
        """Evaluate the forward model at every node."""
        moisture, kh, plant = self.axes_at(np.arange(self.size)[:, None].repeat(3, axis=1))
        height_cm = 100 * kh[:, None] / wavenumber_per_m(frequency_ghz)
        permittivity = soil_dielectric(self.dielectric).permittivity(moisture[:, None, None], frequency_ghz)
        length_cm = self.corr_length_cm or self.length_over_height * height_cm
        s = self.stems
        tissue = plant_permittivity(plant, frequency_ghz, s.salinity_ppt)
        stems = Scatterers("cylinder", s.radius_mm / 1000, s.length_m, tissue, s.tilt_power)
        ground = Ground(frequency_ghz, incidence_deg, permittivity, height_cm, length_cm)
        return forward(ground, [[(stems, s.count_per_m2)]], self.surface).total

    def _nearest(self, how: _Comparison, incidence_deg: Array, targets: Array) -> tuple[Array, Array]:
        if how.is_signed or not how.is_near_the_null:
            return search(
                partial(_lattice_of, self, how), _ANGLE_STEP_DEG, incidence_deg, targets[:, how.columns]
            )
        # A table that is folded at zero has a crease there, so each sign is tried instead.
        signed, mirrored = how._replace(is_signed=True), targets * np.where(np.arange(5) == _PHASE, -1, 1)
        places, misfit = self._nearest(signed, incidence_deg, targets)
        other_places, other_misfit = self._nearest(signed, incidence_deg, mirrored)
        return np.where((other_misfit < misfit)[:, None], other_places, places), np.minimum(
            misfit, other_misfit
        )

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        incidence, frequency = (
            per_sample(observations, required(observations, n)) for n in ("incidence_deg", "frequency_ghz")
        )
        targets = log_channels(without_noise(observations)).reshape(-1, 5)
        sign = per_sample(observations, known(observations, "phase_sign"))
        # With the convention unknown, only the size of the phase is compared.
        targets[:, _PHASE] = np.where(np.isnan(sign), abs(targets[:, _PHASE]), sign * targets[:, _PHASE])
        used = np.isfinite(targets) & (np.array(self.weights) > 0)
        flags = no_data(incidence, frequency, np.where(used[:, :3].sum(axis=1) >= 2, 0, np.nan))
        smooth = _near_the_null(targets)
        is_near = used[:, 3:].all(axis=1) & (np.hypot(*smooth[:, 3:].T) < 1)
        targets[is_near] = smooth[is_near]
        band = np.nan_to_num(frequency).round(2)
        kind = numbered((100 * band).round(), *used.T, np.isfinite(sign), is_near)
        places, misfit = np.full((len(targets), 3), np.nan), np.full(len(targets), np.nan)
        for rows in (np.flatnonzero((kind == value) & (flags == 0)) for value in np.unique(kind[flags == 0])):
            first = rows[0]
            how = _Comparison(
                float(band[first]),
                tuple(np.flatnonzero(used[first])),
                bool(np.isfinite(sign[first])),
                bool(is_near[first]),
            )
            places[rows], misfit[rows] = self._nearest(how, incidence[rows].clip(1, 85), targets[rows])
        return self._estimates(observations, places, misfit, flags, frequency)

    def _estimates(
        self, observations: xr.Dataset, places: Array, misfit: Array, flags: Array, frequency: Array
    ) -> xr.Dataset:
        shape, s = tuple(sample_sizes(observations).values()), self.stems
        moisture, kh, plant = self.axes_at(places)
        permittivity = soil_dielectric(self.dielectric).permittivity(moisture, frequency).real
        permittivity = np.select(
            [places[:, 0] <= 0, places[:, 0] >= self.size - 1], [-np.inf, np.inf], permittivity
        )
        result = self.estimates(
            observations, Solution(*(a.reshape(shape) for a in (permittivity, kh, flags)))
        )
        water = plant * np.pi * s.radius_mm**2 * s.length_m * s.count_per_m2 / 1000
        extra = {
            "soil_moisture": result["soil_moisture"].values.ravel(),
            "vegetation_water": water,
            "misfit": misfit,
        }
        return result.assign(make_estimates(observations, result["flags"].values.ravel(), **extra))


@lru_cache(maxsize=4)
def _logs_of(cube: Cube, frequency_ghz: float, incidence_deg: float) -> Array:
    return log_channels(cube.channels(frequency_ghz, incidence_deg))


@lru_cache(maxsize=40)
def _lattice_of(cube: Cube, how: _Comparison, incidence_deg: float) -> Lattice:
    """Build a lattice once, since every block of a scene needs the same few."""
    values = _logs_of(cube, how.frequency_ghz, incidence_deg).copy()
    values[..., _PHASE] = values[..., _PHASE] if how.is_signed else abs(values[..., _PHASE])
    values = _near_the_null(values) if how.is_near_the_null else values
    wraps = how.is_signed and _PHASE in how.columns and not how.is_near_the_null
    return Lattice(values[..., how.columns], np.array(cube.weights)[list(how.columns)], phase=wraps)
