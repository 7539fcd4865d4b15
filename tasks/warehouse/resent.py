"""Withdrawing the stored cases that a day, sent anew, no longer has."""

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd

from tocsin.config.settings import Settings
from tocsin.feeds.resending import Sent
from tocsin.feeds.sums import is_rolled_up
from tocsin.readers.columns.names import Labels
from tocsin.readers.table import folded
from tocsin.tasks.warehouse.connection import Warehouse
from tocsin.tasks.warehouse.series import SeriesTable, labels_in
from tocsin.tasks.warehouse.stored_feeds import StoredFeeds

_NO_CELLS = pd.DataFrame(
    {"series_id": pd.array([], "int32"), "date": pd.array([], "datetime64[s]")}
)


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
        span = {"first": self._first, "last": self._last}
        if not self._warehouse.value("observations/any_stored", **span):
            return _NO_CELLS
        stated = self._kept.loc[~self._kept["_implied"], ["_series_id", "date"]]
        cells = self._left_out(
            self._sent, stated.set_axis(_NO_CELLS.columns, axis=1), self._as_of, **span
        )
        if cells.empty:
            return _NO_CELLS
        earlier = self._loads(cells["load_id"].unique().tolist(), None)
        repeated = [
            one.load_id
            for one in earlier
            if self._sent.repeats(self._as_sent(one.name, one.series_ids))
        ]
        cells = cells[cells["load_id"].isin(repeated)]
        cells = cells.assign(
            series=[self._rows[id_]["name_in_source"] for id_ in cells["series_id"]]
        )
        unread = set(zip(map(folded, set_aside["series"]), set_aside["date"], strict=True))
        said = [
            (folded(name), date) in unread
            for name, date in zip(cells["series"], cells["date"], strict=True)
        ]
        return self._if_zeros_are_omitted(cells.drop(index=cells.index[said]), tallied)

    def withdraw_by_later_loads(self, load_id: int) -> None:
        """Once stored, a file that came out of order may itself have been sent anew already."""
        for later in self._loads([], self._as_of):
            first, last = max(later.first.date(), self._first), min(later.last.date(), self._last)
            if first <= last and (sent := self._as_sent(later.name, later.series_ids)).repeats(
                self._sent
            ):
                cells = self._left_out(sent, _NO_CELLS, later.as_of.date(), first, last)
                cells = self._if_zeros_are_omitted(
                    cells[cells["load_id"] == load_id], later.tallied
                )
                given = {"as_of": later.as_of.date(), "load_id": later.load_id}
                self._warehouse.run("observations/add_withdrawals", cells=cells, **given)

    @cached_property
    def _sent(self) -> Sent:
        return self._as_sent(self._name, self._kept["_series_id"].unique())

    @cached_property
    def _labels(self) -> dict[int, Labels]:
        """Of the series that this file could hold."""
        own = self._rows[self._kept["_series_id"].iloc[0]]
        keys, roll_up = (
            set(map(folded, labels_in(own))),
            self._settings.reading(own["source"]).roll_up,
        )
        labels = {
            id_: labels_in(row) for id_, row in self._rows.items() if row["source"] == own["source"]
        }
        return {
            id_: one
            for id_, one in labels.items()
            if set(map(folded, one)) == keys and not is_rolled_up(one, roll_up)
        }

    def _as_sent(self, name: str, ids: Iterable[int]) -> Sent:
        return Sent(name, {str(id_): self._labels[id_] for id_ in ids if id_ in self._labels})

    def _loads(self, listed: list[int], after: dt.date | None) -> list[Any]:
        return list(self._warehouse.frame("loads/spans", listed=listed, after=after).itertuples())

    def _left_out(
        self, sent: Sent, stated: pd.DataFrame, as_of: dt.date, first: dt.date, last: dt.date
    ) -> pd.DataFrame:
        ids = [id_ for id_, labels in self._labels.items() if sent.speaks_for(labels)]
        wanted = pd.DataFrame({"series_id": pd.array(ids, "int32")})
        return self._warehouse.frame(
            "observations/left_out",
            wanted=wanted,
            stated=stated,
            as_of=as_of,
            first=first,
            last=last,
        )

    def _if_zeros_are_omitted(self, cells: pd.DataFrame, tallied: bool) -> pd.DataFrame:
        """Elsewhere, a row that a later file leaves out keeps its count."""
        if tallied or cells.empty:
            return cells
        series = StoredFeeds(self._warehouse, self._settings).series.values()
        omitting = [
            id_ for one in series if one.survey and one.survey.omits_zeros for id_ in one.ids
        ]
        return cells[cells["series_id"].isin(omitting)]
