"""validate and finetune, which both set a table beside measurements."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from polsoil._light import require
from polsoil.cli.notes import print_notes
from polsoil.cli.options import options_of
from polsoil.cli.retrieval import announce
from polsoil.evaluate.validation import ValidateConfig, run_validation
from polsoil.files.stations.matching import Matching
from polsoil.retrieve.options import Options

_OF_VALIDATION = ("probes", "methods", "compare", "reveal_every", "seed", "workspace", "overwrite")


def _settings(arguments: Namespace, own: Sequence[str]) -> tuple[dict[str, Any], Options]:
    """Split the arguments into the run's config, which takes `own`, and the options of a retrieval."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    config = {
        "table": arguments.inputs,
        "output": arguments.output,
        "matching": {name: given[name] for name in Matching.model_fields if name in given},
        **{name: given[name] for name in own if name in given},
    }
    return config, options_of(arguments, (*own, *Matching.model_fields))


def validate(arguments: Namespace) -> None:
    config, options = _settings(arguments, _OF_VALIDATION)
    path, verdict = run_validation(ValidateConfig.parse(config), options, announce)
    print_notes()
    print(*verdict, f"Report: {path}", sep="\n")


def finetune(arguments: Namespace) -> None:
    require("Fine-tuning", "torch")
    from polsoil.evaluate.adaptation import AdaptConfig, run_adaptation

    config, options = _settings(arguments, (*_OF_VALIDATION, "steps", "folds", "register_as"))
    scores = run_adaptation(AdaptConfig.parse(config), options, announce)
    print_notes()
    print("Scored on fields that each fold did not learn from (m3/m3):")
    print(scores.to_string(index=False, float_format="%.3f", na_rep="-"))
    print(f"Model: {arguments.output}\nUse it with: polsoil retrieve INPUT -o OUT --model {arguments.output}")
