"""The parser of every command."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from polsoil._errors import PolsoilError
from polsoil._version import __version__
from polsoil.cli.flags import moisture, scenes, studies

HYDRA_COMMANDS = {
    "simulate": "write a labelled dataset (key=value overrides)",
    "fit": "fit the simulator to measured stations (key=value overrides)",
    "train": "train a network (key=value overrides)",
    "evaluate": "compare methods and write a report (key=value overrides)",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**{**options, "allow_abbrev": False})

    def error(self, message: str) -> NoReturn:
        raise PolsoilError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


_COMMANDS: dict[str, tuple[Callable[[argparse.ArgumentParser], None], str, str]] = {
    "fetch": (moisture.fetch, "fetching:fetch", "get the radar, weather and maps that cover some fields"),
    "retrieve": (
        moisture.retrieve,
        "retrieval:retrieve",
        "soil moisture from a fetched folder, scenes or a field table",
    ),
    "validate": (moisture.validate, "validation:validate", "how good the retrieval is at your own probes"),
    "inspect": (
        scenes.inspect,
        "scenes:inspect",
        "what a folder's files are, and whether a scene's calibration looks right",
    ),
    "decompose": (scenes.decompose, "scenes:decompose", "scattering powers and descriptors"),
    "calibrate": (
        scenes.calibrate,
        "scenes:calibrate",
        "remove cross-talk, imbalance, Faraday rotation and terrain",
    ),
    "classify": (scenes.classify, "scenes:classify", "classes of scattering or of cover"),
    "coherence": (
        scenes.coherence,
        "scenes:coherence",
        "polarimetric interferometry of two single-look scenes",
    ),
    "forward": (studies.forward, "studies:forward", "the forward model on each row of a table"),
    "finetune": (studies.finetune, "validation:finetune", "adapt a network to your own field measurements"),
    "demo": (studies.demo, "demo:demo", "simulate, train, compare the methods and map a scene, all in small"),
    "example": (studies.example, "demo:example", "write made-up downloads to try the commands on"),
    "inputs": (lambda _: None, "entry:print_inputs", "list every input, with its columns, flag and limits"),
    "ui": (studies.ui, "studies:ui", "MLflow's UI on the tracked runs, on loopback"),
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
