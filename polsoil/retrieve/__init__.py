"""Soil moisture from scenes and tables."""

from polsoil.retrieve.api import retrieve, retrieve_fields, retrieve_map, retrieve_scenes, retrieve_table
from polsoil.retrieve.pyfunc import _load_pyfunc  # noqa: F401  Logged models name this package as their loader.
from polsoil.scene_tools.checks import inspect_scene

__all__ = [
    "inspect_scene",
    "retrieve",
    "retrieve_fields",
    "retrieve_map",
    "retrieve_scenes",
    "retrieve_table",
]
