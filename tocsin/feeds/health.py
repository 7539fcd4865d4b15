"""What is wrong with a feed on a day, or has changed in it, in its reader's words."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tocsin.feeds.findings import EVER, Circumstances, Finding, Trouble
from tocsin.feeds.gaps import absent_days, describe_days
from tocsin.feeds.meanings import of_meanings
from tocsin.feeds.recent import Recent
from tocsin.feeds.renames import Rename, find_renames
from tocsin.feeds.sites import Slice, is_illness
from tocsin.feeds.survey import Survey
from tocsin.feeds.volume import frozen_days, sudden_steps
from tocsin.output import some_of, toml_value
from tocsin.steps import Step

RECENT_GAP = 28  # days within which an absent one can be news
GAPS_NOTED = 90  # days for which it stays in the report's notes
JOINS_NOTED = 56  # the same for a site that joined
FOUNDING_DAYS = 7

SURELY_DUE = 20  # cases


class Health(NamedTuple):
    findings: list[Finding]
    silent: set[str]
    day_off: set[str]


def examine(survey: Survey, day: int, given: Circumstances | None = None) -> Health:
    """`day` is the last one with a count, up to the day of the report."""
    recent, given = Recent(survey, day), given or Circumstances()
    renames = [
        one for one in find_renames(recent) if not any(n in given.retired for n in one.series)
    ]
    explained = {*given.retired, *(name for one in renames for name in one.series)}
    silent = _silent_since(recent, given)
    told = {*given.retired, *(name for one in renames if not one.of_site for name in one.series)}
    findings = [
        *(_renamed(one, survey.step, day, given) for one in renames),
        *_silences(survey, {n: since for n, since in silent.items() if n not in told}, day, given),
        *_awaited(survey, day, {*silent, *explained}, given),
        *_frozen(recent, given),
        *of_meanings(recent, given),
        *_gaps(survey, day, given),
        *_steps(recent, {*explained, *survey.starts}, given),
        *_newcomers(survey, day, explained, given),
    ]
    return Health(findings, set(silent), recent.names_off)


def _silent_since(recent: Recent, given: Circumstances) -> dict[str, int]:
    unheard = np.flatnonzero(~recent.heard[:, -1] & ~recent.day_off)
    since = {int(row): int(recent.last_heard[row]) + 1 for row in unheard}
    zeros = recent.heard[:, -1] & (recent.count[:, -1] == 0)
    if recent.day >= given.provisional_from:  # only where many cases are due by now
        zeros &= given.newest_share * np.median(np.nan_to_num(recent.count), axis=1) >= SURELY_DUE
    since |= {
        row: day for row in np.flatnonzero(zeros).tolist() if (day := recent.zeros_since(row))
    }
    begun = recent.first_case <= recent.day if recent.survey.omits_zeros else None
    return {recent.names[row]: first for row, first in since.items() if begun is None or begun[row]}


def _as_sites(survey: Survey, names: Collection[str]) -> list[Slice]:
    """The names, with all the series of one site or syndrome gathered under its own."""
    left, found = set(names), []
    for part in sorted(survey.slices, key=lambda one: (is_illness(one.key), -len(one.names))):
        whole = 1 < len(part.names) < len(survey.raw) and all(name in names for name in part.names)
        if whole and not left.isdisjoint(part.names):
            found.append(part)
            left -= set(part.names)
    return found + [Slice("", name, [name]) for name in sorted(left)]


def _silences(
    survey: Survey, since: dict[str, int], day: int, given: Circumstances
) -> Iterator[Finding]:
    groups: dict[tuple[bool, bool], list[tuple[Slice, int]]] = {}
    for part in _as_sites(survey, since):
        first = max(since[name] for name in part.names)
        gone = day - first >= given.patience
        is_new = not gone or first + given.patience >= given.news_from  # or still worth chasing
        groups.setdefault((is_new, gone), []).append((part, first))
    for (is_new, gone), parts in sorted(groups.items(), reverse=True):
        names = some_of(
            [f"{part.value} (since {survey.step.named(first)})" for part, first in parts]
        )
        size = sum(len(part.names) for part, _ in parts)
        text = (
            f"{size:,} series stopped reporting: {names}. Add any that has closed to `retired` "
            "in tocsin.toml."
            if gone
            else f"Silent, with no usable rows or only zeros: {names}."
        )
        yield Finding(Trouble.SILENT, text, is_new, size)


def _awaited(
    survey: Survey, day: int, told: Collection[str], given: Circumstances
) -> Iterator[Finding]:
    """A small site's zeros are plausible, but not while its own file is still to come."""
    late = []
    for part in survey.slices if survey.omits_zeros else ():
        if part.key == given.file_for_each and not all(name in told for name in part.names):
            own = [survey.raw[name] for name in part.names]
            rows = [one.first + np.flatnonzero(one.reported).max(initial=EVER) for one in own]
            if min(one.first for one in own) <= day and max(rows) < day:
                late.append((part.value, max(rows) + 1))
    if late:
        names = some_of([name for name, _ in late])
        when = survey.step.named(day)
        text = f"No file has come from {names} for {when}. Until then it counts as 0."
        is_new = max(first for _, first in late) >= given.news_from
        yield Finding(Trouble.SILENT, text, is_new, len(late), f"no file from {names}")


def _renamed(rename: Rename, step: Step, day: int, given: Circumstances) -> Finding:
    line = f"aliases = {{ {toml_value(rename.old)} = {toml_value(rename.new)} }}"
    text = (
        f"'{rename.old}' stopped as '{rename.new}' began, {step.at(rename.day)}. The new name "
        f"has {rename.cases:,.0f} {step.at(day)}, where the old one usually had "
        f"{rename.usual:,.0f}. If they are one, add to the source in tocsin.toml: {line}"
    )
    return Finding(Trouble.RENAMED, text, True)  # it needs action until it is settled


def _frozen(recent: Recent, given: Circumstances) -> Iterator[Finding]:
    days = frozen_days(recent)
    rows = [row for row in np.flatnonzero(days) if recent.names[row] not in given.retired]
    if rows:
        names, step = [recent.names[row] for row in rows], recent.survey.step
        each = [
            f"{recent.names[r]} ({recent.count[r, -1]:,.10g} on {step.counted(days[r])} running)"
            for r in rows
        ]
        text = f"The feed looks frozen: {some_of(each)}. Check that the export is still updated."
        yield Finding(
            Trouble.FROZEN, text, True, len(rows), f"frozen counts in {some_of(names, 3)}"
        )


def _gaps(survey: Survey, day: int, given: Circumstances) -> Iterator[Finding]:
    """An old one is told once, by the first report."""
    step, heard = survey.step, ~survey.gaps if survey.omits_zeros else survey.spoken
    absent = absent_days(survey.first + np.flatnonzero(heard[: max(day + 1 - survey.first, 0)]))
    new = absent >= max(given.news_from - 1, day - step.periods(RECENT_GAP) + 1)
    if new.any():
        text = f"The feed has a gap of {describe_days(absent[new], step)}."
        yield Finding(Trouble.GAP, text, True, int(new.sum()))
    if len(old := absent[~new & (absent > min(day - step.periods(GAPS_NOTED), given.news_from))]):
        yield Finding(None, f"It has no counts for {describe_days(old, step)}.", False)


def _steps(recent: Recent, told: Collection[str], given: Circumstances) -> Iterator[Finding]:
    step = recent.survey.step
    when = "of late" if step.weekly else "for that weekday"
    for day, volume, usual in sudden_steps(recent, told, given.provisional_from)[-1:]:
        change, cause = (
            ("jumped", "Unless rows were sent twice, the rise is real")
            if volume > usual
            else ("fell", f"Unless it was a quiet {step.noun}, some rows are missing")
        )
        text = (
            f"The feed's volume {change}: {volume:,.0f} {step.at(day)}, where {usual:,.0f} is "
            f"usual {when}. {cause}."
        )
        is_new = day >= given.news_from
        yield Finding(Trouble.VOLUME if is_new else None, text, is_new)


def _newcomers(
    survey: Survey, day: int, told: Collection[str], given: Circumstances
) -> Iterator[Finding]:
    def is_open(names: Sequence[str]) -> bool:
        return not all(name in told or name in given.settled for name in names)

    step, noted = survey.step, survey.step.periods(JOINS_NOTED)
    wait = "half a year" if step.weekly else "four weeks"
    once_scored = f"scored, and counted in roll-ups, after {wait} of counts"
    for part, start in survey.started:
        known = start.known or start.day
        if min(day - noted, given.news_from - 1) < known <= day and is_open(part.names):
            text = (
                f"{part.value} joined {step.at(start.day)}: it had no case until then, and is "
                f"taken not to have been live. It is {once_scored}. If it was live all along, "
                f"this is a real rise: give it a rule with starts = {step.date(survey.first)}."
            )
            yield Finding(None, text, known >= given.news_from)
    firsts = {name: survey.begins(name) for name in survey.raw if is_open([name])}
    since = max(day - noted, survey.first + FOUNDING_DAYS - 1)
    parts = _as_sites(survey, {name for name, first in firsts.items() if since < first <= day})
    joins = [(min(firsts[name] for name in part.names), part.value) for part in parts]
    for is_new in (True, False):
        if names := [
            f"{name} joined {step.at(first)}"
            for first, name in joins
            if is_new == (first >= given.news_from)
        ]:
            yield Finding(None, f"{some_of(names)}. A new series is {once_scored}.", is_new)
