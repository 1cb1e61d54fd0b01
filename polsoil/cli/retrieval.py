"""The retrieve command."""

from argparse import Namespace

from polsoil.cli.notes import print_notes
from polsoil.cli.options import options_of, tell
from polsoil.retrieve.run import run_retrieval
from polsoil.retrieve.usage import Usage, usage_lines


def announce(usage: Usage) -> None:
    print(*usage_lines(usage), sep="\n", flush=True)
    print_notes()


def retrieve(arguments: Namespace) -> None:
    for outcome in run_retrieval(arguments.inputs, arguments.output, options_of(arguments), announce):
        tell(outcome, "soil_moisture in m3/m3; flags 0 is good")
