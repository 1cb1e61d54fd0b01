"""The flags that several commands have."""

import argparse
import re
import textwrap
from collections.abc import Callable
from typing import Any, Protocol

from polsoil._presets import preset_names
from polsoil.observations.inputs import INPUTS, RADIOMETRIES, SCALES
from polsoil.observations.reference import printed_unit

VALUE_HELP = "A VALUE is a number, NEAR:FAR across the swath, or a raster."
ANCILLARY_HELP = (
    "It may also be a file or folder as downloaded, which is matched in place and time. FILE:NAME picks a "
    "band, variable or column; FILE:percent, :g/kg, :mm, :inches, :kelvin or :x0.01 states a unit, "
    "FILE:corine a legend, and FILE:UTC-6 a table's zone."
)
EACH_SCENE_HELP = (
    "With several scenes, a value, date or name is given once for all, or in a comma-separated list "
    "with one for each scene or for each input (none skips one)."
)


_HELP_WIDTH = 76


class _Flags(Protocol):
    """A parser, or a group of its flags."""

    def add_argument(self, *names: str, **settings: Any) -> object: ...


def wrapped(description: str) -> str:
    """Break a description into lines, for a command whose help keeps them as they are."""
    return textwrap.fill(description, _HELP_WIDTH)


def pair(kind: Callable[[str], float]) -> Callable[[str], tuple[float, ...]]:
    def parse(text: str) -> tuple[float, ...]:
        try:
            pair = tuple(kind(part) for part in re.split("[xX×]", text))
        except ValueError:
            pair = ()
        if len(pair) != 2 or not all(0 < value < 1e18 for value in pair):
            raise argparse.ArgumentTypeError(f"write two positive numbers as ROWSxCOLS, not '{text}'")
        return pair

    return parse


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def add_output(parser: _Flags, what: str, required: bool = True) -> None:
    parser.add_argument("-o", "--output", required=required, metavar="OUT", help=what)
    parser.add_argument("--overwrite", action="store_true", help="replace OUT if it exists")


def add_input_flags(add: Callable[..., object], *about: str) -> None:
    for declared in INPUTS.values():
        if declared.flag and declared.about in about:
            unit = printed_unit(declared.unit)
            add(
                declared.flag,
                metavar={"text": "NAME", "date": "YYYY-MM-DD"}.get(declared.kind, "VALUE"),
                help=f"{declared.meaning} ({unit})" if unit else declared.meaning,
            )


def add_radar(add: Callable[..., object]) -> None:
    add_input_flags(add, "radar")
    add("--sensor", metavar="NAME", help=f"gives the frequency: {', '.join(preset_names('sensor'))}")
    add("--scale", type=str.lower, choices=SCALES, help="of the backscatter's values")
    add(
        "--radiometry",
        type=str.lower,
        choices=RADIOMETRIES,
        help="gamma0 and beta0 are converted by the incidence",
    )
    add("--gain-db", metavar="DB", help="added to every power")


def add_scene(parser: argparse.ArgumentParser, several: bool = False) -> None:
    usage = f"{VALUE_HELP} {EACH_SCENE_HELP}" if several else VALUE_HELP
    add = parser.add_argument_group("what the file may not say", wrapped(usage)).add_argument
    add_radar(add)
    add("--shape", type=pair(int), metavar="RxC", help="rows and columns of files with no header")
    add("--channels", choices=("hh_hv", "vv_vh", "hh_vv"), help="what a C2 matrix holds")
    add(
        "--bands",
        type=names,
        metavar="NAMES",
        help="of a file, in order, as in VV,VH,angle; - skips one",
    )
    add("--range-down-rows", action="store_true", help="NEAR:FAR runs from the first row to the last")
    add(
        "--nisar-phase-fix",
        action="store_true",
        help="remove provisional NISAR's 59 degree error from files that state no release",
    )
    add("--mask", metavar="RASTER", help="leave out the pixels where this is zero")
    add(
        "--bounds",
        metavar="W,S,E,N",
        help="read only this box: in degrees, or in the first scene's coordinates",
    )


def add_processing(parser: argparse.ArgumentParser, window: str | None) -> Callable[..., object]:
    """Add the processing flags, and return the function that adds a further flag to their group."""
    add = parser.add_argument_group("processing").add_argument
    if window:
        add(
            "--window",
            type=int,
            metavar="N",
            help=f"sliding average on the same grid; 1 is none (default: {window})",
        )
        add("--filter", choices=("boxcar", "refined-lee"), default="boxcar", help="the window's kind")
        add("--multilook", type=pair(int), metavar="RxC", help="average onto a coarser grid")
        add("--no-quicklook", action="store_true", help="write no picture and no page")
    add(
        "--block",
        type=int,
        default=512,
        metavar="N",
        help="work on about N x N pixels at a time (default: 512)",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="threads (default), synchronous, or a Dask cluster's tcp://HOST:PORT",
    )
    return add


def add_method_options(parser: _Flags, example: str) -> None:
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"a method's setting, as in {example}",
    )


def add_trust(add: Callable[..., object], why: str = "to run a model that has no ONNX graph") -> None:
    add("--trust", metavar="CLASS", help=f"import the model's own network, MODULE.NAME, {why}")


def add_measurements(parser: argparse.ArgumentParser) -> None:
    """Add the flags by which a table is set beside probes, and completed."""
    add = parser.add_argument_group(
        "probes", "Without them, the truth is the table's column mv_m3m3."
    ).add_argument
    add(
        "--probes",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="files of ISMN, USCRN or SCAN, or a logger's table; or a folder or zip of them",
    )
    add("--within-km", type=float, metavar="KM", help="from a field to its probe (default: 1)")
    add("--within-hours", type=float, metavar="H", help="from a pass to its reading (default: 3)")
    add("--max-depth", type=float, metavar="M", help="of a sensor's top, in metres (default: 0.051)")
    add = parser.add_argument_group(
        "what the table may not say", f"A VALUE is a number. {ANCILLARY_HELP}"
    ).add_argument
    add_radar(add)
    add_input_flags(add, "series", "ground")
