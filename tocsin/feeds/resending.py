"""When a file that has no row for a count withdraws it.

In a feed without zero rows, a day that is sent again has no row for a series whose cases were
recoded. But neither has another hospital's file, or one with a few corrections, and those must
withdraw nothing.

So the later file must cover the day, share a series or its name with the earlier file, and be for
the same sites or for one of them. It must also hold the day whole: restate 80% of the earlier
cases, have them under other names, or have about as many rows a day before `where`.
"""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats
from tocsin.feeds.sites import is_illness
from tocsin.readers.columns.codes import bare
from tocsin.readers.columns.names import COLUMN, Labels
from tocsin.readers.finding import name_pattern
from tocsin.readers.folding import folded

RESTATED = 0.8  # of the earlier cases
AS_FULL = 0.6  # of the earlier rows a day, which leaves room for a weekend

Site = frozenset[tuple[str, str]]


def site_of(labels: Labels) -> Site:
    return frozenset(
        (folded(key), folded(value))
        for key, value in labels.items()
        if key != COLUMN and not is_illness(key)
    )


class Sent:
    """A file, by its name and the series that it has."""

    def __init__(
        self,
        name: str,
        labels: Mapping[str, Labels],
        rows_a_day: float = math.nan,
        keys: Mapping[str, frozenset[str]] | None = None,
    ) -> None:
        """`rows_a_day` and `keys` tell what it held before a filter, if there was one."""
        self.pattern, self.rows_a_day, self.keys = name_pattern(Path(name)), rows_a_day, keys
        self.series = set(map(folded, labels))
        self.sites = set(map(site_of, labels.values()))
        self.scope: Site = frozenset.intersection(*self.sites) if self.sites else frozenset()
        """What all its series have in common, such as their hospital."""

    def speaks_for(self, labels: Labels) -> bool:
        if self.keys is None:
            return self.scope <= site_of(labels)
        return all(bare(value) in self.keys.get(key, ()) for key, value in site_of(labels))

    def repeats(self, earlier: "Sent") -> bool:
        """Whether it comes from the same export, or from a part of it such as one hospital."""
        alike = self.pattern == earlier.pattern or not self.series.isdisjoint(earlier.series)
        overlap = earlier.scope <= self.scope and not self.sites.isdisjoint(earlier.sites)
        return alike and (overlap or self.keys is not None)

    def is_as_full_as(self, earlier: "Sent") -> bool:
        """Before the filter. Then what it lacks has been filtered out, however much that is."""
        return self.rows_a_day >= AS_FULL * earlier.rows_a_day


def held_whole(sent: pd.DataFrame, before: pd.DataFrame, left_out: pd.DataFrame) -> Bools:
    """For each left-out count, whether it holds its day whole. Rows are series, date, count.

    It does if it restates most of the earlier cases, or if the day's cases have only been recoded.
    A file with a few late or corrected cases does neither.
    """
    pairs = before[before["count"] > 0].merge(sent[sent["count"] > 0], on=["series", "date"])
    kept, earlier = np.minimum(pairs["count_x"], pairs["count_y"]).sum(), pairs["count_x"].sum()
    if len(pairs) > len(left_out) and kept >= RESTATED * (earlier + left_out["count"].sum()):
        return np.ones(len(left_out), np.bool_)

    def daily(rows: pd.DataFrame, column: str, how: str) -> Floats:
        found = rows.groupby("date")[column].agg(how).reindex(left_out["date"], fill_value=0)
        return found.to_numpy(np.float64)

    lost = daily(left_out, "count", "sum")
    gained = daily(sent, "count", "sum") - daily(pairs, "count_x", "sum")
    more = daily(sent[sent["count"] > 0], "count", "size") > daily(left_out, "count", "size")
    recoded = (more & (gained >= lost)) | (np.abs(gained - lost) <= lost / 4)
    # Cases dated before a file's last day, of series that had none, may only be late.
    resent = (daily(pairs, "count_x", "size") > 0) | (left_out["date"] == sent["date"].max())
    return np.asarray(recoded & resent)


def as_news(rows: pd.DataFrame, known: pd.Timestamp, told: pd.Timestamp | None) -> pd.DataFrame:
    """The versions that a line list adds, whose earlier files had the reports up to `told`.

    Whatever its date of report, a case was not known before the first file that held it, nor after
    the day on which that file became `known`.
    """
    final, last = rows["as_of"] == rows["as_of"].max(), min(rows["as_of"].max(), known)
    last = max(last, told or last)
    kept = final | ((rows["as_of"] < last) & (rows["as_of"] > told if told else True))
    return rows.assign(as_of=rows["as_of"].mask(final, last)).take(np.flatnonzero(kept))
