"""Brings the package in from the folder above. A link would do, but Git on Windows makes none."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SameCode(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        source = root if (root / "polsoil").is_dir() else root.parent  # a source archive has its own copy
        build_data["force_include"][str(source / "polsoil")] = "polsoil"
        if self.target_name == "wheel":
            build_data["extra_metadata"][str(source / "LICENSE")] = "LICENSE"
        else:
            build_data["force_include"][str(source / "LICENSE")] = "LICENSE"
