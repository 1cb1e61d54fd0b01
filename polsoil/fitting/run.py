"""The tracked run that fits a prior to measured tables, by the method of simulated moments."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from pydantic import Field
from scipy import optimize

from polsoil._arrays import Array, divide
from polsoil._errors import PolsoilError
from polsoil._files import check_output
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil.datasets.cases import Cases, measured_cases
from polsoil.datasets.hold_out import is_set_aside
from polsoil.evaluate.report import Report, Section, write_report
from polsoil.fitting.land_twin import LandTwin
from polsoil.fitting.numbers import Numbers
from polsoil.fitting.radar_twin import RadarTwin
from polsoil.fitting.twin import Twin
from polsoil.observations.bundle import has_radar
from polsoil.simulate import Prior, Sensor, load_sensor
from polsoil.train.simulation import RunSettings
from polsoil.train.tracking import code_version, tracked

# In standard deviations. A smaller step would see single storms come and go, and not the slope.
_DIFFERENCE_STEP = 0.4
_FURTHEST_STEP = 3.0
_OUTLIER_ERRORS = 2.0  # a misfit of more standard errors than this pulls no harder
_FIGURES = 3


class FitConfig(RunSettings):
    prior: Prior
    tables: tuple[Path, ...] = Field(min_length=1)
    sensors: tuple[str, ...] = ()
    stations: int = Field(ge=50, le=100_000)
    iterations: int = Field(ge=1)
    seed: int = Field(default=0, ge=0)
    numbers: dict[str, Any]
    land_only: bool = False
    """Compare only weather, soil water and plants, as is done anyway for a table without backscatter."""
    set_aside: bool = False
    """Leave out the third of the stations that `experiment=fields` and `experiment=daily` report apart."""


def _twin(path: Path, sensor: Sensor, config: FitConfig) -> Twin:
    cases = measured_cases(path)
    if config.set_aside:
        is_used = ~is_set_aside(cases.observations)
        if not is_used.any():
            raise PolsoilError(
                f"All the stations of {path} are set aside: leave it out, or give set_aside=false."
            )
        cases = Cases(cases.observations.isel(sample=is_used), cases.facts[is_used])
    if config.land_only or not has_radar(cases.observations).any():
        return LandTwin(path.name, cases, config.prior, config.stations, config.seed)
    return RadarTwin(path.name, cases, sensor, config.prior, config.stations, config.seed)


def _misfits(twins: Sequence[Twin], prior: Prior) -> Array:
    """Return the misfits in standard errors. A statistic that the simulation cannot give counts as met."""
    misfits = [divide(twin.simulated(prior) - twin.measured, twin.error) for twin in twins]
    return np.asarray(np.nan_to_num(np.concatenate(misfits)))


def _best_steps(
    misfits: Callable[[Array], Array], count: int, iterations: int, scheduler: str | None
) -> Array:
    """Solve by least squares, with each step itself as one more misfit: that is the number's prior."""

    def residuals(steps: Array) -> Array:
        return np.concatenate([misfits(steps), steps])

    with progress("Fitting", iterations * (count + 1)) as advance:

        def jacobian(steps: Array) -> Array:
            # Stepping towards the start keeps each number within its bounds.
            differences = np.where(steps > 0, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
            points = [steps, *(steps + np.diag(differences))]
            results: dict[int, Array] = {}

            def keep(index: int, result: Array) -> None:
                results[index] = result
                advance()

            for_each(lambda index: residuals(points[index]), range(len(points)), keep, scheduler)
            here, *moved = (results[index] for index in range(len(points)))
            return np.asarray((np.array(moved) - here).T / differences)

        best = optimize.least_squares(
            residuals,
            np.zeros(count),
            jacobian,
            bounds=(-_FURTHEST_STEP, _FURTHEST_STEP),
            loss="huber",
            f_scale=_OUTLIER_ERRORS,
            max_nfev=iterations + 1,
        )
    return np.asarray(best.x)


def _rounded(value: Any) -> Any:
    return [_rounded(part) for part in value] if isinstance(value, list) else float(f"{value:.{_FIGURES}g}")


def _report(twins: Sequence[Twin], numbers: Numbers, steps: Array, start: Prior, fitted: Prior) -> Report:
    scores = pd.concat(
        pd.DataFrame(
            {
                "table": twin.name,
                "land cover": [statistic.cover for statistic in twin.statistics],
                "statistic": [statistic.name for statistic in twin.statistics],
                "measured": twin.measured,
                "standard error": twin.error,
                "before": twin.simulated(start),
                "after": twin.simulated(fitted),
            }
        )
        for twin in twins
    )
    misfit = scores[["before", "after"]].sub(scores["measured"], axis=0).div(scores["standard error"], axis=0)
    rms = np.sqrt((misfit**2).mean())
    scores["misfit"] = misfit["after"].to_numpy()
    moved = pd.DataFrame(
        {
            "number": numbers.names,
            "before": [str(_rounded(value)) for value in numbers.values(0 * steps)],
            "after": [str(_rounded(value)) for value in numbers.values(steps)],
            "standard deviations moved": steps,
        }
    )
    answer = [
        f"Moving {len(steps)} numbers takes the misfit of {len(scores)} statistics from {rms['before']:.2f} "
        f"to {rms['after']:.2f} standard errors (rms). About 1 is what sampling alone would give.",
        f"{(misfit['after'].abs() > _OUTLIER_ERRORS).sum()} statistics still miss by more than "
        f"{_OUTLIER_ERRORS:g} standard errors.",
        "These tables have now informed the simulator, so scores on them will flatter what learns from it.",
    ]
    text = (
        "Each statistic is taken over stations. 'r' is a station's correlation in time with its measured "
        "moisture, 'sensitivity' its dB for each m³/m³, and 'persistence' the correlation of each date with "
        "the one before. Change in backscatter is taken on one track. The misfit is in standard errors."
    )
    sections = [
        Section("The numbers", tables=[("Keys of the prior's config.", moved)]),
        Section("The statistics", [text], [("Measured and simulated.", scores)]),
    ]
    return Report("The simulator fitted to measurement", answer, scores.reset_index(drop=True), sections)


def run_fit(config: FitConfig) -> tuple[Path, list[str]]:
    """Return the folder that holds the report and `prior/fitted.yaml`, and the report's opening answer."""
    if config.prior.landscape is None:
        raise PolsoilError("A fit needs a prior with a landscape: give prior=world.")
    if len(config.sensors) not in (0, len(config.tables)):
        raise PolsoilError(f"Give `sensors` a preset for each of the {len(config.tables)} tables, or none.")
    if config.output:
        check_output(config.output, config.overwrite)
    numbers = Numbers(config.prior, config.numbers)
    sensors = [load_sensor(name) for name in config.sensors or ["l-band"] * len(config.tables)]
    twins = [_twin(path, sensor, config) for path, sensor in zip(config.tables, sensors, strict=True)]
    settings = config.model_dump(mode="json", exclude=set(RunSettings.model_fields))
    with tracked("fit", config.tracking, config.workspace, settings) as run:
        digests = {path.name: hashlib.sha256(path.read_bytes()).hexdigest()[:16] for path in config.tables}
        run.log_tags(tables=str(digests))
        steps = _best_steps(
            lambda steps: _misfits(twins, numbers.prior(numbers.values(steps))),
            len(numbers.names),
            config.iterations,
            config.scheduler,
        )
        values = _rounded(numbers.values(steps))
        fitted = numbers.prior(values)
        report = _report(twins, numbers, steps, config.prior, fitted)
        configs = {
            "prior/fitted.yaml": fitted.model_dump(mode="json"),
            "numbers.yaml": numbers.as_config(values),
        }
        files = {
            name: yaml.safe_dump(v, sort_keys=False, default_flow_style=None) for name, v in configs.items()
        }
        folder = config.output or config.workspace / "fits" / run.id
        record = {"code_version": code_version(), "tables": digests, "config": settings}
        write_report(report, folder, record, config.overwrite, files)
        run.log_metrics({"misfit": float(np.sqrt((report.scores["misfit"] ** 2).mean()))})
        run.log_metrics({f"step/{name}": step for name, step in zip(numbers.names, steps, strict=True)})
        run.log_folder(folder, "fit")
    return folder, report.answer
