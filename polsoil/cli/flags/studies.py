"""The flags of the forward model, fine-tuning, the examples and the view of runs."""

import argparse

from polsoil.cli.flags.shared import (
    add_measurements,
    add_output,
    add_trust,
)


def forward(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", metavar="CASES.csv")
    add_output(parser, ".csv or .xlsx")
    parser.add_argument(
        "--surface",
        default="spm",
        metavar="M",
        help="spm (default), iem, rough, tilted-spm, x-bragg, oh, oh-2004, dubois",
    )
    parser.add_argument("--dielectric", default="hallikainen", metavar="M", help="for rows that give mv_m3m3")


def finetune(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="INPUT", help="a field table with field_id, or a fetched folder")
    add_output(parser, "the new model's folder")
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
    add_trust(add, "unless it is of the zoo")
    add("--workspace", metavar="DIR", help="where MLflow tracks the run (default: polsoil-runs)")
    add("--register-as", metavar="NAME", help="a name in MLflow's model registry")
    add_measurements(parser)


def demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", help="default: polsoil-demo, or the next free name")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier demo's results in DIR")


def example(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "a folder (default: example)", required=False)
    parser.add_argument("--end", metavar="DATE", help="the last day that has data (default: 2026-09-27)")


def ui(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workspace", metavar="DIR", help="default: polsoil-runs, or else polsoil-demo")
    parser.add_argument("--port", type=int, default=5000)
