"""Each station's series beside its probes, for a report."""

import pandas as pd

from polsoil._progress import progress
from polsoil.datasets.cases import Cases
from polsoil.evaluate.report import Section
from polsoil.observations.bundle import has_radar
from polsoil.pictures.series import draw_station, series_table

_MOST_STATIONS = 400
_MOST_FOR_PRINT = 12  # more get no PDFs, whose figures would all stay in memory


def station_figures(title: str, method: str, prediction: pd.DataFrame, cases: Cases) -> Section:
    observations, facts = cases
    rows = series_table(observations, facts["field"], prediction).assign(probe=facts["truth"])
    rows["day"] = rows["day"].fillna(rows.groupby("field").cumcount() + 1)
    # A day that only brought its weather has no answer, and would break the line between two passes.
    rows = rows[has_radar(observations) | rows[["estimate", "probe"]].notna().any(axis=1)]
    stations = list(
        rows.groupby("field")
        .filter(lambda station_rows: station_rows["probe"].notna().any())
        .groupby("field")
    )
    text = [
        f"The blue line is {method}, and the band its 90 % interval if it has one. Orange dots are the probe "
        "readings that are scored, and black diamonds those that were inputs. The grey line is the coarse "
        "product."
    ]
    if len(stations) > _MOST_STATIONS:
        text.append(
            f"These are the first {_MOST_STATIONS} of {len(stations):,} stations. cases.csv has them all."
        )
    section = Section(title, text)
    with progress("Drawing", len(stations[:_MOST_STATIONS])) as advance:
        for station, station_rows in stations[:_MOST_STATIONS]:
            kinds = [
                facts[column][station_rows.index[0]] for column in ("land_cover", "crop") if column in facts
            ]
            caption = ", ".join([str(station), *filter(None, kinds[:1])])
            png = draw_station(station_rows, str(station))
            section.figures.append((caption, png if len(stations) <= _MOST_FOR_PRINT else bytes(png)))
            advance()
    return section
