"""Get the radar and the ancillary data of some fields, from the archives that hold them."""

from polsoil.fetch.run import fetch

__all__ = ["fetch"]
