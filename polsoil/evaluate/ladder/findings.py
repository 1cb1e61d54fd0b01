"""What the ladder found, in plain words. Every sentence is made from the scores."""

from collections.abc import Collection, Sequence

import pandas as pd

from polsoil.evaluate.ladder.climbing import BAYES, OWN, Climbed
from polsoil.evaluate.ladder.scenarios import FULL
from polsoil.evaluate.report_tables import with_interval
from polsoil.evaluate.resampling import Estimates, rmse_by
from polsoil.pictures.reports import NO_SKILL

WORKING_SHARE = 0.9  # a method works where its error is below this share of no skill's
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


def _choice(rmse: pd.Series, classical: Collection[str]) -> str:
    best, best_classical, guess = best_of(rmse), best_of(rmse, classical), rmse[NO_SKILL]
    if best is None:
        return "no method answers"
    said = f"use {best} ({rmse[best]:.3f}, against {guess:.3f} with no skill)"
    if rmse[best] >= WORKING_SHARE * guess:
        said = (
            f"no method works well: the best is {best} ({rmse[best]:.3f}, against {guess:.3f} with no skill)"
        )
    if best_classical and best_classical != best:
        works = "" if rmse[best_classical] < WORKING_SHARE * guess else ", which does not work"
        said += f". The best classical method is {best_classical} ({rmse[best_classical]:.3f}){works}"
    return said


def which_to_use(rungs: Sequence[Climbed], classical: Collection[str]) -> list[str]:
    """Name the best method on the first rung, under wheat, and with HH and HV alone."""
    lines = [f"{rungs[0].title}: {_choice(rmse_of(rungs[0]), classical)}."]
    simulated = [rung for rung in rungs if not rung.is_measured]
    with_wheat = next((rung for rung in simulated if "wheat" in set(rung.facts["crop"])), None)
    if with_wheat:
        under_wheat = rmse_by(with_wheat.predictions[FULL], with_wheat.facts, "crop").value.loc["wheat"]
        lines.append(f"Under wheat, on the rung '{with_wheat.title}': {_choice(under_wheat, classical)}.")
    shown = [rung for rung in simulated if rung is simulated[0] or rung is (with_wheat or simulated[-1])]
    if dual := [rung for rung in shown if "hh_hv" in rung.predictions]:
        said = " ".join(f"On '{rung.title}', {_choice(rmse_of(rung, 'hh_hv'), classical)}." for rung in dual)
        unable = [label for label in dual[0].predictions[FULL] if label not in dual[0].predictions["hh_hv"]]
        lines.append(
            f"With HH and HV alone: {said}" + (f" {_joined(unable)} cannot answer at all." if unable else "")
        )
    return lines


def where_each_stops(rungs: Sequence[Climbed]) -> list[str]:
    """Group the methods by the rungs on which they work."""
    shares = pd.DataFrame({rung.title: rmse_of(rung) / rmse_of(rung)[NO_SKILL] for rung in rungs})
    methods_by_fate: dict[str, list[str]] = {}
    for label, share in shares.drop([BAYES, NO_SKILL], errors="ignore").iterrows():
        is_working = share.dropna() < WORKING_SHARE
        works, fails = (
            [f"'{title}'" for title in is_working.index[mask]] for mask in (is_working, ~is_working)
        )
        if not works:
            fate = "on none of the rungs"
        elif not fails:
            fate = "on every rung"
        elif len(fails) < len(works):
            fate = f"on all but {_joined(fails)}"
        else:
            fate = f"only on {_joined(works)}"
        methods_by_fate.setdefault(fate, []).append(str(label))
    fates = [
        f"{_joined(labels)} work{'s' * (len(labels) == 1)} {fate}" for fate, labels in methods_by_fate.items()
    ]
    rule = f"A method works where its error is below {WORKING_SHARE} of no skill's."
    return [f"Where each stops working. {rule} By that rule, {'; '.join(fates)}."] if fates else []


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
            said = f"{subject} on {len(helps)} of {len(rows)} rungs, and most on '{most['rung']}', by {with_interval(most, 'gain')}."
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
            f"{label} is {abs(bias):.2f} too {side} on '{rough.title}' and scores {rmse_of(rough)[label]:.3f}, but "
            f"scores {rmse_of(own)[label]:.3f} on IEM's own surface"
        )
    why = "They are built on IEM, whose VV/HH departs from the full-wave solutions that the first surface is fitted to."
    return [f"{'; '.join(told)}. {why}"] if told else []
