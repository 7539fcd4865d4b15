"""Whether to monitor a series as a share, and of what (Burkom et al.).

A denominator helps where it rises and falls with the series for reasons other than an outbreak.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tocsin.arrays import Floats
from tocsin.profiling.information import HISTOGRAM, SPLINE, mutual_information

WINDOW = 200
FEWEST_DAYS = 100  # with fewer, unrelated series seem related: the histogram has 100 cells
ADVISED_FROM = 0.5
LARGEST_SHARE = 0.5  # above it, the series is mostly divided by itself, outbreak included


@dataclass(frozen=True)
class Candidate:
    name: str
    kind: Literal["total", "sum", "series"]
    """The series' own total, the sum of all series, or another series."""
    counts: Floats
    """On the days of the series."""


@dataclass(frozen=True)
class Denominator:
    candidate: Candidate
    days: int
    share: float = np.nan
    """The series' cases over the denominator's."""
    histogram: float = np.nan
    spline: float = np.nan

    @property
    def suitable(self) -> bool:
        return self.histogram >= ADVISED_FROM and self.share <= LARGEST_SHARE


def measure(counts: Floats, candidate: Candidate) -> Denominator:
    """Over the last 200 days on which the series has a count and the denominator is above 0."""
    days = np.flatnonzero(~np.isnan(counts) & (candidate.counts > 0))[-WINDOW:]
    if len(days) < FEWEST_DAYS:
        return Denominator(candidate, len(days))
    x, y = counts[days], candidate.counts[days]
    # A series that swings more than all the others would be found again in their sum.
    context = y - x if candidate.kind == "sum" else y
    information = (mutual_information(x, context, order) for order in (HISTOGRAM, SPLINE))
    return Denominator(candidate, len(days), float(x.sum() / y.sum()), *information)


def most_promising(measured: Sequence[Denominator]) -> Denominator | None:
    """The advised one, or else the nearest to being so."""
    small = (one for one in measured if one.share <= LARGEST_SHARE)
    return advised(measured) or max(small, key=lambda one: one.histogram, default=None)


def advised(measured: Sequence[Denominator]) -> Denominator | None:
    """A suitable total, for its low noise; else the series that shares the most; else none."""
    return min(
        (one for one in measured if one.suitable),
        key=lambda one: (("total", "sum", "series").index(one.candidate.kind), -one.histogram),
        default=None,
    )
