"""Withdrawing the stored cases that a day, sent anew, no longer has."""

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from tocsin.config.settings import Settings
from tocsin.feeds.resending import Sent, is_whole, size_of
from tocsin.feeds.sums import is_rolled_up
from tocsin.readers.columns.names import Labels
from tocsin.readers.table import folded
from tocsin.tasks.warehouse.connection import Warehouse
from tocsin.tasks.warehouse.series import SeriesTable, labels_in
from tocsin.tasks.warehouse.stored_feeds import StoredFeeds

_NONE = pd.DataFrame({"series_id": pd.array([], "int32"), "date": pd.array([], "datetime64[s]")})


class _Span(NamedTuple):
    """The series and days that a file speaks for."""

    sent: Sent
    first: dt.date
    last: dt.date


class Resending:
    """A file that is being stored, beside the loads of the same days."""

    def __init__(
        self,
        warehouse: Warehouse,
        settings: Settings,
        table: SeriesTable,
        name: str,
        kept: pd.DataFrame,
        as_of: dt.date,
    ) -> None:
        self._warehouse, self._settings, self._name = warehouse, settings, name
        self._rows = {row["series_id"]: row for row in table.rows}
        self._kept, self._as_of = kept, as_of
        self._first, self._last = kept["date"].min().date(), kept["date"].max().date()

    def withdrawn(self, tallied: bool, set_aside: pd.DataFrame) -> pd.DataFrame:
        """The series_id, series and date of the earlier counts that this file withdraws."""
        if not self._warehouse.value("observations/any_stored", first=self._first, last=self._last):
            return _NONE
        span = _Span(self._sent, self._first, self._last)
        stated = self._kept.loc[~self._kept["_implied"], ["_series_id", "date"]]
        cells = self._cases(span, self._as_of, stated.set_axis(_NONE.columns, axis=1))
        if cells.empty:
            return _NONE
        earlier = self._loads(cells["load_id"].unique().tolist(), None)
        repeated = [one.load_id for one in earlier if self._sent.repeats(self._as_sent(one))]
        cells["series"] = [self._rows[id_]["name_in_source"] for id_ in cells["series_id"]]
        unread = set(zip(map(folded, set_aside["series"]), set_aside["date"], strict=True))
        days = zip(map(folded, cells["series"]), cells["date"], strict=True)
        cells = cells[
            cells["load_id"].isin(repeated).to_numpy() & [day not in unread for day in days]
        ]
        if cells.empty:
            return _NONE
        return self._if_whole(self._kept, self._cases(span, self._as_of), cells, tallied)

    def withdraw_by_later_loads(self, load_id: int) -> None:
        """Once stored, a file that came out of order may itself have been sent anew already."""
        for later in self._loads([], self._as_of):
            first, last = max(later.first.date(), self._first), min(later.last.date(), self._last)
            if first > last or not (sent := self._as_sent(later)).repeats(self._sent):
                continue
            span = _Span(sent, later.first.date(), later.last.date())
            known = self._cases(span, later.as_of.date())
            if (left_out := known["load_id"] == load_id).any():
                own = known[~left_out & known["series_id"].isin(later.series_ids)]
                cells = self._if_whole(
                    own, self._cases(span, self._as_of), known[left_out], later.tallied
                )
                given = {"as_of": later.as_of.date(), "load_id": later.load_id}
                self._warehouse.run("observations/add_withdrawals", cells=cells, **given)

    @cached_property
    def _sent(self) -> Sent:
        return Sent(self._name, self._labelled(self._kept["_series_id"].unique()))

    @cached_property
    def _labels(self) -> dict[int, Labels]:
        """Of the series that this file could hold."""
        own = self._rows[self._kept["_series_id"].iloc[0]]
        keys = set(map(folded, labels_in(own)))
        roll_up = self._settings.reading(own["source"]).roll_up
        rows = (row for row in self._rows.values() if row["source"] == own["source"])
        return {
            id_: labels
            for id_, labels in ((row["series_id"], labels_in(row)) for row in rows)
            if set(map(folded, labels)) == keys and not is_rolled_up(labels, roll_up)
        }

    def _labelled(self, ids: Iterable[int]) -> dict[str, Labels]:
        return {str(id_): self._labels[id_] for id_ in ids if id_ in self._labels}

    def _as_sent(self, load: Any) -> Sent:
        return Sent(load.name, self._labelled(load.series_ids))

    def _loads(self, listed: list[int], after: dt.date | None) -> list[Any]:
        return list(self._warehouse.frame("loads/spans", listed=listed, after=after).itertuples())

    def _cases(self, span: _Span, as_of: dt.date, but: pd.DataFrame = _NONE) -> pd.DataFrame:
        """The counts above 0 that were known on a day, but for those of some series and days."""
        ids = [id_ for id_, labels in self._labels.items() if span.sent.speaks_for(labels)]
        wanted = pd.DataFrame({"series_id": pd.array(ids, "int32")})
        days = {"as_of": as_of, "first": span.first, "last": span.last}
        return self._warehouse.frame("observations/left_out", wanted=wanted, stated=but, **days)

    def _if_whole(
        self, sent: pd.DataFrame, before: pd.DataFrame, cells: pd.DataFrame, tallied: bool
    ) -> pd.DataFrame:
        """Those of the left-out cells that are withdrawn. In a feed with zero rows, none is."""
        if not is_whole(*(size_of(rows["count"]) for rows in (sent, before, cells))):
            return _NONE
        if tallied:
            return cells
        series = StoredFeeds(self._warehouse, self._settings).series.values()
        omitting = (one.ids for one in series if one.survey and one.survey.omits_zeros)
        return cells[cells["series_id"].isin([id_ for ids in omitting for id_ in ids])]
