"""Permittivity of soil and of plant tissue."""

from polsoil._errors import choose
from polsoil.simulate.dielectrics.dobson import DOBSON
from polsoil.simulate.dielectrics.hallikainen import HALLIKAINEN
from polsoil.simulate.dielectrics.mironov import MIRONOV
from polsoil.simulate.dielectrics.model import SoilDielectric
from polsoil.simulate.dielectrics.probe_cubics import BRISCO, TOPP
from polsoil.simulate.dielectrics.wang_schmugge import WANG_SCHMUGGE

DIELECTRICS = {
    "hallikainen": HALLIKAINEN,
    "mironov": MIRONOV,
    "dobson": DOBSON,
    "wang-schmugge": WANG_SCHMUGGE,
    "brisco": BRISCO,
    "topp": TOPP,
}


def soil_dielectric(name: str = "hallikainen") -> SoilDielectric:
    """A soil dielectric model by name."""
    return choose("dielectric model", name, DIELECTRICS)
