"""When a value holds: on a date, at an instant, or over a period. Days count from 1970-01-01, in UTC."""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, divide

HOURS_PER_DAY = 24
MINUTES_PER_DAY = 1440
SECONDS_PER_DAY = 86_400
_SLACK_DAYS = 1 / MINUTES_PER_DAY
_LEAST_OF_A_MEAN_DAYS = 0.75


class When(NamedTuple):
    """A date, and perhaps a time on it."""

    day: float
    """A whole number."""
    time_of_day: float | None = None
    """As a share of the day. Midnight is 0, and a date with no time has None."""

    @classmethod
    def at(cls, instant: float) -> "When":
        return cls(float(np.floor(instant)), float(instant % 1))

    @property
    def instant(self) -> float:
        """In days. A date with no time stands for its noon."""
        return self.day + (1 / 2 if self.time_of_day is None else self.time_of_day)


class Period(NamedTuple):
    """The time over which a value is a mean or a total.

    Attributes:
        start: In days since 1970-01-01, in UTC.
        end: Likewise. This instant itself belongs to the next period.
    """

    start: float
    end: float

    @classmethod
    def of_days(cls, day: float, days: float = 1) -> "Period":
        return cls(day, day + days)

    @classmethod
    def of_month(cls, day: float) -> "Period":
        month = np.datetime64(int(day), "D").astype("datetime64[M]")
        return cls(*(float(first.astype("datetime64[D]").astype(int)) for first in (month, month + 1)))

    @property
    def days(self) -> float:
        return self.end - self.start

    @property
    def middle(self) -> When:
        """A date, if the period is of whole days."""
        centre = (self.start + self.end) / 2
        return When(float(np.floor(centre))) if self.days >= 1 else When.at(centre)


class Steps(NamedTuple):
    """A quantity at some places, through periods that are in order. An instant starts where it ends."""

    start: Array
    """(step,)"""
    end: Array
    values: Array
    """(step, place)"""

    def by_day(self, is_total: bool) -> tuple[Array, Array]:
        """Return the days, and each one's total or mean. That is NaN where too much of the day is missing."""
        days, day_of_step = np.unique(np.floor((self.start + self.end) / 2), return_inverse=True)
        duration = (self.end - self.start)[:, None] * np.isfinite(self.values)
        covered, sums = np.zeros((2, len(days), self.values.shape[1]))
        np.add.at(covered, day_of_step, duration)
        np.add.at(sums, day_of_step, np.nan_to_num(self.values) * (1 if is_total else duration))
        if is_total:
            return days, np.where(abs(covered - 1) < _SLACK_DAYS, sums, np.nan)
        return days, np.where(covered > _LEAST_OF_A_MEAN_DAYS - _SLACK_DAYS, divide(sums, covered), np.nan)


def usual_step_days(instants: Array) -> float:
    """Return the median time between distinct instants, to a second; a day if there is only one."""
    steps = np.diff(np.unique(np.round(instants * SECONDS_PER_DAY)))
    return float(np.quantile(steps, 1 / 2, method="lower")) / SECONDS_PER_DAY if steps.size else 1.0
