"""The stages' results as long tables, with a row per series and period. Text is categorical."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import timestamps
from tocsin.history import REASONS, History
from tocsin.monitors.base import LEVELS, Level
from tocsin.preprocessing.calendar import DAY_TYPES
from tocsin.scoring.groups import FEWEST_DAYS
from tocsin.scoring.stages import (
    Forecasted,
    Prepared,
    Scored,
)
from tocsin.series import plainly_open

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
        self.skipped = np.clip((wanted - first) // step, 0, days)
        left = days - self.skipped
        recent = left if since is None else np.minimum(left, RECENT)
        # Each stretch of a series' periods, by how far before its end it starts and stops.
        owner, start, stop = (
            np.tile(np.arange(len(batch)), 2),
            np.r_[left, recent],
            np.r_[recent, 0 * left],
        )
        owner, start, stop = (one[start > stop] for one in (owner, start, stop))
        self._owner, self._lengths = owner, start - stop
        slices = (slice(-a, -b or None) for a, b in zip(start.tolist(), stop.tolist(), strict=True))
        self._stretches = list(zip(owner.tolist(), slices, strict=True))
        rows_before = np.cumsum(self._lengths) - self._lengths
        offsets = first[owner] + step[owner] * (days[owner] - start - rows_before)
        places = np.arange(self._lengths.sum())
        if np.any(step > 1):
            places *= np.repeat(step[owner], self._lengths)
        places += np.repeat(offsets, self._lengths)
        self.keys = {
            "date": timestamps(places),
            "series": self.labels([item.plan.name for item in batch]),
        }

    def column(self, arrays: Iterable[np.ndarray], dtype: Any = np.float64) -> np.ndarray:
        own = list(arrays)
        parts = [own[owner][periods] for owner, periods in self._stretches]
        return np.concatenate(parts) if parts else np.empty(0, own[0].dtype if own else dtype)

    def coded(self, arrays: Iterable[np.ndarray], labels: Sequence[str]) -> Any:
        return _categories(self.column(arrays, np.int8), labels)

    def labels(self, texts: Sequence[str]) -> Any:
        number = {text: index for index, text in enumerate(dict.fromkeys(texts))}
        codes = np.array([number[text] for text in texts], np.min_scalar_type(-len(number) - 2))
        return _categories(np.repeat(codes[self._owner], self._lengths), list(number))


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
    earlier = np.flatnonzero(~np.isnan(history.count[: max(step.period(since) - first, 0)]))
    return step.first_day(first + int(earlier[-HINDSIGHT:][0])) if len(earlier) else since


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
    notes = {text: int(reason) for reason, text in REASONS.items()}
    codes = [_note_codes(*job, notes) for job in zip(batch, rows.skipped.tolist(), strict=True)]
    columns = {
        "count": rows.column(item.history.count for item in batch),
        **{
            name: rows.column(getattr(item.scores, name) for item in batch)
            for name in ("expected", "threshold", "statistic", "p_value")
        },
        "level": rows.coded((item.scores.level for item in batch), LEVELS),
        "method": rows.labels([item.method.name for item in batch]),
        "note": rows.coded(codes, list(notes)),
    }
    return pd.DataFrame(rows.keys | columns, copy=False)


def _note_codes(item: Scored, skipped: int, notes: dict[str, int]) -> np.ndarray:
    """Why a day was unscored, as judged on the day; or how much of it was in. Adds to `notes`."""
    history, unscored = item.history, item.scores.level[skipped:] == int(Level.UNSCORED)
    codes = (history.first_view or history).reason[skipped:].astype(np.int32)
    if unscored.any():
        needed = item.method.days_needed + (FEWEST_DAYS if item.plan.group else 0)
        short = f"{TOO_SHORT}: needs {history.calendar.step.counted(needed)} with counts"
        codes[unscored & (codes == 0)] = notes.setdefault(short, len(notes))
    said: dict[int, str] = {}
    if coverage := history.coverage:
        present, due = coverage.present[skipped:], coverage.due[skipped:]
        for day in np.flatnonzero((present < due) & ~unscored).tolist():
            said[day] = coverage.words.format(present[day], due[day])
    if history.reported is not None:
        share = history.reported[skipped:]
        for day in np.flatnonzero(plainly_open(share) & ~unscored).tolist():
            said[day] = ", ".join(filter(None, [said.get(day), f"about {share[day]:.0%} reported"]))
    for day, words in said.items():
        codes[day] = notes.setdefault(words, len(notes))
    return codes


def missing_parts(note: str) -> str:
    """A scored day's note, without what it says of late reports."""
    return note and _REPORTED.sub("", note)
