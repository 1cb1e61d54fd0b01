"""From a flag's file or folder to the values of its inputs, for any place and date."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil.files.ancillary.choosing import choose_planes, named_for
from polsoil.files.ancillary.contents import Contents, contents_of
from polsoil.files.ancillary.covers import legend_of
from polsoil.files.ancillary.quality import partners, screened
from polsoil.files.ancillary.timelines import MATCHING, Timeline, mosaic_of
from polsoil.files.ancillary.units import converted, units_of
from polsoil.files.request import ANY_QUALITY, Request, Source, required_request
from polsoil.geo.areas import Area
from polsoil.geo.grid import Grid
from polsoil.geo.layers import without_fill, without_zeros
from polsoil.geo.overlays import OnGrid, Overlay
from polsoil.geo.planes import Plane
from polsoil.geo.resampling import How
from polsoil.geo.times import When
from polsoil.observations.inputs import INPUTS
from polsoil.products.legends import Legend
from polsoil.tables.dates import day_of, iso_date

# What a coarse product's file gives beside its moisture.
_COMPANIONS = {"coarse_mv_m3m3": ("coarse_vwc_kg_m2", "soil_temperature_c", "snow_depth_m")}
_CHANGES_DAILY = ("coarse_mv_m3m3", "soil_temperature_c", "snow_depth_m")
_LEAST_MONTH_DAYS = 28
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


class Target(NamedTuple):
    """Where and when values are wanted."""

    area: Area | None
    whens: Sequence[When | None]
    grids: Sequence[Grid] = ()
    """Of the scenes; a table has none."""
    whole_grid: Grid | None = None
    """That of a file with no header."""


def _placed(request: Request, planes: Sequence[Plane], target: Target) -> list[Plane]:
    """Return the planes that reach the target."""
    grids = {plane.grid for plane in planes}
    targets: set[Grid | None] = set(target.grids) or {None}
    for plane_grid in grids:
        for grid in targets:
            if plane_grid.is_placed and (grid is None or grid.is_placed):
                continue
            if grid is None or grid.offset_in(plane_grid) is None:
                lacking = "the scene" if plane_grid.is_placed else "it"
                raise PolsoilError(
                    f"{request} ({plane_grid.shape[0]} x {plane_grid.shape[1]}) is not on the scene's grid, "
                    f"and {lacking} "
                    "has no place on the map to resample by: give it a CRS, or the scene's own pixels."
                )
    reaching = {
        plane_grid
        for plane_grid in grids
        if not (plane_grid.is_placed and target.area) or target.area.window_in(plane_grid)
    }
    if not reaching:
        what = "the scene" if target.grids else "any of the table's points"
        raise PolsoilError(f"{request} does not overlap {what}: check that it is the right tile.")
    return [plane for plane in planes if plane.grid in reaching]


def _dated_by_year(plane: Plane) -> Plane:
    """A map of cover is for the year in its name."""
    # Further years in a name are those of its release, which is later.
    years = set(_YEAR.findall(plane.path.name)) if not plane.when else {iso_date(plane.when.day)[:4]}
    return replace(plane, when=When(day_of(int(min(years)), 7, 2)), period=None) if years else plane


def _with_dates_that_count(name: str, request: Request, planes: list[Plane], target: Target) -> list[Plane]:
    dates = {plane.when for plane in planes}
    is_undated = all(when is None for when in target.whens)
    if len(dates) == 1 and (name not in _CHANGES_DAILY or is_undated):
        if name == "ndvi" and len(set(target.whens)) > 1:
            inform(f"{request} has one date, which serves for the whole season.")
        return [replace(plane, when=None, period=None) for plane in planes]
    if len(dates) > 1 and None in target.whens:
        what = "a scene has no date: give --date" if target.grids else "a row has no date: give it one"
        raise PolsoilError(f"{request} has several dates, and {what}.")
    if len(dates) > 1 and None in dates:
        stray = next(plane for plane in planes if plane.when is None)
        raise PolsoilError(
            f"{stray.path} has no date, as the rest of {request} has: put YYYY-MM-DD in its name."
        )
    return planes


def _check_dates(request: Request, timeline: Timeline, target: Target) -> None:
    missed = sorted({iso_date(when.day) for when in set(target.whens) if when and not timeline.at(when)})
    if len(missed) == len({when and when.day for when in target.whens}):
        raise PolsoilError(
            f"{request} {timeline.span}, too far from the radar's {listed(missed)}: fetch those dates."
        )
    if missed:
        warn(f"{request} has nothing near {listed(missed)}, so it is not used there.")


@dataclass(frozen=True)
class Ancillary:
    timelines: Mapping[str, Timeline]
    legend: Legend | None = None

    def at(self, when: When | None) -> dict[str, Overlay]:
        """Return the overlays for one date, by the names of the inputs.

        Land cover also gives `wanted`, which is false where there is no soil.
        """
        overlays = {name: found for name, timeline in self.timelines.items() if (found := timeline.at(when))}
        return self.legend.overlays_of(overlays["land_cover"]) if self.legend else overlays


def chosen_planes(name: str, request: Request, contents: Contents, target: Target) -> list[Plane]:
    """Return the tiles and dates of an input's layer that reach the target."""
    return _placed(request, choose_planes(name, request, contents), target)


def _of_cover(request: Request, contents: Contents, target: Target) -> Ancillary:
    contents = {_dated_by_year(plane): product for plane, product in contents.items()}
    planes = chosen_planes("land_cover", request, contents, target)
    legend = legend_of(request, planes, contents, target.area)
    planes = _with_dates_that_count(
        "land_cover",
        request,
        planes if 0 in legend.codes else [p.mapped(without_zeros) for p in planes],
        target,
    )
    return Ancillary(
        {"land_cover": Timeline.of(planes, [None] * len(planes), MATCHING["land_cover"])}, legend
    )


def _usable(
    name: str, request: Request, planes: list[Plane], contents: Contents, target: Target
) -> list[Plane]:
    """Return the planes in the input's own unit, and without what the product's flags reject."""
    product, units = contents[planes[0]], units_of(INPUTS[name], request, planes, contents, target.area)
    planes = [converted(INPUTS[name], plane, units[plane], contents) for plane in planes]
    kept = planes if request.any_quality else screened(name, planes, list(contents), product)
    if kept != planes:
        inform(
            f"{request} is used only where its quality flags allow; {request.with_word(ANY_QUALITY)} keeps "
            "all."
        )
    return kept


def open_ancillary(name: str, request: Request, target: Target, needs_each_date: bool = True) -> Ancillary:
    contents = contents_of(
        request, np.array([when.day for when in set(target.whens) if when]), target.whole_grid
    )
    if name == "land_cover":
        return _of_cover(request, contents, target)
    chosen = {name: chosen_planes(name, request, contents, target)}
    files = {plane.path for plane in chosen[name]}
    for other in _COMPANIONS.get(name, ()):
        if found := named_for(
            other, [plane for plane in contents if plane.path in files or plane.when], contents
        ):
            chosen[other] = _placed(request, found, target)
    timelines = {}
    for input_, planes in chosen.items():
        cell_times = contents[planes[0]].cell_times
        planes = _usable(
            input_, request if input_ == name else request._replace(unit=""), planes, contents, target
        )
        planes = _with_dates_that_count(name, request, planes, target)
        timelines[input_] = Timeline.of(planes, partners(planes, contents, cell_times), MATCHING[input_])
    if periods := timelines[name].periods.values():
        kind = (
            "monthly means"
            if min(period.days for period in periods) >= _LEAST_MONTH_DAYS
            else "means of days"
        )
        warn(f"{request} holds {kind}, which tell nothing of single dates: fetch hourly or daily data.")
    if needs_each_date:
        _check_dates(request, timelines[name], target)
    return Ancillary(timelines)


def plain_overlay(source: Source, flag: str, target: Target, how: How) -> Overlay:
    """Open a layer with no unit and no date, such as a mask, labels or heights."""
    request = required_request(source, flag)
    contents = contents_of(request, grid=target.whole_grid)
    undated = {replace(plane, when=None, period=None): product for plane, product in contents.items()}
    return mosaic_of(
        [plane.mapped(without_fill) for plane in chosen_planes("", request, undated, target)], how
    )


def raster_on(grid: Grid, source: Source, flag: str, how: How = "smooth") -> OnGrid:
    return OnGrid(plain_overlay(source, flag, Target(Area.of_grids([grid]), [], [grid], grid), how), grid)
