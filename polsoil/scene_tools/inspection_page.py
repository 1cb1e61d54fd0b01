"""A scene's page: its facts and verdict, the Pauli image, the H/alpha plane and polarisation signatures."""

from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._progress import progress
from polsoil.blocks.samples import sample_patches
from polsoil.formats.scene import Scene
from polsoil.geo.crs import parsed
from polsoil.pictures.scene import draw_composite, draw_h_alpha_plane, draw_signatures
from polsoil.pictures.shares import percent
from polsoil.pictures.style import render_page
from polsoil.polarimetry import decompose, multilook, signatures, van_zyl_classes
from polsoil.polarimetry.classification import VAN_ZYL_CLASSES
from polsoil.polarimetry.matrices import channels_of, span_of
from polsoil.scene_tools.checks import averaged_sample

_PIXELS = 900


def facts_of(report: dict[str, Any]) -> dict[str, str]:
    """Return the facts of `inspect_scene`, in words."""

    def said(name: str, form: str) -> str:
        value = report[name]
        return (
            "not stated" if value is None else form.format(*(value if isinstance(value, list) else [value]))
        )

    place = "no place on the map"
    if t := report["transform"]:
        crs = parsed(report["crs"]).name if report["crs"] else "no CRS"
        place = f"{crs}, corner ({t[2]:.8g}, {t[5]:.8g}), pixels of {abs(t[0]):.6g} x {abs(t[4]):.6g}"
    return {
        "Format": report["format"],
        "Grid": f"{said('shape', '{} rows x {} columns')}; {place}",
        "Channels": report["channels"],
        "Date": said("date", "{}"),
        "Track": said("track", "{}"),
        "Frequency": said("frequency_ghz", "{:g} GHz"),
        "Incidence": said("incidence_deg", "{:.1f} to {:.1f} degrees"),
        "Looks": f"{said('looks', '{:g}')}; estimated: {report['estimated_looks'] or 'too few pixels'}",
        "Noise floor": said("noise_floor_db", "{:.1f} dB"),
        "Median power": ", ".join(f"{name.upper()} {value} dB" for name, value in report["median_db"].items())
        or "none",
        "Pixels with data": percent(report["valid_share"]),
    }


def _image(scene: Scene) -> tuple[str, bytes]:
    step = -(-max(scene.grid.shape) // _PIXELS)
    cols = scene.grid.shape[1]
    strips, parts = scene.grid.blocks(step * max(2**19 // (step * cols), 1), cols), []
    with progress("Drawing", len(strips)) as advance:
        for strip in strips:
            parts.append(
                multilook(scene.covariance(strip), min(step, strip[0].stop - strip[0].start), min(step, cols))
            )
            advance()
    small = np.concatenate(parts)
    hh, hv, vv, hhvv = channels_of(small)
    if np.isfinite(hhvv + hv).any():
        pauli = decompose(small, "pauli")
        caption, powers = (
            "Pauli image. Red: HH − VV. Green: HV. Blue: HH + VV.",
            [pauli[n].values for n in ("double_bounce", "volume", "surface")],
        )
    else:
        caption, powers = "Red: HH. Green: HV. Blue: VV.", [hh, 4 * hv, vv]
    return caption, draw_composite(powers, scene.grid.shape)


def _plane(matrices: Array) -> tuple[str, bytes]:
    parts = decompose(matrices, "h-a-alpha").dropna("sample")
    picture = draw_h_alpha_plane(parts["entropy"].values, parts["alpha"].values)
    return "The H/alpha plane after a 5 × 5 average, with its nine zones.", picture


def _signatures(matrices: Array, name: str, share: float) -> tuple[str, bytes]:
    mean = (np.nan_to_num(matrices) / span_of(matrices)[:, None, None]).mean(axis=0)
    caption = f"Signatures of the {name.replace('_', '-')} pixels ({percent(share, 0)} of the sample)."
    return caption, draw_signatures(signatures(mean))


def inspection_page(scene: Scene, report: dict[str, Any]) -> str:
    figures, sample = [_image(scene)], averaged_sample(sample_patches(scene))
    classes = van_zyl_classes(sample)
    if classes.any():
        figures.append(_plane(sample))
        for number, name in enumerate(VAN_ZYL_CLASSES, 1):
            if (share := float((classes == number).mean())) > 0.01:
                figures.append(_signatures(sample[classes == number], name, share))
    return render_page(
        "scene.html.j2", title=scene.path.name, report=report, facts=facts_of(report), figures=figures
    )
