"""How probe readings correct a series: the inputs of the network's last stage, by name.

As in data assimilation, the background is the answer without probes, and an innovation is a reading less the
background on its day. Means of the innovations over several windows are candidate corrections, and the
network learns the gain of each.

Training computes these on its device, from a background that it has just made. So they are written for the
arrays of either library, `xp`, with a value for each reading or row, flat or as (field, reading or row).
"""

from typing import Any, NamedTuple, Protocol

from polsoil.models.network.features import PRIOR_STD_M3M3
from polsoil.models.network.time_sums import FOREVER, Window

_WINDOWS = {
    "today": Window(0.2, after=False),
    "days before": Window(3, after=False),
    "days after": Window(3, before=False),
    "weeks before": Window(14, after=False),
    "weeks after": Window(14, before=False),
    "season": Window(60),
}
_SHARED_WINDOW = Window(8)
CORRECTIONS = ("level", *_WINDOWS, "slope", "neighbours' level", "neighbours' change")
PROBE_FEATURES = (
    *CORRECTIONS,
    *(f"trust in {name}" for name in (*_WINDOWS, "neighbours' level", "neighbours' change")),
    *(f"background since {name}" for name in ("level", *_WINDOWS)),
    *("has readings", "log readings", "share of one reading", "log precision", "share stated", "log scatter"),
)
_USUAL_M3M3 = 0.04  # the size of a correction
_REPRESENTATIVENESS_M3M3 = 0.012  # between a reading and its day's mean, whatever error is stated
_OUTLIER_M3M3 = 0.13  # a reading counts half if its innovation lies this far from its field's mean one
_QUIET_M3M3 = 0.02
_HALF_TRUST = 0.3
_MOST_READINGS = 40  # more earn no further confidence
_TRACE = 1e-4


class Sums(Protocol):
    """From some readings to rows of the same field, as `TimeSums` gives them."""

    def mean(self, values: Any, weights: Any = ..., /) -> Any: ...

    def total(self, values: Any, /) -> Any: ...

    def decayed(self, window: Window, /, *values: Any) -> Any: ...


class Shared(NamedTuple):
    """What a reading sends to the neighbouring fields, and what a row gets from theirs."""

    level: Any
    level_weight: Any
    change: Any
    change_weight: Any

    def summed(self, sums: Sums) -> "Shared":
        return Shared(
            *sums.decayed(Window(FOREVER), self.level, self.level_weight),
            *sums.decayed(_SHARED_WINDOW, self.change, self.change_weight),
        )


class Readings:
    """The probes of some fields, beside the background on their days."""

    def __init__(
        self, xp: Any, moisture_m3m3: Any, stated_m3m3: Any, background_m3m3: Any, share: Any, among: Sums
    ) -> None:
        """`share` is 1/n for a reading on n rows of its day. `among` sums from readings to readings."""
        self.background, self.share = background_m3m3, share
        self.innovation = moisture_m3m3 - background_m3m3
        self.is_stated = xp.isfinite(stated_m3m3)
        error_m3m3 = xp.where(self.is_stated, stated_m3m3, PRIOR_STD_M3M3)
        self.precision = (PRIOR_STD_M3M3**2 + _REPRESENTATIVENESS_M3M3**2) / (
            error_m3m3**2 + _REPRESENTATIVENESS_M3M3**2
        )
        departure = self.innovation - among.mean(self.innovation, share * self.precision)
        self.weight = share * self.precision / (1 + (departure / _OUTLIER_M3M3) ** 4)

        # Each field counts about once in its neighbours' level, however often it is read.
        of_field = self.weight / (among.total(self.weight) + _HALF_TRUST)
        departure = self.innovation - among.mean(self.innovation, self.weight)
        weight_of_change = self.weight.clip(None, 1) * (1 - of_field)
        self.sent = Shared(
            of_field * self.innovation, of_field, weight_of_change * departure, weight_of_change
        )


class Innovations(NamedTuple):
    features: Any
    """(..., feature), in the order of `PROBE_FEATURES`."""
    corrections_m3m3: Any
    """(..., correction), in the order of `CORRECTIONS`."""
    reach: Any
    """1 in a field that is read, and less the fewer and further its neighbours' readings are."""


def innovations_of(
    xp: Any, background_m3m3: Any, readings: Readings, sums: Sums, shared: Shared
) -> Innovations:
    """Return the inputs of the last stage for each row.

    Args:
        xp: `numpy` or `torch`.
        background_m3m3: Each row's answer without probes.
        readings: Those of the rows' own fields.
        sums: From those readings to the rows.
        shared: What each row gets from the other fields' readings.
    """
    innovation, weight = readings.innovation, readings.weight
    level, level_of_background = (
        xp.nan_to_num(sums.mean(v, weight)) for v in (innovation, readings.background)
    )
    count = sums.total(readings.share).clip(None, _MOST_READINGS)
    is_read = count > 0

    # The soil's range may be wider or narrower than the background's.
    covariance = sums.mean(innovation * readings.background, weight) - level * level_of_background
    variance = sums.mean(readings.background**2, weight) - level_of_background**2
    since_level = (background_m3m3 - level_of_background) * is_read
    corrections = {"level": level, "slope": covariance / (variance + _QUIET_M3M3**2) * since_level}
    scatter = xp.sqrt((sums.mean(innovation**2, weight) - level**2).clip(0, None))
    scatter *= count > 1  # or the root would magnify the rounding of a single reading
    features = {
        "background since level": since_level / _USUAL_M3M3,
        "has readings": is_read,
        "log readings": xp.log1p(count) / 2,
        "share of one reading": is_read / count.clip(1, None),
        "log precision": xp.log(sums.mean(readings.precision)),
        "share stated": sums.mean(readings.is_stated),
        "log scatter": xp.log1p(scatter / _QUIET_M3M3),
    }
    for name, window in _WINDOWS.items():
        total, total_weight, then = sums.decayed(
            window, weight * innovation, weight, weight * readings.background
        )
        shrunk = 1 / (total_weight + _HALF_TRUST)
        corrections[name] = (total - total_weight * level) * shrunk
        features[f"trust in {name}"] = total_weight * shrunk
        features[f"background since {name}"] = (total_weight * background_m3m3 - then) * shrunk / _USUAL_M3M3

    shared = Shared(*(part * (shared.level_weight > _TRACE) for part in shared))
    for name, total, total_weight in (
        ("neighbours' level", shared.level, shared.level_weight),
        ("neighbours' change", shared.change, shared.change_weight.clip(0, None)),
    ):
        corrections[name] = total / (total_weight + _HALF_TRUST)
        features[f"trust in {name}"] = total_weight / (total_weight + 1)
    features |= {name: correction / _USUAL_M3M3 for name, correction in corrections.items()}

    reach = xp.where(is_read, 1, shared.level_weight / (shared.level_weight + _HALF_TRUST / 3))

    def matrix(columns: dict[str, Any], names: tuple[str, ...]) -> Any:
        return xp.nan_to_num(xp.stack([columns[name] for name in names], -1), neginf=0)

    return Innovations(matrix(features, PROBE_FEATURES), matrix(corrections, CORRECTIONS), reach)
