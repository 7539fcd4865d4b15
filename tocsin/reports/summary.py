"""All that is said about one day. The page, the terminal and the digest each show some of it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

import pandas as pd

PROVISIONAL = "provisional: the day is still being reported"


@dataclass(frozen=True)
class Feed:
    source: str
    series: int
    last_date: dt.date | None = None
    stale: bool = False
    provisional_from: dt.date | None = None
    completeness: Sequence[float] = ()
    warnings: Sequence[str] = ()
    failures: Sequence[str] = ()
    new_files: int = 0
    """How many files this run stored."""

    @property
    def status(self) -> str:
        if self.failures:
            return "failed"
        if self.last_date is None:
            return "no counts"
        return "stale" if self.stale else "warning" if self.warnings else "healthy"


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    project: str
    date: dt.date
    first_date: dt.date
    """Before `date` where the run also reports on missed days."""
    page: Path
    min_excess: float
    units: Mapping[str, str]
    scores: pd.DataFrame
    """The day's scores with their triage, by rank."""
    earlier: pd.DataFrame
    """Alerts of earlier days that no report has shown: of missed days, or raised by late data."""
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

    @property
    def alerts(self) -> pd.DataFrame:
        return self.scores[self.scores["alert"]]

    @property
    def ended(self) -> pd.DataFrame:
        return self.scores[self.scores["episode"] == "ended"]

    @property
    def too_small(self) -> int:
        """Red or yellow scores that fall short of the least excess."""
        return int((self.scores["level"].isin(["red", "yellow"]) & ~self.scores["alert"]).sum())

    @property
    def unscored(self) -> dict[str, list[str]]:
        """Series by the reason why they have no score, the largest group first."""
        rows = self.scores[self.scores["level"] == "unscored"]
        low = rows["provisional"] & rows["note"].str.contains("drop-out")
        groups = rows["series"].groupby(rows["note"].mask(low, PROVISIONAL))
        named = {str(note): list(names.unique()) for note, names in groups}
        return dict(sorted(named.items(), key=lambda item: -len(item[1])))

    @property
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

    @property
    def headline(self) -> str:
        """It never opens with "No alerts" while earlier days have some to look at."""
        if self.earlier.empty:
            return self._of_the_day
        red = int((self.earlier["level"] == "red").sum())
        earlier = f"{red:,} red and {len(self.earlier) - red:,} yellow on earlier days."
        if len(self.alerts):
            return f"{self._of_the_day} Also {earlier}"
        return f"{earlier} On the day itself: {self._of_the_day[0].lower()}{self._of_the_day[1:]}"

    @property
    def _of_the_day(self) -> str:
        tally = self.tally
        if not tally["scored"]:
            return f"Nothing was scored: none of the {tally['unscored']:,} series could be."
        found = f"{tally['red']:,} red and {tally['yellow']:,} yellow"
        unscored = f"; {tally['unscored']:,} not scored" if tally["unscored"] else ""
        among = f"among {tally['scored']:,} series scored{unscored}."
        return f"{found if len(self.alerts) else 'No alerts'} {among}"

    @property
    def rows_set_aside(self) -> int:
        return int(self.loads.loc[self.loads["status"] == "stored", "rows_set_aside"].sum())

    @property
    def troubles(self) -> list[str]:
        """A line for each thing that is wrong with the data."""
        checks = self.validations
        files = checks[(checks["suite"] == "file") & (checks["severity"] == "warning")]
        lines = [
            f"{feed.source}: {text}"
            for feed in self.feeds
            for text in (*feed.failures, *feed.warnings)
        ]
        lines += [
            f"{feed.source}: No counts yet." for feed in self.feeds if feed.status == "no counts"
        ]
        lines += [f"{row.source}: {row.detail}" for row in files[~files["success"]].itertuples()]
        if self.rows_set_aside:
            first = self.rejects.iloc[0]
            place = f"line {first['line']} of {PurePath(first['file']).name}"
            lines.append(
                f"Rows set aside: {self.rows_set_aside:,}, such as {place} ({first['reason']})."
            )
        return list(dict.fromkeys(lines))
