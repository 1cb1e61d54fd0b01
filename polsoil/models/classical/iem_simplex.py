"""IEM inverted by the downhill simplex (van Zyl and Kim 2010, 5.6; Nelder and Mead 1965), all pixels in
step."""

import numpy as np

from polsoil._arrays import Array
from polsoil.models.classical.iem_based import KH_RANGE, MOISTURE_RANGE, IemBased

_LOW, _HIGH = np.array([MOISTURE_RANGE, np.log(KH_RANGE)]).T
_START = np.array([[0.15, -1.5], [0.3, -1.5], [0.15, -0.8]])
_STEPS, _TOLERANCE = 200, 1e-5


class IemSimplex(IemBased):
    def fit(self, measured_db: Array, incidence_deg: Array, frequency_ghz: float) -> tuple[Array, Array]:
        def cost(points: Array, rows: Array) -> Array:
            """Evaluate 5.6-1, with a slope that leads back from outside the ranges."""
            inside = points.clip(_LOW, _HIGH)
            model = self.model_db(inside[..., 0], inside[..., 1], incidence_deg[rows, None], frequency_ghz)
            return np.asarray(
                np.linalg.norm(model - measured_db[rows, None], axis=-1) + abs(points - inside).sum(-1)
            )

        rows = np.arange(len(measured_db))
        simplex = np.tile(_START, (len(rows), 1, 1))
        costs = cost(simplex, rows)
        for _ in range(_STEPS):
            order = np.argsort(costs[rows], axis=1)
            points, values = simplex[rows[:, None], order], costs[rows[:, None], order]
            centre = points[:, :2].mean(axis=1, keepdims=True)
            reflected = 2 * centre - points[:, 2:]
            tried = cost(reflected, rows)
            reach = np.select([tried < values[:, :1], tried < values[:, 2:]], [2.0, 0.5], -0.5)
            second = centre + reach[..., None] * (centre - points[:, 2:])
            retried = cost(second, rows)
            takes_second = (retried < tried) & ((reach == 2) | (tried >= values[:, 1:2]))
            best, least = (
                np.where(takes_second[..., None], second, reflected),
                np.where(takes_second, retried, tried),
            )
            shrinks = least[:, 0] >= values[:, 2]
            points[~shrinks, 2:], values[~shrinks, 2:] = best[~shrinks], least[~shrinks]
            points[shrinks] = (points[shrinks] + points[shrinks, :1]) / 2
            values[shrinks] = cost(points[shrinks], rows[shrinks])
            simplex[rows], costs[rows] = points, values
            rows = rows[np.ptp(points, axis=1).max(axis=1) > _TOLERANCE]
            if not len(rows):
                break
        moisture, log_kh = simplex[np.arange(len(costs)), costs.argmin(axis=1)].T
        return moisture, log_kh
