"""The validate command."""

from argparse import Namespace

from polsoil.cli.notes import print_notes
from polsoil.cli.options import options_of
from polsoil.cli.retrieval import announce
from polsoil.evaluate.validation import ValidateConfig, run_validation
from polsoil.files.stations.matching import Matching

_OF_VALIDATION = ("probes", "methods", "compare", "reveal_every", "seed", "workspace", "overwrite")


def validate(arguments: Namespace) -> None:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    config = ValidateConfig.parse(
        {
            "table": arguments.inputs,
            "output": arguments.output,
            "matching": {name: given[name] for name in Matching.model_fields if name in given},
            **{name: given[name] for name in _OF_VALIDATION if name in given},
        }
    )
    path, verdict = run_validation(
        config, options_of(arguments, (*_OF_VALIDATION, *Matching.model_fields)), announce
    )
    print_notes()
    print(*verdict, f"Report: {path}", sep="\n")
