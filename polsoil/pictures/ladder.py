"""A table of errors as a picture: each method on each rung or crop, coloured by its skill."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from polsoil.pictures.reports import NO_SKILL, YARDSTICKS
from polsoil.pictures.style import REPORT_DPI, panels, plain, png_of

_SHARES_OF_NO_SKILL = Normalize(0.3, 1.0)  # from the deepest colour to none
_DARK_BELOW = 0.6  # the share under which a cell needs white text
_CELL_INCHES, _TITLE_LETTERS = (0.8, 0.3), 11


def error_table(rmse: pd.DataFrame) -> bytes:
    """Draw RMSEs, with a row for each method and for no skill. A column's best is framed, if it has skill."""
    share = (rmse / rmse.loc[NO_SKILL]).to_numpy(float)
    rows, columns = rmse.shape
    longest_name = max(map(len, rmse.index))
    size = (max(1.1 + 0.075 * longest_name + _CELL_INCHES[0] * columns, 4.2), 1.6 + _CELL_INCHES[1] * rows)
    figure, (axis,) = panels(1, size=size, dpi=REPORT_DPI)
    colours = colormaps["Blues_r"].with_extremes(bad="white", over="#f0f0f0")
    drawn = axis.pcolormesh(share, cmap=colours, norm=_SHARES_OF_NO_SKILL, edgecolors="white", linewidth=1.5)
    for (row, column), value in np.ndenumerate(rmse.to_numpy(float)):
        text = "\N{EN DASH}" if np.isnan(value) else f"{value:.3f}"
        colour = "white" if share[row, column] < _DARK_BELOW else "black"
        axis.text(column + 0.5, row + 0.54, text, ha="center", va="center", color=colour, fontsize=11)
    methods = rmse.drop(list(YARDSTICKS), errors="ignore")
    for column, (_, values) in enumerate(methods.items()):
        if values.min() < rmse.loc[NO_SKILL].iloc[column]:
            corner = column + 0.03, rmse.index.get_loc(values.idxmin()) + 0.06
            axis.add_patch(Rectangle(corner, 0.94, 0.88, fill=False, edgecolor="#D55E00", linewidth=2))
    titles = [textwrap.fill(plain(name), _TITLE_LETTERS) for name in rmse.columns]
    axis.set_xticks(np.arange(columns) + 0.5, titles, fontsize=9.5)
    axis.set_yticks(np.arange(rows) + 0.5, [plain(name) for name in rmse.index], fontsize=11)
    axis.tick_params(length=0, labeltop=True, labelbottom=False)
    axis.invert_yaxis()
    axis.spines[:].set_visible(False)
    label = "RMSE, as a share of no skill's"
    figure.colorbar(drawn, label=label, location="bottom", extend="both", shrink=0.7, aspect=35, pad=0.02)
    return png_of(figure)
