"""The flags of fetch, retrieve and validate."""

import argparse
import re
from collections.abc import Callable

from polsoil._presets import preset_names
from polsoil.cli.flags.shared import (
    ANCILLARY_HELP,
    EACH_SCENE_HELP,
    VALUE_HELP,
    add_input_flags,
    add_measurements,
    add_method_options,
    add_output,
    add_processing,
    add_scene,
    add_trust,
    names,
    wrapped,
)

_RETRIEVE_EXAMPLES = """
examples:
  polsoil retrieve farm --daily -o farm.csv
      each field's every day, from a folder that `polsoil fetch` has filled
  polsoil retrieve farm --daily --probes logger.csv -o moisture.gpkg
      the same with your probes, and with the outlines for a GIS
  polsoil retrieve nisar/ --coarse smap/ --multilook 10x10 -o region.nc
      maps of a region, from your own downloads
  polsoil retrieve means.csv --sensor sentinel1 -o moisture.csv
      from a table of backscatter"""


def _class_names(text: str) -> dict[int, str]:
    pairs = [re.fullmatch(r"([0-9]+)\s*=\s*(.+)", part) for part in names(text)]
    if not all(pairs):
        raise argparse.ArgumentTypeError(f"write them as 1=bare,2=corn,3=mask, not '{text}'")
    return {int(pair[1]): pair[2] for pair in pairs if pair}


def _common_to_retrieve(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the common options")
    add = group.add_argument
    add_output(group, ".tif, .nc or .zarr for a map; .csv, .xlsx or .gpkg for a table")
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
        type=names,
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
        help=f"{', '.join(preset_names('method'))}, as in nned+dubois, or your own MODULE.CLASS or YAML file",
    )
    add(
        "--model",
        metavar="PATH",
        help="a trained network: its folder, runs:/ID or models:/NAME (default: shipped)",
    )
    add_trust(add)
    add_method_options(group, "dielectric=mironov")
    add("--single-date", action="store_true", help="retrieve each date alone")
    add("--no-neighbours", action="store_true", help="do not assume that the fields may share their weather")
    add(
        "--use-channels",
        metavar="SET",
        help="ignore all but: symmetric, powers, hh_hv, vv_vh, hh_vv, hh or vv",
    )


def retrieve(parser: argparse.ArgumentParser) -> None:
    parser.usage = "polsoil retrieve INPUT [INPUT ...] -o OUT [options]"
    parser.description = f"{parser.description}\n{_RETRIEVE_EXAMPLES}"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter  # so that the examples keep their lines
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a fetched folder; scenes as files, folders or archives; or one field table",
    )
    _common_to_retrieve(parser)
    add: Callable[..., object]
    add = parser.add_argument_group(
        "what else you know", wrapped(f"{VALUE_HELP} {ANCILLARY_HELP} {EACH_SCENE_HELP}")
    ).add_argument
    add_input_flags(add, "ground", "series")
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
    add_scene(parser, several=True)
    _method_to_retrieve_by(parser)
    add = add_processing(parser, "5, or 1 with --multilook")
    add(
        "--prepared",
        metavar="FOLDER",
        help="keep the passes here once read, or 'none' (default: polsoil-prepared, for a long run)",
    )


def fetch(parser: argparse.ArgumentParser) -> None:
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


def validate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        metavar="INPUT",
        help="a fetched folder, or a field table such as `retrieve --fields` writes",
    )
    add_output(parser, "a folder for report.html and scores.csv")
    add(
        "--methods",
        "--method",
        type=names,
        metavar="NAMES",
        help="the first is judged (default: network,change-detection,tsr,water-cloud)",
    )
    add("--model", metavar="PATH", help="a trained network (default: shipped)")
    add(
        "--compare",
        type=names,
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
    add_trust(add)
    add_measurements(parser)
