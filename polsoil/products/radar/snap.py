"""SNAP's BEAM-DIMAP: name.dim beside name.data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.formats.band_names import may_be_zero
from polsoil.formats.bands import Facts, from_bands, renamed
from polsoil.formats.elements import DUAL_POL
from polsoil.formats.envi import envi_grid, envi_plane
from polsoil.formats.radiometry import Convention
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Coarse, Derived, Layer, Raw, across
from polsoil.geo.planes import Plane
from polsoil.products.radar_product import RadarProduct
from polsoil.tables.dates import day_in, when_in
from polsoil.tables.text import number_in, read_xml

# What SNAP writes where it knows nothing.
_UNKNOWN, _UNKNOWN_DAY = 99999, day_in("2000-01-01")


def _stated(text: str | None) -> float | None:
    value = number_in(text)
    return value if value and 0 < value != _UNKNOWN else None


def snap_metadata(attributes: Mapping[str, str]) -> dict[str, Known]:
    """The looks that SNAP states are left out, since they ignore any speckle filter."""
    megahertz = _stated(attributes.get("radar_frequency"))
    day = day_in(attributes.get("first_line_time", ""))
    known = {"frequency_ghz": megahertz and megahertz / 1000, "day": None if day == _UNKNOWN_DAY else day}
    return {name: value for name, value in known.items() if value}


def _plane(path: Path, root: Element, kind: str, index_tag: str, index: str | None) -> Raw | None:
    for file in root.iter(kind):
        link = next((child.get("href") for child in file if child.get("href")), None)
        if link and file.findtext(index_tag) == index:
            # Only the product's own folder is read, whatever the link says; this also survives a renaming.
            parts = link.replace("\\", "/").split("/")
            header = (
                path.with_suffix(".data")
                / ("tie_point_grids" if "tie_point_grids" in parts else "")
                / parts[-1]
            )
            return envi_plane(header.with_suffix(".img"), header.with_suffix(".hdr"))
    return None


def _physical(stored: Array, nodata: float | None, factor: float, offset: float, logarithmic: bool) -> Array:
    values = stored.astype(np.float32) * factor + offset
    return np.where(stored == nodata, np.nan, 10**values if logarithmic else values)


def _band(info: Element, plane: Raw) -> Layer:
    def flag(tag: str) -> bool:
        return (info.findtext(tag) or "").strip().lower() == "true"

    nodata = number_in(info.findtext("NO_DATA_VALUE")) if flag("NO_DATA_VALUE_USED") else None
    factor, offset = (
        number_in(info.findtext("SCALING_FACTOR")) or 1.0,
        number_in(info.findtext("SCALING_OFFSET")) or 0.0,
    )
    if nodata == 0 and may_be_zero(info.findtext("BAND_NAME") or ""):
        nodata = None
    return Derived(
        partial(_physical, nodata=nodata, factor=factor, offset=offset, logarithmic=flag("LOG10_SCALED")),
        (plane,),
    )


def _tie_points(path: Path, root: Element, name: str) -> Coarse | None:
    for info in root.iter("Tie_Point_Grid_Info"):
        if info.findtext("TIE_POINT_GRID_NAME") != name:
            continue
        plane = _plane(
            path, root, "Tie_Point_Grid_File", "TIE_POINT_GRID_INDEX", info.findtext("TIE_POINT_GRID_INDEX")
        )
        axes = []
        for axis, size in zip("YX", plane.shape if plane else (), strict=False):
            offset, step = (
                number_in(info.findtext(f"OFFSET_{axis}")),
                number_in(info.findtext(f"STEP_{axis}")),
            )
            if offset is None or not step or step < 0:
                raise PolsoilError(f"{path} does not place its {name} grid: export the product again.")
            axes.append(offset - 0.5 + step * np.arange(size))  # SNAP puts the first pixel's centre at 0.5
        return Coarse(axes[0], axes[1], np.array(plane(Grid(plane.shape).whole), float)) if plane else None
    return None


def _grid(path: Path, root: Element, plane: Raw) -> Grid:
    numbers = [number_in(part) for part in (root.findtext(".//IMAGE_TO_MODEL_TRANSFORM") or "").split(",")]
    wkt = (root.findtext("Coordinate_Reference_System/WKT") or "").strip()
    if wkt and len(numbers) == 6 and None not in numbers:
        a, d, b, e, c, f = (float(number or 0) for number in numbers)  # Java's order, column by column
        return Grid(plane.shape, (a, b, c, d, e, f), wkt)
    grid = envi_grid(plane)
    if grid.transform or not (path.with_suffix(".data") / "tie_point_grids" / "latitude.img").is_file():
        return grid
    longitude, latitude = (_tie_points(path, root, name) for name in ("longitude", "latitude"))
    if longitude is None or latitude is None:
        return grid
    rows, cols = np.meshgrid(latitude.rows + 0.5, latitude.cols + 0.5, indexing="ij")
    points = np.column_stack([part.ravel() for part in (rows, cols, longitude.values, latitude.values)])
    return Grid(plane.shape, control_points=tuple(map(tuple, points[:: len(points) // 1000 + 1].tolist())))


def _abstracted(root: Element) -> dict[str, str]:
    items = root.iterfind(".//MDElem[@name='Abstracted_Metadata']/MDATTR")
    return {item.get("name", ""): (item.text or "").strip() for item in items}


def snap_facts(root: Element, format_: str) -> Facts:
    attributes = _abstracted(root)
    known = snap_metadata(attributes)
    if track := _stated(attributes.get("REL_ORBIT")):
        known["track"] = f"{track:03.0f}{attributes.get('PASS', '')[:1]}"
    is_raw = attributes.get("abs_calibration_flag") == "0"
    raw = "SNAP marks this product as uncalibrated, so it is not sigma0: run its Calibration first."
    pair = {attributes.get(f"mds{index}_tx_rx_polar", "") for index in (1, 2)}
    operators = root.iterfind(".//MDElem[@name='Processing_Graph']//MDATTR[@name='operator']")
    is_flattened = any("Flattening" in (item.text or "") for item in operators)
    return Facts(
        format_,
        # A matrix keeps its bands' names when it is flattened. A power's name says what it is.
        Convention(radiometry="gamma0" if is_flattened else None),
        when_in(attributes["first_line_time"]) if "day" in known else None,
        known,
        notes=(raw,) if is_raw else (),
        dual_pol=next((name for name, channels in DUAL_POL.items() if set(channels) == pair), None),
        terrain_flattened=is_flattened,
    )


def _incidence(path: Path, root: Element, grid: Grid) -> dict[str, Known]:
    has_tie_points = (path.with_suffix(".data") / "tie_point_grids" / "incident_angle.img").is_file()
    if has_tie_points and (angles := _tie_points(path, root, "incident_angle")):
        return {"incidence_deg": angles}
    near, far = (_stated(_abstracted(root).get(f"incidence_{end}")) for end in ("near", "far"))
    return {"incidence_deg": across(near, far, grid)} if near and far and grid.transform is None else {}


def open_dimap(path: Path, hints: Hints) -> list[Scene]:
    root = read_xml(path)
    stored = [
        (info, plane)
        for info in root.iter("Spectral_Band_Info")
        if (plane := _plane(path, root, "Data_File", "BAND_INDEX", info.findtext("BAND_INDEX")))
    ]
    if not stored or len({plane.shape for _, plane in stored}) > 1:
        raise PolsoilError(
            f"{path} has no stored bands, or bands of several sizes: export the matrix from SNAP."
        )
    grid = _grid(path, root, stored[0][1])
    planes = [
        Plane(
            path,
            info.findtext("BAND_NAME") or "",
            grid,
            _band(info, raw),
            info.findtext("PHYSICAL_UNIT") or "",
        )
        for info, raw in stored
    ]
    facts = snap_facts(root, "BEAM-DIMAP")
    scenes = from_bands(
        path,
        renamed(path, planes, hints.bands),
        replace(facts, known=_incidence(path, root, grid) | {**facts.known}),
        hints,
    )
    if len(scenes) > 1:  # the track is that of a stack's first date alone
        scenes = [
            replace(scene, known={k: v for k, v in scene.known.items() if k != "track"}) for scene in scenes
        ]
    return scenes


def _holds(path: Path) -> bool:
    return path.suffix.lower() == ".dim"


PRODUCT = RadarProduct("BEAM-DIMAP", holds=_holds, open=open_dimap)
