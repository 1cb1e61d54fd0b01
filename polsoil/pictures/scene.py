"""The pictures on a scene's page."""

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.pictures.quicklook import colour_composite
from polsoil.pictures.style import panels, png_of
from polsoil.polarimetry.classification import ALPHA_BOUNDS_DEG, ENTROPY_BOUNDS


def draw_composite(powers: list[Array], shape: tuple[int, int]) -> bytes:
    """Draw three powers as red, green and blue, on the axes of a scene of this shape."""
    rows, cols = shape
    figure, (axis,) = panels(1, size=(7, 7 * float(np.clip(rows / cols, 0.4, 1.1))))
    axis.imshow(colour_composite(*powers), extent=(0, cols, rows, 0), interpolation="nearest")
    axis.set(xlabel="column", ylabel="row")
    return png_of(figure)


def draw_h_alpha_plane(entropy: Array, alpha_deg: Array) -> bytes:
    figure, (axis,) = panels(1, size=(6, 4.5))
    *_, mesh = axis.hist2d(entropy, alpha_deg, 80, range=((0, 1), (0, 90)), cmin=1, norm="log")
    figure.colorbar(mesh, label="pixels")
    edges = (1, *ENTROPY_BOUNDS, 0)
    axis.vlines(ENTROPY_BOUNDS, 0, 90, colors="black", linewidths=0.7)
    for band, bounds in enumerate(ALPHA_BOUNDS_DEG):
        axis.hlines(bounds, edges[band + 1], edges[band], colors="black", linewidths=0.7)
    axis.set(xlabel="entropy (0 to 1)", ylabel="mean alpha (degrees)")
    return png_of(figure)


def draw_signatures(signatures: xr.Dataset) -> bytes:
    figure, axes = panels(2, size=(3.8, 3))
    for axis, (kind, power) in zip(axes, signatures.items(), strict=True):
        mesh = axis.pcolormesh(
            power["orientation"],
            power["ellipticity"],
            (power / power.max()).T,
            vmin=0,
            vmax=1,
            shading="gouraud",
        )
        axis.set(
            title=kind,
            xlabel="orientation (degrees)",
            ylabel="ellipticity (degrees)",
            xticks=range(0, 181, 45),
        )
    figure.colorbar(mesh, label="power / its peak")
    return png_of(figure)
