"""Daily series at measured stations, by evidence and against the rivals."""

from collections.abc import Mapping, Sequence

from polsoil.evaluate.daily_report import daily_report
from polsoil.evaluate.report import Report, side_by_side
from polsoil.evaluate.study import Study


def daily(study: Study, without: Mapping[str, Sequence[str]]) -> Report:
    """See `configs/experiment/daily.yaml`."""
    parts = [
        daily_report(study, path.name, study.measured(path), without, apart=True) for path in study.tables
    ]
    return side_by_side(f"Daily soil moisture on {', '.join(part.title for part in parts)}", parts)
