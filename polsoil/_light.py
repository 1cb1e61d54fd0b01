"""What the light distribution lacks, and how its users are told."""

import importlib.util

from polsoil._errors import PolsoilError

_LEFT_OUT = {"torch": "PyTorch", "lightning": "Lightning", "mlflow": "MLflow"}


class LeftOutError(PolsoilError):
    """The job needs a library that is not installed."""


def is_installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def require(job: str, *modules: str) -> None:
    """Refuse a job at once if any of these modules of `_LEFT_OUT` is missing."""
    if missing := [_LEFT_OUT[module] for module in modules if not is_installed(module)]:
        raise LeftOutError(
            f"{job} needs {' and '.join(missing)}, which polsoil-light leaves out. Install the whole of "
            "polsoil in its place: `pip uninstall polsoil-light`, and then `pip install .` in a checkout, or "
            "pip install with the repository's address."
        )
