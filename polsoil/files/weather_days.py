"""From rain and temperature at any step to each day's total and mean. A day of finer steps is that of UTC, as
the dates of radar passes are."""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.files.request import Request
from polsoil.geo.times import HOURS_PER_DAY, MINUTES_PER_DAY, Steps, usual_step_days

RAIN = "precipitation_mm"
# How people name a day's lowest and highest temperatures, whose mean stands in for the day's.
EXTREMES = tuple(
    rf"(?<![a-z])(t(as|emp\w*|air|2m)?[-_ ]?{word}(imum)?|{word}(imum)?[-_ ](air[-_ ])?temp\w*|t(mm)?{letter}"
    rf"|temp[\w -]*[-_ ]{word})(?![a-z])"
    for word, letter in (("min", "n"), ("max", "x"))
)
_LONGEST_STEP_OF_A_MEAN_DAYS = 6 / HOURS_PER_DAY
_LEAST_OF_A_RHYTHM = 3  # dates, from which their spacing tells what each stands for
_PENTAD_DAYS = 5


class Places(NamedTuple):
    names: Array
    lat_deg: Array
    lon_deg: Array
    what: str = "fields"


def lacks_an_extreme(request: Request) -> PolsoilError:
    return PolsoilError(
        f"{request} has a day's lowest or highest temperature, and not its mean: give both, or the mean."
    )


def _check_daily(request: Request, steps: Steps) -> None:
    is_sparse = len(steps.start) >= _LEAST_OF_A_RHYTHM and np.diff(steps.start).min() >= _PENTAD_DAYS
    if (steps.end - steps.start > 1 + 1 / MINUTES_PER_DAY).any() or (is_sparse and not request.stamps):
        raise PolsoilError(
            f"{request} has a value for several days at a time: fetch daily or hourly data. If it lists only "
            "the wet days, add the dry ones with 0. If each value is of its own day alone, and the others "
            f"are unknown, give {request.with_word('starting')}."
        )


def periods_of(name: str, request: Request, steps: Steps, stamps: str | None) -> Steps:
    """Instants become periods. `stamps` says where in its period a total is stamped, if that is known."""
    _check_daily(request, steps)
    if (steps.end > steps.start).all():
        return steps
    step_days = usual_step_days(steps.start)
    if name != RAIN and step_days > _LONGEST_STEP_OF_A_MEAN_DAYS:
        raise PolsoilError(
            f"{request} has the temperature of one hour in {step_days * HOURS_PER_DAY:g}, which is no day's "
            "mean: fetch every hour, or daily means."
        )
    is_at_midnight = np.round(steps.start * MINUTES_PER_DAY) % MINUTES_PER_DAY == 0
    if name == RAIN and not stamps and (steps.values[is_at_midnight] > 0).any():
        raise PolsoilError(
            f"{request} does not say whether its rain fell before each time or after it. Give "
            f"{request.with_word('ending')} if before, as gauges log it, or else :starting."
        )
    if name == RAIN and stamps != "starting":
        # Where that is open, midnight is dry, and so either day may have it.
        is_whole_from_midnight = not stamps and is_at_midnight[0]
        if not is_whole_from_midnight:
            return steps._replace(start=steps.end - step_days)
    return steps._replace(end=steps.start + step_days)


def daily_values(name: str, steps: Steps, is_rate: Array | bool) -> tuple[Array, Array]:
    """Return the days, and (day, place)."""
    if name != RAIN:
        return steps.by_day(is_total=False)
    amounts = steps.values * np.where(is_rate, steps.end - steps.start, 1)[:, None]
    days, totals = steps._replace(values=amounts).by_day(is_total=True)
    return days, np.where(
        totals < -1, np.nan, np.maximum(totals, 0)
    )  # packing leaves dry days just below zero
