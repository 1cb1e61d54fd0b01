"""What a validation found, in words."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from polsoil.evaluate.contest import BUCKET, COARSE, CONSTANT, PASSES_JOINED, PROBES, TREES
from polsoil.evaluate.site_scores import difference_in_time
from polsoil.evaluate.station_scores import LEAST_STATIONS, by_station, difference, only, summary
from polsoil.pictures.shares import percent

RIVALS = {
    CONSTANT: "a constant",
    COARSE: "the coarse product alone",
    PROBES: "your own probe readings joined by lines",
    PASSES_JOINED: "the passes joined by lines",
    BUCKET: "a bucket scaled to the other stations",
    TREES: "trees on the weather that learnt from the other stations",
}
_LEAST_ROWS = 10
LEAST_GAIN_M3M3 = 0.0005  # less does not show as printed
_SMALL_SHARE = 0.1  # of the rival's error
_TOO_NARROW, _TOO_WIDE = 0.85, 0.95


def trust_in(covered: float) -> str:
    """Judge a 90 % interval that holds this share of the truth, as that share is printed."""
    if round(covered, 2) < _TOO_NARROW:
        return "too narrow"
    return "wider than it need be" if round(covered, 2) > _TOO_WIDE else "about right"


def _judged(gaps: Mapping[str, float], score: str, theirs: float) -> str:
    """Put a difference into words, telling its size from its certainty: a tiny gain may be sure."""
    word = "better" if gaps[score] < 0 else "worse"
    is_small = abs(gaps[score]) < _SMALL_SHARE * theirs
    if gaps["rows"] >= _LEAST_ROWS and (gaps[f"{score}_high"] < 0 or gaps[f"{score}_low"] > 0):
        return f"slightly {word}" if is_small else word
    return "not clearly different" if is_small else f"{word}, though that may be chance,"


def _against(name: str, ours: pd.DataFrame, theirs: pd.DataFrame, facts: pd.DataFrame, seed: int) -> str:
    both = facts.assign(truth=facts["truth"].where(ours["estimate"].notna() & theirs["estimate"].notna()))
    if both["truth"].isna().all():
        return f"It answers none of the rows that {name} answers."
    our_stations = by_station(ours, both)
    if len(our_stations) >= LEAST_STATIONS:
        gaps = difference(ours, theirs, both, seed)
    else:
        gaps = difference_in_time(ours["estimate"], theirs["estimate"], both)
    our, their = summary(our_stations), summary(by_station(theirs, both))
    said = f"Against {name}, it is {_judged(gaps, 'rmse', their['rmse'])} in moisture"
    said += f" ({our['rmse']:.3f} against {their['rmse']:.3f})"
    if our["rows"] > our["stations"]:
        said += f" and {_judged(gaps, 'change', their['change'])} in change"
        said += f" ({our['change']:.3f} against {their['change']:.3f})"
    return said + (
        f", on the {our['rows']:,} rows that both answer." if our["rows"] < facts["truth"].count() else "."
    )


def _other_winners(
    method: str, predictions: Mapping[str, pd.DataFrame], named: Collection[str], facts: pd.DataFrame
) -> list[str]:
    """Find the unnamed rivals that beat `method` by most, in moisture and in change, on the rows of both."""
    gains = {}
    for label in predictions:
        if label not in named and label.partition(",")[0] != method:
            both = only(
                facts, predictions[method]["estimate"].notna() & predictions[label]["estimate"].notna()
            )
            if both["truth"].count() >= _LEAST_ROWS:
                ours, theirs = (summary(by_station(predictions[each], both)) for each in (method, label))
                gains[label] = {score: ours[score] - theirs[score] for score in ("rmse", "change")}
    by_score = pd.DataFrame(gains).T.items()
    return list(dict.fromkeys(str(gain.idxmax()) for _, gain in by_score if gain.max() >= LEAST_GAIN_M3M3))


def verdict(
    method: str, predictions: Mapping[str, pd.DataFrame], others: list[str], facts: pd.DataFrame, seed: int
) -> list[str]:
    """Say how `method` did, and whether it beat its rivals and the retrievals named in `others`."""
    stations = by_station(predictions[method], facts)
    if stations.empty:
        return [
            f"{method} answers no row that has a probe reading: `polsoil retrieve` shows why, in its flags."
        ]
    our_scores = summary(stations, seed)
    places = "1 station" if len(stations) == 1 else f"{len(stations)} stations"
    side = "too wet" if our_scores["bias"] > 0 else "too dry"
    said = (
        f"On {our_scores['rows']:,} probe readings at {places}, {method} errs by {our_scores['rmse']:.3f} "
        f"m³/m³ (RMSE), and is {abs(our_scores['bias']):.3f} {side} on average."
    )
    if our_scores["rows"] > our_scores["stations"]:
        change = our_scores["change"]
        said += f" In change over time, with each station's own bias removed, it errs by {change:.3f}."
    if np.isfinite(our_scores["median_r"]):
        where = " at the median station" if len(stations) > 1 else ""
        said += f" Its correlation with the probe{where} is {our_scores['median_r']:.2f}."
    lines = [said]
    rivals = RIVALS | {other: other for other in others}
    if len(stations) < LEAST_STATIONS:
        rivals[CONSTANT] = "a constant that knows the mean of these very readings"
    rivals |= {label: f"'{label}'" for label in _other_winners(method, predictions, rivals, facts)}
    lines += [
        _against(name, predictions[method], predictions[label], facts, seed)
        for label, name in rivals.items()
        if label in predictions
    ]
    if missions := [label for label in others if label.startswith("sme2") and label in predictions]:
        lines.append(
            f"{missions[0]} used no later pass. To compare like with like, give --past-only, and no more "
            "inputs than it had."
        )
    if np.isfinite(covered := our_scores["coverage_90"]):
        lines.append(f"Its 90 % interval holds {percent(covered, 0)} of the readings: {trust_in(covered)}.")
    if len(stations) < LEAST_STATIONS:
        lines.append(
            f"With {places}, this says little of other places. Most of the error is a bias that stays with a "
            "station, so the interval tends to hold nearly all of a station's readings or few."
        )
    return lines
