"""What a feed sent on each day, as the versions of the series that are watched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints, day_number, day_numbers
from tocsin.feeds.nowcasts.versions import Versions
from tocsin.feeds.survey import Survey

_CELL = ["series", "period"]
_VERSION = [*_CELL, "as_of"]


@dataclass(frozen=True)
class Deliveries:
    """Dates and as-of days are day numbers."""

    rows: pd.DataFrame
    """series, date, as_of, count and perhaps total. Of two on one as-of day, the later holds."""
    reach: pd.Series
    """By as-of day, in order: the newest date that was sent on it."""
    heard: Mapping[str, int]
    """For each series, the last as-of day of a file that had it."""

    @property
    def last(self) -> int:
        return int(self.reach.index[-1])

    def versions(self, survey: Survey, column: str = "count") -> Versions:
        names, step = list(survey.raw), survey.step
        series = pd.Categorical(self.rows["series"]).set_categories(names).codes.astype(np.int64)
        rows = pd.DataFrame(
            {
                "series": series,
                "period": step.period(self.rows["date"].to_numpy(np.int64)),
                "as_of": self.rows["as_of"].to_numpy(np.int64),
                "count": self.rows[column].to_numpy(np.float64),
            }
        )
        rows = _in_order(rows[series >= 0])
        running = [place for place, name in enumerate(names) if name in survey.differences.series]
        if running:
            totals = rows["series"].isin(running)
            rows = _in_order(pd.concat([rows[~totals], _differences(rows[totals])]))
        days = self.reach.index.to_numpy(np.int64)
        reach = step.period(np.maximum.accumulate(self.reach.to_numpy(np.int64)))
        if survey.omits_zeros:  # a file of a sparse feed speaks for days after its last case
            reach = np.maximum(reach, step.period(days - (days - step.first_day(reach)).min()))
        return Versions(names, *_arrays(rows), days, reach, survey.omits_zeros, step)


def delivered(files: Sequence[pd.DataFrame], survey: Survey) -> Deliveries | None:
    """From each file's rows, in the order of loading. None if they all came on one day."""
    heard: dict[str, int] = {}
    sent = [rows for rows in files if len(rows) and "_withdrawn" not in rows]
    for rows in sorted(sent, key=lambda rows: rows["as_of"].max()):
        heard |= dict.fromkeys(rows["series"].unique(), day_number(rows["as_of"].max()))
    rows = pd.concat(files if survey.omits_zeros else sent, ignore_index=True)
    rows = rows.assign(date=day_numbers(rows["date"]), as_of=day_numbers(rows["as_of"]))
    reach = rows[rows["count"].notna()].groupby("as_of")["date"].max()
    return Deliveries(rows[~rows["_implied"]], reach, heard) if len(reach) > 1 else None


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
