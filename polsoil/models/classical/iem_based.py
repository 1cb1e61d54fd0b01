"""What the inversions of the integral equation model share."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from pydantic import Field

from polsoil._arrays import Array, Values, to_db
from polsoil.models.classical.bare_soil import BareSoil, Solution
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate import Ground, soil_dielectric, surface_model
from polsoil.simulate.validity import Validity

# The book's ranges at L-band (1 to 40 %, 0.1 to 3 cm), with a margin, and widened to wetter soil.
MOISTURE_RANGE, KH_RANGE = (0.0, 0.6), (0.02, 1.0)
_UNIT_WAVENUMBER_GHZ = 4.7713452  # k is 1 per cm here, so that heights in cm are kh


class IemBased(BareSoil):
    """Works in the moisture of a loam; its permittivity is then read with the observation's own texture."""

    validity: ClassVar[Validity] = {"incidence_deg": (10, 70), "kh": KH_RANGE}
    length_over_height: float = Field(default=10.0, ge=1)

    def model_db(
        self, moisture: Values, log_kh: Values, incidence_deg: Values, frequency_ghz: Values
    ) -> Array:
        """Return HH and VV along the last axis."""
        permittivity, kh = (
            soil_dielectric(self.dielectric).permittivity(moisture, frequency_ghz),
            np.exp(log_kh),
        )
        ground = Ground(_UNIT_WAVENUMBER_GHZ, incidence_deg, permittivity, kh, self.length_over_height * kh)
        hh, _, vv, _ = surface_model("iem")(ground)
        return to_db(np.stack([hh, vv], axis=-1))

    @abstractmethod
    def fit(self, measured_db: Array, incidence_deg: Array, frequency_ghz: float) -> tuple[Array, Array]:
        """Fit moisture and ln kh, for rows of HH and VV."""

    def solve(self, channels: Channels, theta: Array, frequency_ghz: Array) -> Solution:
        hh, vv, incidence, frequency = np.broadcast_arrays(
            channels.hh, channels.vv, np.degrees(theta), frequency_ghz
        )
        measured, usable = to_db(np.stack([hh, vv], axis=-1)), np.isfinite(hh + vv + incidence + frequency)
        moisture, log_kh, band = np.full(hh.shape, np.nan), np.full(hh.shape, np.nan), frequency.round(1)
        for value in np.unique(band[usable]):  # only the soil's permittivity depends on it, and slowly
            here = usable & (band == value)
            moisture[here], log_kh[here] = self.fit(measured[here], incidence[here].clip(1, 85), float(value))
        permittivity = (
            soil_dielectric(self.dielectric).permittivity(moisture.clip(*MOISTURE_RANGE), band).real
        )
        ends = [moisture <= MOISTURE_RANGE[0] + 1e-4, moisture >= MOISTURE_RANGE[1] - 1e-4]
        return Solution(np.select(ends, [-np.inf, np.inf], permittivity), np.exp(log_kh))
