"""What a feed sent on each day, as the versions of the series that are watched."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints, day_numbers
from tocsin.feeds.nowcasts.versions import Versions, only
from tocsin.feeds.survey import Survey
from tocsin.readers.finding import name_pattern
from tocsin.steps import Step

_CELL = ["series", "period"]
_VERSION = [*_CELL, "as_of"]


@dataclass(frozen=True)
class Deliveries:
    """Dates and as-of days are day numbers.

    A series' sender is the export that last had it, such as one hospital's. A morning without that
    export is no delivery for the series, whatever the others sent.
    """

    rows: pd.DataFrame
    """series, date, as_of, count and perhaps total. Of two on one as-of day, the later holds."""
    reach: pd.DataFrame
    """For each `sender` and `as_of` day, the newest `date` that it sent."""
    senders: Mapping[str, int]

    @property
    def last(self) -> int:
        return int(self.reach["as_of"].max())

    def versions(self, survey: Survey, column: str = "count") -> Versions:
        """Of the whole feed."""
        names = list(survey.raw)
        series = pd.Categorical(self.rows["series"]).set_categories(names).codes.astype(np.int64)
        rows = pd.DataFrame(
            {
                "series": series,
                "period": survey.step.period(self.rows["date"].to_numpy(np.int64)),
                "as_of": self.rows["as_of"].to_numpy(np.int64),
                "count": self.rows[column].to_numpy(np.float64),
            }
        )
        rows = _in_order(rows[series >= 0])
        running = [place for place, name in enumerate(names) if name in survey.differences.series]
        if running:
            totals = rows["series"].isin(running)
            rows = _in_order(pd.concat([rows[~totals], _differences(rows[totals])]))
        sent = _schedule(self.reach, survey.omits_zeros, survey.step)
        return Versions(names, *_arrays(rows), *sent, survey.omits_zeros, survey.step)

    def apart(self, feed: Versions) -> Iterator[tuple[Ints, Versions]]:
        """The series, and their versions, of each set of senders that came on the same days."""
        days = self.reach.sort_values("as_of").groupby("sender")["as_of"].agg(tuple)
        senders = np.array([self.senders.get(name, -1) for name in feed.names])
        if days.nunique() == 1:
            yield np.arange(len(senders)), feed
            return
        for _, alike in days.groupby(pd.factorize(days)[0]):
            series = np.flatnonzero(np.isin(senders, alike.index))
            reach = self.reach[self.reach["sender"].isin(alike.index)]
            sent, newest = _schedule(reach, feed.omits_zeros, feed.step)
            yield series, replace(only(feed, series), deliveries=sent, reach=newest)


def _schedule(reach: pd.DataFrame, omits_zeros: bool, step: Step) -> tuple[Ints, Ints]:
    newest = reach.groupby("as_of")["date"].max()
    days = newest.index.to_numpy(np.int64)
    periods = step.period(np.maximum.accumulate(newest.to_numpy(np.int64)))
    if omits_zeros:  # a file of a sparse feed speaks for days after its last case
        periods = np.maximum(periods, step.period(days - (days - step.first_day(periods)).min()))
    return days, periods


def senders_of(files: Sequence[str]) -> Ints:
    """A number for each, the same for those whose paths differ only in a date."""
    exports = {
        file: "/".join(map(name_pattern, map(Path, Path(file).parts))) for file in set(files)
    }
    return pd.factorize(np.array([exports[file] for file in files], object))[0].astype(np.int64)


def delivered(files: Mapping[str, pd.DataFrame], withdrawn: pd.DataFrame) -> Deliveries | None:
    """From each file's rows, in the order of loading. None if they all came on one day."""
    latest: dict[str, str] = {}
    sent = {file: rows for file, rows in files.items() if len(rows)}
    for file in sorted(sent, key=lambda file: sent[file]["as_of"].max()):
        latest |= dict.fromkeys(sent[file]["series"].unique(), file)
    senders = dict(zip(latest, senders_of(list(latest.values())).tolist(), strict=True))
    rows = pd.concat([*sent.values(), withdrawn], ignore_index=True)
    rows = rows.assign(date=day_numbers(rows["date"]), as_of=day_numbers(rows["as_of"]))
    reach = rows[rows["count"].notna()].assign(sender=rows["series"].map(senders))
    reach = reach.groupby(["sender", "as_of"], observed=True)["date"].max().reset_index()
    found = Deliveries(rows[~rows["_implied"]], reach.astype(np.int64), senders)
    return found if reach["as_of"].nunique() > 1 else None


def is_revised(versions: Versions) -> bool:
    """Whether any count has changed. Where zeros are left out, a late row is such a change."""
    same = (np.diff(versions.series) == 0) & (np.diff(versions.period) == 0)
    if np.any(same & (np.abs(np.diff(versions.count)) > 0)):
        return True
    before = np.searchsorted(versions.deliveries, versions.as_of) - 1
    late = (before >= 0) & (versions.period <= versions.reach[before]) & (versions.count > 0)
    return versions.omits_zeros and bool(np.any(late & np.r_[True, ~same][: len(late)]))


def summed(versions: Versions, sums: Mapping[str, Sequence[str]]) -> Versions:
    """Of sums, given with their parts. A part that is not in adds nothing so far."""
    place = {name: number for number, name in enumerate(versions.names)}
    members = [
        (place[part], number)
        for number, parts in enumerate(sums.values())
        for part in parts
        if part in place
    ]
    rows = pd.DataFrame({name: getattr(versions, name) for name in (*_VERSION, "count")}).fillna(0)
    rows["count"] -= rows.groupby(_CELL)["count"].shift(fill_value=0)
    rows = rows.merge(pd.DataFrame(members, columns=["series", "sum"]))
    added = rows.assign(series=rows["sum"]).groupby(_VERSION)["count"].sum()
    series, period, as_of, count = _arrays(added.groupby(_CELL).cumsum().clip(0).reset_index())
    return replace(
        versions, names=list(sums), series=series, period=period, as_of=as_of, count=count
    )


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    keys = rows[_VERSION].to_numpy().T
    order = np.lexsort(keys[::-1])
    last = np.r_[np.any(np.diff(keys[:, order]) != 0, axis=0), True][: len(rows)]
    return rows.take(order[last])


def _arrays(rows: pd.DataFrame) -> tuple[Ints, Ints, Ints, Floats]:
    series, period, as_of = (rows[name].to_numpy(np.int64, copy=True) for name in _VERSION)
    return series, period, as_of, rows["count"].to_numpy(np.float64, copy=True)


def _differences(totals: pd.DataFrame) -> pd.DataFrame:
    """A revised running total changes its own day's count and the next day's."""
    totals = totals.sort_values("as_of", kind="stable")
    before = totals.assign(period=totals["period"] + 1)
    changes = pd.concat([totals, before])[_VERSION].drop_duplicates().sort_values("as_of")
    own, earlier = (
        pd.merge_asof(changes, known, on="as_of", by=_CELL)["count"].to_numpy()
        for known in (totals, before)
    )
    rows = changes.assign(count=np.where(own >= earlier, own - earlier, np.nan))
    return rows.take(np.flatnonzero(~np.isnan(own)))
