"""The stages of a study. Only the first and the last touch the warehouse, and both briefly."""

import logging
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import cast

from prefect.artifacts import create_markdown_artifact

from tocsin.config.project import Project
from tocsin.config.sources import read_sources
from tocsin.evaluation.design import Design
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.report import tables as study_tables
from tocsin.evaluation.report import words as study_words
from tocsin.evaluation.study import Collector, Study
from tocsin.evaluation.trials import Outcome, run_unit
from tocsin.evaluation.workers import Workers
from tocsin.output import markdown_text
from tocsin.tasks.evaluate.finished_units import FinishedUnits
from tocsin.tasks.runtime.artifacts import only_warning, publish_table, with_progress
from tocsin.tasks.runtime.cluster import spread
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.warehouse.catalogue import stored_series
from tocsin.tasks.warehouse.studies import replace_study

log = logging.getLogger(__name__)


@stage("design")
def design_study(project: Project, files: Sequence[str], options: StudyOptions) -> Design:
    """On the files, or else the warehouse, or else the sources. Files are only read."""
    raw, sources = ({}, {}) if files or not project.warehouse.exists() else stored_series(project)
    if not raw:
        if not (files or project.settings.sources):
            raise project.no_counts("evaluate")
        raw, sources = read_sources(project, files)
    return Design(raw, project.settings.scoring(), options, sources)


@stage("evaluate")
def run_study(project: Project, design: Design, finished: FinishedUnits, workers: Workers) -> Study:
    """Run the units that an interrupted study has not already finished."""
    due = {number: unit for number, unit in enumerate(design.units) if not finished.has(number)}
    if done := len(design.units) - len(due):
        log.info("Resuming: %d of %d parts are already done.", done, len(design.units))
    units, scheduler = list(due.values()), project.settings.dask_scheduler
    fresh = spread(run_unit, units, scheduler) if scheduler else workers.run(units)
    results = Collector(design)
    doing = f"Trying {len(design.methods)} methods on {len(design.targets):,} series"
    with closing(cast("Generator[Outcome]", fresh)):
        for number, unit in with_progress(list(enumerate(design.units)), doing):
            if number in due:
                finished.keep(number, outcome := next(fresh))
            results.add(unit, outcome if number in due else finished.read(number))
    study = results.study()
    study.unit = _unit(project, design) or study.unit
    return study


def _unit(project: Project, design: Design) -> str | None:
    """What the settings call a case, where the studied series agree on it."""
    hosts = (host.name for target in design.targets for host in target.hosts)
    feeds = [project.settings.feed(source) for source in {design.sources[name] for name in hosts}]
    units = {feed.given().get("unit") for feed in feeds}
    return units.pop() if len(units) == 1 else None


@stage("store")
def store_study(run: Run, study: Study) -> None:
    replace_study(run.warehouse, run.id, study)


@stage("report")
def report_study(project: Project, study: Study) -> None:
    page = study.report(project.reports / f"evaluation-{study.name}.html", project.name)
    _publish(study, page)


@only_warning()
def _publish(study: Study, page: Path) -> None:
    headline = f"{study.featured}: {study.headline}"
    told = f"{headline} {study_words.overview(study)}"
    publish_table("evaluation", study_tables.overview(study), told)
    surges = study_words.surges(study)
    publish_table("surges", study_tables.surges(study), surges)
    advice = study_words.overall_advice(study)
    publish_table("recommendations", study_tables.recommendations(study), advice)
    texts = (headline, surges, study.caution, advice, f"Report: {page}")
    lines = [markdown_text(text) + "\n" for text in texts if text]
    lines += [f"    {line}" for line in study.settings.split("\n")]  # indented, it stays as it is
    create_markdown_artifact(
        "\n".join(lines), "study", "The study in words, and settings to adopt."
    )
