"""The rules that set a row aside.

A rule bounds one measure of a row. The library applies the rules directly, and the pipeline's
expectation suite is built from the same list, so the two cannot disagree.
"""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints, day_number, day_numbers
from tocsin.errors import InputError
from tocsin.readers.rows.reading import Reading
from tocsin.readers.table import folded

LEAST_USABLE_SHARE = 0.5
EARLIEST = dt.date(1901, 1, 1)  # spreadsheets turn a 0 or a small number into a day near 1900
LONGEST_LEAD = 10 * 366  # days between a few stray early rows and the rest


class RowRule(NamedTuple):
    measure: str
    low: float | None
    high: float | None
    reason: str


ROW_RULES = (
    RowRule("bad_date", None, 0, "impossible or unreadable date"),
    RowRule("days_ahead", None, 0, "date in the future"),
    RowRule("stray_date", None, 0, "date far before the rest of the file"),
    RowRule("bad_number", None, 0, "not a number"),
    RowRule("count", 0, None, "negative count"),
    RowRule("total", 0, None, "negative total"),
    RowRule("conflict", None, 0, "conflicting duplicate: the day has another count"),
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
    def summary(self) -> str:
        kept, dates = self.kept, self.kept["date"]
        span = f" from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}" if len(kept) else ""
        return (
            f"{self.reading.name}: {self.reading.understood} {kept['series'].nunique():,} series, "
            f"{kept['count'].count():,} counts{span}; "
            f"{len(self.rejects):,} rows set aside."
        )

    @property
    def refusal(self) -> str:
        """What to say when too little of the file can be used."""
        if self.rejects.empty:
            return f"{self.reading.name} holds no counts. Check the file, or give --count-column."
        reason = self.rejects["reason"].mode().iloc[0]
        first = self.rejects[self.rejects["reason"] == reason].iloc[0]
        remedy = "check --date-column, --count-column and --day-first"
        if reason == ROW_RULES[-1].reason:
            remedy = (
                "name the columns that tell the series apart with --series-column. If the rows of "
                "a day add up, give --sum-duplicates; if each is one visit, --line-list"
            )
        return (
            f"{self.reading.name}: {len(self.rejects):,} of {len(self.reading.rows):,} rows cannot "
            f"be used, such as line {first['line']} ({reason}: '{first['value']}'). "
            f"Correct the file, or {remedy}."
        )


def screen(reading: Reading, latest: dt.date) -> Screened:
    """Apply the rules. Raises InputError if too little is left."""
    measures = measure_rows(reading, latest)
    screened = set_aside(reading, measures, failing_rows(measures))
    if not measures["has_count"].any() or measures["usable"].mean() < LEAST_USABLE_SHARE:
        raise InputError(screened.refusal)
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
    conflict, repeat = _duplicates(reading, days, sound)
    usable = sound & ~conflict
    columns |= {"conflict": conflict.view(np.int8), "usable": usable.view(np.int8)}
    columns |= {"repeat": repeat, "has_count": (usable & ~np.isnan(columns["count"])).view(np.int8)}
    return pd.DataFrame(columns, copy=False)


def plausible_span(days: Ints, latest: dt.date) -> range:
    """From the first to the last of the days that are neither future nor stray."""
    past = days[within(days, range(day_number(EARLIEST), day_number(latest) + 1))]
    real = past[past >= _first_real_day(past)]
    return range(int(real.min()), int(real.max()) + 1) if len(real) else range(0)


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
    reasons = [ROW_RULES[number].reason for number in broken[broken >= 0]]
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


def _first_real_day(days: Ints) -> int:
    """Rows before this day are mistakes: a few rows, more than ten years before all others."""
    earliest = day_number(EARLIEST)
    rows_by_day = np.bincount(days[days >= earliest] - earliest)
    present = np.flatnonzero(rows_by_day)
    few = np.cumsum(rows_by_day[present])[:-1] <= max(1, 0.05 * len(days))
    leaps = np.flatnonzero((np.diff(present) > LONGEST_LEAD) & few)
    return earliest + (int(present[leaps[-1] + 1]) if len(leaps) else 0)


def _duplicates(reading: Reading, days: Ints, sound: Bools) -> tuple[Bools, Bools]:
    """Among sound rows: those that contradict another, and those that repeat an earlier one."""
    rows = reading.rows
    conflict, repeat = np.zeros(len(rows), np.bool_), np.zeros(len(rows), np.bool_)
    key = (rows["series"].cat.codes.to_numpy(np.int64) << 32) + days
    ordered = np.sort(key[sound])
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(twice):
        same_day = ["series", "date", *(["as_of"] if "as_of" in rows else [])]
        values = [name for name in ("count", "total") if name in rows]
        suspects = rows[sound & np.isin(key, twice)]
        repeat[suspects.index] = suspects.duplicated(same_day + values)
        # Rows agree or clash as a group, so a copy of a clashing row is set aside with it.
        distinct = pd.Series(~repeat[suspects.index], suspects.index)
        groups = distinct.groupby(
            [suspects[name] for name in same_day], observed=True, dropna=False
        )
        conflict[suspects.index] = groups.transform("sum") > 1
    return conflict, repeat
