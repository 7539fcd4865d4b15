"""All that is said about one day. The page, the terminal and the digest each show some of it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from textwrap import shorten
from typing import Any, cast

import pandas as pd

from tocsin.alerts.describing import WITH_A_CLUSTER, cluster_places
from tocsin.alerts.notes import Note
from tocsin.output import one_line
from tocsin.reports.gaps import LONGEST_NAME, Gaps, brief
from tocsin.reports.stories import beyond_chance
from tocsin.scoring.options import SCAN
from tocsin.steps import DAY, Step


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Gaps):
    project: str
    date: dt.date
    first_date: dt.date
    """Before `date` where the run also reports on missed days."""
    page: Path
    min_excess: float
    units: Mapping[str, str]
    small: pd.DataFrame
    """The red and yellow scores of the day, and such earlier ones, that are below `min_excess`."""
    changes: pd.DataFrame
    """Alerts raised late, lowered or withdrawn since the last report."""
    resettled: int
    """How many older ones changed only because the settings did."""
    histories: pd.DataFrame
    things_said: int
    early: pd.DataFrame
    """The series, summed by the week, whose unfinished week has priority cases or too many."""
    new_notes: Sequence[Note]
    """Those written since the last report."""
    not_updated: Sequence[str] = ()
    """A line for each export that could not be written."""
    maps: Mapping[tuple[str, pd.Timestamp], Any] = field(default_factory=dict)
    """By event and day, the clusters of the first stories that have any."""

    def with_charts(self, histories: pd.DataFrame, cells: pd.DataFrame, maps: Any) -> "Summary":
        """Unlike `replace`, it keeps the stories, which took time and chose what to chart."""
        charted = copy(self)
        vars(charted).update(histories=histories, cells=cells, maps=maps)
        return charted

    @cached_property
    def step(self) -> Step:
        """A week, if all its series are weekly."""
        return Step(min(self.scores["step"], default=DAY))

    @property
    def earlier_step(self) -> Step:
        return Step(min(self.earlier["step"], default=self.step.days))

    @cached_property
    def weeks(self) -> dict[dt.date, list[str]]:
        """The sources of its weekly scores, by their week."""
        rows = self.scores[
            (self.scores["step"] > DAY) & self.scores["count"].notna()
        ].drop_duplicates(["date", "source"])
        return {
            cast(pd.Timestamp, date).date(): sorted(own)
            for date, own in rows.groupby("date")["source"]
        }

    @property
    def too_small(self) -> int:
        return len(self.small)

    @cached_property
    def tally(self) -> dict[str, int]:
        """How many series are red, yellow, scored and not scored. Each counts at its worst."""
        alerts, scores = _of_series(self.alerts), _of_series(self.scores)
        red = alerts.loc[alerts["level"] == "red", "series"].nunique()
        scored = scores.loc[scores["level"] != "unscored", "series"].nunique()
        return {
            "red": red,
            "yellow": alerts["series"].nunique() - red,
            "scored": scored,
            "unscored": scores["series"].nunique() - scored,
        }

    @cached_property
    def headline(self) -> str:
        """It says "No alerts" only if all that was due was seen, and nothing is red or yellow."""
        tally, caveats, rows = self.tally, self.caveats, self.unscored_rows
        found, clusters = [], self._clusters(self.alerts)
        if len(urgent := rows[rows["priority"] & (rows["count"] > 0)]):
            found.append(f"Cases in priority series without a score: {brief(urgent)}.")
        among = f"among {tally['scored']:,} series scored"
        if len(_of_series(self.alerts)):
            events = self.stories.size
            grouped = f"{events:,} event{'s' * (events > 1)}: " * (
                0 < events < tally["red"] + tally["yellow"]
            )
            found.append(f"{grouped}{tally['red']:,} red and {tally['yellow']:,} yellow {among}.")
            if grouped and tally["red"]:
                title = one_line(self.stories.first(1)[0].title.removesuffix(WITH_A_CLUSTER))
                title = shorten(title, 2 * LONGEST_NAME, placeholder="…")
                found.append(f"{'First: ' * (events > 1)}{title}.")
        found = found + clusters if tally["red"] else clusters + found
        if len(self.earlier):
            when = "in earlier weeks" if self.earlier_step.weekly else "on earlier days"
            found.append(f"{'Also ' * bool(len(self.alerts))}{_levels(self.earlier)} {when}.")
            found += [] if clusters else self._clusters(self.earlier, " among them")
        if len(self.early):
            found.append(f"Already this week: {brief(self.early)}.")
        if len(self.muted):
            found.append(f"Muted among them: {brief(self.muted)}.")
        if len(self.small):
            found.append(f"{_levels(self.small)} below min_excess: {brief(self.small)}.")
        sure = beyond_chance(self.still_high.rows, tally["scored"])
        high = [f"Still high: {brief(sure, 1)}."] * bool(len(sure))
        weeks = _of_series(self.announced)
        weekly = [f"Announced before: {_levels(weeks)} in weekly series."] * bool(len(weeks))
        weekly += self._clusters(self.announced, ", announced before and no larger")
        if not tally["scored"]:
            nothing = f"Nothing was scored: none of the {tally['unscored']:,} series could be."
            return " ".join([*found, nothing, *caveats, *high])
        if not (found or caveats):
            return " ".join([*high, f"No {'new ' * bool(weekly)}alerts {among}.", *weekly])
        calm = f"Nothing {'else ' * bool(found or high or weekly)}stands out {among}."
        return " ".join([*found, *caveats, *high, *weekly, *[calm] * _of_series(self.alerts).empty])

    def _clusters(self, rows: pd.DataFrame, known: str = "") -> list[str]:
        """A sentence on the scans among these alerts, if there are any."""
        scans: list[Any] = list(rows[rows["method"] == SCAN].itertuples())
        if not scans:
            return []
        first, title = scans[0], self.standing[scans[0].series].family.title
        where = shorten(one_line(cluster_places(first.note)), 2 * LONGEST_NAME, placeholder="…")
        others = len({one.series for one in scans}) - 1
        more = f"; and clusters of {others:,} more" * bool(others)
        of = f" of {one_line(title)}" * bool(title)
        return [f"{first.level.capitalize()} cluster{of}{known}: {where}{more}."]

    @property
    def rescored(self) -> list[str]:
        text = f"A change of settings or version also changed {self.resettled:,} older alert"
        text += "s" * (self.resettled > 1)
        return [f"{text}, when the history was scored again."] * bool(self.resettled)


def _of_series(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["method"] != SCAN]


def _levels(rows: pd.DataFrame) -> str:
    red = int((rows["level"] == "red").sum())
    return f"{red:,} red and {len(rows) - red:,} yellow"
