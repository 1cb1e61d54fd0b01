"""Retrievers by name. Each has a file in `configs/method` that names its class and its defaults."""

import inspect
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from polsoil._errors import PolsoilError, choose, suggest
from polsoil._presets import is_a_config_file, preset_or_file
from polsoil._settings import Settings
from polsoil._user_code import arguments_for, blamed_on, imported
from polsoil.models.classical.bare_soil import BareSoil
from polsoil.models.classical.chain import Chain
from polsoil.models.protocol import Retriever
from polsoil.polarimetry.decompositions import DECOMPOSITIONS, options_of


def _class_and_defaults(method: str) -> tuple[Any, dict[str, Any]]:
    is_a_class = not is_a_config_file(method) and ("." in method or ":" in method)
    defaults = {"_target_": method} if is_a_class else preset_or_file("method", method)
    return imported(defaults.pop("_target_", None), "method"), defaults


def _chained(method: str) -> tuple[str, str]:
    """Return the decomposition, which may be none, and the inversion. A file's name may have a plus in it."""
    decomposition, _, name = method.rpartition("+")
    return ("", method) if Path(method).is_file() else (decomposition, name)


def option_names(method: str) -> list[str]:
    decomposition, name = _chained(method)
    parameters = list(inspect.signature(_class_and_defaults(name)[0]).parameters)
    return parameters + options_of(decomposition) if decomposition else parameters


def load_retriever(method: str = "network", **options: Any) -> Retriever:
    """Make a retriever by name.

    Args:
        method: `network`, `cube`, `dubois`, ..., or a decomposition and a bare-soil inversion, as in
            `nned+dubois`; or a class of your own, as `MODULE.NAME` or in a YAML file with its `_target_`.
        options: The method's own; docs/methods.md lists them.

    Returns:
        A function from observations to `soil_moisture` in m³/m³, `flags`, and whatever else it knows.
    """
    accepted = option_names(method)
    for key in options.keys() - accepted:
        raise PolsoilError(f"{method} has no option '{key}': {suggest(key, accepted)}")
    decomposition, name = _chained(method)
    if decomposition:
        choose("decomposition", decomposition, DECOMPOSITIONS)
        first = {key: options.pop(key) for key in options_of(decomposition) if key in options}
        inversion = load_retriever(name, **options)
        if not isinstance(inversion, BareSoil):
            raise PolsoilError(
                f"{name} cannot follow a decomposition: use dubois, oh, shi, spm or an IEM inversion."
            )
        return Chain(decomposition, inversion, first)
    target, defaults = _class_and_defaults(name)
    values = defaults | options
    is_settings = isinstance(target, type) and issubclass(target, Settings)
    arguments = arguments_for(target, values, name)
    is_our_own = getattr(target, "__module__", "").startswith("polsoil.")
    with nullcontext() if is_our_own else blamed_on(f"Making the method {name}"):
        retriever: Retriever = target.parse(values, name) if is_settings else target(**arguments)
    if not callable(retriever):
        raise PolsoilError(f"The method {name} cannot be called: give it `__call__(self, observations)`.")
    return retriever
