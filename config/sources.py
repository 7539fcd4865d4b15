"""Reading files with their project's settings, without the warehouse."""

import datetime as dt
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tocsin.config.project import Project
from tocsin.config.settings import LOOSE_FILES
from tocsin.errors import InputWarning
from tocsin.feeds.arrivals import Arrivals
from tocsin.feeds.deliveries import Deliveries
from tocsin.feeds.files import read_files, tell_of
from tocsin.feeds.findings import Trouble
from tocsin.feeds.health import examine
from tocsin.feeds.sums import Sum, roll_ups
from tocsin.feeds.survey import Survey
from tocsin.readers.finding import find_files
from tocsin.readers.refusal import Wording, as_command, as_settings
from tocsin.scoring.inputs import ready
from tocsin.series import RawSeries


class ReadFeed(NamedTuple):
    """`names` leads from those in its files to those in the project."""

    source: str
    survey: Survey
    names: dict[str, str]
    sums: dict[str, Sum]
    """Those of its source, by the names in the files."""
    sent: Deliveries | None


def read_feeds(
    project: Project, files: Sequence[str], verb: str = "detect", as_of: dt.date | None = None
) -> Iterator[ReadFeed]:
    """Of these files, or else of every source."""
    taken: dict[str, str] = {}
    for source, paths in _paths_by_source(project, files).items():
        options = project.settings.reading(source)
        merged = read_files(paths, options, wording_for(source, verb, paths), as_of)
        sums = roll_ups(merged.labels, options.roll_up)
        names = {name: _claim(name, source, taken) for name in (*sorted(merged.labels), *sums)}
        for survey in merged.surveys():
            _tell(survey)
            yield ReadFeed(source, survey, names, sums, merged.deliveries(survey))


def read_sources(
    project: Project, files: Sequence[str] = (), to_last_day: bool = False
) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series of these files, or else of every source; and each one's source.

    With `to_last_day`, each runs to the last day of any, as in a run.
    """
    return series_of_feeds(project, list(read_feeds(project, files)), to_last_day)


def series_of_feeds(
    project: Project, feeds: Sequence[ReadFeed], to_last_day: bool
) -> tuple[dict[str, RawSeries], dict[str, str]]:
    last = max(feed.survey.step.first_day(feed.survey.last) for feed in feeds)
    sources = {name: feed.source for feed in feeds for name in feed.names.values()}
    raw, sums = {}, {}
    for source, survey, names, own_sums, sent in feeds:
        wanted = sent and project.settings.feed(source).nowcast
        late = (
            Arrivals(survey, sent, project.settings.lateness(source)) if sent and wanted else None
        )
        for name, one in survey.all_completed(_end(survey, last) if to_last_day else None).items():
            one = late.attached(one) if late and late.revised else one
            raw[names[name]] = replace(one, name=names[name])
        for name, total in own_sums.items():
            sums[names[name]] = total._replace(parts=[names[part] for part in total.parts])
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
