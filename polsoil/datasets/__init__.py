"""Labelled sets, simulated and measured. The readers of scenes and tables are offered from here too."""

from polsoil.datasets.store import open_dataset
from polsoil.files.scenes.opening import open_scene, open_scenes
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid
from polsoil.outputs.scenes import write_scene
from polsoil.tables.field_tables import read_field_table

__all__ = ["Grid", "Scene", "open_dataset", "open_scene", "open_scenes", "read_field_table", "write_scene"]
