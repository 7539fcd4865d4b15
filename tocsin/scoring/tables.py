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
HINDSIGHT = 60  # a new count can change the verdict on this many earlier ones, as in a drop-out


class Rows:
    """Joins one array per series into a column."""

    def __init__(self, batch: Sequence[Prepared], since: Since) -> None:
        first = np.array([item.history.calendar.first_day for item in batch], np.int64)
        step = np.array([item.history.calendar.step.days for item in batch], np.int64)
        days = np.array([len(item.history) for item in batch], np.int64)
        wanted = first if since is None else np.array([since[i.plan.name] for i in batch], np.int64)
        self.skipped = np.clip((wanted - first) // step, 0, days)
        self.lengths = days - self.skipped
        offsets = first + step * (self.skipped - (np.cumsum(self.lengths) - self.lengths))
        places = np.arange(self.lengths.sum())
        if np.any(step > 1):
            places *= np.repeat(step, self.lengths)
        self.keys = {
            "date": timestamps(places + np.repeat(offsets, self.lengths)),
            "series": self.labels([item.plan.name for item in batch]),
        }

    def column(self, arrays: Iterable[np.ndarray], dtype: Any = np.float64) -> np.ndarray:
        parts = [array[start:] for array, start in zip(arrays, self.skipped, strict=True)]
        return np.concatenate(parts) if parts else np.empty(0, dtype)

    def coded(self, arrays: Iterable[np.ndarray], labels: Sequence[str]) -> Any:
        return _categories(self.column(arrays, np.int8), labels)

    def labels(self, texts: Sequence[str]) -> Any:
        number = {text: index for index, text in enumerate(dict.fromkeys(texts))}
        codes = np.array([number[text] for text in texts], np.int32)
        return _categories(np.repeat(codes, self.lengths), list(number))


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
    codes = [_note_codes(item, notes) for item in batch]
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


def _note_codes(item: Scored, notes: dict[str, int]) -> np.ndarray:
    """Why a day was unscored, as judged on the day; or how much of it was in. Adds to `notes`."""
    reason = (item.history.first_view or item.history).reason
    needed = item.method.days_needed + (FEWEST_DAYS if item.plan.group else 0)
    short = f"{TOO_SHORT}: needs {item.history.calendar.step.counted(needed)} with counts"
    codes = reason.astype(np.int32)
    codes[(reason == 0) & (item.scores.level == Level.UNSCORED)] = notes.setdefault(
        short, len(notes)
    )
    said: dict[np.intp, str] = {}
    if coverage := item.history.coverage:
        lacking = (coverage.present < coverage.due) & (item.scores.level != Level.UNSCORED)
        for day in np.flatnonzero(lacking):
            words = coverage.words.format(coverage.present[day], coverage.due[day])
            codes[day] = notes.setdefault(words, len(notes))
            said[day] = words
    for day in np.flatnonzero(_still_coming(item)):
        words = ", ".join(filter(None, [said.get(day), _reported(item.history, day)]))
        codes[day] = notes.setdefault(words, len(notes))
    return codes


def _still_coming(item: Scored) -> np.ndarray:
    if item.history.reported is None:
        return np.zeros(0, np.bool_)
    return np.asarray(plainly_open(item.history.reported) & (item.scores.level != Level.UNSCORED))


def _reported(history: History, day: np.intp) -> str:
    assert history.reported is not None
    return f"about {history.reported[day]:.0%} reported"


def missing_parts(note: str) -> str:
    """A scored day's note, without what it says of late reports."""
    return note and _REPORTED.sub("", note)
