"""When a file that has no row for a count withdraws it.

In a feed without zero rows, a day that is sent again has no row for a series whose cases were
recoded. But neither has another hospital's file, or one with a few corrections, and those must
withdraw nothing.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tocsin.feeds.sites import is_illness
from tocsin.readers.columns.names import COLUMN, Labels
from tocsin.readers.finding import name_pattern
from tocsin.readers.table import folded

Site = frozenset[tuple[str, str]]


def site_of(labels: Labels) -> Site:
    return frozenset(
        (folded(key), folded(value))
        for key, value in labels.items()
        if key != COLUMN and not is_illness(key)
    )


class Sent:
    """A file, by its name and the series that it has."""

    def __init__(self, name: str, labels: Mapping[str, Labels]) -> None:
        self.pattern = name_pattern(Path(name))
        self.series = set(map(folded, labels))
        self.sites = set(map(site_of, labels.values()))
        self.scope: Site = frozenset.intersection(*self.sites) if self.sites else frozenset()
        """What all its series have in common, such as their hospital."""

    def speaks_for(self, labels: Labels) -> bool:
        return self.scope <= site_of(labels)

    def repeats(self, earlier: "Sent") -> bool:
        """Whether it comes from the same export, or from a part of it such as one hospital."""
        alike = self.pattern == earlier.pattern or not self.series.isdisjoint(earlier.series)
        return alike and earlier.scope <= self.scope and not self.sites.isdisjoint(earlier.sites)


class Size(NamedTuple):
    counts: int
    """How many are above 0."""
    cases: float


def is_whole(sent: Size, before: Size, left_out: Size) -> bool:
    """Whether a file holds its days whole: it has more counts than it lacks, or as many cases."""
    return sent.counts > left_out.counts or abs(sent.cases - before.cases) <= left_out.cases / 2


def size_of(counts: pd.Series) -> Size:
    return Size(int((counts > 0).sum()), float(counts.sum()))
