"""What is going on: a day's scores as events, and as series that are still high or rising."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import pandas as pd

from tocsin.alerts.strata import Standings
from tocsin.reports.stories import Kind, Stories, Story, largest, rising, still_high

MOST_RELATED = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlook:
    scores: pd.DataFrame
    """The day's scores with their triage, by rank."""
    earlier: pd.DataFrame
    """Alerts of earlier days that no report has shown: of missed days, or raised by late data."""
    events: pd.DataFrame
    """Those of the day, of the days in `earlier`, and of the two before each; the newest first."""
    standing: Standings
    latest: pd.DataFrame
    """Each series' newest scored day of the last week, a complete one if there is any."""
    cells: pd.DataFrame
    """The scores of each charted story's family, on its day."""

    @cached_property
    def alerts(self) -> pd.DataFrame:
        return self.scores[self.scores["alert"]]

    @property
    def stories(self) -> Stories:
        return Stories("alert", self.alerts, self.standing)

    @property
    def earlier_stories(self) -> Stories:
        """Each on its worst day."""
        order = ["priority", "level", "weight"]
        rows = self.earlier.sort_values(order, ascending=[False, True, False], kind="stable")
        return Stories("alert", rows, self.standing)

    @cached_property
    def still_high(self) -> Stories:
        return self._calm("still high", still_high(self.latest))

    @cached_property
    def rising(self) -> Stories:
        """Not within a red event, which says more."""
        reds = self.alerts.loc[self.alerts["level"] == "red", "series"]
        return self._calm("rising", self._outside(rising(self.latest), reds))

    @property
    def largest(self) -> Stories:
        rows = self.latest[~self.latest["series"].isin(self.still_high.rows["series"])]
        return self._calm("largest", largest(rows, self.standing))

    def _calm(self, kind: Kind, rows: pd.DataFrame) -> Stories:
        """Without those that this report shows as alerts."""
        keys = ["series", "date"]
        late = pd.MultiIndex.from_frame(rows[keys]).isin(
            pd.MultiIndex.from_frame(self.earlier[keys])
        )
        rows = rows[~(rows["series"].isin(self.alerts["series"]) | late)]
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
        ended = self.scores[self.scores["episode"] == "ended"]
        ended = self._outside(ended, self.alerts["series"])
        return ended[~(ended["series"].isin(self.earlier["series"]) | ended["still_high"])]
