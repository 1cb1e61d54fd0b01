"""Backscatter from bare soil: one published model to a file."""

from polsoil._errors import choose
from polsoil.simulate.surfaces.dubois import DUBOIS
from polsoil.simulate.surfaces.iem import IEM
from polsoil.simulate.surfaces.model import SurfaceModel
from polsoil.simulate.surfaces.oh import OH
from polsoil.simulate.surfaces.oh_2004 import OH_2004
from polsoil.simulate.surfaces.rough import ROUGH
from polsoil.simulate.surfaces.spm import SPM
from polsoil.simulate.surfaces.tilted_spm import TILTED_SPM
from polsoil.simulate.surfaces.x_bragg import X_BRAGG

SURFACES = {
    "rough": ROUGH,
    "spm": SPM,
    "iem": IEM,
    "tilted-spm": TILTED_SPM,
    "x-bragg": X_BRAGG,
    "oh": OH,
    "oh-2004": OH_2004,
    "dubois": DUBOIS,
}


def surface_model(name: str = "rough") -> SurfaceModel:
    """Look up a model of backscatter from bare soil.

    Args:
        name: `rough`, `spm`, `iem`, `tilted-spm`, `x-bragg`, `oh`, `oh-2004` or `dubois`.

    Returns:
        A function from a `Ground` to `Channels` of linear σ⁰, which also has `outside_validity`.
    """
    return choose("surface model", name, SURFACES)
