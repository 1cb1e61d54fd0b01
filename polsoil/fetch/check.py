"""Whether each service still answers as polsoil expects: one small download of each, which is then read."""

import tempfile
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from polsoil._errors import PolsoilError
from polsoil.fetch.asking import AreaLike, fields_of, query_of
from polsoil.fetch.downloading import Job, Result, download_all
from polsoil.fetch.run import plan_of
from polsoil.files.ancillary.opening import Target, open_ancillary
from polsoil.files.request import required_request
from polsoil.files.scenes.opening import open_scenes
from polsoil.files.weather import weather_by_day
from polsoil.files.weather_days import Places
from polsoil.geo.areas import Area
from polsoil.geo.times import Period
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.products.sources import SOURCES
from polsoil.remote.http import Client
from polsoil.remote.query import Query
from polsoil.remote.source import Services, Source

FARMLAND = (-97.51, 38.49, -97.50, 38.50)  # in Kansas
START, END = "2026-06-20", "2026-07-20"  # when every product had data


def _first_date(jobs: Sequence[Job]) -> list[Job]:
    """Return the first date's downloads, with what has no date, such as a burst's angles."""
    first = min((job.download.date for job in jobs if job.download.date), default="")
    return [job for job in jobs if job.download.date in ("", first)]


def _read(source: Source, query: Query) -> None:
    folder = query.folder / source.name
    if not source.inputs and not all("incidence_deg" in scene.known for scene in open_scenes(folder)):
        raise PolsoilError("it comes without an angle")
    west, south, *_ = query.box
    for name in source.inputs:
        request = required_request(folder, str(INPUTS[name].flag))
        if name in WEATHER:
            place = Places(np.array([""]), np.array([south]), np.array([west]))
            weather_by_day(name, request, place, Period(-np.inf, np.inf))
        else:
            open_ancillary(name, request, Target(Area(np.array([query.box])), []), needs_each_date=False)


def _fault_of(source: Source, query: Query) -> str | None:
    with Client() as client:
        services = Services.through(client)
        plan, results = plan_of([source], query, services), list[Result]()
        if plan.faults or not plan.jobs:
            return next(iter(plan.faults[source.name]), "its catalogue lists nothing")
        if source.needs_login and not services.earthdata.has_login:
            return None
        download_all(_first_date(plan.jobs), query, client, lambda _, result: results.append(result))
    if fault := next((result.fault for result in results if result.fault), ""):
        return fault
    if not any(result.state == "fetched" for result in results):
        return "its files hold nothing of the area"
    try:
        _read(source, query)
    except PolsoilError as error:
        return f"it is fetched, but cannot be read: {error}"
    return ""


def check_services(
    area: AreaLike | None, start: str | date | None, end: str | date | None
) -> Iterator[tuple[str, str | None]]:
    """Yield each product's name and fault.

    That is empty if all is well, and None if only a login is lacking.
    """
    with tempfile.TemporaryDirectory() as folder:
        fields = fields_of(area or FARMLAND, None, None)
        query = query_of(Path(folder), fields, start or START, end or (None if start else END), None)
        for name, source in SOURCES.items():
            yield name, _fault_of(source, query)
