"""The rules that set a row aside.

A rule bounds one measure of a row. The library applies the rules directly, and the pipeline's
expectation suite is built from the same list, so the two cannot disagree.

Identical rows count once. In a wide file, a bad cell costs only its own count. A line list's row is
reported by its line, without its cells.
"""

import datetime as dt
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints, day_number, day_numbers
from tocsin.errors import InputError
from tocsin.output import rows_of
from tocsin.readers.folding import folded
from tocsin.readers.refusal import Refusal
from tocsin.readers.rows.duplicates import duplicates
from tocsin.readers.rows.reading import Reading
from tocsin.steps import DAILY, Step

LEAST_USABLE_SHARE = 0.5
EARLIEST = dt.date(1901, 1, 1)  # spreadsheets turn a 0 or a small number into a day near 1900
LONGEST_LEAD = 10 * 366  # days between a few stray early rows and the rest


class RowRule(NamedTuple):
    measure: str
    low: float | None
    high: float | None
    reason: str
    flags: str
    """Those that can cause it."""

    def worded(self, step: Step) -> "RowRule":
        if not step.weekly:
            return self
        flags = self.flags.replace("--day-first", "--week-system")
        return self._replace(reason=re.sub(r"\b(date|day)\b", "week", self.reason), flags=flags)


_DATES, _NUMBERS = "--date-column and --day-first", "--count-column and --decimal"
ROW_RULES = (
    RowRule("bad_date", None, 0, "impossible or unreadable date", _DATES),
    RowRule("days_ahead", None, 0, "date in the future", _DATES),
    RowRule("stray_date", None, 0, "date far before the rest of the file", _DATES),
    RowRule("bad_number", None, 0, "not a number", _NUMBERS),
    RowRule("count", 0, None, "negative count", "--count-column"),
    RowRule("total", 0, None, "negative total", "--total-column"),
    RowRule(
        "conflict",
        None,
        0,
        "conflicting duplicate: the day has another count",
        "--series-column and --sum-duplicates",
    ),
)


@dataclass(frozen=True)
class Screened:
    reading: Reading
    kept: pd.DataFrame
    """The good rows, each day once."""
    rejects: pd.DataFrame
    """The others: line, reason, series, date and value."""

    @property
    def implied(self) -> Bools:
        """For each kept row, whether it is a zero that no row of the file stated."""
        filled = (self.kept["line"] == 0) & (self.kept["count"] == 0)
        return np.asarray(filled.to_numpy() & self.reading.tallied)

    @property
    def unmet(self) -> str:
        return self.reading.unfiltered.unmet if self.reading.unfiltered else ""

    def of_known_series(self, known: Collection[str]) -> "Screened":
        """A file in which no row meets the filter adds no series. It needs some known ones."""
        if not self.unmet:
            return self
        if not known:
            raise InputError(self.unmet)
        names = {folded(name) for name in known}
        own = [name for name in self.kept["series"].unique() if folded(name) in names]
        kept = self.kept[self.kept["series"].isin(own)]
        kept = kept.assign(series=kept["series"].cat.remove_unused_categories())
        return Screened(self.reading, kept, self.rejects)

    def without(self, rows: pd.DataFrame, reason: str) -> "Screened":
        """With these rows set aside too."""
        rejects = pd.concat([self.rejects, as_rejects(self.reading, rows, reason)])
        return Screened(self.reading, self.kept.drop(index=rows.index, errors="ignore"), rejects)

    @property
    def rows_lost(self) -> int:
        """The file's rows of which nothing is kept."""
        lines = self.rejects["line"][self.rejects["line"] > 0]
        return int(lines[~lines.isin(self.kept["line"])].nunique()) if len(lines) else 0

    def told_of(self, rejects: pd.DataFrame) -> str:
        """Such as '3 rows'. A wide file's row has several counts, and may lose only some."""
        lines = rejects["line"][rejects["line"] > 0]
        partly = len(lines) > 0 and bool(self.kept["line"].isin(lines).any())
        return f"{len(rejects):,} of the counts in " * partly + rows_of(file_rows(rejects))

    @cached_property
    def summary(self) -> str:
        kept, dates = self.kept, self.kept["date"]
        span = f" from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}" if len(kept) else ""
        return (
            f"{self.reading.name}: {self.reading.understood} {kept['series'].nunique():,} series, "
            f"{kept['count'].count():,} counts{span}; "
            f"{self.told_of(self.rejects)} set aside."
        )

    @property
    def refusal(self) -> Refusal:
        """For a file of which too little can be used."""
        name, rejects = self.reading.name, self.rejects
        if rejects.empty:
            return Refusal(
                f"{name} holds no counts.", (), "Check the file, or give --count-column."
            )
        groups = sorted(rejects.groupby("reason"), key=lambda group: -len(group[1]))
        causes = [
            f"{reason} in {rows_of(file_rows(own))}, such as '{own['value'].iloc[0]}' on line "
            f"{own['line'].iloc[0]}"
            for reason, own in groups
        ]
        rules = [rule.worded(self.reading.step) for rule in ROW_RULES]
        flags = dict.fromkeys(rule.flags for rule in rules if rule.reason in dict(groups))
        return Refusal(
            f"{name}: {file_rows(rejects):,} of {rows_of(self.reading.size)} cannot be used: "
            f"{'; '.join(causes)}.",
            otherwise=f"Correct the file{''.join(f', or check {own}' for own in flags)}.",
        )


def screen(reading: Reading, latest: dt.date) -> Screened:
    """Apply the rules. Raises InputError if too little is left."""
    measures = measure_rows(reading, latest)
    screened = set_aside(reading, measures, failing_rows(measures))
    if not measures["has_count"].any() or measures["usable"].mean() < LEAST_USABLE_SHARE:
        raise screened.refusal
    return screened


def measure_rows(reading: Reading, latest: dt.date) -> pd.DataFrame:
    """The rules' measures, and whether each row is `usable`, is a `repeat` and `has_count`."""
    rows = reading.rows
    undated = rows["date"].isna().to_numpy()
    days = np.where(undated, day_number(latest), day_numbers(rows["date"]))
    ahead = days - day_number(latest)
    columns: dict[str, np.ndarray] = {
        "bad_date": undated.view(np.int8),
        "days_ahead": ahead.astype(np.int32),
        "stray_date": (days < _first_real_day(days[~undated & (ahead <= 0)])).view(np.int8),
        "bad_number": rows["unreadable"].to_numpy(np.bool_).view(np.int8),
        **{name: rows[name].to_numpy(np.float64) for name in ("count", "total") if name in rows},
    }
    sound = np.ones(len(rows), np.bool_)
    for rule in ROW_RULES:
        if rule.measure in columns:
            sound &= ~_outside(columns[rule.measure], rule)
    conflict, repeat = duplicates(reading, days, sound)
    usable = sound & ~conflict
    columns |= {"conflict": conflict.view(np.int8), "usable": usable.view(np.int8)}
    if reading.cells and not rows["line"].all():  # a tally or a sum stands for many rows, or none
        columns["usable"] = np.full(len(rows), 1 - np.sum(~usable) / reading.cells, np.float32)
    columns |= {"repeat": repeat, "has_count": (usable & ~np.isnan(columns["count"])).view(np.int8)}
    return pd.DataFrame(columns, copy=False)


def file_rows(rows: pd.DataFrame) -> int:
    """How many of the file's rows these come from. A line list's count stands for one."""
    lines = rows["line"].to_numpy()
    return int(np.count_nonzero(np.bincount(lines[lines > 0])) + np.count_nonzero(lines <= 0))


def plausible_span(
    days: Ints, latest: dt.date, rows: Ints | None = None, step: Step = DAILY
) -> range:
    """From the first to the last of the days that are neither future nor stray.

    Each entry stands for one row, or for so many `rows`.
    """
    past = within(days, range(day_number(EARLIEST), day_number(latest) + 1))
    real = days[past & (days >= _first_real_day(days[past], None if rows is None else rows[past]))]
    return range(int(real.min()), int(real.max()) + 1, step.days) if len(real) else range(0)


def within(days: Ints, span: range) -> Bools:
    return (days >= span.start) & (days < span.stop)


def failing_rows(measures: pd.DataFrame) -> dict[RowRule, Ints]:
    rules = [rule for rule in ROW_RULES if rule.measure in measures]
    return {
        rule: np.flatnonzero(_outside(measures[rule.measure].to_numpy(), rule)) for rule in rules
    }


def set_aside(
    reading: Reading, measures: pd.DataFrame, failing: Mapping[RowRule, Ints]
) -> Screened:
    """Split the rows. One that breaks several rules is set aside for the first."""
    broken = np.full(len(reading.rows), -1, np.int8)
    for number, rule in reversed(list(enumerate(ROW_RULES))):
        if rule in failing:
            broken[failing[rule]] = number
    bad = reading.rows[broken >= 0]
    worded = [rule.worded(reading.step).reason for rule in ROW_RULES]
    reasons = [worded[number] for number in broken[broken >= 0]]
    keep = (broken < 0) & ~measures["repeat"].to_numpy()
    kept = reading.rows if keep.all() else reading.rows[keep]
    return Screened(reading, kept.drop(columns="unreadable"), as_rejects(reading, bad, reasons))


def as_rejects(reading: Reading, rows: pd.DataFrame, reasons: list[str] | str) -> pd.DataFrame:
    values = [
        reading.bad_text.get(index, "" if np.isnan(count) else f"{count:.15g}")
        for index, count in zip(rows.index, rows["count"], strict=True)
    ]
    rejects = rows[["line", "series", "date"]].astype({"series": "str"})
    return rejects.assign(reason=reasons, value=values).astype({"reason": "str", "value": "str"})


def _outside(values: Floats, rule: RowRule) -> Bools:
    low = -np.inf if rule.low is None else rule.low
    return (values < low) | (values > (np.inf if rule.high is None else rule.high))


def _first_real_day(days: Ints, rows: Ints | None = None) -> int:
    """Rows before this day are mistakes: a few rows, more than ten years before all others."""
    earliest = day_number(EARLIEST)
    if not len(days) or np.ptp(days) <= LONGEST_LEAD:
        return earliest
    rows_by_day = np.bincount(days[days >= earliest] - earliest, rows)
    present = np.flatnonzero(rows_by_day)
    few = np.cumsum(rows_by_day[present])[:-1] <= max(1, 0.05 * rows_by_day.sum())
    leaps = np.flatnonzero((np.diff(present) > LONGEST_LEAD) & few)
    return earliest + (int(present[leaps[-1] + 1]) if len(leaps) else 0)
