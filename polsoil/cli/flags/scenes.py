"""The flags of the commands that work on one scene."""

import argparse
import re

from polsoil.cli.flags.shared import (
    VALUE_HELP,
    add_method_options,
    add_output,
    add_processing,
    add_scene,
    names,
    pair,
)

_DECOMPOSITIONS = (
    "nned, anned, freeman, yamaguchi, h-a-alpha, pauli, van-zyl, two-component, bragg, x-bragg, volume-1, "
    "volume-2, volume-3, general-scatterer"
)


def _reflector(text: str) -> tuple[int, int, float | None]:
    if not (match := re.fullmatch(r"([0-9]+),([0-9]+)(?:,([0-9]*\.?[0-9]+))?", text.replace(" ", ""))):
        raise argparse.ArgumentTypeError(f"write ROW,COL or ROW,COL,SIDE_M, not '{text}'")
    return int(match[1]), int(match[2]), float(match[3]) if match[3] else None


def decompose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE")
    add_output(parser, ".tif, .nc or .zarr")
    parser.add_argument("--method", default="nned", metavar="M", help=f"{_DECOMPOSITIONS} (default: nned)")
    add_method_options(parser, "volume=vertical, full=true or compensate=true")
    add_scene(parser)
    add_processing(parser, "1")


def inspect(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE")
    add_output(
        parser, "an .html page with the Pauli image, H/alpha plane and signatures; or .json", required=False
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    add_scene(parser)


def calibrate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", metavar="SCENE")
    add_output(parser, "the calibrated scene: .nc, .zarr or .tif")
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
        type=pair(float),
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
    add_scene(parser)
    add_processing(parser, None)


def coherence(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", metavar="FIRST", help="a single-look complex scene")
    add("second", metavar="SECOND", help="another pass, co-registered to it")
    add_output(parser, ".tif, .nc or .zarr")
    add(
        "--polarisations",
        type=names,
        metavar="NAMES",
        help="of hh, hv, vv, hh+vv, hh-vv, or ORIENTATION:ELLIPTICITY (default: hh,hv,vv)",
    )
    add(
        "--kz",
        metavar="VALUE",
        help=f"radians of phase for each metre of height, which gives heights. {VALUE_HELP}",
    )
    add(
        "--flatten",
        metavar="RASTER",
        help="the phase of the flat Earth or the terrain, in radians, to remove",
    )
    add("--window", type=int, default=7, metavar="N", help="sliding average (default: 7)")
    add("--shape", type=pair(int), metavar="RxC", help="rows and columns of files with no header")
    add("--range-down-rows", action="store_true", help="NEAR:FAR runs from the first row to the last")
    add("--mask", metavar="RASTER", help="leave out the pixels where this is zero")
    add("--no-quicklook", action="store_true", help="write no picture")
    add_processing(parser, None)


def classify(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", metavar="SCENE")
    add_output(parser, ".tif, .nc or .zarr")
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
    add_scene(parser)
    add_processing(parser, "5, or 1 with --multilook")
