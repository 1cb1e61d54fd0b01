"""What the ladder found, in plain words. Every sentence is made from the scores."""

from collections.abc import Collection, Sequence

import pandas as pd

from polsoil.evaluate.ladder.climbing import BAYES, OWN, Climbed
from polsoil.evaluate.ladder.scenarios import FULL
from polsoil.evaluate.report_tables import with_interval
from polsoil.evaluate.resampling import Estimates, paired_differences, resampled_rmse, squared_errors
from polsoil.pictures.reports import NO_SKILL

WORKING_SHARE = 0.9  # a method works where its error is below this share of no skill's
_LEAST_GAIN_M3M3 = 0.001  # a smaller one is no reason to choose a method
_CHAINS, _INVERSIONS = ("nned-chain", "anned-chain"), ("dubois", "oh", "shi")


def _joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def rmse_of(rung: Climbed, channels: str = FULL) -> pd.Series:
    return rung.resampled[channels].iloc[0]


def best_of(rmse: pd.Series, among: Collection[str] | None = None) -> str | None:
    """Name the method with the least error, the two yardsticks aside."""
    rmse = rmse.drop([BAYES, NO_SKILL], errors="ignore").dropna()
    rmse = rmse if among is None else rmse[rmse.index.isin(among)]
    return str(rmse.idxmin()) if len(rmse) else None


def _choice(resampled: pd.DataFrame, classical: Collection[str]) -> str:
    """Name the best method, and those that work too and that it does not beat beyond chance."""
    rmse = resampled.iloc[0]
    best, best_classical, guess = best_of(rmse), best_of(rmse, classical), rmse[NO_SKILL]
    if best is None:
        return "no method answers"
    gaps = paired_differences(resampled.drop(columns=[BAYES, NO_SKILL], errors="ignore"), best)
    is_as_good = (gaps["difference_low"] <= 0) | (gaps["difference"] < _LEAST_GAIN_M3M3)
    tied = {best, *gaps["method"][is_as_good]}
    as_good = [label for label in rmse.index if label in tied and rmse[label] < WORKING_SHARE * guess]
    if not as_good:
        said = (
            f"no method works well. The best is {best} ({rmse[best]:.3f}, against {guess:.3f} with no skill)"
        )
    else:
        said = f"use {as_good[0]} ({rmse[as_good[0]]:.3f}, against {guess:.3f} with no skill)"
        said += f", or {_joined(as_good[1:])}, as good within chance" if as_good[1:] else ""
    if best_classical and best_classical != best:
        fails = "" if rmse[best_classical] < WORKING_SHARE * guess else ", and it does not work"
        said += f". The best classical method is {best_classical} ({rmse[best_classical]:.3f}){fails}"
    return said


def _has_wheat(rung: Climbed) -> bool:
    return "crop" in rung.facts and bool(_is_wheat(rung).any())


def _is_wheat(rung: Climbed) -> pd.Series:
    return (rung.facts["crop"] == "wheat") & rung.facts["truth"].notna()


def _under_wheat(rung: Climbed, classical: Collection[str]) -> str:
    squares = squared_errors(rung.predictions[FULL], rung.facts)[_is_wheat(rung)]
    choice = _choice(resampled_rmse(squares, rung.facts["group"], rung.seed), classical)
    place = f"the measured {rung.name}" if rung.is_measured else f"the rung '{rung.title}'"
    return f"Under wheat, on {place}: {choice}."


def which_to_use(rungs: Sequence[Climbed], classical: Collection[str]) -> list[str]:
    """Name the best method on the first rung, under wheat, and with HH and HV alone."""
    lines = [f"{rungs[0].title}: {_choice(rungs[0].resampled[FULL], classical)}."]
    simulated = [rung for rung in rungs if not rung.is_measured]
    with_wheat = next(filter(_has_wheat, simulated), None)
    measured_wheat = [rung for rung in rungs if rung.is_measured and _has_wheat(rung)]
    lines += [_under_wheat(rung, classical) for rung in (with_wheat, *measured_wheat) if rung]
    shown = [rung for rung in simulated if rung is simulated[0] or rung is (with_wheat or simulated[-1])]
    if dual := [rung for rung in shown if "hh_hv" in rung.predictions]:
        lines += [
            f"With HH and HV alone, on '{rung.title}': {_choice(rung.resampled['hh_hv'], classical)}."
            for rung in dual
        ]
        able = {label for rung in dual for label in rung.predictions["hh_hv"]}
        if unable := [label for label in dual[0].predictions[FULL] if label in set(classical) - able]:
            lines[-1] += f" Without VV, {_joined(unable)} cannot answer at all."
    return lines


def where_each_stops(rungs: Sequence[Climbed]) -> list[str]:
    """Group the methods by the rungs on which they work."""
    shares = pd.DataFrame({rung.title: rmse_of(rung) / rmse_of(rung)[NO_SKILL] for rung in rungs})
    shares = shares.reindex(list(dict.fromkeys(label for rung in rungs for label in rmse_of(rung).index)))
    methods_by_fate: dict[str, list[str]] = {}
    for label, share in shares.drop([BAYES, NO_SKILL], errors="ignore").iterrows():
        is_working = share.dropna() < WORKING_SHARE
        works, fails = (
            [f"'{title}'" for title in is_working.index[mask]] for mask in (is_working, ~is_working)
        )
        if not works:
            fate = "on none of the rungs"
        elif not fails:
            fate = "on every rung" if share.notna().all() else "wherever it was tried"
        elif len(fails) < len(works):
            fate = f"on all but {_joined(fails)}"
        else:
            fate = f"only on {_joined(works)}"
        methods_by_fate.setdefault(fate, []).append(str(label))
    fates = [
        f"{_joined(labels)} work{'s' * (len(labels) == 1)} {fate}" for fate, labels in methods_by_fate.items()
    ]
    rule = f"Where each stops working, if to work is to have less than {WORKING_SHARE} of no skill's error:"
    return [rule, *(f"\N{BULLET} {fate}." for fate in fates)] if fates else []


def _gain(without: pd.Series, with_it: pd.Series) -> dict[str, float]:
    gain = Estimates.of((without - with_it).to_frame())
    return dict(zip(("gain", "gain_low", "gain_high"), (part.item() for part in gain), strict=True))


def gains(rungs: Sequence[Climbed]) -> pd.DataFrame:
    """Return a row for each rung and addition: how much it lowers the RMSE, with `_low` and `_high`."""
    rows = []
    for rung in (rung for rung in rungs if not rung.is_measured):
        by_set = rung.resampled
        steps = {"VV": ("hh_hv", "powers"), "the HH-VV term": ("powers", FULL)}
        for addition, (fewer, more) in steps.items():
            if all(OWN in by_set.get(channels, ()) for channels in (fewer, more)):
                gain = _gain(by_set[fewer][OWN], by_set[more][OWN])
                rows.append({"rung": rung.title, "addition": addition, "to": OWN, **gain})
        chain, inversion = best_of(rmse_of(rung), _CHAINS), best_of(rmse_of(rung), _INVERSIONS)
        if chain and inversion:
            gain = _gain(by_set[FULL][inversion], by_set[FULL][chain])
            rows.append(
                {
                    "rung": rung.title,
                    "addition": "a decomposition",
                    "to": f"{chain} against {inversion}",
                    **gain,
                }
            )
    return pd.DataFrame(rows, columns=["rung", "addition", "to", "gain", "gain_low", "gain_high"])


def what_is_added(gained: pd.DataFrame) -> list[str]:
    lines = []
    subjects = {
        "the HH-VV term": "The HH-VV term, added to the three powers, lowers the network's error",
        "a decomposition": "A decomposition before the best bare-soil inversion lowers its error",
    }
    for addition, subject in subjects.items():
        rows = gained[gained["addition"] == addition]
        if rows.empty:
            continue
        helps, harms = rows[rows["gain_low"] > 0], rows[rows["gain_high"] < 0]
        said = f"{subject} on no rung, beyond chance."
        if len(helps):
            most = helps.loc[helps["gain"].idxmax()]
            said = f"{subject} on {len(helps)} of {len(rows)} rungs, and most on '{most['rung']}'"
            said += f", by {with_interval(most, 'gain')}."
        if len(harms):
            said += " It does harm on " + _joined([f"'{title}'" for title in harms["rung"]]) + "."
        lines.append(said)
    return lines


def on_their_own_surface(rungs: Sequence[Climbed], methods: Sequence[str]) -> list[str]:
    """Set the bias of the inversions that are built on IEM beside their error on IEM's own surface."""
    by_name = {rung.name: rung for rung in rungs}
    if not {"bare", "bare-iem"} <= by_name.keys():
        return []
    rough, own = by_name["bare"], by_name["bare-iem"]
    told = []
    for label in (
        label for label in methods if label in rough.predictions[FULL] and label in own.predictions[FULL]
    ):
        bias = (rough.predictions[FULL][label]["estimate"] - rough.facts["truth"]).mean()
        side = "wet" if bias > 0 else "dry"
        told.append(
            f"{label} is {abs(bias):.2f} too {side} on '{rough.title}' and scores "
            f"{rmse_of(rough)[label]:.3f}, but scores {rmse_of(own)[label]:.3f} on IEM's own surface"
        )
    why = "They are built on IEM, whose VV/HH departs from the full-wave solutions behind the first."
    return [f"{'; '.join(told)}. {why}"] if told else []


def on_measured_fields(rungs: Sequence[Climbed], classical: Collection[str]) -> list[str]:
    measured = (rung for rung in rungs if rung.is_measured)
    return [f"On the measured {rung.name}: {_choice(rung.resampled[FULL], classical)}." for rung in measured]
