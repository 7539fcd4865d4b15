"""What could not be seen on a day, and what is wrong with its data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

import pandas as pd

from tocsin.history import REASONS, Reason
from tocsin.output import one_line, some_of
from tocsin.reports.feed import Feed
from tocsin.reports.outlook import Outlook
from tocsin.scoring.options import SCAN
from tocsin.scoring.tables import NO_PLACE, missing_parts

PROVISIONAL = "provisional: the day is still being reported"
DAY_OFF = "not due on this weekday"
LONGEST_NAME = 40  # in the headline, which is also a subject line


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gaps(Outlook):
    feeds: Sequence[Feed]
    loads: pd.DataFrame
    validations: pd.DataFrame
    rejects: pd.DataFrame
    dropouts: pd.DataFrame

    @cached_property
    def unscored_rows(self) -> pd.DataFrame:
        """A row for each series without any score: those with priority or most cases first."""
        scores = self.scores
        scored = (scores["level"] != "unscored").groupby(scores["series"]).transform("any")
        rows = scores[~scored].drop_duplicates("series")
        rows = rows[rows["note"] != NO_PLACE]  # its places' own series say why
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
        return rows[
            ~rows["note"].isin([DAY_OFF, REASONS[Reason.NOT_LIVE], REASONS[Reason.NOT_DUE]])
        ]

    @property
    def partial(self) -> pd.DataFrame:
        """Sums and shares that were scored without some of their parts."""
        rows = self.scores[(self.scores["level"] != "unscored") & (self.scores["method"] != SCAN)]
        return rows[rows["note"].map(missing_parts) != ""].drop_duplicates("series")

    @property
    def caveats(self) -> list[str]:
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
            blind.append(f"only zeros from {brief(zeros)}")
        lines = [f"{len(unseen):,} not scored: {brief(unseen)}."] if len(unseen) else []
        return lines + [one_line(f"Not seen: {'; '.join(blind[:3])}.")] * bool(blind)

    @property
    def late(self) -> list[str]:
        """A line for each feed whose newest days are still being reported."""
        said = {feed.source: feed.completeness_sentence for feed in self.feeds}
        return [f"{source}: {text}" for source, text in said.items() if text]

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


def brief(rows: pd.DataFrame, most: int = 3) -> str:
    rows = rows.drop_duplicates("series")
    long = rows["series"].str.len() > LONGEST_NAME
    names = rows["series"].mask(long, rows["series"].str[: LONGEST_NAME - 1] + "…")
    return one_line(some_of(with_counts(rows.assign(series=names)), most))
