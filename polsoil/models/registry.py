"""Retrievers by name. Each has a file in `configs/method` that names its class and its defaults."""

import inspect
import pkgutil
from typing import Any

from polsoil._errors import PolsoilError, choose, suggest
from polsoil._presets import load_preset
from polsoil._settings import Settings
from polsoil.models.classical.bare_soil import BareSoil
from polsoil.models.classical.chain import Chain
from polsoil.models.protocol import Retriever
from polsoil.polarimetry.decompositions import DECOMPOSITIONS, options_of


def _class_and_defaults(method: str) -> tuple[Any, dict[str, Any]]:
    defaults = load_preset("method", method)
    try:
        return pkgutil.resolve_name(defaults.pop("_target_")), defaults
    except (KeyError, ImportError, AttributeError, ValueError) as error:
        raise PolsoilError(
            f"The config of the method {method} needs a _target_ that can be imported: {error}."
        ) from None


def option_names(method: str) -> list[str]:
    decomposition, _, name = method.rpartition("+")
    parameters = list(inspect.signature(_class_and_defaults(name)[0]).parameters)
    return parameters + options_of(decomposition) if decomposition else parameters


def load_retriever(method: str = "network", **options: Any) -> Retriever:
    """Make a retriever by name.

    Args:
        method: `network`, `cube`, `dubois`, ..., or a decomposition and a bare-soil inversion, as in
            `nned+dubois`.
        options: The method's own; docs/methods.md lists them.

    Returns:
        A function from observations to `soil_moisture` in m³/m³, `flags`, and whatever else it knows.
    """
    accepted = option_names(method)
    for key in options.keys() - accepted:
        raise PolsoilError(f"{method} has no option '{key}': {suggest(key, accepted)}")
    decomposition, _, name = method.rpartition("+")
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
    retriever: Retriever = target.parse(values, name) if is_settings else target(**values)
    return retriever
