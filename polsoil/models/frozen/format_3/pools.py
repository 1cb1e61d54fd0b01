"""How a field's passes inform its rows: weighted means of their messages, over five pools of passes."""

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.pass_features import Layout
from polsoil.models.network.time_sums import FOREVER, SeriesMean, TimeSums, Window

POOLS = {
    "days before": Window(5.0, after=False),
    "days after": Window(5.0, before=False),
    "season": Window(35.0),
    "whole series": Window(FOREVER),
    "same track": Window(FOREVER),
}
HALF_TRUST = 0.25  # a mean over less weight than this fades to nothing
MESSAGE = 11  # numbers that a pass sends to each pool
LARGEST_LOG_WEIGHT = 5.0


class Pools:
    """A linear map from values (pass, pool, channel) to their sums (row, pool, channel)."""

    def __init__(self, evidence: Evidence, layout: Layout, weight: Array) -> None:
        """`weight` is that of each pass in `mean_of_passes`."""
        self.pass_rows, self.share = evidence.passes.rows, layout.share
        track_of_row = np.full(
            len(evidence.rows.day), layout.track.max(initial=0) + 1
        )  # one that has no pass
        track_of_row[self.pass_rows] = layout.track
        in_field = TimeSums(layout.times, evidence.rows, evidence.past_only)
        on_track = TimeSums(layout.times, evidence.rows, evidence.past_only, (layout.track, track_of_row))
        self._sums = [on_track if name == "same track" else in_field for name in POOLS]
        self.rows = in_field.targets
        self.times, self.track_of_row, self.past_only = evidence.rows, track_of_row, evidence.past_only
        self.mean_of_passes = SeriesMean(layout.times, evidence.past_only, weight, evidence.rows)

    def __call__(self, values: Array) -> Array:
        sums = np.zeros((self.rows, *values.shape[1:]), np.float32)
        values = np.ascontiguousarray(values)
        for pool, (over, window) in enumerate(zip(self._sums, POOLS.values(), strict=True)):
            over.add(sums, values, pool, window)
        return sums
