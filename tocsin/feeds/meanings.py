"""Findings on what a feed's numbers are: running totals, their corrections, and constants."""

from collections.abc import Iterator

from tocsin.feeds.findings import EVER, Circumstances, Finding, Trouble
from tocsin.feeds.recent import Recent
from tocsin.feeds.survey import Survey
from tocsin.readers.columns.names import COLUMN
from tocsin.readers.rows.courses import Courses
from tocsin.readers.rows.running import running_names
from tocsin.readers.rows.stocks import never_changing

FALLS_NOTED = 28  # days


def of_meanings(recent: Recent, given: Circumstances) -> Iterator[Finding]:
    yield from _running(recent, given)
    yield from _constants(recent, given)
    yield from _corrections(recent.survey, recent.day, given)


def _running(recent: Recent, given: Circumstances) -> Iterator[Finding]:
    """Files of a day each show them only together. The whole history must confirm it."""
    labels, settled = (
        recent.survey.labels,
        (recent.survey.differences.series, given.surely_daily, given.retired),
    )
    rows = [n for n, name in enumerate(recent.names) if not any(name in own for own in settled)]
    own = {recent.names[row]: labels[recent.names[row]] for row in rows}
    if not Courses.of_arrays(list(recent.count[rows]), own).running.any():
        return
    courses = Courses.of_arrays([recent.series[row].count for row in rows], own)
    if size := int(courses.running.sum()):
        names = running_names(courses)
        text = (
            f"There seem to be running totals in {names}. If so, set cumulative = true for the "
            "source; if they are daily counts, assume_daily = true."
        )
        yield Finding(Trouble.RUNNING, text, True, size, f"running totals in {size:,} series")


def _constants(recent: Recent, given: Circumstances) -> Iterator[Finding]:
    rows = [row for row, name in enumerate(recent.names) if name not in given.retired]
    labels = {recent.names[row]: recent.survey.labels[recent.names[row]] for row in rows}
    if not any(len(own) > 1 and COLUMN in own for own in labels.values()):
        return
    for name in never_changing(Courses.of_arrays(list(recent.count[rows]), labels)):
        text = (
            f"The column '{name}' does not change in any series, like a population or a code. If "
            "it is no count, add it to ignore_column, and its series to `retired`."
        )
        yield Finding(Trouble.FROZEN, text, True)


def _corrections(survey: Survey, day: int, given: Circumstances) -> Iterator[Finding]:
    since = day - survey.step.periods(FALLS_NOTED) + 1
    if text := survey.differences.told(given.news_from, day):
        yield Finding(None, text, True)
    if text := survey.differences.told(since, min(given.news_from - 1, day)):
        yield Finding(None, text, False)
    if text := survey.differences.told_of_daily:
        yield Finding(None, text, given.news_from == EVER)
