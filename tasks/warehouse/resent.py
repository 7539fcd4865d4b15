"""Withdrawing the stored cases that a day, sent anew, no longer has."""

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Bools
from tocsin.config.settings import Settings
from tocsin.feeds.resending import Sent, held_whole
from tocsin.feeds.sums import is_rolled_up
from tocsin.readers.columns.names import Labels
from tocsin.readers.folding import folded
from tocsin.readers.rows.screening import Screened
from tocsin.tasks.warehouse.database import Warehouse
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
        screened: Screened,
        kept: pd.DataFrame,
        as_of: dt.date,
    ) -> None:
        """`kept` has the kept rows with `_series_id` and `_implied`."""
        self._warehouse, self._settings, self._screened = warehouse, settings, screened
        self._rows = {row["series_id"]: row for row in table.rows}
        self._kept, self._as_of = kept, as_of
        self._first, self._last = kept["date"].min().date(), kept["date"].max().date()

    def withdrawn(self, trusted: bool) -> pd.DataFrame:
        """The earlier counts that it withdraws: series_id, series, date and `sure`."""
        if not self._may_repeat_a_load():
            return _NONE
        span = _Span(self._sent, self._first, self._last)
        stated = self._kept.loc[~self._kept["_implied"], ["_series_id", "date", "count"]]
        stated = stated.rename(columns={"_series_id": "series_id"})
        cells = self._cases(span, self._as_of, stated[["series_id", "date"]])
        if cells.empty:
            return _NONE
        loads = self._loads(cells["load_id"].unique().tolist(), None)
        earlier = {one.load_id: self._as_sent(one) for one in loads}
        cells = cells[cells["load_id"].isin([n for n in earlier if self._sent.repeats(earlier[n])])]
        cells = self._without_set_aside(cells)
        if cells.empty:
            return _NONE
        sure = cells["load_id"].isin([n for n in earlier if self._sent.is_as_full_as(earlier[n])])
        whole = sure | trusted | _held_whole(stated, self._cases(span, self._as_of), cells)
        return self._if_zeros_are_omitted(
            cells.assign(sure=sure)[whole], self._screened.reading.tallied
        )

    def withdraw_by_later_loads(self, load_id: int) -> None:
        """Once stored, a file that came out of order may itself have been sent anew already."""
        for later in self._loads([], self._as_of):
            first, last = max(later.first.date(), self._first), min(later.last.date(), self._last)
            if first > last or not (sent := self._as_sent(later)).repeats(self._sent):
                continue
            span = _Span(sent, first, last)
            known = self._cases(span, later.as_of.date())
            cells, own = (known[known["load_id"] == id_] for id_ in (load_id, later.load_id))
            if len(cells) and not sent.is_as_full_as(self._sent):
                cells = cells[_held_whole(own, self._cases(span, self._as_of), cells)]
            if len(cells := self._if_zeros_are_omitted(cells, later.tallied)):
                given = {"as_of": later.as_of.date(), "load_id": later.load_id}
                self._warehouse.run("observations/add_withdrawals", cells=cells, **given)

    def _may_repeat_a_load(self) -> bool:
        """It spares a file of other series, or of new days, the reading of all stored cases."""
        ids, days = self._kept["_series_id"], {"first": self._first, "last": self._last}
        bounds = {"low": int(ids.min()), "high": int(ids.max())}
        if self._warehouse.value("observations/any_stored", **days, **bounds):
            return True
        others = [
            load_id for (load_id,) in self._warehouse.run("observations/loads_of_days", **days)
        ]
        loads = self._loads(others, None) if others else []
        return any(self._sent.repeats(self._as_sent(load)) for load in loads)

    @cached_property
    def _sent(self) -> Sent:
        reading, labels = self._screened.reading, self._labelled(self._kept["_series_id"].unique())
        return Sent(reading.name, labels, *(reading.unfiltered or ())[:2])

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
        return Sent(load.name, self._labelled(load.series_ids), load.rows_a_day)

    def _loads(self, listed: list[int], after: dt.date | None) -> list[Any]:
        return list(self._warehouse.frame("loads/spans", listed=listed, after=after).itertuples())

    def _cases(self, span: _Span, as_of: dt.date, but: pd.DataFrame = _NONE) -> pd.DataFrame:
        """The counts above 0 that were known on a day, but for those of some series and days."""
        ids = [id_ for id_, labels in self._labels.items() if span.sent.speaks_for(labels)]
        wanted = pd.DataFrame({"series_id": pd.array(ids, "int32")})
        days = {"as_of": as_of, "first": span.first, "last": span.last}
        return self._warehouse.frame("observations/left_out", wanted=wanted, stated=but, **days)

    def _without_set_aside(self, cells: pd.DataFrame) -> pd.DataFrame:
        names = [self._rows[id_]["name_in_source"] for id_ in cells["series_id"]]
        rejects = self._screened.rejects
        unread = set(zip(map(folded, rejects["series"]), rejects["date"], strict=True))
        read = [day not in unread for day in zip(map(folded, names), cells["date"], strict=True)]
        return cells.assign(series=names)[np.array(read, np.bool_)]

    def _if_zeros_are_omitted(self, cells: pd.DataFrame, tallied: bool) -> pd.DataFrame:
        """Elsewhere, a row that a later file leaves out keeps its count."""
        if tallied or cells.empty:
            return cells
        series = StoredFeeds(self._warehouse, self._settings).series.values()
        surveys = (one.survey for one in series if one.survey and one.ids[0] in self._labels)
        return cells if any(survey.omits_zeros for survey in surveys) else cells[:0]


def _held_whole(sent: pd.DataFrame, before: pd.DataFrame, left_out: pd.DataFrame) -> Bools:
    return held_whole(*(rows.assign(series=rows["series_id"]) for rows in (sent, before, left_out)))
