"""Every command's arguments."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from polsoil._errors import PolsoilError
from polsoil._presets import preset_names
from polsoil._version import __version__
from polsoil.observations.inputs import INPUTS, RADIOMETRIES, SCALES
from polsoil.observations.reference import printed_unit

HYDRA_COMMANDS = {
    "simulate": "write a labelled dataset (key=value overrides)",
    "fit": "fit the simulator to measured stations (key=value overrides)",
    "train": "train a network (key=value overrides)",
    "evaluate": "compare methods and write a report (key=value overrides)",
}
_DECOMPOSITIONS = (
    "nned, anned, freeman, yamaguchi, h-a-alpha, pauli, van-zyl, two-component, bragg, x-bragg, volume-1, "
    "volume-2, volume-3, general-scatterer"
)
_VALUE = "A VALUE is a number, NEAR:FAR across the swath, or a raster."
_ANCILLARY = (
    "It may also be a file or folder as downloaded, which is matched in place and time. FILE:NAME picks a "
    "band, variable or column; FILE:percent, :g/kg, :mm, :inches, :kelvin or :x0.01 states a unit, "
    "FILE:corine a legend, and FILE:UTC-6 a table's zone."
)
_EACH = (
    "With several scenes, a value, date or name is given once for all, or in a comma-separated list "
    "with one for each scene or for each input (none skips one)."
)


_RETRIEVE_EXAMPLES = """
examples:
  polsoil retrieve farm --daily -o farm.csv
      each field's every day, from a folder that `polsoil fetch` has filled
  polsoil retrieve farm --daily --probes logger.csv -o fields.gpkg
      the same with your probes, and with the outlines for a GIS
  polsoil retrieve nisar/ --coarse smap/ --multilook 10x10 -o region.nc
      maps of a region, from your own downloads
  polsoil retrieve means.csv --sensor sentinel1 -o moisture.csv
      from a table of backscatter"""


class _Formatter(argparse.HelpFormatter):
    def _fill_text(self, text: str, width: int, indent: str) -> str:
        """Examples keep their lines."""
        return text if "\n" in text else super()._fill_text(text, width, indent)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**{**options, "allow_abbrev": False, "formatter_class": _Formatter})

    def error(self, message: str) -> NoReturn:
        raise PolsoilError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _pair(kind: Callable[[str], float]) -> Callable[[str], tuple[float, ...]]:
    def parse(text: str) -> tuple[float, ...]:
        try:
            pair = tuple(kind(part) for part in re.split("[xX×]", text))
        except ValueError:
            pair = ()
        if len(pair) != 2 or not all(0 < value < 1e18 for value in pair):
            raise argparse.ArgumentTypeError(f"write two positive numbers as ROWSxCOLS, not '{text}'")
        return pair

    return parse


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _class_names(text: str) -> dict[int, str]:
    pairs = [re.fullmatch(r"([0-9]+)\s*=\s*(.+)", part) for part in _names(text)]
    if not all(pairs):
        raise argparse.ArgumentTypeError(f"write them as 1=bare,2=corn,3=mask, not '{text}'")
    return {int(pair[1]): pair[2] for pair in pairs if pair}


def _reflector(text: str) -> tuple[int, int, float | None]:
    if not (match := re.fullmatch(r"([0-9]+),([0-9]+)(?:,([0-9]*\.?[0-9]+))?", text.replace(" ", ""))):
        raise argparse.ArgumentTypeError(f"write ROW,COL or ROW,COL,SIDE_M, not '{text}'")
    return int(match[1]), int(match[2]), float(match[3]) if match[3] else None


def _output(parser: argparse._ActionsContainer, what: str, required: bool = True) -> None:
    parser.add_argument("-o", "--output", required=required, metavar="OUT", help=what)
    parser.add_argument("--overwrite", action="store_true", help="replace OUT if it exists")


def _input_flags(add: Callable[..., object], *about: str) -> None:
    for declared in INPUTS.values():
        if declared.flag and declared.about in about:
            unit = printed_unit(declared.unit)
            add(
                declared.flag,
                metavar={"text": "NAME", "date": "YYYY-MM-DD"}.get(declared.kind, "VALUE"),
                help=f"{declared.meaning} ({unit})" if unit else declared.meaning,
            )


def _radar(add: Callable[..., object]) -> None:
    _input_flags(add, "radar")
    add("--sensor", metavar="NAME", help=f"gives the frequency: {', '.join(preset_names('sensor'))}")
    add("--scale", type=str.lower, choices=SCALES, help="of the backscatter's values")
    add(
        "--radiometry",
        type=str.lower,
        choices=RADIOMETRIES,
        help="gamma0 and beta0 are converted by the incidence",
    )
    add("--gain-db", metavar="DB", help="added to every power")


def _scene(parser: argparse.ArgumentParser, several: bool = False) -> None:
    usage = f"{_VALUE} {_EACH}" if several else _VALUE
    add = parser.add_argument_group("what the file may not say", usage).add_argument
    _radar(add)
    add("--shape", type=_pair(int), metavar="RxC", help="rows and columns of files with no header")
    add("--channels", choices=("hh_hv", "vv_vh", "hh_vv"), help="what a C2 matrix holds")
    add(
        "--bands",
        type=_names,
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


def _blocks(parser: argparse.ArgumentParser, window: str | None) -> Callable[..., object]:
    """Gives the function that adds a further flag to their group."""
    add = parser.add_argument_group("processing").add_argument
    if window:
        add(
            "--window",
            type=int,
            metavar="N",
            help=f"sliding average on the same grid; 1 is none (default: {window})",
        )
        add("--filter", choices=("boxcar", "refined-lee"), default="boxcar", help="the window's kind")
        add("--multilook", type=_pair(int), metavar="RxC", help="average onto a coarser grid")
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


def _options(parser: argparse._ActionsContainer, example: str) -> None:
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"a method's setting, as in {example}",
    )


def _common_to_retrieve(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the common options")
    add = group.add_argument
    _output(group, ".tif, .nc or .zarr for a map; .csv, .xlsx or .gpkg for a table")
    add(
        "--fields",
        metavar="FILE",
        help="outlines, points or a label raster: gives a row for each field and date",
    )
    add(
        "--daily",
        action="store_true",
        help="answer every day, with the root zone; a table then needs no radar",
    )
    add(
        "--probes",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="your own readings, as evidence: a logger's table, or files of ISMN, USCRN or SCAN",
    )
    add(
        "--past-only", action="store_true", help="use no evidence from a later day, so that no answer changes"
    )
    add("--clip", metavar="OUTLINES", help="map only inside these polygons")
    add(
        "--variables",
        type=_names,
        metavar="NAMES",
        help="what to write beside soil_moisture and flags: names, 'moisture' (the validated ones) or 'all'",
    )


def _method_to_retrieve_by(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the method")
    add = group.add_argument
    add(
        "--method",
        default="network",
        metavar="M",
        help=f"{', '.join(preset_names('method'))}, or as in nned+dubois",
    )
    add(
        "--model",
        metavar="PATH",
        help="a trained network: its folder, runs:/ID or models:/NAME (default: shipped)",
    )
    _options(group, "dielectric=mironov")
    add("--single-date", action="store_true", help="retrieve each date alone")
    add("--no-neighbours", action="store_true", help="do not assume that the fields may share their weather")
    add(
        "--use-channels",
        metavar="SET",
        help="ignore all but: symmetric, powers, hh_hv, vv_vh, hh_vv, hh or vv",
    )


def _retrieve(parser: argparse.ArgumentParser) -> None:
    parser.usage = "polsoil retrieve INPUT [INPUT ...] -o OUT [options]"
    parser.description = f"{parser.description}\n{_RETRIEVE_EXAMPLES}"
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a fetched folder; scenes as files, folders or archives; or one field table",
    )
    _common_to_retrieve(parser)
    add: Callable[..., object]
    add = parser.add_argument_group("what else you know", f"{_VALUE} {_ANCILLARY} {_EACH}").add_argument
    _input_flags(add, "ground", "series")
    add("--classes", metavar="RASTER", help="a map of cover, such as `polsoil classify` writes")
    add(
        "--class-names",
        type=_class_names,
        metavar="1=corn,...",
        help="each class's crop, or mask to leave it out",
    )
    add = parser.add_argument_group("fields and grid").add_argument
    add("--field-key", metavar="NAME", help="the polygons' property that names them")
    add("--radius", type=float, metavar="M", help="the metres to average around each point of --fields")
    add(
        "--table",
        metavar="OUT",
        help="where the fields' rows go beside a map (default: the map's name, with .csv)",
    )
    add("--like", metavar="RASTER", help="the map's grid (default: that of the first scene)")
    _scene(parser, several=True)
    _method_to_retrieve_by(parser)
    add = _blocks(parser, "5, or 1 with --multilook")
    add(
        "--prepared",
        metavar="FOLDER",
        help="keep the passes here once read, or 'none' (default: polsoil-prepared, for a long run)",
    )


def _fetch(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("area", metavar="AREA", nargs="?", help="a file of the fields' outlines, or WEST,SOUTH,EAST,NORTH")
    add("-o", "--output", metavar="DIR", help="a new folder, or one that was fetched before")
    add("--start", metavar="DATE", help="the first day, as YYYY-MM-DD")
    add("--end", metavar="DATE", help="the last day (default: today)")
    add(
        "--products",
        metavar="NAMES",
        help="of nisar, sme2, opera, sentinel-1, smap, weather, worldcover, ndvi and soil (default: those of "
        "the folder, or else all that the login allows)",
    )
    add("--dry-run", action="store_true", help="only list the passes and their sizes")
    add("--field-key", metavar="NAME", help="the polygons' property that names them")
    add("--radius", type=float, metavar="M", help="the metres around each point, for a file of points")
    add("--check", action="store_true", help="try one small download from each service, and keep nothing")


def _validate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        metavar="INPUT",
        help="a fetched folder, or a field table such as `retrieve --fields` writes",
    )
    _output(parser, "a folder for report.html and scores.csv")
    add(
        "--methods",
        "--method",
        type=_names,
        metavar="NAMES",
        help="the first is judged (default: network,change-detection,tsr,water-cloud)",
    )
    add("--model", metavar="PATH", help="a trained network (default: shipped)")
    add(
        "--compare",
        type=_names,
        metavar="COLUMNS",
        help="other retrievals in the table; sme2_mv_m3m3 is always scored",
    )
    add(
        "--reveal-every",
        type=int,
        metavar="N",
        help="give every Nth reading to the methods, and score the rest",
    )
    add(
        "--daily",
        action="store_true",
        help="score every day and the root zone, and not only the radar's passes",
    )
    add("--past-only", action="store_true", help="let the network use no evidence from a later day")
    add("--no-neighbours", action="store_true", help="do not assume that the fields may share their weather")
    add(
        "--use-channels",
        metavar="SET",
        help="ignore all but: symmetric, powers, hh_hv, vv_vh, hh_vv, hh or vv",
    )
    add("--seed", type=int, help="fixes the confidence intervals (default: 0)")
    add("--workspace", metavar="DIR", help="where MLflow tracks the run (default: polsoil-runs)")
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
        "what the table may not say", f"A VALUE is a number. {_ANCILLARY}"
    ).add_argument
    _radar(add)
    _input_flags(add, "series", "ground")


def _decompose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE")
    _output(parser, ".tif, .nc or .zarr")
    parser.add_argument("--method", default="nned", metavar="M", help=f"{_DECOMPOSITIONS} (default: nned)")
    _options(parser, "volume=vertical, full=true or compensate=true")
    _scene(parser)
    _blocks(parser, "1")


def _inspect(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE")
    _output(
        parser, "an .html page with the Pauli image, H/alpha plane and signatures; or .json", required=False
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    _scene(parser)


def _calibrate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", metavar="SCENE")
    _output(parser, "the calibrated scene: .nc, .zarr or .tif")
    add("--cross-talk", choices=("auto", "quegan", "van-zyl", "none"), default="auto")
    add(
        "--reflector",
        type=_reflector,
        action="append",
        default=[],
        metavar="ROW,COL[,SIDE_M]",
        help="a trihedral; its side gives the gain",
    )
    add("--dem", metavar="RASTER", help="heights in metres, for the scattering area and local incidence")
    add(
        "--look-azimuth",
        type=float,
        metavar="DEG",
        help="where the radar looks, clockwise from north (or from up)",
    )
    add(
        "--spacing",
        type=_pair(float),
        metavar="RxC",
        help="a pixel's size on the ground in metres, if there is no map grid",
    )
    add(
        "--altitude",
        type=float,
        metavar="M",
        help="of the platform; with --dem, corrects the angles for height",
    )
    add(
        "--reference-height",
        type=float,
        metavar="M",
        help="of the level ground that the processor assumed (default: 0)",
    )
    add(
        "--antenna-pattern",
        metavar="CSV",
        help="look_deg and two_way_gain_db, to correct the gain for height too",
    )
    _scene(parser)
    _blocks(parser, None)


def _coherence(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", metavar="FIRST", help="a single-look complex scene")
    add("second", metavar="SECOND", help="another pass, co-registered to it")
    _output(parser, ".tif, .nc or .zarr")
    add(
        "--polarisations",
        type=_names,
        metavar="NAMES",
        help="of hh, hv, vv, hh+vv, hh-vv, or ORIENTATION:ELLIPTICITY (default: hh,hv,vv)",
    )
    add(
        "--kz",
        metavar="VALUE",
        help=f"radians of phase for each metre of height, which gives heights. {_VALUE}",
    )
    add(
        "--flatten",
        metavar="RASTER",
        help="the phase of the flat Earth or the terrain, in radians, to remove",
    )
    add("--window", type=int, default=7, metavar="N", help="sliding average (default: 7)")
    add("--shape", type=_pair(int), metavar="RxC", help="rows and columns of files with no header")
    add("--range-down-rows", action="store_true", help="NEAR:FAR runs from the first row to the last")
    add("--mask", metavar="RASTER", help="leave out the pixels where this is zero")
    add("--no-quicklook", action="store_true", help="write no picture")
    _blocks(parser, None)


def _classify(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", metavar="SCENE")
    _output(parser, ".tif, .nc or .zarr")
    add("--method", choices=("wishart", "h-alpha", "van-zyl"), default="wishart")
    add("--training", metavar="FILE", help="examples of each class: outlines or a label raster")
    add("--field-key", metavar="NAME", help="the polygons' property that holds their class")
    add(
        "--spatial-iterations",
        type=int,
        default=3,
        metavar="N",
        help="passes of Wishart's spatial prior (default: 3)",
    )
    _scene(parser)
    _blocks(parser, "5, or 1 with --multilook")


def _forward(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", metavar="CASES.csv")
    _output(parser, ".csv or .xlsx")
    parser.add_argument(
        "--surface",
        default="spm",
        metavar="M",
        help="spm (default), iem, rough, tilted-spm, x-bragg, oh, oh-2004, dubois",
    )
    parser.add_argument("--dielectric", default="hallikainen", metavar="M", help="for rows that give mv_m3m3")


def _finetune(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", metavar="TABLE", help="a field table with field_id and measured mv_m3m3")
    _output(parser, "the new model's folder")
    add("--model", metavar="PATH", help="the network to start from (default: shipped)")
    add(
        "--steps",
        type=int,
        default=60,
        metavar="N",
        help="of training; 0 only shifts and rescales the intervals",
    )
    add("--folds", type=int, default=5, metavar="N", help="of the cross-validation by field (default: 5)")
    add("--seed", type=int, default=0)
    add("--incidence", type=float, metavar="DEG", help="for a table that states none")
    add("--frequency", type=float, metavar="GHZ", help="likewise")


def _demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", help="default: polsoil-demo, or the next free name")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier demo's results in DIR")


def _example(parser: argparse.ArgumentParser) -> None:
    _output(parser, "a folder (default: example)", required=False)
    parser.add_argument("--end", metavar="DATE", help="the last day that has data (default: 2026-09-27)")


def _ui(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workspace", metavar="DIR", help="default: polsoil-runs, or else polsoil-demo")
    parser.add_argument("--port", type=int, default=5000)


_COMMANDS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str, str]] = {
    "fetch": (_fetch, "fetching:fetch", "get the radar, weather and maps that cover some fields"),
    "retrieve": (
        _retrieve,
        "retrieval:retrieve",
        "soil moisture from a fetched folder, scenes or a field table",
    ),
    "validate": (_validate, "validation:validate", "how good the retrieval is at your own probes"),
    "inspect": (
        _inspect,
        "scenes:inspect",
        "what a folder's files are, and whether a scene's calibration looks right",
    ),
    "decompose": (_decompose, "scenes:decompose", "scattering powers and descriptors"),
    "calibrate": (
        _calibrate,
        "scenes:calibrate",
        "remove cross-talk, imbalance, Faraday rotation and terrain",
    ),
    "classify": (_classify, "scenes:classify", "classes of scattering or of cover"),
    "coherence": (_coherence, "scenes:coherence", "polarimetric interferometry of two single-look scenes"),
    "forward": (_forward, "studies:forward", "the forward model on each row of a table"),
    "finetune": (_finetune, "studies:finetune", "adapt a network to your own field measurements"),
    "demo": (_demo, "demo:demo", "retrieve a made-up farm, and then train and judge a small network"),
    "example": (_example, "demo:example", "write made-up downloads to try the commands on"),
    "inputs": (lambda _: None, "entry:print_inputs", "list every input, with its columns, flag and limits"),
    "ui": (_ui, "studies:ui", "MLflow's UI on the tracked runs, on loopback"),
}


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="polsoil", description="Soil moisture under vegetation from polarimetric radar.")
    parser.add_argument("--version", action="version", version=f"polsoil {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (add_arguments, handler, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        command.set_defaults(handler=handler)
        add_arguments(command)
    for name, summary in HYDRA_COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
