"""Everything on disk: simulated datasets, scenes and field tables."""

from polsoil.datasets.field_tables import read_field_table
from polsoil.datasets.grid import Grid
from polsoil.datasets.scenes.opening import open_scene
from polsoil.datasets.scenes.scene import Scene
from polsoil.datasets.scenes.writing import write_scene
from polsoil.datasets.store import open_dataset

__all__ = ["Grid", "Scene", "open_dataset", "open_scene", "read_field_table", "write_scene"]
