"""Raw counts, one array per series."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.steps import DAILY, Step

COMPLETE = 0.95  # a day that usually has less of its count in is provisional


class Coverage(NamedTuple):
    """How much of a sum is in, on each day."""

    exposure: Floats
    """What the parts that are in usually come to, where the sum's first parts come to 1."""
    doubt: Floats
    """The standard error of `exposure`, as a share of it."""
    present: Ints
    due: Ints
    words: str
    """Such as '{} of {} sites', for `present` and `due`."""

    def during(self, days: slice) -> "Coverage":
        exposure, doubt, present, due, words = self
        return Coverage(exposure[days], doubt[days], present[days], due[days], words)


class Arrival(NamedTuple):
    """The coverage of days that are still being reported. It is exactly 1 on all others."""

    share: Floats
    """Of a day's final count, what is usually in by now."""
    doubt: Floats
    """The standard error of `share`, as a share of it."""

    @classmethod
    def whole(cls, days: int) -> "Arrival":
        return cls(np.ones(days), np.zeros(days))

    @classmethod
    def pooled(cls, share: Floats, doubt: Floats, weight: Floats) -> "Arrival":
        """Of sums along the last axis, whose parts usually come to `weight`, and err together."""
        whole = np.maximum(weight.sum(axis=-1), 1e-300)
        pooled = 1 - (weight * (1 - share)).sum(axis=-1) / whole
        return cls(pooled, (weight * share * doubt).sum(axis=-1) / (whole * pooled))

    @property
    def open(self) -> Bools:
        return np.asarray((self.share != 1) | (self.doubt > 0))

    def shifted(self, skipped: int, days: int) -> "Arrival":
        return Arrival(shifted(self.share, skipped, days, 1), shifted(self.doubt, skipped, days, 0))


def plainly_open(share: Floats) -> Bools:
    """Whether so much of a day is still to come, or to be taken back, that it is worth a word."""
    return np.asarray(np.abs(share - 1) > 1 - COMPLETE)


class Start(NamedTuple):
    """The day on which a series went live, and the day on which that became plain."""

    day: int
    known: int | None = None
    """None where the user said so."""


@dataclass(frozen=True)
class RawSeries:
    """One series in consecutive periods from `first`. NaN stands for no value.

    `reported` tells a row with an empty count from no row. `total` is NaN throughout where the
    series has none.
    """

    name: str
    first: int
    count: Floats
    reported: Bools
    total: Floats
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    coverage: Coverage | None = None
    start: Start | None = None
    silent: Bools | None = None
    """The days on which its whole site, though usually busy, sent zeros."""
    step: Step = DAILY
    arrival: Arrival | None = None
    total_arrival: Arrival | None = None

    def __len__(self) -> int:
        return len(self.count)

    @property
    def first_day(self) -> int:
        return self.step.first_day(self.first)

    @property
    def reported_periods(self) -> Ints:
        return self.first + np.flatnonzero(self.reported)

    def counts_on(self, first: int, days: int) -> Floats:
        """The counts on another range of days."""
        return shifted(self.count, first - self.first, days)

    @classmethod
    def without_rows(cls, name: str, day: int) -> "RawSeries":
        return cls(name, day, np.full(1, np.nan), np.zeros(1, np.bool_), np.full(1, np.nan))

    def head(self, days: int) -> "RawSeries":
        """The series as it stood after its first `days` days."""
        if days >= len(self):
            return self
        return replace(
            self,
            count=self.count[:days],
            reported=self.reported[:days],
            total=self.total[:days],
            covariates={name: values[:days] for name, values in self.covariates.items()},
            coverage=self.coverage and self.coverage.during(slice(days)),
            silent=None if self.silent is None else self.silent[:days],
            arrival=self.arrival and self.arrival.shifted(0, days),
            total_arrival=self.total_arrival and self.total_arrival.shifted(0, days),
        )

    def through(self, day: int) -> "RawSeries":
        """At least up to that day."""
        return self.over(self.first, max(day + 1 - self.first, len(self)))

    def over(self, first: int, days: int) -> "RawSeries":
        """On another range of days, without what was derived for the present one."""
        shift = first - self.first
        return RawSeries(
            self.name,
            first,
            shifted(self.count, shift, days),
            shifted(self.reported, shift, days, False),
            shifted(self.total, shift, days),
            {name: shifted(values, shift, days) for name, values in self.covariates.items()},
            step=self.step,
        )

    def as_weeks(self, step: Step) -> "RawSeries":
        """Of a series that `split_rows` has spread over days, and whose rows stand for weeks."""
        rows = np.flatnonzero(self.reported)
        # A row that is dated by its week's first day overrides one of another calendar.
        rows = rows[np.argsort((self.first + rows - step.shift) % step.days == 0, kind="stable")]
        first, last = step.period(self.first), step.period(self.first + len(self) - 1)
        places = step.period(self.first + rows) - first

        def weekly(values: np.ndarray, outside: float = np.nan) -> np.ndarray:
            weeks = np.full(last + 1 - first, outside, values.dtype)
            weeks[places] = values[rows]
            return weeks

        count, reported, total = (
            weekly(self.count),
            weekly(self.reported, False),
            weekly(self.total),
        )
        covariates = {name: weekly(values) for name, values in self.covariates.items()}
        return RawSeries(self.name, first, count, reported, total, covariates, step=step)


def shifted(values: np.ndarray, skipped: int, days: int, outside: float = np.nan) -> np.ndarray:
    """`days` entries from the index `skipped` on, which may lie before or after `values`."""
    if skipped == 0 and days == len(values):
        return values
    result = np.full(days, outside, values.dtype)
    start, stop = max(skipped, 0), min(skipped + days, len(values))
    if start < stop:
        result[start - skipped : stop - skipped] = values[start:stop]
    return result


def span_of(series: Collection[RawSeries]) -> tuple[int, int]:
    """The first day of any, and the number of days up to the last of any."""
    first = min(one.first for one in series)
    return first, max(one.first + len(one) for one in series) - first
