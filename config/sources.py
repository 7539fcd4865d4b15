"""Reading files with their project's settings, without the warehouse."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tocsin.config.project import Project
from tocsin.config.settings import LOOSE_FILES
from tocsin.errors import InputWarning
from tocsin.feeds.files import read_files, tell_of
from tocsin.feeds.findings import Trouble
from tocsin.feeds.health import examine
from tocsin.feeds.sums import Sum, roll_ups
from tocsin.feeds.survey import Survey
from tocsin.readers.finding import find_files
from tocsin.readers.refusal import Wording, as_command, as_settings
from tocsin.scoring.inputs import ready
from tocsin.series import RawSeries


def read_sources(
    project: Project, files: Sequence[str] = (), to_last_day: bool = False
) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series of these files, or else of every source; and each one's source.

    With `to_last_day`, each runs to the last day of any, as in a run.
    """
    surveys: list[tuple[Survey, dict[str, str]]] = []
    sources: dict[str, str] = {}
    sums: dict[str, Sum] = {}
    for source, paths in _paths_by_source(project, files).items():
        options = project.settings.reading(source)
        merged = read_files(paths, options, wording_for(source, "detect", paths))
        names = {name: _claim(name, source, sources) for name in sorted(merged.labels)}
        for name, total in roll_ups(merged.labels, options.roll_up).items():
            sums[_claim(name, source, sources)] = total._replace(
                parts=[names[n] for n in total.parts]
            )
        for survey in merged.surveys():
            _tell(survey)
            surveys.append((survey, names))
    last = max(survey.step.first_day(survey.last) for survey, _ in surveys)
    raw = {
        names[name]: replace(one, name=names[name])
        for survey, names in surveys
        for name, one in survey.all_completed(_end(survey, last) if to_last_day else None).items()
    }
    series = ready(raw, sums, project.settings.scoring(), sources)
    return series, {name: sources[name] for name in series}


def _end(survey: Survey, last_day: int) -> int:
    """A week that other sources have reached may not yet be due."""
    return survey.last if survey.step.weekly else last_day


def wording_for(source: str, verb: str, paths: Sequence[Path]) -> Wording:
    return as_command(verb, *paths) if source == LOOSE_FILES else as_settings(source)


def _claim(name: str, source: str, sources: dict[str, str]) -> str:
    while name in sources:
        name = f"{source} / {name}"
    sources[name] = source
    return name


def _tell(survey: Survey) -> None:
    """What the scores themselves do not show."""
    tell_of(survey)
    for finding in examine(survey, survey.last).findings:
        if finding.trouble in (Trouble.FROZEN, Trouble.RENAMED):
            warnings.warn(finding.text, InputWarning, stacklevel=2)


def _paths_by_source(project: Project, files: Sequence[str]) -> dict[str, list[Path]]:
    """Standard input, written `-`, and pipes belong to no source."""
    streams = [file for file in files if file == "-" or Path(file).is_fifo()]
    stored = [file for file in files if file not in streams]
    paths: dict[str, list[Path]] = {}
    for source, pattern in project.inputs(stored) if stored or not streams else []:
        paths.setdefault(source, []).extend(find_files(pattern, project.folder))
    for stream in dict.fromkeys(streams):
        paths.setdefault(LOOSE_FILES, []).append(Path(stream))
    return paths
