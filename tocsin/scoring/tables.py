"""The stages' results as long tables, with a row per series and period. Text is categorical."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Codes, Floats, Ints, timestamps
from tocsin.history import REASONS, History
from tocsin.kernels import kernel
from tocsin.monitors.base import LEVELS, Level
from tocsin.preprocessing.calendar import DAY_TYPES
from tocsin.scoring.groups import FEWEST_DAYS
from tocsin.scoring.stages import (
    Forecasted,
    Prepared,
    Scored,
)
from tocsin.series import plainly_open
from tocsin.steps import Step

Since = Mapping[str, int] | None
"""For each series, the first day wanted. None means all days."""

TOO_SHORT = "too little history"
NO_PLACE = "missing: no place has a usable count"
_REPORTED = re.compile(r"(, )?about \d+% reported$")
RECENT = 100  # periods, more than a daily report looks back
HINDSIGHT = 60  # a new count can change the verdict on this many earlier ones, as in a drop-out


class Rows:
    """Joins one array per series into a column. An array ends with its series' last period.

    For a warehouse, which gives `since`, the recent periods of all series come after the others.
    They then lie together, and a morning's queries need not unpack the rest.
    """

    def __init__(self, batch: Sequence[Prepared], since: Since) -> None:
        first = np.array([item.history.calendar.first_day for item in batch], np.int64)
        step = np.array([item.history.calendar.step.days for item in batch], np.int64)
        days = np.array([len(item.history) for item in batch], np.int64)
        wanted = first if since is None else np.array([since[i.plan.name] for i in batch], np.int64)
        self._left = left = days - np.clip((wanted - first) // step, 0, days)
        recent = left if since is None else np.minimum(left, RECENT)
        # Each stretch of a series' periods, by how far before its end it starts and stops.
        owner, start, stop = (
            np.tile(np.arange(len(batch)), 2),
            np.r_[left, recent],
            np.r_[recent, 0 * left],
        )
        owner, start, stop = (one[start > stop] for one in (owner, start, stop))
        self._owner, self._lengths, self._whole = owner, start - stop, since is None
        slices = (slice(-a, -b or None) for a, b in zip(start.tolist(), stop.tolist(), strict=True))
        self._stretches = list(zip(owner.tolist(), slices, strict=True))
        self._rows_before = np.cumsum(self._lengths) - self._lengths
        begins = first[owner] + step[owner] * (days[owner] - start)
        begins, steps = timestamps(begins), timestamps(step[owner]).view(np.int64)
        self.keys = {
            "date": _counted(begins.view(np.int64), steps, self._lengths).view(begins.dtype),
            "series": self.labels([item.plan.name for item in batch]),
        }

    def __len__(self) -> int:
        return int(self._lengths.sum())

    @cached_property
    def of_each(self) -> list[Ints]:
        """Each series' rows, which stand for its last periods."""
        order = np.argsort(self._owner, kind="stable")
        rows = _counted(self._rows_before[order], np.ones_like(order), self._lengths[order])
        return [rows[start:stop] for start, stop in pairwise([0, *np.cumsum(self._left).tolist()])]

    def repeated(self, values: np.ndarray) -> np.ndarray:
        """A column from one value for each series."""
        return np.repeat(values[self._owner], self._lengths)

    def column(self, arrays: Iterable[np.ndarray], dtype: Any = np.float64) -> np.ndarray:
        own = list(arrays)
        parts = own if self._whole else [own[at][periods] for at, periods in self._stretches]
        return np.concatenate(parts) if parts else np.empty(0, own[0].dtype if own else dtype)

    def coded(self, arrays: Iterable[np.ndarray], labels: Sequence[str]) -> Any:
        return _categories(self.column(arrays, np.int8), labels)

    def labels(self, texts: Sequence[str]) -> Any:
        number = {text: index for index, text in enumerate(dict.fromkeys(texts))}
        codes = np.array([number[text] for text in texts], np.min_scalar_type(-len(number) - 2))
        return _categories(self.repeated(codes), list(number))


@kernel
def _counted(starts: Ints, steps: Ints, lengths: Ints) -> Ints:
    """Several ranges, end to end."""
    numbers, done = np.empty(lengths.sum(), np.int64), 0
    for i in range(len(lengths)):
        own, start, step = numbers[done : done + lengths[i]], starts[i], steps[i]
        for k in range(len(own)):
            own[k] = start + k * step
        done += lengths[i]
    return numbers


def _categories(codes: np.ndarray, labels: Sequence[str]) -> Any:
    return pd.Categorical.from_codes(codes, pd.Index(list(labels), dtype="str"), validate=False)


def prepared_table(batch: Sequence[Prepared], since: Since = None) -> pd.DataFrame:
    """The days as they look in hindsight, which reaches some way back before `since`."""
    if since is not None:
        since = {item.plan.name: _reach(item.history, since[item.plan.name]) for item in batch}
    rows, histories = Rows(batch, since), [item.history for item in batch]
    columns = {
        "count": rows.column(history.count for history in histories),
        "value": rows.column(history.value for history in histories),
        "day_type": rows.coded((history.calendar.day_type for history in histories), DAY_TYPES),
        "reason": rows.coded((history.reason for history in histories), list(REASONS.values())),
    }
    return pd.DataFrame(rows.keys | columns, copy=False)


def _reach(history: History, since: int) -> int:
    first, step = history.calendar.first, history.calendar.step
    earliest = _earliest_known(history.count[: max(step.period(since) - first, 0)], HINDSIGHT)
    return since if earliest < 0 else step.first_day(first + earliest)


@kernel
def _earliest_known(count: Floats, most: int) -> int:
    """The place of the first among the last so many counts, or −1 if there is none."""
    earliest = -1
    for t in range(len(count) - 1, -1, -1):
        if not np.isnan(count[t]):
            earliest, most = t, most - 1
            if most == 0:
                break
    return earliest


def forecast_table(batch: Sequence[Forecasted], since: Since = None) -> pd.DataFrame:
    """On the scale of the prepared value."""
    rows = Rows(batch, since)
    spreads = (
        np.full(len(item.history), np.nan) if item.forecast.spread is None else item.forecast.spread
        for item in batch
    )
    columns = {
        "method": rows.labels([item.method.name for item in batch]),
        "expected": rows.column(item.forecast.expected for item in batch),
        "spread": rows.column(spreads),
    }
    return pd.DataFrame(rows.keys | columns, copy=False)


def score_table(batch: Sequence[Scored], since: Since = None) -> pd.DataFrame:
    rows = Rows(batch, since)
    level = rows.column((item.scores.level for item in batch), np.int8)
    columns = {
        "count": rows.column(item.history.count for item in batch),
        **{
            name: rows.column(getattr(item.scores, name) for item in batch)
            for name in ("expected", "threshold", "statistic", "p_value")
        },
        "level": _categories(level, LEVELS),
        "method": rows.labels([item.method.name for item in batch]),
        "note": _notes(batch, rows, level),
    }
    return pd.DataFrame(rows.keys | columns, copy=False)


def _notes(batch: Sequence[Scored], rows: Rows, level: Codes) -> Any:
    """Why a day was unscored, as judged on the day; or how much of it was in."""
    notes = {text: int(reason) for reason, text in REASONS.items()}
    views = (item.history.first_view or item.history for item in batch)
    codes = rows.column((view.reason for view in views), np.int8).astype(np.int32)
    needs = (
        (item.method.days_needed + FEWEST_DAYS * bool(item.plan.group), item.history.calendar.step)
        for item in batch
    )
    short = [notes.setdefault(_too_short(*need), len(notes)) for need in needs]
    scored = level != Level.UNSCORED.value
    np.copyto(codes, rows.repeated(np.array(short, np.int32)), where=~scored & (codes == 0))
    for number, item in enumerate(batch):
        if item.history.coverage or item.history.reported is not None:
            own = rows.of_each[number]
            for day, words in _parts_that_are_in(item.history, scored[own]).items():
                codes[own[day]] = notes.setdefault(words, len(notes))
    return _categories(codes, list(notes))


@lru_cache
def _too_short(needed: int, step: Step) -> str:
    return f"{TOO_SHORT}: needs {step.counted(needed)} with counts"


def _parts_that_are_in(history: History, scored: Bools) -> dict[int, str]:
    """By their place in `scored`, which stands for the last days."""
    said: dict[int, str] = {}
    skipped = len(history) - len(scored)
    if coverage := history.coverage:
        present, due = coverage.present[skipped:], coverage.due[skipped:]
        for day in np.flatnonzero((present < due) & scored).tolist():
            said[day] = coverage.words.format(present[day], due[day])
    if history.reported is not None:
        share = history.reported[skipped:]
        for day in np.flatnonzero(plainly_open(share) & scored).tolist():
            said[day] = ", ".join(filter(None, [said.get(day), f"about {share[day]:.0%} reported"]))
    return said


def missing_parts(note: str) -> str:
    """A scored day's note, without what it says of late reports."""
    return note and _REPORTED.sub("", note)
