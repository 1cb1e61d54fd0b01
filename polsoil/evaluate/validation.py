"""How good the retrieval is at a user's own stations: the tracked run behind `polsoil validate`."""

import hashlib
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil._files import check_output
from polsoil._presets import load_experiment
from polsoil.datasets.cases import Cases, cases_of
from polsoil.evaluate.contest import COARSE, CONSTANT, Contest, run_contest
from polsoil.evaluate.daily_report import NO_RADAR, RADAR, daily_report, what_the_radar_adds, without
from polsoil.evaluate.report import Report, Section, write_report
from polsoil.evaluate.report_tables import bracketed
from polsoil.evaluate.rivals import constant_or_mean
from polsoil.evaluate.sections import case_table
from polsoil.evaluate.site_scores import LEAST_TRIPLETS, site_collocation, site_scores
from polsoil.evaluate.station_figures import station_figures
from polsoil.evaluate.station_scores import LEAST_STATIONS, by_station, summaries
from polsoil.evaluate.study import EvaluateConfig, Study
from polsoil.evaluate.verdict import RIVALS, verdict
from polsoil.files.fetched import MANIFEST, Manifest
from polsoil.files.stations.matching import Matching, matched_truth
from polsoil.files.stations.probes import read_probes
from polsoil.geo.times import SECONDS_PER_DAY
from polsoil.models.classical.water_cloud import is_c_band
from polsoil.models.protocol import ESTIMATES, declares
from polsoil.models.registered import local_model
from polsoil.models.registry import option_names
from polsoil.observations.bundle import has_radar, known, per_sample, required
from polsoil.observations.inputs import WEATHER
from polsoil.observations.series import is_frozen
from polsoil.retrieve.fetched import with_fetched
from polsoil.retrieve.options import Options
from polsoil.retrieve.probes import PROBE_STD_M3M3
from polsoil.retrieve.rows import Rows
from polsoil.retrieve.run import prepared_rows, run_retrieval
from polsoil.retrieve.usage import Announce, flagged_in, unannounced
from polsoil.tables.clocks import instants_of
from polsoil.tables.dates import is_calendar
from polsoil.tables.field_tables import ROOT_ZONE_TRUTH, TRUTH, has_backscatter, open_field_table
from polsoil.tables.reading import MAX_TABLE_MB, Table
from polsoil.tables.text import check_size
from polsoil.train.simulation import RunSettings
from polsoil.train.tracking import code_version, tracked

DEFAULT_METHODS = ("network", "change-detection", "tsr", "water-cloud")
_MISSION = "sme2_mv_m3m3"
_WITHOUT_COARSE = "no coarse product"


class ValidateConfig(RunSettings):
    table: Path
    probes: tuple[str, ...] = ()
    matching: Matching = Matching()
    methods: tuple[str, ...] = Field(default=DEFAULT_METHODS, min_length=1)
    compare: tuple[str, ...] = ()
    """Columns that hold other retrievals."""
    reveal_every: int | None = Field(default=None, ge=2)
    seed: int = Field(default=0, ge=0)


def _truth(table: Table, readings: pd.DataFrame | None, config: ValidateConfig) -> Array:
    if readings is None:
        return np.array(table.numbers("mv_m3m3"))
    if "mv_m3m3" in table:
        inform("The table's own mv_m3m3 is not used, since --probes is given.")
    return matched_truth(table, readings, config.matching)


def _with_days_between(table: Table, rows: Rows) -> Table:
    """Return the table with a row for each day that files added, which has only its place and its date."""
    if not len(rows.origin):
        return table
    place = [name for name in ("field_id", "site_id", "lat_deg", "lon_deg") if name in table.cells]
    cells = pd.concat([table.cells, table.cells[place].iloc[rows.origin]], ignore_index=True).fillna("")
    day, has_time = instants_of(table)
    seconds = np.round(np.append(day, rows.observations["day"].values[len(table) :]) * SECONDS_PER_DAY)
    stamps = pd.Series(seconds.astype("datetime64[s]").astype(str), dtype=object)
    clock = stamps.str.partition("T")[2].where(np.append(has_time, np.zeros(len(rows.origin), bool)), "")
    return replace(table, cells=cells.assign(date=stamps.str.partition("T")[0], time_utc=clock))


def _with_readings_revealed(observations: xr.Dataset, truth: Array, every: int) -> xr.Dataset:
    """Each station's first reading, and every so many after it, become inputs."""
    if "field" not in observations or "day" not in observations:
        raise PolsoilError("--reveal-every needs series: give the table the columns field_id and date.")
    if "prior_mv_m3m3" in observations:
        raise PolsoilError("The table has prior_mv_m3m3 already: leave out that, or --reveal-every.")
    station = [per_sample(observations, known(observations, name, 0)) for name in ("site", "field")]
    day = pd.Series(np.floor(observations["day"].values)).where(np.isfinite(truth))
    is_revealed = (day.groupby(station).rank("dense") - 1) % every == 0
    return observations.assign(
        prior_mv_m3m3=("sample", np.where(is_revealed, truth, np.nan)), prior_mv_std_m3m3=PROBE_STD_M3M3
    )


def _cases(config: ValidateConfig, options: Options, announce: Announce) -> tuple[Cases, list[str]]:
    """Return the cases, and the columns of other people's retrievals."""
    table = open_field_table(config.table, [replace(TRUTH, name=name) for name in config.compare])
    for name in config.compare:
        if name not in table:
            raise PolsoilError(f"--compare names the column '{name}', which {config.table} lacks: check it.")
    readings = read_probes(list(config.probes)) if config.probes else None
    if readings is None and "mv_m3m3" not in table:
        raise PolsoilError(f"{table.path} has no measured moisture: give --probes, or a column mv_m3m3.")
    if "days_since_radar" in table and not has_backscatter(table):
        raise PolsoilError(
            f"{table.path} is a daily result, which no longer holds the radar's passes: give the fetched "
            "folder or the table that it came from, or else a result made without --daily."
        )
    others = [name for name in dict.fromkeys((*config.compare, _MISSION)) if name in table]

    def announce_inputs(usage: Mapping[str, bool] | None) -> None:
        no_inputs = ("mv_m3m3", ROOT_ZONE_TRUTH.name, "time_utc", "pixels", "flags", *ESTIMATES, *others)
        announce(usage and {label: is_used for label, is_used in usage.items() if label not in no_inputs})

    rows, selected = prepared_rows(table, options, announce_inputs)
    observations, given_rows = selected.narrowed(rows.observations), len(table)
    table = _with_days_between(table, rows)
    truth = _truth(table, readings, config)
    if not options.daily:
        truth[given_rows:] = np.nan
    if has_backscatter(table):
        required(observations, "incidence_deg"), required(observations, "frequency_ghz")
    if options.daily and not ("field" in observations and "day" in observations):
        raise PolsoilError("--daily needs series: give the table the columns field_id and date.")
    without_radar = np.isfinite(truth) & ~has_radar(observations)
    if not options.daily and "day" in observations and without_radar.sum() > np.isfinite(truth).sum() / 2:
        inform(
            "Most of the measured rows have no radar, and are not scored: give --daily to score every day."
        )
    if config.reveal_every:
        thawed_truth = np.where(is_frozen(observations), np.nan, truth)
        observations = _with_readings_revealed(observations, thawed_truth, config.reveal_every)
    return cases_of(table, observations, truth, others), others


def _readable(scores: pd.DataFrame) -> pd.DataFrame:
    columns = ["method", "answered", "rmse", "bias", "change", "median_r", "coverage_90"]
    return bracketed(scores, ("rmse", "change", "median_r"))[columns]


def _score_sections(
    scores: pd.DataFrame, contest: Contest, main: list[str], facts: pd.DataFrame, seed: int
) -> list[Section]:
    terms = (
        "Errors are in m³/m³. 'Change' is the RMSE once each station's bias is removed (ubRMSD), and r the "
        f"median over stations of the correlation in time. With {LEAST_STATIONS} stations or more, brackets "
        "hold 95 % confidence intervals from resampling the stations, and the constant is the mean of the "
        "other stations. With fewer, it is the mean of all the readings. A reading that was an input is not "
        "scored."
    )
    is_main = scores["method"].isin(main)
    tables = [("On the rows that each method answers.", _readable(scores[is_main].sort_values("rmse")))]
    is_common = np.all([contest.predictions[label]["estimate"].notna() for label in main], axis=0)
    common = facts.assign(truth=facts["truth"].where(is_common))
    if 0 < common["truth"].count() < facts["truth"].count():
        on_common = summaries({label: contest.predictions[label] for label in main}, common, seed)
        caption = f"On the {common['truth'].count():,} rows that all of them answer."
        tables.append((caption, _readable(on_common.sort_values("rmse")).drop(columns="answered")))
    left_out = [
        f"Left out: {label}. {why}" for label, why in contest.left_out.items() if label.count(",") == 0
    ]
    parts = [Section("Every method", [terms, *left_out], tables)]
    if not is_main.all():
        text = (
            "The methods again with inputs taken away, which shows what each input adds. 'Ridge' is a "
            "regression that learns from the probes of the other stations."
        )
        parts.append(Section("With fewer inputs", [text], [("In m³/m³.", _readable(scores[~is_main]))]))
    return parts


def _site_section(
    first: str, predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, seed: int
) -> Section:
    text = (
        "Brackets hold 95 % confidence intervals, after Gruber et al. 2020. They count only the independent "
        "dates, which are fewer than the rows because soil stays wet or dry for days. 'Anomaly r' is the "
        "correlation once a 35-day running mean is removed."
    )
    scores = bracketed(
        site_scores(predictions[first]["estimate"], facts), ("bias", "ubrmsd", "r", "anomaly_r")
    )
    coverage = by_station(predictions[first], facts)["coverage_90"]
    scores["coverage_90"] = scores.iloc[:, 0].map(coverage)
    section = Section("Scores at each station", [text], [(f"Of {first}, in m³/m³.", scores)])
    radar = predictions.get(f"{first}, {_WITHOUT_COARSE}")
    if radar is not None and len(errors := site_collocation(radar["estimate"], facts["coarse"], facts, seed)):
        caption = (
            f"Each source's own random error, by triple collocation, at stations with {LEAST_TRIPLETS} dates "
            "or more. 'Radar' is the method without the coarse product, so that the three err independently."
        )
        section.tables.append((caption, bracketed(errors, ("radar", "coarse", "probe"))))
    return section


def _report(study: Study, cases: Cases, others: list[str]) -> Report:
    facts, seed, first = cases.facts, study.config.seed, study.config.methods[0]
    if (
        study.config.methods == DEFAULT_METHODS
        and not is_c_band(cases.observations["frequency_ghz"].values).any()
    ):
        study = replace(
            study, config=study.config.replace(methods=[m for m in DEFAULT_METHODS if m != "water-cloud"])
        )
    contest = run_contest(study, cases, load_experiment("fields")["without"], earlier=())
    if first not in contest.predictions:
        raise PolsoilError(f"{first} cannot be scored. {contest.left_out[first]}")
    observations = cases.observations
    has_other_evidence = {"precipitation_mm", "coarse_mv_m3m3", "prior_mv_m3m3"} & set(observations)
    if (
        has_other_evidence
        and {"field", "day"} <= set(observations)
        and declares(study.retriever(first)[0], "answers_days")
    ):
        blind = study.predict_days(first, without(observations, [RADAR]))
        contest.predictions[f"{first}, {NO_RADAR}"] = blind.where(
            contest.predictions[first]["estimate"].notna()
        )
    for column in others:
        contest.enter(column, facts.pop(column).to_numpy())
    contest.enter(CONSTANT, constant_or_mean(facts))
    predictions = contest.predictions
    main = [label for label in (*study.config.methods, *RIVALS, *others) if label in predictions]
    scores = summaries(predictions, facts, seed)

    parts = _score_sections(scores, contest, main, facts, seed)
    if facts["field"].duplicated().any() and scores["rows"].iloc[0]:
        drawn = facts.assign(coarse=predictions[COARSE]["estimate"]) if COARSE in predictions else facts
        series = station_figures("Each station", first, predictions[first], cases)
        parts = [series, *parts, _site_section(first, predictions, drawn, seed)]
    title = f"Soil moisture from {study.tables[0].name}, against probes"
    answer = [
        *verdict(first, predictions, others, facts, seed),
        *what_the_radar_adds(predictions, facts, seed),
    ]
    rows = case_table(predictions, facts.drop(columns="group"))
    if "day" in rows and is_calendar(rows["day"].to_numpy()):
        rows.insert(0, "date", pd.to_datetime(rows.pop("day"), unit="D").dt.round("s"))
    return Report(
        title, answer, scores, parts, rows.rename(columns={"field": "field_id", "truth": "mv_m3m3"})
    )


def _daily_report(study: Study, cases: Cases, others: list[str]) -> Report:
    name = study.tables[0].name
    report = daily_report(study, name, cases, load_experiment("daily")["without"], others)
    return replace(report, title=f"Daily soil moisture from {name}, against probes")


def _cases_of_folder(config: ValidateConfig, options: Options, announce: Announce) -> tuple[Cases, list[str]]:
    """Make cases from the table of a fetched folder's passes, and its files for the days between."""
    if not config.probes:
        raise PolsoilError(f"{config.table} holds no measured moisture: give --probes.")
    scenes, whole = with_fetched(config.table, options)
    by_day = {name: whole.given[name] for name in (*WEATHER, "coarse_mv_m3m3") if name in whole.given}
    of_passes = {name: value for name, value in whole.given.items() if name not in WEATHER}
    weather = {label: True for name, label in flagged_in(whole).items() if name in WEATHER}
    with TemporaryDirectory() as scratch:
        table = Path(scratch) / f"{config.table.resolve().name}.csv"
        run_retrieval(
            scenes,
            table,
            replace(whole, given=of_passes, daily=False, no_quicklook=True),
            lambda usage: announce({**(usage or {}), **weather}),
        )
        of_table = replace(whole, given=by_day, fields=None, all_scenes={})
        return _cases(config.replace(table=table), of_table, unannounced)


def measured(config: ValidateConfig, options: Options, announce: Announce) -> tuple[Cases, list[str]]:
    """Return the cases of a table or a fetched folder, and the columns of other people's retrievals."""
    return (_cases_of_folder if Manifest.of(config.table) else _cases)(config, options, announce)


def identity_of_input(path: Path) -> str:
    """Return the SHA-256 of a table, or of a fetched folder's manifest."""
    file = path / MANIFEST if Manifest.of(path) else path
    check_size(file, MAX_TABLE_MB)
    return hashlib.sha256(file.read_bytes()).hexdigest()


def run_validation(config: ValidateConfig, options: Options, announce: Announce) -> tuple[Path, list[str]]:
    """Run a validation, and return the report's path and its verdict.

    `options` are those of a retrieval from the table.
    """
    assert config.output
    accepted = {method: option_names(method) for method in config.methods}
    if options.daily and len(config.methods) > 1 and config.methods != DEFAULT_METHODS:
        raise PolsoilError("--daily judges one method against its own baselines: give --methods only one.")
    check_output(config.output, config.overwrite)
    identity = identity_of_input(config.table)[:16]
    described = {
        **config.model_dump(mode="json", exclude=set(RunSettings.model_fields)),
        **options.record["options"],
    }
    switches = {
        "series": not options.single_date,
        "neighbours": not options.no_neighbours,
        "past_only": options.past_only,
    }
    evaluation = EvaluateConfig(
        experiment={},
        table=config.table,
        cases=EvaluateConfig.LEAST_CASES,
        methods=config.methods,
        options={name: {k: v for k, v in switches.items() if k in keys} for name, keys in accepted.items()},
        trust=options.trust,
        seed=config.seed,
    )
    with ExitStack() as stack:
        model = stack.enter_context(
            local_model(str(options.model) if options.model else None, config.workspace)
        )
        cases, others = measured(config, options.with_model(model), announce)
        run = stack.enter_context(tracked("validate", config.tracking, config.workspace, described))
        study = Study(evaluation, model, given=cases)
        tags = {
            "model_identity": study.model_identity,
            "dataset_identity": identity,
        }
        run.log_tags(model=str(options.model or "shipped"), **tags)
        report = _daily_report(study, cases, others) if options.daily else _report(study, cases, others)
        record = {"code_version": code_version(), **tags, "config": described}
        path = write_report(report, config.output, record, config.overwrite)
        run.log_metrics(report.metrics())
        run.log_folder(path.parent, "report")
    return path, report.answer
