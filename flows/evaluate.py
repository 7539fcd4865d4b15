"""The evaluation flow: plant outbreaks, compare methods, store and report what they caught."""

import datetime as dt
from contextlib import closing
from typing import Any, Literal

from prefect import flow

from tocsin.config.project import Project
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.study import Study
from tocsin.evaluation.workers import Workers
from tocsin.flows.dates import run_name
from tocsin.flows.deployed import HOOKS, Empty, files_of
from tocsin.tasks.evaluate.finished_units import finished_units
from tocsin.tasks.evaluate.study import design_study, report_study, run_study, store_study
from tocsin.tasks.runtime.run import recorded_run


@flow(name="tocsin-evaluate", flow_run_name=run_name, persist_result=False, **HOOKS)
def evaluate(
    method: list[str] | Empty = None,
    forecaster: list[str] | Empty = None,
    monitor: list[str] | Empty = None,
    series: list[str] | Empty = None,
    shape: list[str] | Empty = None,
    size: list[float] | Empty = None,
    size_in: Literal["sd", "cases"] = "sd",
    size_of: Literal["peak", "total"] = "peak",
    fixed: bool = False,
    weekday_pattern: bool = False,
    plant_in: list[str] | Empty = None,
    trials: int | Empty = None,
    every_day: bool = False,
    false_alert_days: float | Empty = None,
    start: dt.date | Empty = None,
    end: dt.date | Empty = None,
    seed: int = 0,
    workers: int | Empty = None,
    folder: str = ".",
    files: list[str] | Empty = None,
    settings: dict[str, Any] | Empty = None,
    count_surges: bool = False,
    only: Literal["daily", "weekly"] | Empty = None,
) -> Study:
    """Find out what each method would catch in the project's series. Every field may stay empty.

    Args:
        method: Presets or FORECASTER+MONITOR pairs, compared with the methods in use.
        forecaster: Forecasters to try with every monitor.
        monitor: Monitors to try with every forecaster.
        series: The series and groups to study, where * and ? are wildcards.
        shape: spike, step, ramp, sudden, slow, or each day's or week's cases, such as 1,3,5,2.
        size: The sizes of the outbreaks.
        size_in: Standard deviations of the four weeks before, or cases.
        size_of: Whether a size is that of the peak day or week, or of the whole outbreak.
        fixed: Plant the exact curve, in place of whole cases on random days.
        weekday_pattern: Let the planted cases follow the series' weekday pattern.
        plant_in: The members of a group that get the cases. By default, all.
        trials: Outbreaks for each series, shape and size.
        every_day: Plant on every possible day or week, in place of random ones.
        false_alert_days: Compare at one false alert in this many days: 364 is 52 weeks.
        start: The first day to study. Methods still learn from the days before.
        end: The last day to study.
        seed: The same seed plants the same outbreaks.
        workers: The processes to use. By default, one for each core.
        folder: The project's folder.
        files: Files to study in place of the warehouse. They are not stored.
        settings: Settings that override those in tocsin.toml.
        count_surges: Count alerts in the series' real surges as false.
        only: Which series to study, where the project has both daily and weekly ones.
    """
    given = {name: value for name, value in locals().items() if name in StudyOptions.model_fields}
    options = StudyOptions.from_form(given)
    project = Project.load(folder, settings)
    with closing(Workers(workers)) as processes:
        if not project.settings.dask_scheduler:
            processes.start_one()
        design = design_study(project, files_of(project, files), options)
        with finished_units(project, design.name) as finished:
            study = run_study(project, design, finished, processes)
            report_study(project, study)
            with recorded_run(project, "evaluate") as run:
                run.name_after(f"study {study.name}")
                store_study(run, study)
    return study
