"""What the page holds of the fields: their answers, their rank in their own record, and their evidence."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil.pictures.season_page.packing import packed

_MOST_FIELD_DAYS = 300_000  # keeps the page under a few MB; earlier days are left off it
_BYTES_EACH = 2
_MOISTURE = (-1.0, 1e-4)  # the lowest value that is stored, and the step
_STORED: dict[str, tuple[float, float]] = {
    "flags": (0, 1),
    "wetter": (0, 0.01),
    "rain": (0, 0.1),
    "irrigation": (0, 0.1),
    "passes": (0, 1),
}
_ANSWERS = (
    "estimate",
    "q05",
    "q95",
    "anomaly",
    "anomaly_q05",
    "anomaly_q95",
    "root_zone",
    "root_zone_q05",
    "root_zone_q95",
    "root_zone_anomaly",
    "flags",
    "wetter",
)
# The IEEE's letters, each with the frequency in GHz at which its band ends.
_BANDS = {"P-band": 1, "L-band": 2, "S-band": 4, "C-band": 8, "X-band": np.inf}


class Fields(NamedTuple):
    answers: pd.DataFrame
    """`field`, `day`, and those of `_ANSWERS` that the method gives."""
    evidence: pd.DataFrame
    """`field`, `day`, `rain`, `irrigation`, `coarse`, `given`, and `frequency_ghz` where there was a pass."""


def wetter_percent(moisture: pd.Series, field: pd.Series) -> pd.Series:
    """Give the share of a field's other answers that are wetter than each. A tie counts as half."""
    by_field = moisture.groupby(field, observed=True)
    others = by_field.transform("count") - 1
    return 100 * (by_field.rank(ascending=False) - 1) / others.where(others > 0)


def _planes(rows: pd.DataFrame, field: Array, time: Array, shape: tuple[int, int]) -> dict[str, Any]:
    """Pack each column that has a value, on (field, time). Rows with a negative time are left out."""
    planes = {}
    for name, column in rows.items():
        values = column.to_numpy(float, na_value=np.nan)
        if (is_kept := (time >= 0) & np.isfinite(values)).any():
            plane = np.full(shape, np.nan, np.float32)
            plane[field[is_kept], time[is_kept]] = values[is_kept]
            planes[str(name)] = packed(plane, *_STORED.get(str(name), _MOISTURE), _BYTES_EACH)
    return planes


def _evidence(evidence: pd.DataFrame, names: pd.Index, first_day: int, days: int) -> dict[str, Any]:
    """Pack the evidence by calendar day. `passes` has a bit for each band."""
    field, day = (
        names.get_indexer(pd.Index(evidence["field"])),
        np.floor(evidence["day"].to_numpy()) - first_day,
    )
    day = np.where((field >= 0) & (day < days), day, -1).astype(int)
    frequency_ghz, passes = evidence["frequency_ghz"].to_numpy(), np.zeros((len(names), days), int)
    is_pass = np.isfinite(frequency_ghz) & (day >= 0)
    band = np.searchsorted(list(_BANDS.values()), frequency_ghz[is_pass], "right")
    np.bitwise_or.at(passes, (field[is_pass], day[is_pass]), 1 << band)
    planes = _planes(evidence[["rain", "irrigation", "coarse", "given"]], field, day, passes.shape)
    planes["passes"] = packed(passes, *_STORED["passes"], _BYTES_EACH)
    return {"firstDay": first_day, "days": days, "planes": planes, "bands": list(_BANDS)}


def fields_data(fields: Fields) -> dict[str, Any]:
    answers = fields.answers
    field, names = pd.factorize(answers["field"])
    names = pd.Index(np.asarray(names))
    has_root_zone = "root_zone" in answers and bool(answers["root_zone"].notna().any())
    ranked = answers["root_zone" if has_root_zone else "estimate"]
    answers = answers.assign(wetter=wetter_percent(ranked, answers["field"]))

    # Two passes may have one date and no time of day.
    repeat = answers.groupby([field, "day"], observed=True).cumcount().to_numpy()
    day_number, distinct_days = pd.factorize(answers["day"], sort=True)
    slots = repeat.max() + 1
    time, keys = pd.factorize(day_number * slots + repeat, sort=True)
    days = np.asarray(distinct_days, float)[keys // slots]
    first_day = int(max(np.floor(days[0]), np.floor(days[-1]) - _MOST_FIELD_DAYS // len(names)))
    left_off = int(np.searchsorted(days, first_day))
    shown = answers[[name for name in _ANSWERS if name in answers]]
    answered_days = answers["day"][ranked.notna()]
    return {
        "names": [str(name) for name in names],
        "days": days[left_off:].tolist(),
        "planes": _planes(shown, field, time - left_off, (len(names), len(days) - left_off)),
        "evidence": _evidence(fields.evidence, names, first_day, int(np.floor(days[-1])) - first_day + 1),
        "hasRootZone": has_root_zone,
        "leftOff": left_off,
        "record": {
            "dates": int(ranked.notna().groupby(field, observed=True).sum().max()),
            "days": int(np.ptp(np.floor(answered_days.to_numpy()))) + 1 if len(answered_days) else 0,
        },
    }
