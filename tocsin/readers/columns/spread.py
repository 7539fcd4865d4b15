"""How a table's rows fall on days and labels.

A table of counts has one row for each day and series, and the same series from day to day. The
rows of a line list fall where chance puts them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.readers.cells.dates import Dates
from tocsin.readers.cells.numbers import read_numbers
from tocsin.readers.table import Column, Table, combinations
from tocsin.steps import DAILY, Step

SAMPLE_ROWS, SAMPLE_DAYS = 100_000, 28
FEWEST_DAYS = 7  # in a shorter file, even a real series may have a single row
BEYOND_CHANCE = 9.0  # minus the logarithm of a probability of about 1 in 10,000


def first_of_sample(rows_by_day: Ints) -> int:
    """Where the last days begin on which a large table is judged first, to save time."""
    enough = np.searchsorted(np.cumsum(rows_by_day[::-1]), SAMPLE_ROWS) + 1
    return max(len(rows_by_day) - max(int(enough), SAMPLE_DAYS), 0)


def surprise_of_repeat(counts: Floats) -> Floats:
    """A Poisson count equals a mean of n with a probability near 1 / sqrt(2 pi n + 1)."""
    return np.asarray(0.5 * np.log1p(2 * np.pi * counts))


class Spread:
    """Some rows of a table, on their `days`. A cell is a day and a combination of labels."""

    def __init__(
        self, table: Table, days: Ints, labels: Sequence[Column], rows: Ints, step: Step
    ) -> None:
        """`days` has an entry for each of the `rows`. In a weekly table it counts weeks."""
        self.table, self.days, self.labels, self._rows, self.step = table, days, labels, rows, step

    def by(self, labels: Sequence[Column]) -> "Spread":
        return Spread(self.table, self.days, labels, self._rows, self.step)

    def __len__(self) -> int:
        return len(self._rows)

    def codes(self, column: Column) -> np.ndarray:
        return np.asarray(column.codes[self._rows])

    @cached_property
    def groups(self) -> np.ndarray:
        return combinations(list(map(self.codes, self.labels)), len(self))[0]

    @cached_property
    def cells(self) -> np.ndarray:
        return combinations([self.groups, self.days], len(self))[0]

    @cached_property
    def cell_sizes(self) -> Ints:
        return np.bincount(self.cells)

    @property
    def series(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    @cached_property
    def day_sizes(self) -> Ints:
        """Of the days that have rows."""
        sizes = np.bincount(self.days)
        return np.asarray(sizes[sizes > 0])

    @property
    def regularity(self) -> float:
        """The share of those days that have the usual number of rows."""
        return float(np.bincount(self.day_sizes).max(initial=0) / max(len(self.day_sizes), 1))

    @property
    def fullness(self) -> float:
        """The share of all cells that have a row."""
        return len(self.cell_sizes) / (self.series * (int(np.ptp(self.days)) + 1))

    @property
    def repeats_unevenly(self) -> bool:
        """A table that was pasted twice repeats evenly."""
        return bool(len(self.cell_sizes) < 0.8 * len(self) and np.ptp(self.cell_sizes) > 0)

    @property
    def labels_identify_rows(self) -> bool:
        return len(self.day_sizes) >= FEWEST_DAYS and self.series >= max(len(self) / 1.5, 10)

    @property
    def is_scattered(self) -> bool:
        """Whether a series' next row is seldom on the next day, and keeps to no timetable."""
        if len(self.day_sizes) < FEWEST_DAYS:
            return False
        order = np.lexsort((self.days, self.groups))
        steps = np.diff(self.days[order])[np.diff(self.groups[order]) == 0]
        uneven = len(np.unique(steps)) >= 5 and np.mean(steps % 7 == 0) < 0.6
        return bool(len(steps) >= 10 and np.mean(steps <= 1) < 0.4 and uneven)

    def shares_cells(self, numbers: Sequence[Column]) -> bool:
        """Whether rows share a day and series as often as chance has it, and are no mere copies.

        A few revised rows in a full table are left for screening to set aside.
        """
        shared = self.cell_sizes > 1
        if not shared.any():
            return False
        share, fullness = self.cell_sizes[shared].sum() / len(self), self.fullness
        often = max(0.3 * fullness, 0.02) if fullness < 0.9 else 0.5
        return bool(
            share > (often if shared.sum() >= 3 else 0.75) and not self._are_copies(shared, numbers)
        )

    def _are_copies(self, shared: Bools, numbers: Sequence[Column]) -> bool:
        figures, size = combinations(list(map(self.codes, numbers)), len(self))
        versions = np.bincount(np.unique(self.cells * size + figures) // size)
        differing = np.mean(versions[shared] > 1)
        if not differing and (shared.sum() < 2 or np.ptp(self.cell_sizes) == 0):
            return True
        if size == 1:  # only ones make a tally
            return not all(self.values(column)[0] == 1 for column in numbers)
        return bool(differing < 0.5 * (1 - np.sum((np.bincount(figures) / len(self)) ** 2)))

    def values(self, column: Column) -> np.ndarray:
        """Roughly, since the decimal mark is not yet settled."""
        point, comma = (read_numbers(column, mark).values for mark in ".,")
        return np.asarray(np.where(np.isnan(point), comma, point)[self.codes(column)])

    def fixes(self, column: Column) -> bool:
        """Whether each series keeps its number in a way that counts, with their noise, would not.

        A large one, such as a population, may change once a year.
        """
        sizes = np.abs(self.values(column))
        known = ~np.isnan(sizes)
        groups, sizes = self.groups[known], sizes[known]
        pairs, distinct = combinations([groups, self.codes(column)[known]], len(groups))
        if not distinct:
            return False
        days = np.ptp(self.days) * self.step.days
        years = days // 365 + 2 if sizes.min() >= 1000 and days > 60 else 1
        if distinct > years * len(np.unique(groups)):
            return False
        surprise = surprise_of_repeat(sizes) + 3 * (sizes % 1 != 0)
        repeated = 1 - 1 / np.bincount(pairs)[pairs]
        return bool(np.sum(surprise * repeated) >= BEYOND_CHANCE)


class Weekly(NamedTuple):
    """How a table's weeks were taken."""

    system: str
    """The `week_system` that takes the feed's other files alike."""
    sentence: str
    numbered_in: tuple[str, ...]
    """The columns that number the weeks. There are none where dates stand for them."""
    calendar: frozenset[str]
    """The columns that only name the week, its year or its season."""
    assumed: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Dated:
    """A table with its dates read. `span` has the days that are neither future nor stray.

    In a weekly table, those and all other days are the first days of weeks.
    """

    table: Table
    date: Column
    dates: Dates
    span: range
    step: Step = DAILY
    weekly: Weekly | None = None

    @property
    def days(self) -> Ints:
        return np.asarray(self.dates.days[self.date.codes])

    def take(self, rows: Bools) -> "Dated":
        table = self.table.take(rows)
        dates = self.dates._replace(days=self.dates.days[np.unique(self.date.codes[rows])])
        date = table.column(self.date.name, "--date-column")
        return replace(self, table=table, date=date, dates=dates)

    def spread(self, sample: bool = False) -> Spread:
        """The rows within the span, without labels."""
        return self._sample if sample else self._spread(0)

    @cached_property
    def _sample(self) -> Spread:
        offsets = (self.dates.days - self.span.start) // self.step.days
        usable = (self.dates.days >= self.span.start) & (self.dates.days < self.span.stop)
        sizes = np.bincount(offsets[usable], self.date.sizes[usable]).astype(np.int64)
        return self._spread(first_of_sample(sizes))

    def _spread(self, first: int) -> Spread:
        days = self.dates.days
        wanted = (days >= self.span.start + first * self.step.days) & (days < self.span.stop)
        rows = np.flatnonzero(wanted[self.date.codes])
        periods = (days - self.span.start) // self.step.days
        return Spread(self.table, periods[self.date.codes[rows]], (), rows, self.step)
