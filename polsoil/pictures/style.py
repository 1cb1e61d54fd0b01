"""Figures and pages: one look, colour-blind-safe, with no window and no outside file."""

import base64
import io
import re
from functools import cache
from typing import Any, NamedTuple

from matplotlib import font_manager
from matplotlib.figure import Figure

from polsoil._errors import inform

# Okabe and Ito's palette, without its yellow. Markers tell series apart where colours repeat.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
# One scale for every picture, so that a small spread never looks like a large one.
MOISTURE_SCALE_M3M3 = (0.0, 0.6)
ANOMALY_SCALE_M3M3 = (-0.15, 0.15)
MOISTURE_COLOURS, ANOMALY_COLOURS = "YlGnBu", "BrBG"
NO_ANSWER_GREY = "#bbbbbb"
MARKERS = "os^DvP*X<>"
REPORT_DPI = 150  # sharp on a dense screen
_BOX = "\N{WHITE SQUARE}"


def panels(
    count: int, columns: int = 3, size: tuple[float, float] = (4.2, 3.4), dpi: int = 100, **options: Any
) -> tuple[Figure, list[Any]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure((size[0] * columns, size[1] * rows), dpi=dpi, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


class Margins(NamedTuple):
    """In inches: around each panel, and over them all."""

    left: float
    right: float
    above: float
    below: float
    heading: float
    between: tuple[float, float] | None = None
    """Columns, and rows, if the inner panels have no labels."""


def spaced_panels(
    count: int, columns: int, size: tuple[float, float], margins: Margins
) -> tuple[Figure, list[Any]]:
    """Make panels of `size` inches each.

    Fitting the margins to the labels, as `panels` does, takes longer than drawing.
    """
    columns = min(columns, count)
    rows, (width, height) = -(-count // columns), size
    gap_across, gap_down = margins.between or (margins.left + margins.right, margins.above + margins.below)
    across, down = width + gap_across, height + gap_down
    total_width = margins.left + columns * across - gap_across + margins.right
    total_height = margins.heading + margins.above + rows * down - gap_down + margins.below
    figure = Figure((total_width, total_height), dpi=100)
    axes = []
    for row, column in (divmod(number, columns) for number in range(count)):
        left, bottom = column * across + margins.left, (rows - 1 - row) * down + margins.below
        place = left / total_width, bottom / total_height, width / total_width, height / total_height
        axes.append(figure.add_axes(place))
    return figure, axes


@cache
def _letters_of_the_font() -> frozenset[str]:
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return frozenset(map(chr, font.get_charmap())) | {"\n"}


def plain(text: object) -> str:
    """Make a user's text fit for a label: dollar signs start no formula, and every letter can be drawn."""
    drawn = "".join(letter if letter in _letters_of_the_font() else _BOX for letter in str(text))
    if drawn != str(text):
        inform("The pictures' font lacks some letters of the names, so it shows boxes. The tables have them.")
    return drawn.replace("$", r"\$")


class _Png(bytes):
    """It keeps its figure, so that a report can save that again for print."""

    figure: Figure


def png_of(figure: Figure, trimmed: bool = True) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="png", metadata={"Software": None}, bbox_inches="tight" if trimmed else None
    )
    png = _Png(buffer.getvalue())
    png.figure = figure
    return png


def pdf_of(png: bytes) -> bytes | None:
    """Draw what `png_of` gave again, as a PDF. Plain bytes have no figure, and give None."""
    if not isinstance(png, _Png):
        return None
    buffer = io.BytesIO()
    png.figure.set_layout_engine("none")  # it is laid out already
    png.figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def _with_code(text: str) -> Any:
    """Set what stands between backticks as code. All of it is escaped first."""
    from markupsafe import Markup, escape

    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def render_page(template: str, **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("polsoil.pictures"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["inline"] = lambda png: "data:image/png;base64," + base64.b64encode(png).decode()
    environment.filters["with_code"] = _with_code
    return environment.get_template(template).render(values)
