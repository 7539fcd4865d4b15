"""What a reader hands on: a file's rows in long form, bad ones included."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

from tocsin.readers.columns.names import Labels, labels_of
from tocsin.readers.refusal import Refusal
from tocsin.steps import DAILY, Step


class Unfiltered(NamedTuple):
    """What a file held before `where`."""

    rows_a_day: float
    keys: Mapping[str, frozenset[str]]
    """The values of each key column, both without differences of case."""
    unmet: str
    """If no row met it, so that all counts are 0: the refusal, should it prove a mistake."""


@dataclass(frozen=True)
class Reading:
    """`rows` has a RangeIndex and these columns:

    line        the line of the file, from 1; 0 for a count of rows, or a zero that was filled in
    date        midnight of the day; NaT where it could not be read
    series      the name, categorical
    count       NaN where empty, suppressed or unreadable
    unreadable  whether the count or total is text that is neither a number nor a mark for missing
    total, as_of, and each of `covariates`, where the file has them
    """

    name: str
    rows: pd.DataFrame
    understood: str
    """A sentence on how the file was taken: columns, date order, shape."""
    keys: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each series, the values of its key columns."""
    covariates: tuple[str, ...] = ()
    bad_text: Mapping[int, str] = field(default_factory=dict)
    """By row index, the text of an unreadable date or number."""
    open_line: int | None = None
    """The last line, if it has no line end and so may be cut short."""
    choices: Mapping[str, Any] = field(default_factory=dict)
    """Reading settings that would make the same choices in the feed's other files."""
    tallied: bool = False
    """Whether no row means no case, as in a line list. Its zeros on line 0 are then implied."""
    restated: bool = False
    """Whether it has versions, of which the last states every count anew."""
    unfiltered: Unfiltered | None = None
    size: int = 0
    """The number of the file's rows that were read."""
    cells: int = 0
    """The number of its counts, or of its visits, before any were added up."""
    column: str = ""
    """The column of counts, where the names of the series do not end with it."""
    fixed: tuple[str, ...] = ()
    """The unused columns of numbers that stay the same within each series."""
    warnings: tuple[str, ...] = ()
    doubt: Refusal | None = None
    """Why it cannot start a feed. A later file holds too few days to outweigh the feed's past."""
    step: Step = DAILY
    """If it is a week, each date is its week's first day."""
    calendar: Literal["", "assumed", "told"] = ""
    """Of numbered weeks: whether anything showed which calendar they follow."""

    def remarking(self, remark: str) -> "Reading":
        return replace(self, understood="; ".join(filter(None, [self.understood, remark])))

    @cached_property
    def labels(self) -> dict[str, Labels]:
        return {name: labels_of(name, keys) for name, keys in self.keys.items()}
