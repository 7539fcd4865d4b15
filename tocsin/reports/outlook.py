"""What is going on: a day's scores as events, and as series that are still high or rising.

A feed that runs behind, or whose newest days are provisional, is judged still high or rising on its
newest complete day of the last week. The headline names only those whose excess is beyond chance
among all series.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import pandas as pd

from tocsin.alerts.notes import DISMISSED, MOST_NOTES, MUTED, Note, Record
from tocsin.alerts.strata import Standings
from tocsin.reports.stories import Kind, Stories, Story, largest, rising, still_high

MOST_RELATED = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlook:
    scores: pd.DataFrame
    """The day's scores, and each weekly series' newest, with their triage and by rank.

    `announced` marks a red or yellow week that an earlier report has told of. `mark` is what the
    notes make of a row, here and in `earlier` and `latest`.
    """
    earlier: pd.DataFrame
    """Alerts of earlier days that no report has shown: of missed days, or raised by late data."""
    events: pd.DataFrame
    """Those of the day, of the days in `earlier`, and of the two before each; the newest first."""
    standing: Standings
    latest: pd.DataFrame
    """Each series' newest scored day of the last week, a complete one if there is any."""
    cells: pd.DataFrame
    """The scores of each charted story's family, on its day."""
    record: Record

    @cached_property
    def alerts(self) -> pd.DataFrame:
        """The new ones, muted or not."""
        return self.scores[self.scores["alert"] & ~self.scores["announced"]]

    @cached_property
    def stories(self) -> Stories:
        return Stories("alert", _to_look_at(self.alerts), self.standing)

    @cached_property
    def announced(self) -> pd.DataFrame:
        return self.scores[self.scores["announced"]]

    @cached_property
    def muted(self) -> pd.DataFrame:
        rows = pd.concat([self.alerts, self.earlier])
        return rows[rows["mark"] == MUTED]

    def notes_on(self, story: Story) -> list[Note]:
        """Those of its event, and the mutes that its series have broken through."""
        if story.kind != "alert":
            return []
        mutes = self.record.mutes(story.lead.date.date(), story.lead.step)
        broken = [mutes[name] for name in story.members["series"] if name in mutes]
        return [*broken[:MOST_NOTES], *self.record.newest(story.lead.event)]

    @cached_property
    def earlier_stories(self) -> Stories:
        """Each on its worst day."""
        order = ["priority", "level", "weight"]
        rows = self.earlier.sort_values(order, ascending=[False, True, False], kind="stable")
        return Stories("alert", _to_look_at(rows), self.standing)

    @cached_property
    def still_high(self) -> Stories:
        return self._calm("still high", still_high(self.latest))

    @cached_property
    def rising(self) -> Stories:
        """Not within a red event, which says more."""
        reds = self.scores.loc[self.scores["alert"] & (self.scores["level"] == "red"), "series"]
        return self._calm("rising", self._outside(rising(self.latest), reds))

    @cached_property
    def largest(self) -> Stories:
        rows = self.latest[~self.latest["series"].isin(self.still_high.rows["series"])]
        return self._calm("largest", largest(rows, self.standing))

    def _calm(self, kind: Kind, rows: pd.DataFrame) -> Stories:
        """Without those that this report shows as alerts."""
        keys = ["series", "date"]
        late = pd.MultiIndex.from_frame(rows[keys]).isin(
            pd.MultiIndex.from_frame(self.earlier[keys])
        )
        shown = rows["series"].isin(self.scores.loc[self.scores["alert"], "series"])
        rows = rows[~(shown | late | (rows["mark"] == MUTED))]
        return Stories(kind, rows.drop_duplicates("series"), self.standing, self.alerts)

    def _outside(self, rows: pd.DataFrame, series: pd.Series) -> pd.DataFrame:
        """Those in none of the families of these series."""
        families = {self.standing[name].family for name in series}
        return rows.loc[[self.standing[name].family not in families for name in rows["series"]]]

    def event_of(self, story: Story) -> Any:
        """Its row in `events`, or None if it is no alert."""
        found = self._known([story.lead.event], story.lead.date) if story.kind == "alert" else []
        return found[0] if found else None

    def related_to(self, story: Story) -> list[Any]:
        event = self.event_of(story)
        return self._known(event.related, event.date)[:MOST_RELATED] if event else []

    def _known(self, names: Sequence[str], date: pd.Timestamp) -> list[Any]:
        """These events as they last stood by that day, red ones first."""
        dates = self.events["date"].to_numpy()
        days = ([at for at in self._days_of.get(name, ()) if dates[at] <= date] for name in names)
        found = [SimpleNamespace(**self.events.iloc[own[0]]) for own in days if own]
        return sorted(found, key=lambda event: event.level)

    @cached_property
    def _days_of(self) -> Mapping[Any, Any]:
        return self.events.groupby("event").indices

    @property
    def ended(self) -> pd.DataFrame:
        """Not those still high, whose event goes on, or whose alerts no report has yet shown."""
        ended = self.scores[
            (self.scores["episode"] == "ended") & self.scores["fresh"] & ~self.scores["provisional"]
        ]
        ended = self._outside(ended, self.alerts["series"])
        return ended[~(ended["series"].isin(self.earlier["series"]) | ended["still_high"])]


def _to_look_at(alerts: pd.DataFrame) -> pd.DataFrame:
    """Without the muted ones, and with the events that were dismissed at the end."""
    rows = alerts[alerts["mark"] != MUTED]
    dismissed = ~rows["event"].isin(rows.loc[rows["mark"] != DISMISSED, "event"])
    return pd.concat([rows[~dismissed], rows[dismissed]]) if dismissed.any() else rows
