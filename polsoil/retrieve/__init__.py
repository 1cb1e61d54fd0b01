"""Runs a method over scenes, block by block."""

from polsoil.retrieve.api import retrieve_map
from polsoil.retrieve.checks import inspect_scene

__all__ = ["inspect_scene", "retrieve_map"]
