"""The time-series ratio, or alpha approximation (Mattia et al. 2009; Balenzano et al. 2011).

While roughness and canopy stay fixed, backscatter goes as |α|², the square of the Bragg coefficient. The
ratios between dates then fix |α| up to one factor, and outside bounds on moisture must set that. Many
factors may fit the bounds, so this takes the middle one: that which centres the series between them, in
log |α|. Dates that still fall outside are held at the bound.
"""

from typing import ClassVar

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.classical.bare_soil import TEXTURE, solve_rising
from polsoil.models.classical.copolar_series import SERIES_INPUTS, Bounded, copolar_series
from polsoil.models.protocol import Uses, no_data
from polsoil.observations.bundle import required
from polsoil.observations.series import group_mean
from polsoil.simulate import soil_dielectric
from polsoil.simulate.dielectrics.model import LOAM_CLAY_FRAC, LOAM_SAND_FRAC
from polsoil.simulate.surfaces.spm import bragg_coefficients

# The series is centred between these quantiles, and not its extremes, which one outlier would set.
_LOW, _HIGH = 0.1, 0.9


class TimeSeriesRatio(Bounded):
    uses: ClassVar[Uses] = (*SERIES_INPUTS, *TEXTURE, "frequency_ghz")

    dielectric: str = "mironov"

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        required(observations, "incidence_deg"), required(observations, "frequency_ghz")
        rows = copolar_series(observations, "tsr")
        theta = np.radians(group_mean(rows.column("incidence_deg"), rows.field))
        frequency_ghz = rows.column("frequency_ghz")
        soil = (
            frequency_ghz,
            rows.column("sand_frac", LOAM_SAND_FRAC),
            rows.column("clay_frac", LOAM_CLAY_FRAC),
        )
        dielectric = soil_dielectric(self.dielectric)

        def alpha_db(permittivity: Array) -> Array:
            alpha_hh, alpha_vv = bragg_coefficients(permittivity, theta)
            return np.asarray(20 * np.log10(abs(np.where(rows.is_hh, alpha_hh, alpha_vv))))

        with np.errstate(invalid="ignore"):  # a row with no angle ends as a flag
            dry_m3m3, wet_m3m3 = self.bounds(rows)
            dry_db = alpha_db(dielectric.permittivity(dry_m3m3, *soil).real)
            wet_db = alpha_db(dielectric.permittivity(wet_m3m3, *soil).real)
            power_db = rows.on_one_track(rows.power_db)
            middle_db = (rows.quantile(power_db, _LOW) + rows.quantile(power_db, _HIGH)) / 2
            wanted_db = np.clip(power_db - middle_db + (dry_db + wet_db) / 2, dry_db, wet_db)
            permittivity = solve_rising(lambda permittivity: alpha_db(permittivity) - wanted_db)
            moisture = dielectric.moisture(permittivity, *soil)
        return rows.estimates(
            np.where(wanted_db == dry_db, dry_m3m3, moisture), no_data(theta, frequency_ghz)
        )
