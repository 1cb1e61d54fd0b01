"""The pages, in a real browser."""

import shutil
from contextlib import chdir, contextmanager
from pathlib import Path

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
        assert (
            main(
                [
                    "retrieve",
                    "example/sentinel1",
                    "--incidence",
                    "39",
                    "--multilook",
                    "2x2",
                    *known,
                    "-o",
                    "season.nc",
                ]
            )
            == 0
        )
        assert main(["validate", "season.csv", "--probes", "example/probes.csv", "-o", "validation"]) == 0
        daily = ["retrieve", "example/farm", "--daily", "--probes", "example/probes.csv", "-o", "farm.csv"]
        assert main(daily) == 0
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


def scale_bar_km(page):
    """The map's width, as a reader would measure it."""
    number, unit = page.inner_text("#scale").split()
    bars = page.locator(".map").bounding_box()["width"] / page.locator("#scale").bounding_box()["width"]
    return bars * float(number) / {"km": 1, "m": 1000}[unit]


@pytest.mark.parametrize("width", WIDTHS.values(), ids=WIDTHS)
def test_a_daily_tables_page_opens_on_the_driest_fields_of_the_last_day(browser, folder, width):
    table = pd.read_csv(folder / "farm.csv")
    root_zone = table.pivot(index="date", columns="field_id", values="root_zone_moisture")
    with opened(browser, folder / "farm.html", width) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.inner_text("#label") == root_zone.index[-1]
        assert f"only {len(root_zone)} days long" in page.inner_text("#record")
        for day in (len(root_zone) - 1, 150):
            page.fill("#date", str(day))
            wetter = 100 * (root_zone > root_zone.iloc[day]).sum() / (len(root_zone) - 1)
            names = page.locator("#ranking button").all_inner_texts()
            shares = [
                int(text.split()[0]) for text in page.locator("#ranking td:nth-child(2)").all_inner_texts()
            ]
            assert shares == pytest.approx(wetter[names].to_numpy(), abs=0.8)
            assert shares == sorted(shares, reverse=True)
            assert names[0] in page.inner_text("#answer")
        assert sorted(page.locator(".map span").all_inner_texts()) == sorted(root_zone.columns)
        assert scale_bar_km(page) == pytest.approx(2.55, abs=0.05)  # 2.32 km, turned by 1.5°, with margins

        page.click("#ranking button:text('Pivot')")
        pivot = table[table["field_id"] == "Pivot"]
        assert page.locator("#series .rain").count() == (pivot["precipitation_mm"] >= 0.05).sum()
        assert page.locator("#series .probe").count() == pivot["prior_mv_m3m3"].count() == 150
        assert page.locator("#series .L-band").count() == len(list((folder / "example/nisar").iterdir()))
        assert "Anomaly" in page.text_content("#series")


def test_a_page_keeps_names_as_text_and_shows_each_bands_passes_and_the_flags(browser, polsoil):
    name = "</script><img src=x onerror=alert(1)>"
    days = pd.DataFrame(
        {"date": pd.date_range("2026-04-01", periods=20), "precipitation_mm": [9, 0, 0, 0] * 5}
    )
    days["soil_temperature_c"] = [10] * 19 + [-3]
    days.loc[[2, 8, 9], ["frequency_ghz", "incidence_deg", "sigma0_vv_db"]] = [
        [1.26, 40, -13],
        [1.26, 40, -12],
        [5.405, 40, -11],
    ]
    days.assign(field_id=name).to_csv("t.csv", index=False)
    polsoil("retrieve", "t.csv", "--daily", "-o", "out.csv")
    with opened(browser, Path("out.html").resolve(), WIDTHS["phone"]) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.locator("#ranking button").all_inner_texts() == [name]
        assert page.inner_text("#ranking td small") == "frozen"
        assert [page.locator(f"#series .{kind}").count() for kind in ("L-band", "C-band")] == [2, 1]
        assert "no field can be ranked" in page.inner_text("#answer")


@pytest.mark.parametrize("width", WIDTHS.values(), ids=WIDTHS)
def test_a_maps_page_shows_each_dates_layers_and_the_series_that_is_clicked(browser, folder, width):
    table, maps = pd.read_csv(folder / "season.csv"), xr.load_dataset(folder / "season.nc")
    with opened(browser, folder / "season.html", width) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.inner_text("#label") == table["date"].max()
        page.fill("#date", "7")
        on_the_date = maps.isel(time=7)
        assert page.inner_text("#label") == str(on_the_date["time"].dt.date.item())
        for name, variable, colours, (low, high) in (
            ("anomaly", "soil_moisture_anomaly", "BrBG", (-0.15, 0.15)),
            ("estimate", "soil_moisture", "YlGnBu", (0, 0.6)),
        ):
            page.check(f"input[value={name}]")
            read = "canvas => [...canvas.getContext('2d').getImageData(21, 5, 1, 1).data]"
            share = (float(on_the_date[variable][5, 21]) - low) / (high - low)
            assert page.locator("canvas").evaluate(read) == pytest.approx(
                np.array(colormaps[colours](share, bytes=True), int), abs=10
            )
        assert "masked (left out" in page.inner_text("#flags")
        assert scale_bar_km(page) == pytest.approx(2.4, rel=0.01)  # 120 pixels of 20 m

        def click(across, down):
            box = page.locator(".map svg").bounding_box()
            page.click(".map svg", position={"x": across * box["width"], "y": down * box["height"]})
            return page.inner_text("#chosen")

        pivot = table[table["field_id"] == "Pivot"].iloc[7]
        said = click(0.62, 0.15)
        assert said.startswith(f"Pivot, {pivot['date']}: ")
        assert float(said.split(": ")[1].split()[0]) == pytest.approx(pivot["soil_moisture"], abs=0.006)
        assert page.locator("#series .answered").count() == maps.sizes["time"]
        assert click(0.75, 0.62).endswith("no answer; masked")  # the pond, between two fields
        page.select_option("#field", label="Wood")
        assert page.inner_text("#chosen").startswith("Wood")


@pytest.mark.parametrize("width", WIDTHS.values(), ids=WIDTHS)
@pytest.mark.parametrize(("name", "pictures"), [("validation", 3), ("wide", 0)])
def test_a_report_fits_the_screen_and_shows_its_pictures(browser, folder, name, pictures, width):
    with opened(browser, folder / name / "report.html", width) as page:
        assert page.locator(".answer").bounding_box()["y"] < 300
        assert (
            page.evaluate("[...document.images].filter(image => image.naturalWidth > 100).length") == pictures
        )
