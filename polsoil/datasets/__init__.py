"""Labelled sets, simulated and measured. The readers of scenes and tables are offered from here too."""

from polsoil.datasets.store import open_dataset
from polsoil.files.field_tables import read_field_table
from polsoil.files.grid import Grid
from polsoil.files.scenes.opening import open_scene, open_scenes
from polsoil.files.scenes.scene import Scene
from polsoil.files.scenes.writing import write_scene

__all__ = ["Grid", "Scene", "open_dataset", "open_scene", "open_scenes", "read_field_table", "write_scene"]
