"""Figures and pages: one look, colour-blind-safe, with no window and no outside file."""

import base64
import io
import re
import warnings
from typing import Any, NamedTuple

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
_LACKS_A_LETTER = r"Glyph \d+ .*missing from|Matplotlib currently does not support"


def panels(
    count: int, columns: int = 3, size: tuple[float, float] = (4.2, 3.4), **options: Any
) -> tuple[Figure, list[Any]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure((size[0] * columns, size[1] * rows), dpi=100, layout="constrained")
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


def plain(text: object) -> str:
    """Escape a user's text for a label, where dollar signs would start a formula."""
    return str(text).replace("$", r"\$")


def png_of(figure: Figure, trimmed: bool = True) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _LACKS_A_LETTER)
        figure.savefig(
            buffer, format="png", metadata={"Software": None}, bbox_inches="tight" if trimmed else None
        )
    others = [each for each in caught if not re.match(_LACKS_A_LETTER, str(each.message))]
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(caught):
        inform("The pictures' font lacks some letters of the names, so it shows boxes. The tables have them.")
    return buffer.getvalue()


def render_page(template: str, **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("polsoil.pictures"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["inline"] = lambda png: "data:image/png;base64," + base64.b64encode(png).decode()
    return environment.get_template(template).render(values)
