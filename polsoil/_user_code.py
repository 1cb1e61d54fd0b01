"""Classes and functions that a user names in a config or a flag. A data file cannot name one."""

import hashlib
import inspect
import pkgutil
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from polsoil._errors import PolsoilError, suggest
from polsoil._presets import users_config_folders

_NOT_THE_USERS = (Path(__file__).parent, Path(sys.prefix), Path(sys.base_prefix))


def _first_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0].rstrip('.')}"


@contextmanager
def blamed_on(what: str) -> Iterator[None]:
    """Turn an error in a user's code into one line, with the place in that code."""
    try:
        yield
    except (PolsoilError, MemoryError):
        raise
    except Exception as error:
        files = [(Path(frame.filename), frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        own = [
            f" at {file.name}, line {line}"
            for file, line in files
            if file.is_file() and not any(file.is_relative_to(folder) for folder in _NOT_THE_USERS)
        ]
        raise PolsoilError(f"{what} failed{own[-1] if own else ''} ({_first_line(error)}).") from error


def imported(target: object, kind: str) -> Any:
    """Return what `module.Name` or `module:Name` names.

    Installed modules come first, and then the current folder and any `--config-dir`.
    """
    if not isinstance(target, str) or not target:
        raise PolsoilError(f"The {kind}'s config needs a _target_: give it as MODULE.NAME.")
    folders = [folder for folder in map(str, (Path.cwd(), *users_config_folders())) if folder not in sys.path]
    module = target.replace(":", ".").partition(".")[0]
    # The folder stays on the path, where a worker process looks for the module again.
    sys.path += [
        folder for folder in folders if any(Path(folder, module + end).exists() for end in (".py", ""))
    ][:1]
    with blamed_on(f"Importing the {kind} {target}"):
        try:
            found = pkgutil.resolve_name(target)
        except (ImportError, AttributeError, ValueError) as error:
            raise PolsoilError(
                f"The {kind} {target} cannot be imported ({_first_line(error)}): check the _target_, and put "
                "its module in the current folder, or install it."
            ) from None
    if not callable(found):
        raise PolsoilError(f"The {kind} {target} is no class or function: name one, as MODULE.NAME.")
    return found


def arguments_for(
    made_by: Any, options: Mapping[str, Any], where: str, offered: Mapping[str, Any] = {}, first: str = ""
) -> dict[str, Any]:
    """Return the keyword arguments of a class.

    Args:
        made_by: The class.
        options: The user's. One that the class lacks is refused.
        where: Their key in the config, for messages.
        offered: Further values, each of which is passed only if the class has such a parameter.
        first: What the class must take as its first argument, if anything.
    """
    parameters = list(inspect.signature(made_by).parameters.values())
    if first and not parameters:
        raise PolsoilError(
            f"Config at {where}: {made_by.__name__} must take `{first}` as its first argument."
        )
    names = [each.name for each in parameters[bool(first) :] if each.kind != each.VAR_KEYWORD]
    if not any(each.kind == each.VAR_KEYWORD for each in parameters):
        for key in options.keys() - set(names):
            cure = suggest(key, names) if names else "it takes none."
            raise PolsoilError(f"Config at {where}: {made_by.__name__} has no option '{key}'; {cure}")
    return {**{name: value for name, value in offered.items() if name in names}, **options}


def source_digest(target: str) -> str:
    """Return a digest of the file that defines a class or function, so that an edit of it can be told."""
    module = sys.modules.get(getattr(imported(target, "class"), "__module__", ""))
    file = getattr(module, "__file__", None)
    return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else ""
