"""All that is said about one day. The page, the terminal and the digest each show some of it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from textwrap import shorten
from typing import cast

import pandas as pd

from tocsin.alerts.notes import Note
from tocsin.history import REASONS, Reason
from tocsin.output import one_line, some_of
from tocsin.reports.feed import Feed
from tocsin.reports.outlook import Outlook
from tocsin.reports.stories import beyond_chance
from tocsin.steps import DAY, Step

PROVISIONAL = "provisional: the day is still being reported"
DAY_OFF = "not due on this weekday"
LONGEST_NAME = 40  # in the headline, which is also a subject line


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Outlook):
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
    feeds: Sequence[Feed]
    loads: pd.DataFrame
    validations: pd.DataFrame
    rejects: pd.DataFrame
    dropouts: pd.DataFrame
    things_said: int
    early: pd.DataFrame
    """The series, summed by the week, whose unfinished week has priority cases or too many."""
    new_notes: Sequence[Note]
    """Those written since the last report."""
    not_updated: Sequence[str] = ()
    """A line for each export that could not be written."""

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
    def unscored_rows(self) -> pd.DataFrame:
        """A row for each series without any score: those with priority or most cases first."""
        scores = self.scores
        scored = scores.loc[scores["level"] != "unscored", "series"]
        rows = scores[~scores["series"].isin(scored)].drop_duplicates("series")
        low = rows["provisional"] & rows["note"].str.contains("drop-out")
        off = rows["series"].isin([name for feed in self.feeds for name in feed.day_off])
        rows = rows.assign(note=rows["note"].mask(low, PROVISIONAL).mask(off, DAY_OFF))
        rows = rows.assign(size=rows["count"].fillna(1e-9))  # the silent come before mere zeros
        return rows.sort_values(["priority", "size"], ascending=False, kind="stable")

    @property
    def unscored(self) -> dict[str, list[str]]:
        """Series by the reason why they have no score, the largest group first."""
        groups = self.unscored_rows.groupby("note")
        named = {str(note): list(rows["series"]) for note, rows in groups}
        return dict(sorted(named.items(), key=lambda item: -len(item[1])))

    @property
    def unscored_with_counts(self) -> dict[str, list[str]]:
        rows = self.unscored_rows
        return {note: with_counts(rows[rows["note"] == note]) for note in self.unscored}

    @property
    def unseen(self) -> pd.DataFrame:
        """The series that should have had a score."""
        rows = self.unscored_rows
        return rows[~rows["note"].isin([DAY_OFF, REASONS[Reason.NOT_LIVE]])]

    @property
    def partial(self) -> pd.DataFrame:
        """Sums and shares that were scored without some of their parts."""
        rows = self.scores
        return rows[(rows["level"] != "unscored") & (rows["note"] != "")].drop_duplicates("series")

    @cached_property
    def tally(self) -> dict[str, int]:
        """How many series are red, yellow, scored and not scored. Each counts at its worst."""
        alerts, scores = self.alerts, self.scores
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
        tally, caveats, rows = self.tally, self._caveats(), self.unscored_rows
        found = []
        if len(urgent := rows[rows["priority"] & (rows["count"] > 0)]):
            found.append(f"Cases in priority series without a score: {_brief(urgent)}.")
        among = f"among {tally['scored']:,} series scored"
        if len(self.alerts):
            events = self.stories.size
            grouped = f"{events:,} event{'s' * (events > 1)}: " * (
                0 < events < tally["red"] + tally["yellow"]
            )
            found.append(f"{grouped}{tally['red']:,} red and {tally['yellow']:,} yellow {among}.")
            if grouped and tally["red"]:
                title = one_line(self.stories.first(1)[0].title)
                title = shorten(title, 2 * LONGEST_NAME, placeholder="…")
                found.append(f"{'First: ' * (events > 1)}{title}.")
        if len(self.earlier):
            when = "in earlier weeks" if self.earlier_step.weekly else "on earlier days"
            found.append(f"{'Also ' * bool(len(self.alerts))}{_levels(self.earlier)} {when}.")
        if len(self.early):
            found.append(f"Already this week: {_brief(self.early)}.")
        if len(self.muted):
            found.append(f"Muted among them: {_brief(self.muted)}.")
        if len(self.small):
            found.append(f"{_levels(self.small)} below min_excess: {_brief(self.small)}.")
        sure = beyond_chance(self.still_high.rows, tally["scored"])
        high = [f"Still high: {_brief(sure, 1)}."] * bool(len(sure))
        weekly = [f"Announced before: {_levels(self.announced)} in weekly series."] * bool(
            len(self.announced)
        )
        if not tally["scored"]:
            nothing = f"Nothing was scored: none of the {tally['unscored']:,} series could be."
            return " ".join([*found, nothing, *caveats, *high])
        if not (found or caveats):
            return " ".join([*high, f"No {'new ' * bool(weekly)}alerts {among}.", *weekly])
        calm = f"Nothing {'else ' * bool(found or high or weekly)}stands out {among}."
        return " ".join([*found, *caveats, *high, *weekly, *[calm] * self.alerts.empty])

    def _caveats(self) -> list[str]:
        """What could not be seen."""
        blind = [one.unseen for feed in self.feeds for one in feed.findings if one.unseen]
        blind += [
            f"input of {feed.source} could not be loaded" for feed in self.feeds if feed.failures
        ]
        blind += [
            f"{feed.source} has no counts" for feed in self.feeds if feed.status == "no counts"
        ]
        unseen, scored = self.unseen, self.scores[self.scores["level"] != "unscored"]
        silent = [name for feed in self.feeds for name in feed.silent]
        if len(zeros := scored[scored["series"].isin(silent)]):  # as where drop-outs are not sought
            blind.append(f"only zeros from {_brief(zeros)}")
        lines = [f"{len(unseen):,} not scored: {_brief(unseen)}."] if len(unseen) else []
        return lines + [one_line(f"Not seen: {'; '.join(blind[:3])}.")] * bool(blind)

    @property
    def rows_set_aside(self) -> int:
        return int(self.loads.loc[self.loads["status"] == "stored", "rows_set_aside"].sum())

    @cached_property
    def troubles(self) -> list[str]:
        """A line for each thing that is wrong with the data, and is new or needs action."""
        lines = [
            f"{feed.source}: {text}"
            for feed in self.feeds
            for text in (
                *feed.failures,
                *(one.text for one in feed.findings if one.trouble and one.is_new),
                *["No counts yet."] * (feed.status == "no counts"),
            )
        ]
        return list(dict.fromkeys([*lines, *self.file_troubles]))

    @cached_property
    def file_troubles(self) -> list[str]:
        """Those of the files that are new."""
        loads, checks = self.loads[self.loads["is_new"]], self.validations
        files = checks[checks["load_id"].isin(loads["load_id"]) & (checks["severity"] == "warning")]
        lines = [
            f"{row.source}, {PurePath(str(row.file)).name}: {row.detail}"
            for row in files[~files["success"]].itertuples()
        ]
        loads = loads[(loads["status"] == "stored") & (loads["rows_set_aside"] > 0)]
        if len(loads):
            rejects = self.rejects[self.rejects["file"].isin(loads["name"])]
            example = ""
            for first in rejects[:1].itertuples():
                place = f"line {first.line} of " * bool(first.line) + PurePath(str(first.file)).name
                value = f": {str(first.value)[:LONGEST_NAME]}" * bool(first.value)
                example = f", such as {place} ({first.reason}){value}"
            lines.append(f"Rows set aside: {loads['rows_set_aside'].sum():,}{example}.")
        return lines

    @property
    def rescored(self) -> list[str]:
        text = f"A change of settings or version also changed {self.resettled:,} older alerts"
        return [f"{text}, when the history was scored again."] * bool(self.resettled)

    @property
    def news(self) -> list[str]:
        """What has changed in the feeds, and is no fault."""
        return [
            f"{feed.source}: {one.text}"
            for feed in self.feeds
            for one in feed.findings
            if one.is_new and not one.trouble
        ]


def with_counts(rows: pd.DataFrame) -> list[str]:
    """Each series' name, with its count where it has cases."""
    pairs = zip(rows["series"], rows["count"], strict=True)
    return [f"{name} ({count:,.10g})" if count > 0 else name for name, count in pairs]


def _brief(rows: pd.DataFrame, most: int = 3) -> str:
    rows = rows.drop_duplicates("series")
    long = rows["series"].str.len() > LONGEST_NAME
    names = rows["series"].mask(long, rows["series"].str[: LONGEST_NAME - 1] + "…")
    return one_line(some_of(with_counts(rows.assign(series=names)), most))


def _levels(rows: pd.DataFrame) -> str:
    red = int((rows["level"] == "red").sum())
    return f"{red:,} red and {len(rows) - red:,} yellow"
