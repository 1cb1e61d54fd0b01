"""The fetch command."""

import shlex
from argparse import Namespace
from pathlib import Path

import pandas as pd

from polsoil._errors import PolsoilError, listed
from polsoil.cli.notes import print_notes
from polsoil.fetch.check import check_services
from polsoil.fetch.run import TO_FETCH, run_fetch


def _print_summary(listing: pd.DataFrame) -> None:
    print_notes()
    for product, product_rows in listing.groupby("product", sort=False):
        dates, lacking = (
            product_rows["date"][product_rows["date"] != ""],
            product_rows[product_rows["state"] == TO_FETCH],
        )
        span = "" if dates.empty else f" from {dates.min()}" + f" to {dates.max()}" * (dates.nunique() > 1)
        size = f"{len(lacking)} to fetch, about {max(lacking['read_mb'].sum(), 1):,.0f} MB"
        print(
            f"{product:11}{len(product_rows):4} listed{span}; {size if len(lacking) else 'nothing new'}",
            flush=True,
        )


def _print_listing(listing: pd.DataFrame) -> None:
    if len(listing):
        headed = listing.drop(columns="name").rename(
            columns={"read_mb": "MB to read", "whole_mb": "MB whole"}
        )
        lines = headed.to_string(index=False, float_format="{:,.1f}".format, na_rep="").splitlines()
        print(*map("  ".join, zip(lines, ["name", *listing["name"]], strict=True)), "", sep="\n")
    _print_summary(listing)


def _check(arguments: Namespace) -> None:
    failed = []
    for name, fault in check_services(arguments.area, arguments.start, arguments.end):
        said = (
            "listed, but not fetched without a login"
            if fault is None
            else f"FAILED: {fault}"
            if fault
            else "ok"
        )
        print(f"{name:12}{said}", flush=True)
        failed += [name] * bool(fault)
    if failed:
        raise PolsoilError(f"These did not pass: {listed(failed)}. The manual tells how to get each by hand.")


def fetch(arguments: Namespace) -> None:
    if arguments.check:
        _check(arguments)
        return
    if not (arguments.area and arguments.output):
        raise PolsoilError(
            "Give the area and a folder, as in: polsoil fetch fields.gpkg --start 2026-06-01 -o farm"
        )
    names = ("area", "output", "start", "end", "products", "dry_run", "field_key", "radius")
    announce = _print_listing if arguments.dry_run else _print_summary
    listing, bytes_read = run_fetch(**{name: getattr(arguments, name) for name in names}, announce=announce)
    if not arguments.dry_run:
        name = arguments.output.rstrip("/\\")
        print(f"Fetched {(listing['state'] == 'fetched').sum()}, reading {bytes_read / 1e6:,.1f} MB.")
        again = " --overwrite" if Path(f"{name}.csv").exists() else ""
        folder = shlex.quote(name)
        print(f"Next: polsoil retrieve {folder} --daily{again} -o {folder}.csv")
