"""From an area and some days to a folder that `retrieve` takes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from polsoil._errors import PolsoilError, inform, warn
from polsoil._files import PathLike, check_output
from polsoil._version import __version__
from polsoil.fetch.asking import AreaLike, fields_of, query_of, sources_of
from polsoil.fetch.downloading import Job, Result, download_all, remove
from polsoil.files.fetched import MANIFEST, Entry, Manifest, Product
from polsoil.remote.http import Client, Unavailable, without_secrets
from polsoil.remote.query import Query
from polsoil.remote.source import Services, Source, newest

HELD, TO_FETCH = "held", "to fetch"
_COLUMNS = ("product", "date", "name", "state", "read_mb", "whole_mb")


class Plan(NamedTuple):
    jobs: list[Job]
    faults: dict[str, Counter[str]]
    """For each product, how often each was met."""
    unlisted: set[str]
    """The products whose catalogues did not answer."""


def _found(source: Source, query: Query, services: Services) -> list[Job]:
    try:
        return [Job(source, download) for download in newest(source.find(query, services))]
    except (KeyError, TypeError, AttributeError):
        raise Unavailable("its catalogue's records lack something that they should have") from None


def plan_of(sources: Sequence[Source], query: Query, services: Services) -> Plan:
    plan = Plan([], defaultdict(Counter), set())
    with ThreadPoolExecutor(len(sources) or 1) as pool:
        searches = {source.name: pool.submit(_found, source, query, services) for source in sources}
        try:
            for name, search in searches.items():
                try:
                    jobs = search.result()
                except Unavailable as error:
                    plan.faults[name][str(error)] = 0
                    plan.unlisted.add(name)
                    continue
                plan.jobs.extend(job for job in jobs if job.is_well_named)
                if refused := sum(not job.is_well_named for job in jobs):
                    plan.faults[name]["the catalogue gives a name that is no plain file's"] = refused
        except BaseException:
            services.client.stop()
            raise
    return plan


def _earlier_manifest(folder: Path) -> Manifest | None:
    earlier = Manifest.of(folder)
    is_taken = folder.is_file() or (
        folder.is_dir() and any(not each.name.startswith(".") for each in folder.iterdir())
    )
    if is_taken and (not earlier or earlier.is_made_up):
        raise PolsoilError(f"{folder} exists, and was not made by fetch: choose a new or an empty folder.")
    return earlier


def _manifest_for(plan: Plan, sources: Sequence[Source], query: Query, earlier: Manifest | None) -> Manifest:
    """What an earlier run missed is forgotten, unless it is asked for again."""
    start, end = str(query.start), str(query.end)
    manifest = Manifest(
        polsoil_version=__version__,
        bounds_deg=query.box,
        start=min(start, earlier.start) if earlier else start,
        end=max(end, earlier.end) if earlier else end,
        products=earlier.products if earlier else {},
    )
    for source in sources:
        files = manifest.products[source.name].files if source.name in manifest.products else {}
        manifest.products[source.name] = Product(
            **{name: getattr(source, name) for name in Product.model_fields if hasattr(source, name)},
            is_listed=source.name not in plan.unlisted,
            files={
                name: entry.model_copy(update={"state": "fetched"}) if is_there else entry
                for name, entry in files.items()
                if (is_there := (query.folder / source.name / name).exists()) or entry.state == "empty"
            },
        )
    for job in plan.jobs:
        download = job.download
        entry = Entry(
            url=without_secrets(download.url),
            date=download.date,
            acquisition=download.acquisition,
            version=download.version.strip(),
            state="fetched" if job.path_in(query.folder).exists() else "missing",
        )
        manifest.products[job.source.name].files.setdefault(download.name, entry)
    return manifest


def _remove_replaced(manifest: Manifest, folder: Path) -> None:
    """An earlier release of a pass goes once its successor is there."""
    for product, described in manifest.products.items():
        held = [
            (name, each)
            for name, each in described.files.items()
            if each.state == "fetched" and each.acquisition
        ]
        latest = {
            each.acquisition: name for name, each in sorted(held, key=lambda pair: (pair[1].version, pair[0]))
        }
        for name in {name for name, _ in held} - set(latest.values()):
            remove(folder / product / name)
            del described.files[name]


def _fault_message(plan: Plan) -> str:
    said = [
        f"{f'{count} of {product}' if count else f'all of {product}'} ({fault})"
        for product, faults in plan.faults.items()
        for fault, count in faults.items()
    ]
    return f"These are missing: {'; '.join(said)}. What has come is kept: run the same command again."


def _check_outcome(plan: Plan, sources: Sequence[Source], query: Query, found: set[str]) -> None:
    if plan.faults:
        raise PolsoilError(_fault_message(plan))
    radar = [source.name for source in sources if not source.inputs]
    if radar and not found & set(radar):
        raise PolsoilError(
            f"No pass of {' or '.join(radar)} covers the area from {query.start} to {query.end}: check the "
            "dates, and that longitude comes first."
        )
    if empty := [source.name for source in sources if source.name not in found]:
        warn(f"Nothing was found of {', '.join(empty)} for this area and period.")


def _listing(plan: Plan, states: dict[tuple[str, str], str]) -> pd.DataFrame:
    rows = [
        (
            source.name,
            each.date,
            each.name,
            states[source.name, each.name],
            each.expected_bytes / 1e6,
            each.whole_bytes / 1e6 or None,
        )
        for source, each in plan.jobs
    ]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype({"read_mb": float, "whole_mb": float})


class Fetched(NamedTuple):
    listing: pd.DataFrame
    bytes_read: int


def run_fetch(
    area: AreaLike,
    output: PathLike,
    start: str | date | None,
    end: str | date | None,
    products: str | Sequence[str] | None,
    dry_run: bool,
    field_key: str | None,
    radius: float | None,
    announce: Callable[[pd.DataFrame], object] = lambda _: None,
) -> Fetched:
    """`announce` gets the listing before anything is downloaded."""
    folder = Path(output)
    earlier, fields = _earlier_manifest(folder), fields_of(area, field_key, radius)
    query = query_of(folder, fields, start, end, earlier)
    with Client() as client:
        services = Services.through(client)
        sources = sources_of(products, services.earthdata.has_login, dry_run, earlier)
        if not dry_run:
            check_output(folder / MANIFEST, overwrite=True)
        plan = plan_of(sources, query, services)
        manifest = _manifest_for(plan, sources, query, earlier)
        states = {
            (source.name, each.name): {"fetched": HELD, "empty": "empty", "missing": TO_FETCH}[
                manifest.products[source.name].files[each.name].state
            ]
            for source, each in plan.jobs
        }
        for note in dict.fromkeys(job.source.note for job in plan.jobs if job.source.note):
            inform(note)
        announce(_listing(plan, states))

        def record(job: Job, result: Result) -> None:
            files = manifest.products[job.source.name].files
            states[job.source.name, job.download.name] = files[job.download.name].state = result.state
            if result.fault:
                plan.faults[job.source.name][result.fault] += 1
            if result.state == "empty" and job.download.may_fill:
                del files[job.download.name]

        if not dry_run:
            manifest.save(folder)  # first, so that a killed run's folder is known to be unfinished
            fields.save(folder)
            download_all(
                [job for job in plan.jobs if states[job.source.name, job.download.name] == TO_FETCH],
                query,
                client,
                record,
            )
            _remove_replaced(manifest, folder)
            manifest.save(folder)
    found = {product for (product, _), state in states.items() if state == TO_FETCH} | set(
        manifest.held_in(folder)
    )
    _check_outcome(plan, sources, query, found)
    return Fetched(_listing(plan, states), client.bytes_read)


def fetch(
    area: AreaLike,
    output: PathLike,
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    products: str | Sequence[str] | None = None,
    dry_run: bool = False,
    field_key: str | None = None,
    radius: float | None = None,
) -> pd.DataFrame:
    """Do what `polsoil fetch AREA -o OUTPUT` does: get what the folder lacks, cut to the area.

    Args:
        area: A file of outlines or points; or west, south, east and north, in degrees.
        output: A new folder, or one that was fetched before. `retrieve` takes it as its input.
        start: The first day, as YYYY-MM-DD. A folder that was fetched before remembers its own.
        end: The last day; by default today.
        products: Names from docs/fetching.md. By default, those of the folder, or else all that the login
            allows.
        dry_run: Only list them, and write nothing.
        field_key: The outlines' property that names them.
        radius: The metres around each point, for a file of points.

    Returns:
        A row for each file: its `product`, `date`, `name` and `state`, about how many megabytes it reads
        (`read_mb`), and the size of the whole on the server (`whole_mb`). If any is missing, a `PolsoilError`
        says which and why, once the others have come.
    """
    return run_fetch(area, output, start, end, products, dry_run, field_key, radius).listing
