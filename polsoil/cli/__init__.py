"""The `polsoil` command: arguments and messages only. `--help` imports nothing heavy."""

from polsoil.cli.entry import main

__all__ = ["main"]
