"""Training runs, which `polsoil train` drives from a config, and their data, for loops of your own."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polsoil.train.batch import Batch
    from polsoil.train.data import SimulatedBatches
    from polsoil.train.data_module import SimulatedData

__all__ = ["Batch", "SimulatedBatches", "SimulatedData"]

_MODULES = {"Batch": "batch", "SimulatedBatches": "data", "SimulatedData": "data_module"}


def __getattr__(name: str) -> Any:
    """These import PyTorch, which the light distribution lacks, so each waits until it is asked for."""
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
