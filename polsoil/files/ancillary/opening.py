"""From a flag's file or folder to the values of its inputs, for any place and date."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._files import PathLike
from polsoil.files.ancillary.choosing import choose_planes, is_named, named_for
from polsoil.files.ancillary.contents import planes_in
from polsoil.files.ancillary.covers import Legend, legend_of
from polsoil.files.ancillary.quality import partners, screened
from polsoil.files.ancillary.request import ANY_QUALITY, Request, required_request
from polsoil.files.ancillary.timelines import MATCHING, Timeline, mosaic_of
from polsoil.files.ancillary.units import in_own_unit
from polsoil.files.areas import Area
from polsoil.files.dates import When, day_of, iso_date
from polsoil.files.grid import Grid
from polsoil.files.layers import without_fill, without_zeros
from polsoil.files.overlays import Mapped, OnGrid, Overlay
from polsoil.files.planes import Plane
from polsoil.files.resampling import How
from polsoil.observations.inputs import INPUTS

# What a coarse product's file gives beside its moisture.
_COMPANIONS = {"coarse_mv_m3m3": ("coarse_vwc_kg_m2", "soil_temperature_c", "snow_depth_m")}
_CHANGES_DAILY = ("coarse_mv_m3m3", "soil_temperature_c", "snow_depth_m")
_ERA5 = "swvl1|stl1|sde?"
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
    """The planes that reach the target."""
    grids = {plane.grid for plane in planes}
    targets: set[Grid | None] = set(target.grids) or {None}
    for own in grids:
        for grid in targets:
            if own.is_placed and (grid is None or grid.is_placed):
                continue
            if grid is None or grid.offset_in(own) is None:
                lacking = "the scene" if own.is_placed else "it"
                raise PolsoilError(
                    f"{request} ({own.shape[0]} x {own.shape[1]}) is not on the scene's grid, and {lacking} "
                    "has no place on the map to resample by: give it a CRS, or the scene's own pixels."
                )
    reaching = {own for own in grids if not (own.is_placed and target.area) or target.area.window_in(own)}
    if not reaching:
        what = "the scene" if target.grids else "any of the table's points"
        raise PolsoilError(f"{request} does not overlap {what}: check that it is the right tile.")
    return [plane for plane in planes if plane.grid in reaching]


def _dated_by_year(plane: Plane) -> Plane:
    """A map of cover is for the year in its name."""
    year = _YEAR.search(plane.path.name)
    return replace(plane, when=When(day_of(int(year[0]), 7, 2))) if year and not plane.when else plane


def _with_dates_that_count(name: str, request: Request, planes: list[Plane], target: Target) -> list[Plane]:
    dates = {plane.when for plane in planes}
    is_undated = all(when is None for when in target.whens)
    if len(dates) == 1 and (name not in _CHANGES_DAILY or is_undated):
        if name == "ndvi" and len(set(target.whens)) > 1:
            inform(f"{request} has one date, which serves for the whole season.")
        return [replace(plane, when=None) for plane in planes]
    if len(dates) > 1 and None in target.whens:
        what = "a scene has no date: give --date" if target.grids else "a row has no date: give it one"
        raise PolsoilError(f"{request} has several dates, and {what}.")
    if len(dates) > 1 and None in dates:
        stray = next(plane for plane in planes if plane.when is None)
        raise PolsoilError(
            f"{stray.path} has no date, as the rest of {request} has: put YYYY-MM-DD in its name."
        )
    return planes


def _by_day_if_monthly(request: Request, planes: list[Plane], days: Array) -> list[Plane]:
    """A month's mean is stamped with its first day, and serves for all of them."""
    stamps = {iso_date(plane.when.day) for plane in planes if plane.when}
    if (
        len(stamps) < 2
        or not all(stamp.endswith("-01") for stamp in stamps)
        or not is_named(planes[0], _ERA5)
    ):
        return planes
    warn(f"{request} holds monthly means, which tell nothing of single dates: fetch hourly or daily data.")
    return [
        replace(plane, when=When(day))
        for plane in planes
        for day in np.unique(days).tolist()
        if plane.when and iso_date(day)[:7] == iso_date(plane.when.day)[:7]
    ] or planes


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
        """By the names of the inputs. Land cover also gives `wanted`, which is false where there is no
        soil."""
        overlays = {name: found for name, timeline in self.timelines.items() if (found := timeline.at(when))}
        return overlays_of_cover(overlays["land_cover"], self.legend) if self.legend else overlays


def overlays_of_cover(codes: Overlay, legend: Legend) -> dict[str, Overlay]:
    crop = {"crop": Mapped(legend.crop, codes)} if legend.crop else {}
    return {"land_cover": Mapped(legend.cover, codes), "wanted": Mapped(legend.is_soil, codes), **crop}


def open_ancillary(name: str, request: Request, target: Target) -> Ancillary:
    days = np.array([when.day for when in set(target.whens) if when])
    planes = planes_in(request.path, days, target.whole_grid)
    planes = [*map(_dated_by_year, planes)] if name == "land_cover" else planes
    chosen = {name: choose_planes(name, request, planes)}
    files = {plane.path for plane in chosen[name]}
    for other in _COMPANIONS.get(name, ()):
        if found := named_for(other, [plane for plane in planes if plane.path in files or plane.when]):
            chosen[other] = found
    timelines, legend = {}, None
    for input_, own in chosen.items():
        own = _placed(request, own, target)
        if input_ == "land_cover":
            legend = legend_of(request, own, target.area)
            own = [plane.mapped(without_zeros) for plane in own]
        else:
            own = in_own_unit(
                INPUTS[input_], request if input_ == name else request._replace(unit=""), own, target.area
            )
        if not request.any_quality and (kept := screened(input_, own, planes)) != own:
            inform(
                f"{request} is used only where its quality flags allow; {request.with_word(ANY_QUALITY)} "
                "keeps all."
            )
            own = kept
        own = _with_dates_that_count(name, request, own, target)
        own = _by_day_if_monthly(request, own, days) if name in _CHANGES_DAILY else own
        times = partners(own, planes, r"tb_time_seconds(_pm)?")
        timelines[input_] = Timeline.of(own, times, MATCHING[input_])
    _check_dates(request, timelines[name], target)
    return Ancillary(timelines, legend)


def plain_overlay(source: PathLike, flag: str, target: Target, how: How) -> Overlay:
    """A layer with no unit and no date, such as a mask, labels or heights."""
    request = required_request(source, flag)
    planes = [replace(plane, when=None) for plane in planes_in(request.path, grid=target.whole_grid)]
    chosen = _placed(request, choose_planes("", request, planes), target)
    return mosaic_of([plane.mapped(without_fill) for plane in chosen], how)


def raster_on(grid: Grid, source: PathLike, flag: str, how: How = "smooth") -> OnGrid:
    return OnGrid(plain_overlay(source, flag, Target(Area.of_grids([grid]), [], [grid], grid), how), grid)
