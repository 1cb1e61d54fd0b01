"""IEM as planes in moisture and log kh, one for each segment of the two (van Zyl and Kim 2010, 5.5).

The planes are fitted by 5.5-3 at every degree of incidence, since the book gives them only at 45°.
"""

from functools import lru_cache

import numpy as np

from polsoil._arrays import Array
from polsoil.models.classical.iem_based import IemBased

# The book's nine segments (heights of 0.1, 0.5, 1.5 and 3 cm at 24 cm), and three for wetter soil.
_MOISTURE_EDGES = np.array([0.01, 0.1, 0.2, 0.4, 0.6])
_LOG_KH_EDGES = np.log([0.026, 0.13, 0.39, 0.78])
_ANGLES_DEG = np.arange(87.0)
_ITERATIONS = 10


@lru_cache(maxsize=8)
def _planes(method: IemBased, frequency_ghz: float) -> Array:
    """Return the planes, with shape (moisture segment, kh segment, angle, term, channel)."""
    within = (np.arange(6) + 0.5) / 6

    def fit(moisture_range: Array, kh_range: Array) -> Array:
        moisture, log_kh = (
            grid.ravel()
            for grid in np.meshgrid(*(np.interp(within, (0, 1), r) for r in (moisture_range, kh_range)))
        )
        values = method.model_db(moisture, log_kh, np.maximum(_ANGLES_DEG, 1)[:, None], frequency_ghz)
        return np.asarray(
            np.linalg.pinv(np.column_stack([np.ones_like(moisture), moisture, log_kh])) @ values
        )

    pairs = np.lib.stride_tricks.sliding_window_view
    return np.array(
        [[fit(wet, rough) for rough in pairs(_LOG_KH_EDGES, 2)] for wet in pairs(_MOISTURE_EDGES, 2)]
    )


class Piecewise(IemBased):
    def fit(self, measured_db: Array, incidence_deg: Array, frequency_ghz: float) -> tuple[Array, Array]:
        planes, below, above = (
            _planes(self, frequency_ghz),
            incidence_deg.astype(int),
            incidence_deg[:, None, None] % 1,
        )
        moisture, log_kh = np.full(len(below), 0.15), np.full(len(below), np.log(0.25))
        for _ in range(_ITERATIONS):
            segment = np.digitize(moisture, _MOISTURE_EDGES[1:-1]), np.digitize(log_kh, _LOG_KH_EDGES[1:-1])
            plane = (1 - above) * planes[*segment, below] + above * planes[*segment, below + 1]
            (a_h, b_h, c_h), (a_v, b_v, c_v) = plane.T
            hh, vv, determinant = measured_db[:, 0] - a_h, measured_db[:, 1] - a_v, b_h * c_v - b_v * c_h
            # 5.5-7
            moisture, log_kh = (
                (c_v * hh - c_h * vv) / determinant,
                (b_h * vv - b_v * hh) / determinant,
            )
        return moisture, log_kh
