"""The pages, in a real browser."""

import shutil
from contextlib import chdir, contextmanager

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import colormaps
from playwright.sync_api import sync_playwright

from polsoil.cli import main
from polsoil.evaluate.report import Report, Section, write_report

WIDTHS = {"laptop": 1280, "phone": 375}
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("these need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("pages")):
        known = ["--land-cover", "example/worldcover.tif", "--fields", "example/fields.gpkg"]
        assert main(["example"]) == 0
        assert main(["retrieve", "example/sentinel1", "--incidence", "39", *known, "-o", "season.nc"]) == 0
        assert main(["validate", "season.csv", "--probes", "example/probes.csv", "-o", "validation"]) == 0
    names = [f"a_rather_long_heading_{number}" for number in range(19)]
    wide = pd.DataFrame(np.full((3, 19), -0.123), columns=names).assign(text="0.123 (0.100 to 0.200)")
    wide.insert(0, "method", "x" * 120)
    write_report(
        Report("Wide", ["It is wide."], wide, [Section("All", tables=[("", wide)])]),
        folder / "wide",
        {},
        False,
    )
    return folder


@contextmanager
def opened(browser, path, width):
    """It must raise no error, ask for no other file, and fit the screen."""
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda request: (
            request.url.startswith(("data:", "blob:", path.as_uri())) or faults.append(request.url)
        ),
    )
    page.goto(path.as_uri())
    yield page
    too_wide = (
        "[...document.querySelectorAll('html, .scroll')].filter(e => e.scrollWidth > e.clientWidth).length"
    )
    assert page.evaluate(too_wide) == 0
    assert not faults
    page.close()


@pytest.mark.parametrize("width", WIDTHS.values(), ids=WIDTHS)
def test_the_stack_page_shows_each_dates_maps_and_the_series_that_is_clicked(browser, folder, width):
    table, maps = pd.read_csv(folder / "season.csv"), xr.load_dataset(folder / "season.nc")
    with opened(browser, folder / "season.html", width) as page:
        page.wait_for_selector("body[data-ready]")
        page.fill("#date", "7")
        on_the_date = maps.isel(time=7)
        assert page.inner_text("#label") == str(on_the_date["time"].dt.date.item())
        for name, variable, colours, (low, high) in (
            ("estimate", "soil_moisture", "YlGnBu", (0, 0.6)),
            ("anomaly", "soil_moisture_anomaly", "BrBG", (-0.15, 0.15)),
        ):
            read = "canvas => [...canvas.getContext('2d').getImageData(40, 10, 1, 1).data]"
            share = (float(on_the_date[variable][10, 40]) - low) / (high - low)
            assert page.locator(f"#{name} canvas").evaluate(read) == pytest.approx(
                np.array(colormaps[colours](share, bytes=True), int), abs=10
            )

        def click(across, down):
            box = page.locator("#estimate svg").bounding_box()
            page.click("#estimate svg", position={"x": across * box["width"], "y": down * box["height"]})
            return page.inner_text("#chosen")

        pivot = table[table["field_id"] == "Pivot"].iloc[7]
        said = click(0.62, 0.15)
        assert said.startswith(f"Field Pivot, {pivot['date']}: ")
        assert float(said.split(": ")[1].split()[0]) == pytest.approx(pivot["soil_moisture"], abs=0.006)
        assert page.locator("#series circle").count() == maps.sizes["time"]
        assert click(0.75, 0.62).endswith("no answer")  # the pond, between two fields
        page.select_option("#field", label="Wood")
        assert page.inner_text("#chosen").startswith("Field Wood")


@pytest.mark.parametrize("width", WIDTHS.values(), ids=WIDTHS)
@pytest.mark.parametrize(("name", "pictures"), [("validation", 6), ("wide", 0)])
def test_a_report_fits_the_screen_and_shows_its_pictures(browser, folder, name, pictures, width):
    with opened(browser, folder / name / "report.html", width) as page:
        assert page.locator(".answer").bounding_box()["y"] < 300
        assert (
            page.evaluate("[...document.images].filter(image => image.naturalWidth > 100).length") == pictures
        )
