"""Which of the things that a user gave were used by a method, and which were not."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from polsoil._errors import choose, inform, warn
from polsoil.formats.scene import Scene
from polsoil.models.protocol import Retriever, inputs_used
from polsoil.observations.bundle import CHANNEL_SETS
from polsoil.observations.inputs import INPUTS, VARIABLES
from polsoil.retrieve.options import Options
from polsoil.retrieve.selection import Selected
from polsoil.tables.reading import NUMBER, Table

# The inputs behind each element of C3, and the name of each as a scene's channel.
_ELEMENTS = {
    (0, 0): ("HH", ("sigma0_hh_db",)),
    (1, 1): ("HV", ("sigma0_hv_db", "sigma0_vh_db")),
    (2, 2): ("VV", ("sigma0_vv_db",)),
    (0, 2): ("the HH-VV term", ("hhvv_coherence", "hhvv_phase_deg")),
}


Usage: TypeAlias = Mapping[str, bool] | None
"""Whether each label was used; None for a retriever that does not declare what it uses."""


class Given(NamedTuple):
    """A column, a flag, or something that a scene's file states."""

    label: str
    """As the user knows it. With none, it goes without saying."""
    inputs: tuple[str, ...] = ()
    """What it supplies: nothing, if it is unknown, empty, or replaced by a flag."""


def _flags(flagged: Mapping[str, str]) -> list[Given]:
    inputs_of: dict[str, tuple[str, ...]] = {}
    for name, label in flagged.items():  # one folder may give several
        inputs_of[label] = (*inputs_of.get(label, ()), name)
    return [Given(*item) for item in inputs_of.items()]


def given_in_table(table: Table, flagged: Mapping[str, str], series: bool, is_sampled: bool) -> list[Given]:
    """Return the table's columns, and then the flags of the inputs that `flagged` names."""
    given = []
    for name in filter(None, table.cells.columns):
        declared = INPUTS.get(name)
        header = table.spelt.get(name, name)
        if name == "time_utc":
            given.append(Given(name, ("date",) if is_sampled else ()))
        elif declared is None or name in flagged or name not in table or (name == "field_id" and not series):
            given.append(Given(header))
        else:
            given.append(Given(name if header == name else f"{header} (as {name})", (name,)))
    return given + _flags(flagged)


def given_with_scenes(scenes: Sequence[Scene], flagged: Mapping[str, str], by_field: bool) -> list[Given]:
    """Return the scenes' channels, what their files state, and the flags of the inputs that
    `flagged` names.
    """
    measured = {element for scene in scenes for element in CHANNEL_SETS[scene.channels]}
    given = [Given(*channel) for element, channel in _ELEMENTS.items() if element in measured]
    if all(scene.channels == "vv_vh" for scene in scenes):  # as its users know it
        given = [item._replace(label=item.label.replace("HV", "VH")) for item in given]
    if len(scenes) > 1 or by_field:  # each pixel or polygon is a field
        given.append(Given("", ("field_id",)))
    if len(scenes) > 1 and scenes[0].grid.crs:
        given.append(Given("the grid's position", ("lat_deg", "lon_deg")))
    stated = {VARIABLES[name].name for scene in scenes for name in scene.known if name in VARIABLES}
    given += [
        Given(f"the files' {INPUTS[name].words}", (name,)) for name in INPUTS if name in stated - set(flagged)
    ]
    return given + _flags(flagged)


def _left_out_by(channels: str | None) -> set[str]:
    kept = choose("channel set", channels, CHANNEL_SETS) if channels else _ELEMENTS
    return {name for element, (_, names) in _ELEMENTS.items() if element not in kept for name in names}


def usage_of(given: Sequence[Given], retriever: Retriever, channels: str | None = None) -> Usage:
    supplied = {name for item in given for name in item.inputs} - _left_out_by(channels)
    used = inputs_used(retriever, supplied)
    if used is None:
        return None
    return {item.label: not used.isdisjoint(item.inputs) for item in given if item.label}


def usage_lines(usage: Usage) -> list[str]:
    """Return what `retrieve` prints."""
    if usage is None:
        return ["This method does not declare which inputs it uses."]
    used = [label for label, is_used in usage.items() if is_used]
    unused = [label for label, is_used in usage.items() if not is_used]
    return [f"Used: {', '.join(used)}.", f"Not used: {', '.join(unused) or 'nothing'}."]


Announce: TypeAlias = Callable[[Usage], object]


def unannounced(_: Usage) -> None:
    return None


def flagged_in(options: Options) -> dict[str, str]:
    """Map each input that was given as an option to what the user called it."""
    return {
        name: options.labels.get(name, str(INPUTS[name].flag)) for name in INPUTS if name in options.given
    }


def tell_usage(given: Sequence[Given], options: Options, selected: Selected, announce: Announce) -> None:
    """Say at once what is used, since a long run may not be worth its time without an unused flag."""
    given = [*given, Given("--probes", ("prior_mv_m3m3",))] if options.probes else given
    usage = usage_of(given, selected.retriever, selected.channels)
    flags = list(
        {label: name for name, label in flagged_in(options).items() if INPUTS[name].about == "ground"}
    )
    flags += ["--probes"] * bool(options.probes)
    if unused := [flag for flag in flags if usage and not usage[flag]]:
        warn(f"{options.record['method']} does not use {' or '.join(unused)} here.")
    if re.fullmatch(NUMBER, prior := str(options.given.get("prior_mv_m3m3"))):
        inform(
            f"--prior {prior} counts as a reading of every place on every date. Give dated readings as "
            "--probes."
        )
    announce(usage)
